"""pymodbus's TCP server, on an asyncio loop in a thread of its own. Each request is answered on trio's."""

import asyncio
import logging
import socket
import threading
from collections.abc import Sequence
from functools import partial

import trio
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from actors.live import LiveDriver
from actors.messages import INTERLOCKING
from crossing.modbus.pace import at_rest
from crossing.modbus.terminals import Terminals, Written
from crossing.site import Site
from crossing.site.points import Point, wiring

_READ_INPUTS, _OF_COILS = 2, (1, 5, 15)


class Tables:
    """The server's data store. As trio's thread answers, stuck equipment gives no reply, not a stale one."""

    def __init__(self, site: Site, terminals: Terminals, driver: LiveDriver) -> None:
        self._unit, self._terminals, self._driver = site.modbus.unit, terminals, driver
        self._coils, self._inputs = _size(wiring(site).coils), _size(wiring(site).inputs)
        self._token = trio.lowlevel.current_trio_token()

    async def async_getValues(self, unit: int, code: int, address: int, count: int) -> list[bool] | ExcCodes:
        read = self._terminals.input if code == _READ_INPUTS else self._terminals.coil
        return self._refusal(unit, code, address + count) or trio.from_thread.run_sync(
            lambda: [read(each) for each in range(address, address + count)], trio_token=self._token
        )

    async def async_setValues(
        self, unit: int, code: int, address: int, bits: Sequence[bool]
    ) -> ExcCodes | None:
        if refusal := self._refusal(unit, code, address + len(bits)):
            return refusal
        trio.from_thread.run(self._write, Written(dict(enumerate(bits, address))), trio_token=self._token)
        return None

    async def _write(self, written: Written) -> None:
        self._driver.post(INTERLOCKING, written)
        await at_rest(self._driver)

    def _refusal(self, unit: int, code: int, end: int) -> ExcCodes | None:
        if unit != self._unit:
            return ExcCodes.GATEWAY_NO_RESPONSE
        if code != _READ_INPUTS and code not in _OF_COILS:
            return ExcCodes.ILLEGAL_FUNCTION
        return (
            ExcCodes.ILLEGAL_ADDRESS if end > (self._coils if code in _OF_COILS else self._inputs) else None
        )


def _size(points: Sequence[Point]) -> int:
    """Up to the next hundred, so that a client can read in round blocks."""
    return min((points[-1].address // 100 + 1) * 100, 65536)


def start_server(listening: socket.socket, tables: Tables) -> None:
    """It serves until the process ends."""
    # pymodbus would log each malformed request, with a dump of the frames before it.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    serve = partial(asyncio.run, _serve(listening.dup(), tables))
    threading.Thread(target=serve, name="modbus", daemon=True).start()


async def _serve(listening: socket.socket, tables: Tables) -> None:
    # pymodbus's own stores hold values, where ours asks the equipment; and it would open its own socket.
    server = ModbusTcpServer(SimDevice(0, SimData(0, datatype=DataType.REGISTERS)))
    server.context = tables  # type: ignore[assignment]
    listener = await asyncio.get_running_loop().create_server(server.handle_new_connection, sock=listening)
    await listener.serve_forever()
