"""Modbus TCP: the field worker's side of remote I/O, and simulated equipment to put at the other end.

Only `client` and `server` import pymodbus, and both keep it on other threads than trio's.
"""

from importlib.util import find_spec
from urllib.parse import urlsplit

from crossing.errors import InputError, quoted

USUAL_PORT = 502


def require_pymodbus() -> None:
    if find_spec("pymodbus") is None:
        raise InputError(
            "Modbus needs pymodbus, which comes with the 'modbus' extra. From the project's folder, "
            "install it with:\n  python -m pip install -e '.[modbus]'"
        )


def check_run(url: str, sites: int, speed: float, demo: bool) -> None:
    """Raises InputError unless `crossing run` can work remote I/O with these options."""
    endpoint(url)
    if speed != 1:
        raise InputError("--speed cannot be used with --io: real equipment keeps real time")
    if demo:
        raise InputError("--demo cannot be used with --io: its trains and its signaller are simulated")
    if sites > 1:
        raise InputError("--io takes one site, as several would write the same coils; run a daemon for each")
    require_pymodbus()


def endpoint(url: str) -> tuple[str, int]:
    """The host and port of modbus://HOST:PORT. Raises InputError."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
        more = parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc
        if (
            parts.scheme == "modbus"
            and host.isprintable()
            and host
            and " " not in host
            and port != 0
            and not more
        ):
            return host, port or USUAL_PORT
    except ValueError:
        pass
    raise InputError(
        f"--io: {quoted(url)} is not modbus://HOST:PORT, with a port from 1 to 65535 "
        "(the unit id goes in the site file, under [modbus])"
    )
