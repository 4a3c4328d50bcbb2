"""One connection to the remote I/O. Every call blocks, and so belongs on a thread."""

import logging
import socket
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.pdu import ModbusPDU

from crossing.modbus.blocks import Block
from crossing.modbus.health import LinkFault
from crossing.modbus.pace import REPLY_WITHIN_S

_READ_INPUTS, _WRITE_COILS = 2, 15
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    6: "busy",
}
_EXCEPTIONS |= dict.fromkeys((10, 11), "no such unit")


class Connection:
    """Everything raises LinkFault, after which the connection must be given up.

    Only an exception reply leaves it open. After any other, pymodbus might quietly reconnect.
    """

    def __init__(self, host: str, port: int, unit: int) -> None:
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # each failure is reported as a LinkFault
        self._unit, self._heard = unit, False
        self._client = ModbusTcpClient(
            host, port=port, timeout=REPLY_WITHIN_S, retries=0, trace_packet=self._trace
        )
        try:
            # pymodbus's own `connect` does not say why it failed.
            self._client.socket = sock = socket.create_connection((host, port), REPLY_WITHIN_S)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Closing drops what is unsent, or an old 'proceed' would arrive when the network mends.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        except OSError as error:
            self.close()
            raise LinkFault("connection", f"cannot connect: {error.strerror or error}") from None

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def read(self, blocks: Sequence[Block]) -> dict[int, bool]:
        inputs: dict[int, bool] = {}
        for block in blocks:
            what = f"reading inputs {block.start} to {block[-1]}"
            request = partial(self._client.read_discrete_inputs, block.start, count=len(block))
            bits = self._ask(request, _READ_INPUTS, what).bits
            if len(bits) != -(-len(block) // 8) * 8:
                raise LinkFault("bad-reply", f"{what}: the reply had {len(bits)} bits")
            inputs.update(zip(block, bits, strict=False))
        return inputs

    def write(self, blocks: Sequence[Block], coils: Mapping[int, bool]) -> None:
        for block in blocks:
            what = f"writing coils {block.start} to {block[-1]}"
            request = partial(self._client.write_coils, block.start, [coils.get(at, False) for at in block])
            reply = self._ask(request, _WRITE_COILS, what)
            if (reply.address, reply.count) != (block.start, len(block)):
                raise LinkFault("bad-reply", f"{what}: the reply was for other coils")

    def _ask(self, request: Callable[..., ModbusPDU], function: int, what: str) -> ModbusPDU:
        self._heard = False
        try:
            reply = request(device_id=self._unit)
        except (ConnectionException, OSError):
            raise LinkFault("connection", f"{what}: the connection was closed") from None
        except ModbusException:
            if self._heard:
                raise LinkFault("bad-reply", f"{what}: the reply was cut short or garbled") from None
            raise LinkFault("timeout", f"{what}: no reply in {REPLY_WITHIN_S:g} s") from None
        if reply.isError():
            meaning = _EXCEPTIONS.get(reply.exception_code, "unknown")
            raise LinkFault("exception", f"{what}: exception {reply.exception_code} ({meaning})")
        if reply.function_code != function:
            raise LinkFault("bad-reply", f"{what}: the reply was to function {reply.function_code}")
        return reply

    def _trace(self, sending: bool, data: bytes) -> bytes:
        self._heard |= not sending
        return data
