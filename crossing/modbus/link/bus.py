"""A connection or a serial line, and the modules on it, which take turns to ask one thing at a time."""

from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import asynccontextmanager, nullcontext
from math import inf

import trio
from pymodbus.constants import ExcCodes

from crossing.modbus.addresses import Address
from crossing.modbus.health import LinkFault
from crossing.modbus.link.dialler import Dialler
from crossing.modbus.link.frames import first_frame, framer_for, pdu_of
from crossing.modbus.link.requests import Refused, Request
from crossing.modbus.link.wire import Wire
from crossing.modbus.pace import REPLY_WITHIN_S
from crossing.site.points import WiredModule

_SHARED_PATIENCE_S = 0.3
_FRAMING_BYTES = 17
_LEAST_SILENCE_S = 0.00175
_MOST_BUFFERED = 2048


# Gives the way to the modules at an address. It is all that stands between the polling and the system.
Dial = Callable[[Address, Sequence[WiredModule]], Dialler]


class Bus:
    """It connects when it is asked something. Hold a `turn` round each `ask`, and `close` it at the end."""

    def __init__(self, address: Address, modules: Sequence[WiredModule], dial: Dial) -> None:
        self.address, self.dialler = address, dial(address, modules)
        self._units = {module.given.unit for module in modules}
        self._turn, self._doubtful_turn = trio.StrictFIFOLock(), trio.StrictFIFOLock()
        # When the last request went out; when one last got a reply; and when one last got none.
        self.asked_s = self._answered_s = self._missed_s = -inf
        self._missed_in_a_row = 0
        self._framer = framer_for(address.rtu, serving=False)
        self._wire: Wire | None = None
        self._buffer, self._garbled, self._number = b"", False, 0
        self._overdue: dict[tuple[int, int, int], tuple[Request, float]] = {}

    @property
    def patience_s(self) -> float:
        """How long to wait for a module that may not be there."""
        return _SHARED_PATIENCE_S if self._busy else REPLY_WITHIN_S

    @property
    def _busy(self) -> bool:
        return len(self._units) > 1 and trio.current_time() - self._answered_s < 1

    @asynccontextmanager
    async def turn(self, doubtful: bool = False) -> AsyncIterator[None]:
        """Modules that may not be there leave half of the time to those that are."""
        async with self._doubtful_turn if doubtful else nullcontext():
            if doubtful and self._busy:
                await trio.sleep_until(self._missed_s + _SHARED_PATIENCE_S)
            async with self._turn:
                yield

    def hang_up(self) -> None:
        if self._wire:
            self._wire.close()
        self._wire, self._buffer = None, b""

    def close(self) -> None:
        self.hang_up()
        self.dialler.close()

    def clear_at_s(self, request: Request) -> float:
        """When this may be asked. An RTU reply does not say which read it answers, so a read must wait
        while the late reply to another of its shape could still come."""
        other, until_s = self._overdue.get(_shape(request), (request, -inf))
        return -inf if other == request else until_s

    async def ask(self, request: Request, within_s: float = REPLY_WITHIN_S) -> dict[int, int]:
        """The values read or written, by address. Raises LinkFault."""
        wire = self._wire = self._wire or await self.dialler.open()
        within_s += (request.data_bytes + _FRAMING_BYTES) * self.address.byte_s
        try:
            await self._send(wire, request)
            values = await self._reply(wire, request, within_s)
        except OSError:
            self.hang_up()
            raise LinkFault("connection", f"{request}: the connection was closed") from None
        if values is not None:
            return values
        self._missed_s, self._missed_in_a_row = trio.current_time(), self._missed_in_a_row + 1
        garbled = self._garbled or bool(self._buffer)
        # Over TCP nothing marks where a frame starts, and a connection can die without closing.
        if (garbled and not self.address.rtu) or (self._missed_in_a_row > 1 and self.address.host):
            self.hang_up()
        if self.address.rtu and not request.values:
            self._overdue[_shape(request)] = request, trio.current_time() + REPLY_WITHIN_S
        if not garbled:
            raise LinkFault("timeout", f"{request}: no reply")
        raise LinkFault("bad-reply", f"{request}: the reply was cut short, garbled, or for another request")

    async def knock(self, module: WiredModule) -> None:
        """Raises LinkFault unless a module that has no inputs is there. It may refuse to be read."""
        first = module.coils[0].address
        try:
            async with self.turn(doubtful=True):
                await self.ask(Request(module.given.unit, module.read_back, range(first, first + 1)))
        except Refused as refusal:
            if refusal.code != ExcCodes.ILLEGAL_FUNCTION:
                raise

    async def _send(self, wire: Wire, request: Request) -> None:
        if self.address.device:
            # Only a silence of three and a half characters ends an RTU frame.
            await trio.sleep_until(self._answered_s + max(3.5 * self.address.byte_s, _LEAST_SILENCE_S))
        if self.address.rtu:
            wire.arrived()
            self._buffer = b""
        pdu, self._garbled = request.pdu(), False
        pdu.transaction_id = self._number = 0 if self.address.rtu else self._number % 65000 + 1
        self.asked_s = trio.current_time()
        wire.send(self._framer.buildFrame(pdu))

    async def _reply(self, wire: Wire, request: Request, within_s: float) -> dict[int, int] | None:
        with trio.move_on_after(within_s):
            while (values := self._take(await wire.receive(), request)) is None:
                if self._garbled and not self.address.rtu:
                    return None
            return values
        # It may be this process that was late.
        return self._take(wire.arrived(), request)

    def _take(self, data: bytes, request: Request) -> dict[int, int] | None:
        self._buffer = (self._buffer + data)[-_MOST_BUFFERED:]
        while self._buffer:
            used, unit, number, frame = first_frame(self._framer, self._buffer)
            if not used:
                break
            self._buffer = self._buffer[used:]
            if frame and number != self._number:
                continue  # a late reply, to a request that has been given up
            reply = pdu_of(self._framer, frame)
            # Over TCP a device need not repeat a unit of 0.
            if reply and request.unit in (unit, 0):
                self._answered_s, self._missed_in_a_row = trio.current_time(), 0
                if (values := request.answer(reply)) is not None:
                    return values
            self._garbled = True
        return None


def _shape(request: Request) -> tuple[int, int, int]:
    return request.unit, request.function, request.data_bytes


def buses_for(used: Mapping[str, Address], modules: Mapping[str, WiredModule], dial: Dial) -> dict[str, Bus]:
    """Each module's. Those with the same address share one, as a gateway takes few connections."""
    buses = {
        address: Bus(address, [modules[name] for name in used if used[name] == address], dial)
        for address in used.values()
    }
    return {name: buses[address] for name, address in used.items()}
