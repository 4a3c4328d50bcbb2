"""A Modbus link that runs through memory, and a server whose requests can meet with accidents."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

import trio
from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU

from crossing.modbus.link.server import Equipment, Server
from crossing.modbus.link.wire import Wire
from crossing.site.points import WiredModule


class MemoryWire(Wire):
    """One end of a pair."""

    def __init__(
        self, outward: trio.MemorySendChannel[bytes], inward: trio.MemoryReceiveChannel[bytes]
    ) -> None:
        self._outward, self._inward = outward, inward

    @classmethod
    def pair(cls) -> tuple["MemoryWire", "MemoryWire"]:
        there, back = (trio.open_memory_channel[bytes](inf) for _ in range(2))
        return cls(there[0], back[1]), cls(back[0], there[1])

    def close(self) -> None:
        self._outward.close()

    def send(self, frame: bytes) -> None:
        self._outward.send_nowait(frame)

    async def receive(self) -> bytes:
        async for data in self._inward:
            return data
        raise ConnectionError

    def arrived(self) -> bytes:
        data = b""
        with suppress(trio.WouldBlock, trio.EndOfChannel):
            while True:
                data += self._inward.receive_nowait()
        return data


class Fate(NamedTuple):
    """`name` is 'sound', 'lost', 'unanswered', 'refused' or 'late'. A reply takes `delay_s`."""

    name: str = "sound"
    delay_s: float = 0.002


class SpoiltServer(Server):
    def __init__(
        self,
        modules: Sequence[WiredModule],
        equipment: Equipment,
        fate: Callable[[int, bytes], Fate],
        rtu: bool = False,
    ) -> None:
        """`fate` is given each request's unit and frame."""
        super().__init__(modules, equipment, rtu)
        self._fate = fate

    async def _reply(self, number: int, frame: bytes) -> ModbusPDU | None:
        fate = self._fate(number, frame)
        if fate.name == "lost":
            return None
        if fate.name == "refused":
            return ExceptionResponse(frame[0], ExcCodes.ILLEGAL_ADDRESS)
        reply = await super()._reply(number, frame)
        await trio.sleep(fate.delay_s)
        return None if fate.name == "unanswered" else reply
