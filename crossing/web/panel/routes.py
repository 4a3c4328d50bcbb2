"""The panel's routes: pages, streams and commands."""

import json
from collections.abc import Awaitable, Callable
from functools import partial

import trio
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from crossing.common.errors import quoted, suggest
from crossing.record.event import Event
from crossing.site import Site
from crossing.web.panel import pictures
from crossing.web.panel.access import Access, is_same_origin
from crossing.web.panel.feed import Feed, Json
from crossing.web.panel.pages import Pages, static_files
from crossing.web.panel.recent import Recent

MOST_VIEWERS = 128
MOST_BODY_BYTES = 8192
BODY_WITHIN_S = 10.0
SITE_EVERY_S, OVERVIEW_EVERY_S = 0.4, 0.8
HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_FOREIGN_HOST = (
    "The panel does not answer to this host name. Use the daemon's address, "
    "or list the name in the daemon's CROSSING_PANEL_HOSTS.\n"
)
Handler = Callable[[Request], Awaitable[Response]]


class Panel:
    def __init__(self, crossings: pictures.Crossings, access: Access) -> None:
        self._crossings, self._access = crossings, access
        self._pages, self._static = Pages(crossings), static_files()
        self._recent = {name: Recent() for name in crossings.sites}
        self._feeds: dict[str | None, Feed] = {
            name: Feed(partial(self._picture, name), SITE_EVERY_S) for name in crossings.sites
        }
        self._feeds[None] = Feed(partial(self._picture, None), OVERVIEW_EVERY_S)
        self._seats = trio.CapacityLimiter(MOST_VIEWERS)

    def routes(self) -> list[Route]:
        return [
            Route("/", self._guarded(self._page)),
            Route("/static/{name}", self._guarded(self._file)),
            Route("/events", self._guarded(self._events)),
            Route("/command", self._guarded(self._command), methods=["POST"]),
        ]

    def redraw(self) -> None:
        """A site's file has changed. Open pages see the new edition, and load again."""
        self._pages = Pages(self._crossings)

    def hear(self, event: Event, line: str) -> None:
        """Takes each line of every site's record."""
        self._recent[event["site"]].add(event)
        self._feeds[event["site"]].hurry()

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: Request) -> Response:
            try:
                ours = self._access.is_our_host(request)
                response = await handler(request) if ours else PlainTextResponse(_FOREIGN_HOST, 403)
            except HTTPException as error:
                response = _json({"ok": False, "reason": error.detail, "clause": ""}, error.status_code)
            response.headers.update(HEADERS)
            return response

        return guarded

    def _site(self, name: str | None) -> Site | None:
        """With no name: the only site, or None if there are several."""
        sites = self._crossings.sites
        if name is None:
            return next(iter(sites.values())) if len(sites) == 1 else None
        if name not in sites:
            raise HTTPException(
                404, f"this daemon runs no site called {quoted(name)}; {suggest(name, sites)}"
            )
        return sites[name]

    async def _picture(self, name: str | None) -> Json:
        if name is None:
            picture = await pictures.of_all(self._crossings)
        else:
            picture = await pictures.of_site(self._crossings, self._crossings.sites[name], self._recent[name])
        return picture | {"edition": self._pages.edition}

    async def _page(self, request: Request) -> Response:
        try:
            return HTMLResponse(self._pages.page(self._site(request.query_params.get("site"))))
        except HTTPException as error:
            return PlainTextResponse(error.detail, error.status_code)

    async def _file(self, request: Request) -> Response:
        if (file := self._static.get(request.path_params["name"])) is None:
            raise HTTPException(404, "the panel has no such file")
        return Response(file[0], media_type=file[1])

    async def _events(self, request: Request) -> Response:
        site = self._site(request.query_params.get("site"))
        if not self._seats.available_tokens:
            raise HTTPException(503, f"{MOST_VIEWERS} viewers are looking already; try again later")
        return _Stream(self._feeds[site.name if site else None], self._seats)

    async def _command(self, request: Request) -> Response:
        if not is_same_origin(request):
            raise HTTPException(403, "commands are taken only from the panel's own pages")
        if not self._access.has_token(request):
            raise HTTPException(401, "commands need the token; open the link from 'crossing ctl panel'")
        name, line = _asked(await _body(request))
        if self._access.would_leak(line):
            raise HTTPException(400, "that is the panel's token, not a command")
        if (site := self._site(name)) is None:
            raise HTTPException(400, "this daemon runs several sites; name one")
        peer = request.client.host if request.client else ""
        reply = await self._crossings.command(site.name, line, by="panel", peer=peer)
        self._feeds[site.name].hurry()
        return _json(reply, 400 if reply.get("bad_input") else 200)


class _Stream(Response):
    """Server-sent events, until the viewer goes."""

    def __init__(self, feed: Feed, seats: trio.CapacityLimiter) -> None:
        self._feed, self._seats = feed, seats
        self.raw_headers = [(b"content-type", b"text/event-stream"), (b"x-accel-buffering", b"no")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self._seats, trio.open_nursery() as nursery:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            if scope["method"] == "HEAD":
                await send({"type": "http.response.body"})
                return
            nursery.start_soon(self._send_frames, send)
            while (await receive())["type"] != "http.disconnect":
                pass
            nursery.cancel_scope.cancel()

    async def _send_frames(self, send: Send) -> None:
        frame = b""
        while True:
            frame = await self._feed.after(frame)
            await send({"type": "http.response.body", "body": frame, "more_body": True})


async def _body(request: Request) -> bytes:
    body = b""
    try:
        with trio.fail_after(BODY_WITHIN_S):
            while True:
                message = await request.receive()
                if message["type"] == "http.disconnect":
                    raise ClientDisconnect
                if len(body := body + message.get("body", b"")) > MOST_BODY_BYTES:
                    raise HTTPException(413, f"the request passes the limit of {MOST_BODY_BYTES} bytes")
                if not message.get("more_body"):
                    return bytes(body)
    except (ClientDisconnect, trio.TooSlowError):
        raise HTTPException(408, "the request did not all arrive") from None


def _asked(body: bytes) -> tuple[str | None, str]:
    try:
        asked = json.loads(body)
    except (ValueError, RecursionError):
        asked = None
    match asked:
        case {"command": str(line)} if isinstance(asked.get("site"), str | None):
            return asked.get("site"), line
    raise HTTPException(400, 'send JSON such as {"site": "NAME", "command": "press lower"}')


def _json(reply: Json, status: int) -> Response:
    challenge = {"www-authenticate": "Bearer"} if status == 401 else None
    return Response(json.dumps(reply), status, challenge, "application/json")
