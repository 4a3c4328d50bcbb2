"""How barriers and gates move. Those that go the same way keep in step, unless one is at fault."""

from collections.abc import Iterator

from crossing.assurance.verify.world.field import Field, Height, Kind, Move, closers, fed, move
from crossing.assurance.verify.world.troubles import Fault
from crossing.interlocking.state import Demands, Drive
from crossing.site.devices import stages
from crossing.site.model import Site
from crossing.site.rows import barriers_fall

DOWN, UP = -1, 1
_STANDS = {
    Height.LOWERED: "lowered",
    Height.LOW: "below the reds-off angle",
    Height.HIGH: "above the reds-off angle",
    Height.RAISED: "raised",
}
_SWUNG = {Height.LOWERED: "closed", Height.LOW: "part way", Height.RAISED: "open"}


def driven(site: Site, field: Field, told: Demands, all_the_way: bool = False) -> Iterator[Move]:
    drives = {name: drive for stage, drive in zip(stages(site), told.drives, strict=True) for name in stage}
    ways = {name: _way(site, field, name, drives[name]) for name in drives}
    for way, how in ((DOWN, "going down"), (UP, "going up")):
        names = [name for name in ways if ways[name] == way]
        yield from _stepped(site, field, names, way, Kind.NATURAL, how, all_the_way)


def lifted(site: Site, field: Field, kind: Kind = Kind.NATURAL) -> Iterator[Move]:
    barriers = [name for name in closers(site) if not _is_gate(name)]
    return _stepped(site, field, barriers, UP, kind, "lifted by hand")


def meddled_with(site: Site, field: Field, name: str) -> Iterator[Move]:
    yield from _stepped(site, field, [name], UP, Kind.UPSET, "lifted by hand")
    yield from _stepped(site, field, [name], DOWN, Kind.UPSET, "pulled down by hand")


def _way(site: Site, field: Field, name: str, drive: Drive) -> int:
    gate = _is_gate(name)
    if field.has(Fault.DEAD) and not gate:
        return DOWN if barriers_fall(site) else 0
    if field.has(Fault.CLOSER_SILENT, name):
        return 0
    if not field.linked or drive is Drive.CARRY_ON:
        # The field may have been lowering it, and then goes on.
        begun = field.heights[closers(site).index(name)] is not Height.RAISED
        drive = Drive.LOWER if begun and not gate else Drive.HOLD
    if drive is Drive.HOLD or not (
        gate or fed(site, field, "lowering" if drive is Drive.LOWER else "raising")
    ):
        return 0
    return DOWN if drive is Drive.LOWER else UP


def _stepped(
    site: Site, field: Field, names: list[str], way: int, kind: Kind, how: str, all_the_way: bool = False
) -> Iterator[Move]:
    """Those with the furthest to go move first."""
    heights = dict(zip(closers(site), field.heights, strict=True))
    end = Height.RAISED if way == UP else Height.LOWERED
    free = [name for name in names if heights[name] is not end and not field.has(Fault.STUCK, name)]
    if not free:
        return
    first = min(free, key=lambda name: heights[name] * way)
    movers = [name for name in free if (heights[name], _is_gate(name)) == (heights[first], _is_gate(first))]
    to = end if all_the_way else Height(heights[first] + way)
    if _is_gate(first) and to is Height.HIGH:
        to = Height(to + way)
    stand = f"swinging, {{}} {_SWUNG[to]}" if _is_gate(first) else f"{how}, {{}} {_STANDS[to]}"
    words = f"{', '.join(movers)}, {stand.format('is' if len(movers) == 1 else 'are')}"
    yield move(kind, words, field._replace(heights=tuple((heights | dict.fromkeys(movers, to)).values())))


def _is_gate(name: str) -> bool:
    return name.startswith("gate-")
