"""The other end of a link: answers requests for some modules, on a TCP port or a serial line."""

import socket
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import Any, Protocol

import trio
from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ExceptionResponse, ModbusPDU

from crossing.modbus.link.frames import first_frame, framer_for, pdu_of
from crossing.modbus.link.outputs import is_live, with_bit
from crossing.modbus.link.wire import Wire
from crossing.site.points import Point, WiredModule

MOST_CLIENTS = 64
# An RTU frame that is still unfinished after so long never will be.
_FRAME_WITHIN_S = 0.1
_MOST_BUFFERED = 1024
# The table that each function works on, by the function that reads it.
_TABLES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 1, 15: 1, 6: 3, 16: 3}


class Equipment(Protocol):
    def is_live(self, point: Point) -> bool: ...

    async def write(self, coils: Mapping[Point, bool]) -> None: ...


class Unit:
    """pymodbus's data store, for the modules of one unit. It holds no values, but asks the equipment."""

    def __init__(self, modules: Sequence[WiredModule], equipment: Equipment) -> None:
        self._equipment, self._gaps = equipment, all(module.given.gaps for module in modules)
        self._tables: dict[int, dict[int, list[Point]]] = {}
        self.functions: set[int] = set()
        for module in modules:
            for table, points in ((module.read_back, module.coils), (module.given.read, module.inputs)):
                for point in points:
                    self._tables.setdefault(table, {}).setdefault(point.address, []).append(point)
            self.functions |= {module.given.read} if module.inputs else set()
            self.functions |= {code for code in _TABLES if _TABLES[code] == module.read_back and module.coils}

    async def async_getValues(self, unit: int, code: int, first: int, count: int) -> list[int] | ExcCodes:
        table, block = self._tables[_TABLES[code]], range(first, first + count)
        if not self._has(table, block):
            return ExcCodes.ILLEGAL_ADDRESS
        return [self._value(table[address]) if address in table else 0 for address in block]

    async def async_setValues(
        self, unit: int, code: int, first: int, values: Sequence[int]
    ) -> ExcCodes | None:
        table, block = self._tables[_TABLES[code]], range(first, first + len(values))
        if not self._has(table, block):
            return ExcCodes.ILLEGAL_ADDRESS
        points = [point for address in block for point in table.get(address, ()) if point.output]
        await self._equipment.write({p: is_live(p.place, values[p.address - first]) for p in points})
        return None

    def _has(self, table: Mapping[int, object], block: range) -> bool:
        """Up to the next hundred, so that a client can read in round blocks."""
        if not self._gaps:
            return all(address in table for address in block)
        return block.stop <= min((max(table) // 100 + 1) * 100, 65536)

    def _value(self, points: Sequence[Point]) -> int:
        """Contacts that share an input are in series."""
        value = 0
        for point in points:
            live = all(self._equipment.is_live(each) for each in points if each.place == point.place)
            value = with_bit(point.place, value, live != point.inverted)
        return value


class Server:
    def __init__(self, modules: Sequence[WiredModule], equipment: Equipment, rtu: bool) -> None:
        self._units = {
            unit: Unit([module for module in modules if module.given.unit == unit], equipment)
            for unit in {module.given.unit for module in modules}
        }
        self._rtu, self._framer = rtu, framer_for(rtu, serving=True)

    async def serve_port(self, listening: socket.socket) -> None:
        listening.setblocking(False)
        room = trio.Semaphore(MOST_CLIENTS)

        async def attend(client: socket.socket) -> None:
            with client, suppress(OSError):
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await self.serve(Wire(client))
            room.release()

        async with trio.open_nursery() as nursery:
            while True:
                await room.acquire()
                await trio.lowlevel.wait_readable(listening)
                try:
                    nursery.start_soon(attend, listening.accept()[0])
                except OSError:
                    room.release()

    async def serve(self, wire: Wire) -> None:
        """Until cancelled, or it raises OSError."""
        buffer = b""
        while True:
            with trio.move_on_after(_FRAME_WITHIN_S if buffer and self._rtu else inf) as waiting:
                buffer += await wire.receive()
            while buffer:
                used, unit, number, frame = first_frame(self._framer, buffer)
                if not used:
                    break
                buffer = buffer[used:]
                if frame and (reply := await self._reply(unit, frame)):
                    reply.dev_id, reply.transaction_id = unit, number
                    wire.send(self._framer.buildFrame(reply))
            if waiting.cancelled_caught or len(buffer) > _MOST_BUFFERED:
                buffer = b""

    async def _reply(self, number: int, frame: bytes) -> ModbusPDU | None:
        function = frame[0] & 0x7F
        if (unit := self._units.get(number)) is None:
            # On a line, a request for another unit is for another device to answer.
            return None if self._rtu else ExceptionResponse(function, ExcCodes.GATEWAY_NO_RESPONSE)
        if frame[0] not in unit.functions:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        store: Any = unit
        with suppress(ModbusException):
            if request := pdu_of(self._framer, frame):
                return await request.datastore_update(store, number)
        return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
