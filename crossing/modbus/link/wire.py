"""Bytes to and from a TCP connection or a serial line."""

import os
import socket
import struct
from contextlib import suppress
from typing import Protocol

import trio

from crossing.modbus.addresses import Address

_MOST_BYTES = 4096
_PARITIES = {"none": "N", "even": "E", "odd": "O"}


class _Port(Protocol):
    def fileno(self) -> int: ...

    def close(self) -> None: ...


class Wire:
    """It owns its port, which must not block. Sending and receiving raise OSError."""

    def __init__(self, port: _Port) -> None:
        self._port = port

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def send(self, frame: bytes) -> None:
        """A frame is small, so one that does not fit at once shows that the other end has stopped reading."""
        if os.write(self._port.fileno(), frame) < len(frame):
            raise ConnectionError

    async def receive(self) -> bytes:
        while True:
            await trio.lowlevel.wait_readable(self._port.fileno())
            with suppress(BlockingIOError):
                if data := self._read():
                    return data
                raise ConnectionError

    def arrived(self) -> bytes:
        """What is already here, if anything."""
        try:
            return self._read()
        except BlockingIOError:
            return b""

    def _read(self) -> bytes:
        return os.read(self._port.fileno(), _MOST_BYTES)


def open_line(address: Address) -> Wire:
    """Raises OSError. Nothing else that asks for the line to itself can open it meanwhile."""
    import termios

    from serial import Serial

    try:
        parity = _PARITIES[address.parity]
        return Wire(
            Serial(address.device, address.baud, parity=parity, stopbits=address.stop, exclusive=True)
        )
    except (ValueError, termios.error):
        raise OSError("the line cannot take these settings") from None


async def connect(hosts: list[str], port: int) -> Wire:
    """To the first of these IP addresses that answers. Raises OSError."""
    for host in hosts[:-1]:
        with suppress(OSError), trio.move_on_after(0.25):
            return await _connect(host, port)
    return await _connect(hosts[-1], port)


async def _connect(host: str, port: int) -> Wire:
    with trio.socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as sock:
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Closing drops what is unsent, or an old 'proceed' would arrive when the network mends.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        await sock.connect((host, port))
        own = socket.socket(fileno=sock.detach())
    own.setblocking(False)
    return Wire(own)
