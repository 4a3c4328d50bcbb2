"""Length-bounded JSON frames, one to a line, over one end of a socket pair. Sending never waits."""

import json
import socket
from collections.abc import Awaitable, Callable
from typing import Any

import msgspec
import trio

MOST_FRAME_BYTES = 2 * 1024 * 1024
MOST_UNSENT_BYTES = 16 * 1024 * 1024
Frame = list[Any]


def _encode(frame: Frame) -> bytes:
    try:
        return msgspec.json.encode(frame)
    except UnicodeEncodeError:
        # A file's name or a command may hold half a surrogate pair, which only the slower library takes.
        return json.dumps(frame).encode()


def _decode(line: bytes) -> Any:
    try:
        return msgspec.json.decode(line)
    except msgspec.DecodeError:
        return json.loads(line)


class Channel:
    """Owns the socket. Any failure, of the peer or of a bound, closes it and drops later sends."""

    def __init__(self, sock: socket.socket) -> None:
        sock.setblocking(False)
        self._socket = sock
        self._unsent = bytearray()
        self._partial = b""
        self._to_flush = trio.Event()
        self.closed = self._held = False

    def send(self, frame: Frame, at_once: bool = False) -> None:
        """Frames go out together when `flush` next runs, unless one cannot wait for that."""
        if self.closed:
            return
        self._unsent += _encode(frame) + b"\n"
        if len(self._unsent) > MOST_UNSENT_BYTES:
            self.close()
        elif at_once:
            self._write()
        if self._unsent and not self._held:
            self._to_flush.set()

    def __enter__(self) -> None:
        """What is sent inside the block goes out together at its end, without waiting for `flush`."""
        self._held = True

    def __exit__(self, *error: object) -> None:
        self._held = False
        self._write()
        if self._unsent:
            self._to_flush.set()

    async def flush(self, gather_s: float = 0.0) -> None:
        """Run it beside the reader; it returns when the channel closes. A frame waits `gather_s` for more."""
        while not self.closed:
            self._write()
            if self._unsent:
                await self._wait(trio.lowlevel.wait_writable)
            elif not self.closed:
                self._to_flush = trio.Event()
                await self._to_flush.wait()
                if gather_s:
                    await trio.sleep(gather_s)

    async def receive(self) -> list[Frame]:
        """The next frames to arrive, or none once the channel has closed."""
        while not self.closed:
            await self._wait(trio.lowlevel.wait_readable)
            *lines, self._partial = (self._partial + self._read()).split(b"\n")
            if len(self._partial) > MOST_FRAME_BYTES:
                self.close()
            if lines:
                return [_decode(line) for line in lines]
        return []

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._unsent.clear()
            self._to_flush.set()
            trio.lowlevel.notify_closing(self._socket)
            self._socket.close()

    async def _wait(self, until: Callable[[socket.socket], Awaitable[None]]) -> None:
        try:
            await until(self._socket)
        except trio.ClosedResourceError:
            return

    def _read(self) -> bytes:
        try:
            if data := self._socket.recv(65536):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self.close()
        return b""

    def _write(self) -> None:
        try:
            if self._unsent:
                del self._unsent[: self._socket.send(self._unsent)]
        except BlockingIOError:
            return
        except OSError:
            # The reader closes the channel, once it has read what the peer said before it went.
            self._unsent.clear()
