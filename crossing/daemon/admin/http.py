"""The daemon's HTTP port: metrics, health, status and the panel. No client can hold the daemon up."""

import logging
import os
import socket
import sys
from pathlib import Path

import structlog
import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from crossing.daemon.admin.control import Control
from crossing.daemon.admin.server import Json
from crossing.daemon.telemetry.logs import LogWriter
from crossing.daemon.telemetry.metrics import Metrics
from crossing.web.panel import Access, Panel, kept_token

log = structlog.get_logger()
MOST_CONNECTIONS = 256
SEND_BUFFER_BYTES = 64 * 1024
SEND_WITHIN_S = 10.0


class _Crossings:
    """The daemon as the panel sees it."""

    def __init__(self, control: Control, simulated: bool) -> None:
        self._control, self.simulated = control, simulated
        self.sites = {name: live.site for name, live in control.sites.items()}

    def status(self, name: str) -> Json:
        status = self._control.status([self._control.sites[name]])
        return {**status["sites"][name], "speed": status["speed"]}

    async def command(self, name: str, line: str, **who: object) -> Json:
        # With a space, 'a' and 'why' could be taken for a site called 'a why'.
        return await self._control.command(f"@{name}\t{line}", **who)


def open_panel(control: Control, url: str, state_dir: Path, listen: str | None, simulated: bool) -> Panel:
    """Also tells `control` the link that carries the token."""
    names = (socket.gethostname(), listen or "", *os.environ.get("CROSSING_PANEL_HOSTS", "").split(","))
    access = Access(kept_token(state_dir), names)
    control.panel_link = access.link(url)
    return Panel(_Crossings(control, simulated), access)


def show_link(link: str, logs: LogWriter) -> None:
    """Only to someone at a terminal: anything else may be kept as a log."""
    line = f"\n  The panel: {link}\n"
    if sys.stdout.isatty():
        logs.msg(line)
    elif sys.stderr and sys.stderr.isatty():
        LogWriter(sys.stderr.fileno()).msg(line)


def url_of(listening: socket.socket) -> str:
    host, port = listening.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


async def serve(listening: socket.socket, control: Control, metrics: Metrics, panel: Panel) -> None:
    async def scrape(request: Request) -> Response:
        return Response(metrics.text(), headers={"content-type": CONTENT_TYPE_PLAIN_0_0_4})

    async def health(request: Request) -> Response:
        if control.healthy:
            return PlainTextResponse("ok\n")
        return PlainTextResponse("a worker is starting or lost\n", status_code=503)

    async def status(request: Request) -> Response:
        return JSONResponse(control.status())

    routes = [Route("/metrics", scrape), Route("/healthz", health), Route("/status.json", status)]
    with control.following(list(control.sites.values()), panel.hear):
        await serve_app(listening, Starlette(routes=[*routes, *panel.routes()]))


async def serve_app(listening: socket.socket, app: Starlette) -> None:
    """Hypercorn speaks HTTP, but we hold the connections.

    Its own loop takes any number of them, and shields each send from cancellation, so that one client that
    had stopped reading would keep the daemon from stopping.
    """
    config, context = Config(), WorkerContext(None)
    config.errorlog = logging.getLogger("hypercorn")
    config.include_server_header = False
    connections: set[_Connection] = set()

    async def attend(stream: trio.SocketStream) -> None:
        if len(connections) >= MOST_CONNECTIONS:
            # Turning the newcomer away would let idle connections lock the scraper out.
            connections.remove(idlest := min(connections, key=lambda each: each.sent_s))
            idlest.socket.close()
        connections.add(connection := _Connection(stream))
        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(connection.close_when_cancelled)
                await TCPServer(ASGIWrapper(app), config, context, {}, connection)  # type: ignore[arg-type]
                nursery.cancel_scope.cancel()
        except Exception:
            log.exception("an HTTP connection failed")
        finally:
            connections.discard(connection)

    # Accepted sockets inherit this, which bounds what waits for a slow client.
    listening.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
    await trio.serve_listeners(attend, [trio.SocketListener(trio.socket.from_stdlib_socket(listening.dup()))])


class _Connection:
    """A stream that gives up on a client that has stopped reading."""

    def __init__(self, stream: trio.SocketStream) -> None:
        self._stream, self.socket = stream, stream.socket
        self.receive_some, self.send_eof, self.aclose = stream.receive_some, stream.send_eof, stream.aclose
        self.sent_s = trio.current_time()

    async def send_all(self, data: bytes) -> None:
        for start in range(0, len(data), SEND_BUFFER_BYTES):
            with trio.move_on_after(SEND_WITHIN_S) as waiting:
                await self._stream.send_all(data[start : start + SEND_BUFFER_BYTES])
            if waiting.cancelled_caught:
                self.socket.close()
                raise trio.BrokenResourceError
            self.sent_s = trio.current_time()

    async def close_when_cancelled(self) -> None:
        try:
            await trio.sleep_forever()
        finally:
            self.socket.close()
