"""The lines, one above another in the site file's order, with what stands beside each.

An approach's signal and name are on its driver's left. Boards, treadles and platforms are on the other
side, and beyond them the sections' names.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve, frozen

from actors.railway.layout import Stretch
from crossing import assembly
from crossing.site import Site
from crossing.site.devices import devices
from crossing.web.panel.plan.sheet import KERB, Sheet

HALF_LINE = 14
_SIGNAL_ROW, _NAME_ROW, _TAG_ROW, _LABEL_ROW = 40, 20, 18, 18
_GAP, _LEAST_VERGE = 16, 64
# Of the width, at each end: room to see a train as it strikes in.
_MARGIN = 0.04
# Sections differ too much in length to share a scale, so each kind has a share of the room.
_SHARES = {"outer": 0.2, "approach": 0.6, "inner": 0.4, "exit": 0.4}
_TAG_WIDTHS = {"treadle": 54, "stop": 38, "plunger": 56, "platform": 64}
Scale = tuple[tuple[float, float], ...]


@frozen
class Section:
    name: str
    length_m: float
    left: float
    right: float

    @property
    def side(self) -> int:
        """-1 to the left of the road, and 1 to the right."""
        return -1 if self.left < 0 else 1


@frozen
class Tag:
    """A small thing at the lineside, which stands at `x`. Its label is `row` rows from the rails."""

    kind: str
    way: str
    x: float
    left: float
    width: float
    row: int = 0

    @property
    def side(self) -> int:
        return -1 if self.left < 0 else 1

    @property
    def offset(self) -> float:
        return HALF_LINE + (self.row + 0.5) * _TAG_ROW + 2


@frozen
class Approach:
    """`heading` is 1 if its trains run to the right. Each offset is from the rails, to the driver's left."""

    way: str
    heading: int
    sections: tuple[Section, ...]
    signal_x: float
    # Where a route from its signal ends.
    route_x: float
    lamps: tuple[tuple[str, float], ...]
    name_offset: float
    depth: float


@frozen
class Line:
    # Metres from the left-hand edge of the road and the x of that place, at each end of each section.
    scale: Scale
    approaches: tuple[Approach, ...]
    tags: tuple[Tag, ...]
    y: float = 0.0

    def label_offset(self, side: int) -> float:
        rows = max((tag.row + 1 for tag in self.tags if tag.side == side), default=0)
        return HALF_LINE + rows * _TAG_ROW + _LABEL_ROW * 0.7

    def reach(self, side: int, way_y: int) -> float:
        """How far what is drawn on this side of the road extends up (-1) or down (1) the page."""
        if way_y != side:
            return self.label_offset(side) + _LABEL_ROW * 0.4
        return max((it.depth for it in self.approaches if it.heading == -side), default=HALF_LINE)


@frozen
class Railway:
    lines: tuple[Line, ...]
    # It lies within this distance of the origin, up and down the page.
    verge: float


def railway(site: Site, sheet: Sheet) -> Railway:
    lines = [_line(site, sheet, ways) for ways in site.lines.values()]
    ys = [max(lines[0].reach(side, -1) for side in (-1, 1))]
    for above, below in pairwise(lines):
        ys.append(ys[-1] + max(above.reach(side, 1) + below.reach(side, -1) for side in (-1, 1)) + _GAP)
    half = (ys[-1] + max(lines[-1].reach(side, 1) for side in (-1, 1))) / 2
    placed = (evolve(line, y=round(y - half, 1)) for line, y in zip(lines, ys, strict=True))
    return Railway(tuple(placed), max(half + 4, _LEAST_VERGE))


def _heading(site: Site, way: str) -> int:
    return 1 if site.direction(way) == "up" else -1


def _across_m(site: Site, way: str, along_m: float) -> float:
    """A place on a train's way, as metres from the left-hand edge of the road."""
    return along_m if _heading(site, way) > 0 else site.railway.road_m - along_m


def _line(site: Site, sheet: Sheet, ways: Sequence[str]) -> Line:
    scale = _scale(site, sheet, ways[0])
    tags = [tag for way in ways for tag in _tags(site, sheet, scale, way)]
    return Line(scale, tuple(_approach(site, sheet, scale, way) for way in ways), _in_rows(tags))


def _scale(site: Site, sheet: Sheet, way: str) -> Scale:
    parts, room = assembly.stretches(site, way), sheet.width * (0.5 - _MARGIN) - KERB
    before = [part for part in reversed(parts) if part.to_m <= 0]
    beyond = [part for part in parts[len(before) :] if part.section != "island"]
    ends = [(0.0, float(-KERB)), (site.railway.road_m, float(KERB))]
    for side, outwards in ((-1, before), (1, beyond)):
        # An outer section's share comes out of the approach's, which leaves the signal room for its head.
        lent = _SHARES["outer"] * any(part.section == "outer" for part in outwards)
        x = float(KERB)
        for part in outwards:
            x += (_SHARES[part.section] - lent * (part.section == "approach")) * room
            ends.append((part.from_m if side < 0 else part.to_m, side * x))
    heading = _heading(site, way)
    return tuple(sorted((_across_m(site, way, along_m), round(heading * x, 1)) for along_m, x in ends))


def _x(site: Site, scale: Scale, way: str, along_m: float) -> float:
    metres, spans = _across_m(site, way, along_m), list(pairwise(scale))
    (from_m, from_x), (to_m, to_x) = next((span for span in spans if span[1][0] >= metres), spans[-1])
    return round(from_x + (metres - from_m) * (to_x - from_x) / (to_m - from_m), 1)


def _approach(site: Site, sheet: Sheet, scale: Scale, way: str) -> Approach:
    def section(part: Stretch) -> Section:
        left, right = sorted(_x(site, scale, way, end_m) for end_m in (part.from_m, part.to_m))
        return Section(part.section, part.to_m - part.from_m, left, right)

    parts = assembly.stretches(site, way)
    fitted = [
        name for kind in ("signal", "indicator", "yellow") if (name := f"{kind}-{way}") in devices(site).kinds
    ]
    lamps = tuple((name, HALF_LINE + (row + 0.55) * _SIGNAL_ROW) for row, name in enumerate(fitted))
    depth = HALF_LINE + len(lamps) * _SIGNAL_ROW
    beside_the_signal = sheet.wide and bool(lamps)
    return Approach(
        way,
        _heading(site, way),
        # A line worked both ways leaves over the other approach's sections, which that one draws.
        tuple(section(part) for part in parts if part.track == f"track-{way}"),
        signal_x=_x(site, scale, way, -site.approaches[way].inner_m),
        route_x=_x(site, scale, way, next(it.to_m for it in parts if it.to_m > site.railway.road_m)),
        lamps=lamps,
        name_offset=lamps[0][1] if beside_the_signal else depth + _NAME_ROW * 0.6,
        depth=depth + _NAME_ROW * (not beside_the_signal),
    )


def _tags(site: Site, sheet: Sheet, scale: Scale, way: str) -> Iterator[Tag]:
    approach = site.approaches[way]
    before_road_m = {
        "platform": approach.platform_m,
        "treadle": approach.strike_in_m if approach.treadles else None,
        "stop": approach.stop_board_m,
        "plunger": approach.plunger_m,
    }
    for kind, distance_m in before_road_m.items():
        if distance_m is None:
            continue
        x, width = _x(site, scale, way, -distance_m), float(_TAG_WIDTHS[kind])
        middle = x
        if kind == "platform":
            # It runs back from where the train's front stands.
            width = max(width, abs(x - _x(site, scale, way, -distance_m - site.railway.train_length_m)))
            width = min(width, sheet.edge - KERB - 8)
            middle = x - _heading(site, way) * width / 2
        out = min(max(abs(middle) if middle * x > 0 else 0, KERB + 4 + width / 2), sheet.edge - 2 - width / 2)
        yield Tag(kind, way, x, (out if x > 0 else -out) - width / 2, width)


def _in_rows(tags: Sequence[Tag]) -> tuple[Tag, ...]:
    """Each takes the first row in which it overlaps no other."""
    placed: list[Tag] = []
    for tag in tags:
        taken = {it.row for it in placed if it.left < tag.left + tag.width and tag.left < it.left + it.width}
        placed.append(evolve(tag, row=min(set(range(len(placed) + 1)) - taken)))
    return tuple(placed)
