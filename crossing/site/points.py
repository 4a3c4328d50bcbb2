"""The point list: every coil and discrete input of a site's remote I/O. Addresses count from 0.

People wire to the default addresses, so they never change: a new terminal goes at the end of its kind's
row, and a new device in a spare slot.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from attrs import frozen

from crossing.errors import suggest
from crossing.site.devices import APPROACHES, devices
from crossing.site.model import Site

HEARTBEAT = "heartbeat"


class Terminal(NamedTuple):
    """What one point of a kind of device means when it is live, and when it is dead."""

    role: str
    live: str
    dead: str
    # The coil that should make this input live.
    proves: str = ""


_ALIVE = Terminal("alive", "its contacts can be believed", "silent")
_HEALTHY = Terminal("healthy", "it knows of no failure", "failed")
_SWITCHED = (Terminal("on", "lit", "off"),)

COILS: dict[str, tuple[Terminal, ...]] = {
    HEARTBEAT: (Terminal("", "changes while the controller runs", "fall safe if it stops changing"),),
    "barrier": (
        Terminal("lower", "drive down", "hold, unless raising"),
        Terminal("raise", "drive up", "hold, unless lowering"),
    ),
    "signal": (Terminal("proceed", "show proceed", "danger"),),
    "indicator": (Terminal("white", "show white", "red"),),
    "detector": (Terminal("scan", "scan the road", "idle"),),
    "cctv": (Terminal("on", "show the picture", "off"),),
    "boom-lamps": _SWITCHED,
    "lighting": _SWITCHED,
    "volume": (Terminal("night", "night volume", "day volume"),),
    "warble": (Terminal("fast", "fast warble", "normal warble"),),
    "light": (Terminal("amber", "show amber", "amber out"), Terminal("red", "flash the reds", "reds out")),
    "pedestrian": (Terminal("red", "show red", "dark"),),
    "sounder": (Terminal("sound", "sound", "silent"),),
}
INPUTS: dict[str, tuple[Terminal, ...]] = {
    "barrier": (
        Terminal("lowered", "fully lowered", "not proved lowered"),
        Terminal("raised", "fully raised", "not proved raised"),
        Terminal("past-reds-off", "above the reds-off angle", "below it"),
        Terminal("in-line", "its boom is in line", "dislocated"),
        Terminal("powered", "its motor has a supply", "no power"),
        _ALIVE,
    ),
    "signal": (
        Terminal("danger-lit", "showing danger", "not proved at danger"),
        Terminal("proceed-lit", "showing proceed", "not proved at proceed", "proceed"),
        _HEALTHY,
        _ALIVE,
    ),
    "indicator": (
        Terminal("red-lit", "showing red", "red not proved"),
        Terminal("white-lit", "showing white", "white not proved", "white"),
        _ALIVE,
    ),
    "track": (
        *(
            Terminal(f"{section}-clear", f"the {section} section is clear", "occupied")
            for section in ("outer", "approach", "inner", "island", "exit")
        ),
        _ALIVE,
    ),
    "plunger": (Terminal("pressed", "pressed", "not pressed"),),
    "power": (
        Terminal("mains", "the main supply is on", "mains failed"),
        Terminal("supplied", "the mains or the battery supplies it", "no power"),
        Terminal("healthy", "the battery is sound", "battery failed"),
        _ALIVE,
    ),
    "detector": (
        Terminal("scanning", "scanning", "idle, and so not clear"),
        Terminal("clear", "the road is clear", "not clear"),
        _HEALTHY,
        _ALIVE,
    ),
    "cctv": (Terminal("showing", "the picture shows", "no picture"), _HEALTHY, _ALIVE),
    "daylight": (Terminal("day", "daylight", "darkness"),),
    "light": (
        Terminal("amber-lit", "the amber is lit", "not proved", "amber"),
        Terminal("red-1-lit", "the first red is flashing", "not proved", "red"),
        Terminal("red-2-lit", "the second red is flashing", "not proved", "red"),
        _HEALTHY,
        _ALIVE,
    ),
    "pedestrian": (Terminal("red-lit", "showing red", "not proved", "red"), _HEALTHY, _ALIVE),
    "sounder": (Terminal("sounding", "sounding", "not proved", "sound"), _HEALTHY, _ALIVE),
}

# Each device has a slot of ten coils and ten inputs, whether or not a site has it. 210 to 299 are spare.
_SLOT = 10
_SLOTS = (
    HEARTBEAT,
    *("barrier-yn", "barrier-zn", "barrier-yo", "barrier-zo"),
    *(f"{kind}-{way}" for kind in ("signal", "indicator", "track", "plunger") for way in APPROACHES),
    *("power", "detector", "cctv", "daylight", "boom-lamps", "lighting", "volume", "warble"),
)
# From here these three kinds take turns: the four usual posts of each, then any others in the file's order.
_FIRST_POST = 300
_CORNERS = ("yn", "zn", "yo", "zo")
_POSTS = {"light": _CORNERS, "pedestrian": ("y", "z"), "sounder": _CORNERS}


@frozen
class Point:
    name: str
    device: str
    terminal: Terminal
    address: int
    at_default: bool
    inverted: bool = False


@frozen
class Wiring:
    """Each table is in order of address. `kinds` has every device that has a point."""

    coils: tuple[Point, ...]
    inputs: tuple[Point, ...]
    kinds: dict[str, str]


@lru_cache(maxsize=64)
def wiring(site: Site) -> Wiring:
    plungers = {f"plunger-{way}": "plunger" for way in APPROACHES if site.equipment.plungers}
    here = {HEARTBEAT: HEARTBEAT, **devices(site).kinds, **plungers}
    kinds = {name: kind for name, kind in here.items() if kind in COILS or kind in INPUTS}
    firsts = {name: place * _SLOT for place, name in enumerate(_SLOTS)} | dict(_post_slots(site))

    def table(terminals: dict[str, tuple[Terminal, ...]], chosen: dict[str, int]) -> tuple[Point, ...]:
        points = []
        for device, kind in kinds.items():
            for default, terminal in enumerate(terminals.get(kind, ()), start=firsts[device]):
                name = f"{device}-{terminal.role}" if terminal.role else device
                address, inverted = chosen.get(name, default), name in site.modbus.inverted
                if _fitted(site, device, terminal):
                    points.append(Point(name, device, terminal, address, address == default, inverted))
        return tuple(sorted(points, key=lambda point: point.address))

    return Wiring(table(COILS, site.modbus.coils), table(INPUTS, site.modbus.inputs), kinds)


def _post_slots(site: Site) -> Iterator[tuple[str, int]]:
    for turn, (kind, posts) in enumerate(_POSTS.items()):
        usual = [f"{kind}-{post}" for post in posts]
        others = [name for name in devices(site).of(kind) if name not in usual]
        for place, name in (*enumerate(usual), *enumerate(others, start=len(_CORNERS))):
            yield name, _FIRST_POST + (place * len(_POSTS) + turn) * _SLOT


def _fitted(site: Site, device: str, terminal: Terminal) -> bool:
    if terminal.role == "outer-clear":
        return site.approaches[device.removeprefix("track-")].outer_m is not None
    return terminal.role != "exit-clear" or not site.railway.single_line


def miswired(site: Site) -> Iterator[tuple[str, str]]:
    """What is wrong with a site file's [modbus] table: the key to blame, and the cause."""
    given = site.modbus
    if not (given.coils or given.inputs or given.inverted):
        return
    wired = wiring(site)
    coils, inputs = ([point.name for point in table] for table in (wired.coils, wired.inputs))
    yield from (
        (f"modbus.coils.{n}", _unknown(n, "coil", coils, inputs)) for n in given.coils if n not in coils
    )
    for name in given.inputs:
        if name not in inputs:
            yield f"modbus.inputs.{name}", _unknown(name, "input", inputs, coils)
    for name in given.inverted:
        if name not in inputs:
            yield "modbus.inverted", _unknown(name, "input", inputs, coils)
    yield from _overlaps("coil", wired.coils, given.coils)
    yield from _overlaps("input", wired.inputs, given.inputs)


def _unknown(name: str, what: str, known: list[str], others: list[str]) -> str:
    if name in others:
        return f"'{name}' is {'an input' if what == 'coil' else 'a coil'}, and only {what}s belong here"
    hint = suggest(name, known)
    listed = hint if hint.endswith("?") else "'crossing wiring' lists them"
    return f"this site has no {what} called '{name}'; {listed}"


def _overlaps(what: str, points: tuple[Point, ...], chosen: dict[str, int]) -> Iterator[tuple[str, str]]:
    """The blame goes to the line that was written last."""
    order = {name: place for place, name in enumerate(chosen)}
    taken = {point.address for point in points}
    holders: dict[int, Point] = {}
    for point in sorted(points, key=lambda point: order.get(point.name, -1)):
        if (holder := holders.setdefault(point.address, point)) is not point:
            free = next(n % 65536 for n in range(point.address, 2 * 65536) if n % 65536 not in taken)
            taken.add(free)
            how = "" if holder.name in chosen else " by default"
            cause = f"it overlaps {holder.name}, which has {what} {point.address}{how}; {free} is free"
            yield f"modbus.{what}s.{point.name}", cause
