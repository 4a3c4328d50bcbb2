"""Bounds the connections of a listening socket that a library accepts for us.

Hypercorn takes any number of them and never gives up on a send, and has no hook for either. So they are found
among this process's descriptors and shut down, which it takes for the client's having gone.
"""

import os
import socket
import stat
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress

import trio

MOST_CONNECTIONS = 256
SEND_BUFFER_BYTES = 64 * 1024
SEND_WITHIN_S = 10
COUNT_EVERY_S = 0.05
_LAST_DATA_SENT = struct.Struct("44xI")  # tcpi_last_data_sent, of Linux's struct tcp_info


def limit_sends(listening: socket.socket) -> None:
    """Accepted sockets inherit these, which bound what waits for a slow client, and for how long."""
    listening.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, SEND_WITHIN_S * 1000)


async def keep_few(listening: socket.socket) -> None:
    """Drops the idlest, as turning newcomers away would lock the scraper out. When cancelled, drops all."""
    try:
        while True:
            await trio.lowlevel.wait_readable(listening)
            await trio.sleep(COUNT_EVERY_S)
            _drop_all_but(MOST_CONNECTIONS, listening)
    finally:
        _drop_all_but(0, listening)


def _drop_all_but(kept: int, listening: socket.socket) -> None:
    with ExitStack() as stack:
        for connection in sorted(_accepted(listening, stack), key=_idle_ms)[kept:]:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)


def _accepted(listening: socket.socket, stack: ExitStack) -> Iterator[socket.socket]:
    """They are only borrowed, until the stack closes. Their owners run in this thread, so none can vanish."""
    port = listening.getsockname()[1]
    for descriptor in _descriptors():
        with suppress(OSError):
            if stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                sock = socket.socket(fileno=descriptor)
                stack.callback(sock.detach)
                if sock.family == listening.family and sock.getsockname()[1] == port and sock.getpeername():
                    yield sock


def _descriptors() -> Iterable[int]:
    try:
        return map(int, os.listdir("/dev/fd"))  # noqa: PTH208
    except OSError:
        # Listing them takes one more, and they may all be in use.
        return range(min(os.sysconf("SC_OPEN_MAX"), 65536))


def _idle_ms(connection: socket.socket) -> int:
    try:
        about = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_SENT.size)
        return int(_LAST_DATA_SENT.unpack(about)[0])
    except (OSError, AttributeError):
        return 0
