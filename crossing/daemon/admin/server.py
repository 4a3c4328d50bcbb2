"""The admin socket: a line of the command language in, a line of JSON out. No client can harm another."""

import json
import socket
import struct
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any, Protocol

import structlog
import trio

from crossing.daemon.admin.backlog import Backlog
from crossing.record.event import Event

log = structlog.get_logger()
MOST_LINE_BYTES = 4096
MOST_CLIENTS = 128
MOST_BACKLOG_BYTES = 4 * 1024 * 1024
SEND_WITHIN_S = 10.0
# After a burst, a client's lines are taken at this pace, so that a flood leaves the cores to the workers.
BURST_LINES, LINES_PER_S = 200, 500
Json = dict[str, Any]


class Service(Protocol):
    async def command(self, line: str, **who: object) -> Json: ...

    def watch(self, line: str, follower: Callable[[Event, str], None]) -> AbstractContextManager[None] | None:
        """If the line asks for the record: a context in which `follower` gets it, from now on."""


def bad_input(reason: str) -> Json:
    return {"ok": False, "reason": reason, "clause": "", "bad_input": True}


async def serve(listening: socket.socket, service: Service) -> None:
    clients: set[_Client] = set()

    async def attend(stream: trio.SocketStream) -> None:
        if len(clients) >= MOST_CLIENTS:
            # Turning the newcomer away would let idle connections lock everyone out.
            clients.remove(idlest := min(clients, key=lambda client: (client.watching, client.active_s)))
            idlest.scope.cancel()
        clients.add(client := _Client(stream, service))
        try:
            with client.scope, suppress(trio.BrokenResourceError, trio.TooSlowError, OSError):
                await client.converse()
        except Exception:
            log.exception("a client's request failed")
        finally:
            clients.discard(client)

    listener = trio.SocketListener(trio.socket.from_stdlib_socket(listening.dup()))
    await trio.serve_listeners(attend, [listener])


class _Client:
    def __init__(self, stream: trio.SocketStream, service: Service) -> None:
        self._stream, self._service = stream, service
        self.scope = trio.CancelScope()
        self.active_s = self._paced_s = trio.current_time()
        self.watching = False
        self._backlog = Backlog()

    async def converse(self) -> None:
        who, partial, data = _peer(self._stream), b"", b"\n"
        while data:
            data = await self._stream.receive_some(MOST_LINE_BYTES)
            *lines, partial = (partial + (data or b"\n")).split(b"\n")
            for line in (*lines, *[partial] * (len(partial) > MOST_LINE_BYTES)):
                if len(line) > MOST_LINE_BYTES:
                    await self._reply(bad_input(f"the line passes the limit of {MOST_LINE_BYTES} bytes"))
                    return await self._hang_up()
                await self._pace()
                if text := line.decode(errors="replace").lstrip("\ufeff").strip():
                    await self._answer(text, who)
        return None

    async def _answer(self, line: str, who: dict[str, int]) -> None:
        if (watching := self._service.watch(line, self._follow)) is None:
            await self._reply(await self._service.command(line, **who))
            return
        self.watching = True
        with watching:
            await self._stream_record()
        self.scope.cancel()

    async def _pace(self) -> None:
        self.active_s = now_s = trio.current_time()
        self._paced_s = max(self._paced_s, now_s) + 1 / LINES_PER_S
        await trio.sleep_until(self._paced_s - BURST_LINES / LINES_PER_S)

    async def _reply(self, reply: Json) -> None:
        with trio.fail_after(SEND_WITHIN_S):
            await self._stream.send_all(json.dumps(reply).encode() + b"\n")

    async def _hang_up(self) -> None:
        """Closing with its bytes unread would reset the connection, and lose the reply that says why."""
        await self._stream.send_eof()
        with trio.move_on_after(1):
            async for _ in self._stream:
                await self._pace()

    def _follow(self, event: Event, line: str) -> None:
        if self._backlog.bytes <= MOST_BACKLOG_BYTES:
            self._backlog.add(event, line)
        elif not self.scope.cancel_called:
            log.warning("a watcher fell too far behind, and is dropped")
            self.scope.cancel()

    async def _stream_record(self) -> None:
        while True:
            with trio.move_on_after(2) as quiet:
                data = await self._backlog.take()
            if quiet.cancelled_caught:
                # Sending nothing fails once the client has gone, but not if it has only closed its own half.
                await self._stream.socket.send(b"")
            else:
                await self._stream.send_all(data)


def _peer(stream: trio.SocketStream) -> dict[str, int]:
    if not hasattr(socket, "SO_PEERCRED"):
        return {}
    pid, uid, _ = struct.unpack("iII", stream.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return {"uid": uid, "pid": pid}
