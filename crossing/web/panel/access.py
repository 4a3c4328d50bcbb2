"""Who may look at the panel, and who may work it."""

import os
import re
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

import structlog
from starlette.requests import Request

log = structlog.get_logger()
TOKEN_FILE = "panel.token"
_TOKEN = re.compile(r"[A-Za-z0-9_-]{32,128}")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]+)?")


def kept_token(state_dir: Path) -> str:
    """The token outlives a restart, so that open panels go on working, unless others could have read it."""
    path = state_dir / TOKEN_FILE
    if token := _private_token(path):
        return token
    token = secrets.token_urlsafe(32)
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(token + "\n")
    except OSError as error:
        log.warning("the panel's token lasts only for this run", path=str(path), error=error.strerror)
    return token


def _private_token(path: Path) -> str:
    with suppress(OSError, UnicodeError):
        found = path.lstat()
        if stat.S_ISREG(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o077:
            text = path.read_text(encoding="ascii").strip()
            return text if _TOKEN.fullmatch(text) else ""
    return ""


class Access:
    def __init__(self, token: str, names: Iterable[str] = ()) -> None:
        """`names` are those by which browsers may call this machine, besides localhost and its addresses."""
        self._token = token
        self._names = {"localhost", *(_host_name(name.strip()) for name in names)} - {""}

    def link(self, url: str) -> str:
        """A browser never sends a fragment, so the token reaches no proxy's log."""
        return f"{url}#token={self._token}"

    def is_our_host(self, request: Request) -> bool:
        """Any other name may be a stranger's, pointed here so that their page counts as our origin."""
        name = _host_name(request.headers.get("host", ""))
        if name in self._names:
            return True
        try:
            address = ip_address(name)
        except ValueError:
            return False
        return address.is_loopback or address.is_unspecified or str(address) == request.scope["server"][0]

    def has_token(self, request: Request) -> bool:
        given = request.headers.get("authorization", "")
        return secrets.compare_digest(given.encode(), f"Bearer {self._token}".encode())

    def would_leak(self, text: str) -> bool:
        return self._token in text


def is_same_origin(request: Request) -> bool:
    """A browser names the origin of every POST. A script names none, and has the token to show."""
    if request.headers.get("sec-fetch-site", "same-origin") != "same-origin":
        return False
    if (origin := request.headers.get("origin")) is None:
        return True
    try:
        return urlsplit(origin).netloc.lower() == request.headers["host"].lower()
    except ValueError:
        return False


def _host_name(host: str) -> str:
    match = _HOST.fullmatch(host.lower())
    return (match[1] or match[2]) if match else ""
