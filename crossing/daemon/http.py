"""The daemon's HTTP routes."""

import logging
import socket

from hypercorn.config import Config
from hypercorn.trio import serve as hypercorn_serve
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from crossing.daemon.control import Control
from crossing.daemon.metrics import Metrics


def application(control: Control, metrics: Metrics) -> Starlette:
    async def scrape(request: Request) -> Response:
        return Response(metrics.text(), headers={"content-type": CONTENT_TYPE_PLAIN_0_0_4})

    async def health(request: Request) -> Response:
        if control.healthy:
            return PlainTextResponse("ok\n")
        return PlainTextResponse("a worker is starting or lost\n", status_code=503)

    async def status(request: Request) -> Response:
        return JSONResponse(control.status())

    return Starlette(
        routes=[Route("/metrics", scrape), Route("/healthz", health), Route("/status.json", status)]
    )


def url_of(listening: socket.socket) -> str:
    host, port = listening.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


async def serve(listening: socket.socket, app: Starlette) -> None:
    config = Config()
    config.bind = [f"fd://{listening.dup().detach()}"]
    config.errorlog = logging.getLogger("hypercorn")
    config.include_server_header = False
    config.graceful_timeout = 0
    await hypercorn_serve(app, config)  # type: ignore[arg-type]
