"""One Modbus request, and what counts as its reply."""

from attrs import frozen
from pymodbus.pdu import ModbusPDU, bit_message, register_message

from crossing.modbus.health import LinkFault

_PDUS: dict[int, type[ModbusPDU]] = {
    1: bit_message.ReadCoilsRequest,
    2: bit_message.ReadDiscreteInputsRequest,
    3: register_message.ReadHoldingRegistersRequest,
    4: register_message.ReadInputRegistersRequest,
    5: bit_message.WriteSingleCoilRequest,
    6: register_message.WriteSingleRegisterRequest,
    15: bit_message.WriteMultipleCoilsRequest,
    16: register_message.WriteMultipleRegistersRequest,
}
_OF_BITS = (1, 2, 5, 15)
_TABLES = {1: "coils", 2: "inputs", 3: "registers", 4: "input registers", 5: "coils", 15: "coils"}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    6: "busy",
    10: "no such unit",
    11: "no such unit",
}


class Refused(LinkFault):
    def __init__(self, request: "Request", code: int) -> None:
        super().__init__("exception", f"{request}: exception {code} ({_EXCEPTIONS.get(code, 'unknown')})")
        self.code = code


@frozen
class Request:
    """A write has `values`, one for each address of its block."""

    unit: int
    function: int
    block: range
    values: tuple[int, ...] = ()

    def __str__(self) -> str:
        table = _TABLES.get(self.function, "registers")
        return f"{'writing' if self.values else 'reading'} {table} {self.block.start} to {self.block[-1]}"

    @property
    def data_bytes(self) -> int:
        return -(-len(self.block) // 8) if self.function in _OF_BITS else 2 * len(self.block)

    def pdu(self) -> ModbusPDU:
        make, first = _PDUS[self.function], self.block.start
        if not self.values:
            return make(dev_id=self.unit, address=first, count=len(self.block))
        if self.function in _OF_BITS:
            return make(dev_id=self.unit, address=first, bits=[bool(value) for value in self.values])
        return make(dev_id=self.unit, address=first, registers=list(self.values))

    def answer(self, reply: ModbusPDU) -> dict[int, int] | None:
        """What was read or written, by address; or None if this is no reply to it. Raises LinkFault."""
        if reply.function_code == self.function | 0x80:
            raise Refused(self, reply.exception_code)
        if reply.function_code != self.function:
            return None
        of_bits = self.function in _OF_BITS
        values = tuple(map(int, reply.bits if of_bits else reply.registers))
        if not self.values:
            whole = len(values) == (8 * self.data_bytes if of_bits else len(self.block))
            return dict(zip(self.block, values, strict=False)) if whole else None
        echoed = values == self.values if self.function in (5, 6) else reply.count == len(self.block)
        if echoed and reply.address == self.block.start:
            return dict(zip(self.block, self.values, strict=True))
        return None
