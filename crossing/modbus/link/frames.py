"""Frames out of bytes that may be noise. Releases of pymodbus differ in what they raise for it."""

import logging
import struct

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU


def framer_for(rtu: bool, serving: bool) -> FramerBase:
    # It would log each bad frame, with a dump of those before it.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    return (FramerRTU if rtu else FramerSocket)(DecodePDU(serving))


def first_frame(framer: FramerBase, data: bytes) -> tuple[int, int, int, bytes]:
    """The bytes used, which are none until a frame is whole; then its unit, its number and its contents."""
    try:
        return framer.decode(data)
    except (IndexError, struct.error):
        return 0, 0, 0, b""


def pdu_of(framer: FramerBase, frame: bytes) -> ModbusPDU | None:
    try:
        return framer.decoder.decode(frame) if frame else None
    except ModbusException:
        return None
