"""The daemon's HTTP port: metrics, health, status and the panel. No client can hold the daemon up."""

import logging
import os
import socket
import sys
from pathlib import Path

import hypercorn.trio
import structlog
import trio
from hypercorn.config import Config
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from crossing.daemon.admin import connections
from crossing.daemon.admin.control import Control
from crossing.daemon.admin.server import Json
from crossing.daemon.telemetry.logs import LogWriter
from crossing.daemon.telemetry.metrics import Metrics
from crossing.web.panel import Access, Panel, kept_token

log = structlog.get_logger()


class _Crossings:
    """The daemon as the panel sees it."""

    def __init__(self, control: Control, simulated: bool) -> None:
        self._control, self.simulated = control, simulated
        self.refresh()

    def refresh(self) -> None:
        self.sites = {name: live.site for name, live in self._control.sites.items()}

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
    panel = Panel(crossings := _Crossings(control, simulated), access)

    def redraw() -> None:
        crossings.refresh()
        panel.redraw()

    control.reloader.on_change = redraw
    return panel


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
        return Response(await metrics.text(), headers={"content-type": CONTENT_TYPE_PLAIN_0_0_4})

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
    connections.limit_sends(listening)
    config = Config()
    config.errorlog = logging.getLogger("hypercorn")
    config.include_server_header = False
    config.graceful_timeout = 0
    async with trio.open_nursery() as nursery:
        nursery.start_soon(connections.keep_few, listening)
        while True:
            try:
                config.bind = [f"fd://{os.dup(listening.fileno())}"]
                await hypercorn.trio.serve(app, config)  # type: ignore[arg-type]
            except Exception:
                # It lets one connection's error end them all, and the crossing must not stop for that.
                log.exception("an HTTP connection failed")
                await trio.sleep(0.1)
