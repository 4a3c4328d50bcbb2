"""A connection to the daemon's admin socket."""

import json
import socket
from typing import Any

from crossing.common.sockets import sockets_to_try

Json = dict[str, Any]
REPLY_WITHIN_S = 40.0


class Unreachable(Exception):
    """There is no daemon to talk to, or it has stopped talking. The message says what to do."""


class Client:
    def __init__(self, path: str | None, site: str) -> None:
        self._prefix = f"@{site} " if site else ""
        self._unread = b""
        self._lines: list[bytes] = []
        tried = []
        for place in [path] if path else sockets_to_try(site):
            self._socket = socket.socket(socket.AF_UNIX)
            self._socket.settimeout(REPLY_WITHIN_S)
            try:
                self._socket.connect(place)
                return
            except OSError as error:
                self._socket.close()
                hint = "; you must be in the socket's group" if isinstance(error, PermissionError) else ""
                tried.append(f"  {place}: {error.strerror or error}{hint}")
        start = "Start one with 'crossing run yapton --demo', or name its socket with --socket."
        raise Unreachable("\n".join(("No daemon answers. Looked for:", *tried, start)))

    def ask(self, line: str) -> Json:
        try:
            self._socket.sendall((self._prefix + line).encode(errors="replace") + b"\n")
        except OSError:
            self._socket.settimeout(0)  # it has hung up, but may have said why first
        if (reply := self.read(REPLY_WITHIN_S)) is None:
            raise Unreachable(f"The daemon has not answered in {REPLY_WITHIN_S:g} s.")
        return reply

    def read(self, within_s: float | None) -> Json | None:
        """The next line, or None if none comes in that time."""
        self._socket.settimeout(within_s)
        while not self._lines:
            try:
                data = self._socket.recv(65536)
            except (TimeoutError, BlockingIOError):
                return None
            except OSError:
                data = b""
            if not data:
                raise Unreachable("The daemon has closed the connection.")
            *lines, self._unread = (self._unread + data).split(b"\n")
            self._lines = lines[::-1]
        try:
            reply: Json = dict(json.loads(self._lines.pop()))
        except (ValueError, TypeError):
            raise Unreachable("What answers on that socket is not a crossing daemon.") from None
        return reply

    def close(self) -> None:
        self._socket.close()
