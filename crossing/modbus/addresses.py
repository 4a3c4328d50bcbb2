"""Where each of a site's modules is to be found, from the command line."""

import os
from collections.abc import Callable, Sequence
from itertools import combinations
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlsplit

from attrs import evolve, frozen

from crossing.common.errors import InputError, quoted, suggest
from crossing.site import Site
from crossing.site.points import WiredModule, wiring

USUAL_PORT = 502
_SCHEMES = {"modbus": False, "modbus-rtu": True}
_BAUDS = (1200, 2400, 4800, 9600, 14400, 19200, 38400, 57600, 115200, 230400)
_LINE_SETTINGS = {"baud": tuple(map(str, _BAUDS)), "parity": ("none", "even", "odd"), "stop": ("1", "2")}


@frozen
class Address:
    """A host and port, or else a serial `device`."""

    rtu: bool = False
    host: str = ""
    port: int = 0
    device: str = ""
    baud: int = 9600
    parity: str = "none"
    stop: int = 1

    def __str__(self) -> str:
        if self.device:
            return f"modbus-rtu://{quote(self.device)}?baud={self.baud}&parity={self.parity}&stop={self.stop}"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'modbus-rtu' if self.rtu else 'modbus'}://{host}:{self.port}"

    @property
    def line(self) -> str:
        """A serial line by the one name that every link to it leads to."""
        return os.path.realpath(self.device)

    @property
    def byte_s(self) -> float:
        """How long a byte takes on a serial line."""
        return (9 + (self.parity != "none") + self.stop) / self.baud if self.device else 0.0


def address(url: str, flag: str = "--io", any_port: bool = False) -> Address:
    """Raises InputError. `any_port` allows port 0."""
    try:
        parts = urlsplit(url.strip())
        if parts.scheme in _SCHEMES and not parts.fragment and url.isprintable() and len(url.split()) == 1:
            if _SCHEMES[parts.scheme] and not parts.netloc and parts.path.startswith("/"):
                return _serial_line(parts, flag)
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
            if (
                host
                and (port != 0 or any_port)
                and not (parts.path.strip("/") or parts.query or "@" in parts.netloc)
            ):
                return Address(_SCHEMES[parts.scheme], host, USUAL_PORT if port is None else port)
    except ValueError:
        pass
    raise InputError(
        f"{flag}: {quoted(url)} is not modbus://HOST:PORT, with a port from 1 to 65535; "
        "modbus-rtu://HOST:PORT, for a gateway; or modbus-rtu:///dev/NAME, for a serial line "
        "(the unit id goes in the site file)"
    )


def _serial_line(parts: SplitResult, flag: str) -> Address:
    given: dict[str, str] = {}
    for name, value in parse_qsl(parts.query.lower(), keep_blank_values=True):
        if name not in _LINE_SETTINGS or name in given:
            raise InputError(
                f"{flag}: a serial line takes baud, parity and stop, once each; not {quoted(name)}"
            )
        if value not in _LINE_SETTINGS[name]:
            raise InputError(
                f"{flag}: {name} is one of {', '.join(_LINE_SETTINGS[name])}; not {quoted(value)}"
            )
        given[name] = value
    if not (device := unquote(parts.path)).isprintable():
        raise ValueError
    baud, stop = int(given.get("baud", 9600)), int(given.get("stop", 1))
    return Address(True, device=device, baud=baud, parity=given.get("parity", "none"), stop=stop)


def addresses(
    site: Site, given: Sequence[str], flag: str = "--io", parse: Callable[[str], Address] = address
) -> dict[str, Address]:
    """Each module's. `given` has MODULE=ADDRESS, and one bare address for the rest. Raises InputError."""
    modules, named = wiring(site).modules, dict[str, Address]()
    for word in given:
        name, equals, rest = word.partition("=")
        name, rest = (name.lower(), rest) if equals and ":" not in name else ("", word)
        if name and name not in modules:
            raise InputError(
                f"{flag}: {site.name} has no module called {quoted(name)}; {suggest(name, modules)}"
            )
        if name in named:
            raise InputError(
                f"{flag} is given twice for {name or 'the same modules'}. List several devices under "
                f"[modbus.modules] in the site file, and give {flag} MODULE=ADDRESS once for each"
            )
        named[name] = parse(rest)
    if missing := [name for name in modules if name not in named and "" not in named]:
        raise InputError(f"{flag}: module {missing[0]} has no address; add {flag} {missing[0]}=ADDRESS")
    if "" in named and named.keys() >= modules.keys():
        raise InputError(f"{flag}: every module has an address of its own, so {named['']} would not be used")
    found = {name: named.get(name) or named[""] for name in modules}
    _check_together(modules, found, flag)
    return found


def _check_together(modules: dict[str, WiredModule], found: dict[str, Address], flag: str) -> None:
    for name, module in modules.items():
        if found[name].rtu and not 1 <= module.given.unit <= 247:
            raise InputError(f"{flag}: RTU needs a unit from 1 to 247, and {name} has {module.given.unit}")
    for one, other in combinations(modules.values(), 2):
        here, there = found[one.name], found[other.name]
        if _place(here) != _place(there):
            continue
        if here != there:
            raise InputError(f"{flag}: {one.name} and {other.name} share a line, so write its address alike")
        if one.given.unit == other.given.unit and not _cells(one).isdisjoint(_cells(other)):
            raise InputError(
                f"{flag}: {one.name} and {other.name} would be the same terminals of unit {one.given.unit} "
                f"at {here}; give one another unit, or an address of its own"
            )


def _place(address: Address) -> object:
    return address.line if address.device else evolve(address, rtu=False)


def _cells(module: WiredModule) -> set[tuple[int, int]]:
    written = {(module.read_back, point.address) for point in module.coils}
    return written | {(module.given.read, point.address) for point in module.inputs}
