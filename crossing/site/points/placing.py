"""Puts each of a site's points where its `[modbus]` table says: on a module, or nowhere."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from attrs import evolve, frozen

from crossing.site.devices import devices
from crossing.site.modbus import Module, Place
from crossing.site.model import Site
from crossing.site.points.slots import first_addresses
from crossing.site.points.terminals import COILS, HEARTBEAT, INPUTS, SPARE, Terminal

# What the one module of a site that names none is called.
SOLE_MODULE = "io"


@frozen(cache_hash=True)
class Point:
    name: str
    device: str
    terminal: Terminal
    output: bool
    place: Place
    # Nothing for a point that is absent.
    module: str = ""
    at_default: bool = True
    inverted: bool = False
    # The key of the site file that put it there.
    key: str = ""

    @property
    def address(self) -> int:
        return self.place.address


@frozen
class WiredModule:
    """Each table is in order of address. Points that share a terminal have the same place."""

    name: str
    given: Module
    coils: tuple[Point, ...]
    inputs: tuple[Point, ...]

    @property
    def reads_registers(self) -> bool:
        return self.given.read in (3, 4)

    @property
    def writes_registers(self) -> bool:
        return self.given.write in (6, 16)

    @property
    def reads_what_it_writes(self) -> bool:
        """Its inputs and its outputs are in one table."""
        return self.given.read == self.read_back

    @property
    def read_back(self) -> int:
        """The function that reads its outputs."""
        return 3 if self.writes_registers else 1


@frozen
class Wiring:
    """`kinds` has every device that has a point, wired or not."""

    modules: dict[str, WiredModule]
    absent: tuple[Point, ...]
    kinds: dict[str, str]

    @property
    def coils(self) -> tuple[Point, ...]:
        return tuple(point for module in self.modules.values() for point in module.coils)

    @property
    def inputs(self) -> tuple[Point, ...]:
        return tuple(point for module in self.modules.values() for point in module.inputs)


class Claim(NamedTuple):
    """A line of the site file that gives a point a place."""

    module: str
    place: Place
    key: str


@lru_cache(maxsize=64)
def wiring(site: Site) -> Wiring:
    placed = [each for point in every_point(site) for each in _placed(site, point)]
    ordered = sorted(placed, key=lambda point: (point.address, point.place.bit or 0))

    def table(module: str, output: bool) -> tuple[Point, ...]:
        return tuple(point for point in ordered if (point.module, point.output) == (module, output))

    modules = {
        name: WiredModule(name, given, table(name, True), table(name, False))
        for name, given in modules_of(site).items()
    }
    return Wiring(modules, tuple(point for point in placed if not point.module), _kinds(site))


def modules_of(site: Site) -> dict[str, Module]:
    return site.modbus.modules or {SOLE_MODULE: site.modbus}


def key_of(site: Site, module: str) -> str:
    return f"modbus.modules.{module}" if site.modbus.modules else "modbus"


def matching(name: str, patterns: Iterable[str]) -> list[str]:
    return [pattern for pattern in patterns if fnmatchcase(name, pattern)]


def every_point(site: Site) -> Iterator[Point]:
    """At its default address, and on no module."""
    kinds = _kinds(site)
    firsts = first_addresses(kinds)
    for terminals in (COILS, INPUTS):
        for device, kind in kinds.items():
            for address, terminal in enumerate(terminals.get(kind, ()), start=firsts[device]):
                if _fitted(site, device, terminal):
                    name = f"{device}-{terminal.role}" if terminal.role else device
                    yield Point(name, device, terminal, terminals is COILS, Place(address))


def claims(site: Site, point: Point) -> list[Claim]:
    """An address outranks a default one, and a name in full outranks a pattern. More than one is an error,
    but each module may have a heartbeat of its own."""
    ranked: dict[tuple[bool, bool], list[Claim]] = {}
    table = "coils" if point.output else "inputs"
    for name, module in modules_of(site).items():
        places: dict[str, Place] = getattr(module, table)
        for pattern in matching(point.name, places):
            claim = Claim(name, places[pattern], f"{key_of(site, name)}.{table}.{pattern}")
            ranked.setdefault((pattern == point.name, True), []).append(claim)
        if patterns := matching(point.name, module.points):
            claim = Claim(name, point.place, f"{key_of(site, name)}.points")
            ranked.setdefault((point.name in patterns, False), []).append(claim)
    if point.name == HEARTBEAT:
        return list({claim.module: claim for rank in sorted(ranked) for claim in ranked[rank]}.values())
    if not ranked:
        return []
    in_full, has_address = best = max(ranked)
    absent = matching(point.name, site.modbus.absent)
    return [] if not in_full and (point.name in absent or (absent and not has_address)) else ranked[best]


def _placed(site: Site, point: Point) -> list[Point]:
    found = claims(site, point)
    if not (found or site.modbus.modules or matching(point.name, site.modbus.absent)):
        found = [Claim(SOLE_MODULE, point.place, "")]
    inverted = not point.output and bool(matching(point.name, site.modbus.inverted))
    return [
        evolve(point, module=module, place=place, at_default=place == point.place, inverted=inverted, key=key)
        for module, place, key in (found if point.name == HEARTBEAT else found[:1])
    ] or [point]


def _kinds(site: Site) -> dict[str, str]:
    plungers = {f"plunger-{way}": "plunger" for way in site.plunger_approaches}
    here = devices(site)
    kinds = {HEARTBEAT: HEARTBEAT, **here.kinds, **plungers}
    kinds |= {name: "traffic-signal" for name in here.of("light") if name not in here.wig_wags}
    if site.equipment.protection == "white-lights":
        kinds |= dict.fromkeys(here.of("indicator"), "white-light")
    return {name: kind for name, kind in kinds.items() if kind in COILS or kind in INPUTS}


def _fitted(site: Site, device: str, terminal: Terminal) -> bool:
    if terminal.role == "outer-clear":
        return site.approaches[device.removeprefix("track-")].outer_m is not None
    if terminal.role == "exit-clear":
        return not site.opposite(device.removeprefix("track-"))
    return terminal is not SPARE
