"""Lays a site out for drawing. The origin is the middle of the crossing, and y runs down the page.

The road runs up the page, with side y below the railway. Road and rail traffic both keep left, so the two
sides, and the two lines, are each other turned through half a circle.
"""

from attrs import frozen

from actors.railway.layout import Stretch as Section
from crossing import assembly
from crossing.site import Site
from crossing.site.devices import devices, facing

KERB = 60
LINE_Y = 36
FIRST_ROW_Y, ROW = 122, 50
# Of the width, at each end: room to see a train as it strikes in.
_MARGIN = 0.04
# Sections differ too much in length to share a scale, so each kind has a share of the room.
_SHARES = {"outer": 2.5, "approach": 6, "inner": 4, "exit": 4}
# Each post's corner, as the signs of x and y.
_CORNERS = {"yn": (-1, 1), "yo": (1, 1), "zn": (1, -1), "zo": (-1, -1)}


@frozen
class Stretch:
    """A section, placed as for a train that runs from left to right."""

    section: Section
    from_x: float
    to_x: float


@frozen
class Line:
    """One approach. `heading` is 1 if its trains run to the right, and -1 if to the left."""

    way: str
    heading: int
    y: float
    stretches: tuple[Stretch, ...]
    signal_x: float
    plunger_x: float | None

    @property
    def own(self) -> list[Stretch]:
        """A single line leaves over the other approach's sections, which that one draws."""
        return [each for each in self.stretches if each.section.track == f"track-{self.way}"]

    @property
    def scale(self) -> list[tuple[float, float]]:
        """Metres past the road's near edge and the x of that place, at each end of each section."""
        first = self.stretches[0]
        ends = {each.section.to_m: each.to_x for each in self.stretches}
        return [(first.section.from_m, first.from_x), *ends.items()]


@frozen
class Fixture:
    """A device or a side road beside the carriageway. `side` is -1 on the left, and 1 on the right."""

    kind: str
    name: str
    side: int
    y: float


@frozen
class Plan:
    width: int
    top: float
    bottom: float
    lines: tuple[Line, ...]
    fixtures: tuple[Fixture, ...]
    boom: float


def plan(site: Site, width: int) -> Plan:
    fixtures = _fixtures(site)
    rows_y = [fixture.y for fixture in fixtures]
    # Two barriers close the whole road only where signals wait for it to be proved clear.
    whole_road = len(site.equipment.barriers) == 1 and site.equipment.protection == "signals"
    return Plan(
        width,
        top=min(rows_y) - ROW * 0.7,
        bottom=max(rows_y) + ROW * 0.7,
        lines=tuple(_line(site, way, width * (0.5 - _MARGIN) - KERB) for way in site.approaches),
        fixtures=fixtures,
        boom=2 * KERB + 8 if whole_road else KERB + 7,
    )


def _line(site: Site, way: str, room: float) -> Line:
    parts = assembly.stretches(site, way)
    before = [part for part in parts if part.to_m <= 0]
    beyond = [part for part in parts[len(before) :] if part.section != "island"]
    unit = room / sum(_SHARES[part.section] for part in before)
    inward = _placed(before, -KERB - room, unit)
    if site.railway.single_line:
        unit = room / sum(_SHARES[part.section] for part in beyond)
    stretches = (*inward, Stretch(parts[len(before)], -KERB, KERB), *_placed(beyond, KERB, unit))
    heading, approach, signal_x = 1 if way == "up" else -1, site.approaches[way], inward[-1].from_x
    plunger_x = approach.plunger_m and -KERB + (signal_x + KERB) * approach.plunger_m / approach.inner_m
    return Line(
        way, heading, 0 if site.railway.single_line else -heading * LINE_Y, stretches, signal_x, plunger_x
    )


def _placed(parts: list[Section], x: float, unit: float) -> list[Stretch]:
    stretches = []
    for part in parts:
        stretches.append(Stretch(part, round(x, 1), round(x := x + _SHARES[part.section] * unit, 1)))
    return stretches


def _fixtures(site: Site) -> tuple[Fixture, ...]:
    """Each corner's equipment stands in a column, working away from the railway."""
    here, faces = devices(site), facing(site)
    columns: dict[str, list[tuple[str, str]]] = {corner: [] for corner in _CORNERS}

    def emptiest(side: str) -> str:
        corners = [corner for corner in columns if corner[0] == side] or list(columns)
        return min(corners, key=lambda corner: len(columns[corner]))

    def stand(name: str, side: str = "") -> None:
        post = name.partition("-")[2]
        corner = post if post in columns and side in ("", post[0]) else emptiest(side or post[:1])
        columns[corner].append((here.kinds[name], name))

    for corner, column in columns.items():
        column.append(("barrier" if f"barrier-{corner}" in here.kinds else "", f"barrier-{corner}"))
    for side in "yz":
        for name in faces.pop(side):
            stand(name, side)
    for name in here.of("sounder", "pedestrian"):
        stand(name)
    for direction, lights in faces.items():
        columns[emptiest("")] += [*(("light", name) for name in lights), ("side-road", direction)]
    return tuple(
        Fixture(kind, name, _CORNERS[corner][0], _CORNERS[corner][1] * (FIRST_ROW_Y + row * ROW))
        for corner, column in columns.items()
        for row, (kind, name) in enumerate(column)
        if kind
    )
