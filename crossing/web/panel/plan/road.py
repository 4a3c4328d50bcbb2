"""The road, any side roads, and the equipment beside them.

Each corner's equipment stands in a column, working away from the railway. A site file holds no survey, so a
post's name is the only clue to its place, and one that gives none goes where there is most room.
"""

from collections.abc import Iterator, Sequence

from attrs import frozen

from crossing.site import Site
from crossing.site.devices import devices, facing
from crossing.site.model import SIDES
from crossing.web.panel.plan.sheet import KERB, Sheet

ROW, HALF_SIDE_ROAD = 50, 20
_FIRST_ROW, _LEAST_DEPTH, _GATE_DEPTH, _SLOT = 26, 68, 100, 190
_PIVOT_X, _POST_X, _SIDE_PIVOT_X = KERB + 9, KERB + 42, KERB + 70
_HALF_WAY, _ALL_THE_WAY = KERB + 7, 2 * KERB + 8
# Each post's corner, as the signs of x and y.
_CORNERS = {"yn": (-1, 1), "zn": (1, -1), "yo": (1, 1), "zo": (-1, -1)}
_ROADSIDE = ("miniature", "sounder", "pedestrian", "second-train-sign", "junction")
Columns = dict[str, list[str]]


@frozen
class Fixture:
    """A device by the road, with its caption towards `side`: -1 for the left, and 1 for the right."""

    symbol: str
    name: str
    side: int
    x: float
    y: float
    # How far a boom or a gate reaches. On a side road the symbol is turned, by `turn_deg`.
    reach: float = 0.0
    turn_deg: int = 0


@frozen
class SideRoad:
    name: str
    side: int
    y: float


@frozen
class Road:
    fixtures: tuple[Fixture, ...]
    side_roads: tuple[SideRoad, ...]
    top: float
    bottom: float
    # How far from the origin traffic stops, on each side.
    stops: dict[str, float]


def road(site: Site, sheet: Sheet, verge: float) -> Road:
    here, elsewhere = devices(site), _on_side_roads(site)
    columns, closer_rows = _columns(site, {name for names in elsewhere.values() for name in names})
    # A side road would need no barrier of its own if it joined outside the others.
    inside = {road: names for road, names in elsewhere.items() if names[0].startswith("barrier-")}
    outside = {road: names for road, names in elsewhere.items() if road not in inside}
    # How far each corner is filled, from the origin.
    ends = dict.fromkeys(_CORNERS, verge)
    joining = list(_side_roads(site, sheet, inside, ends))
    starts = {side: max(ends[side + "n"], ends[side + "o"]) for side in SIDES}
    ends = {corner: starts[corner[0]] + len(column) * ROW for corner, column in columns.items()}
    joining += _side_roads(site, sheet, outside, ends)
    stops = {side: start + closer_rows * ROW + 4 for side, start in starts.items()}
    beyond = _GATE_DEPTH if here.of("gate") else _LEAST_DEPTH
    top, bottom = (max(stops[side] + beyond, ends[side + "n"], ends[side + "o"]) + 10 for side in "zy")
    fixtures = (*_in_columns(site, columns, starts), *(each for _, beside in joining for each in beside))
    return Road(fixtures, tuple(side_road for side_road, _ in joining), -top, bottom, stops)


def _columns(site: Site, taken: set[str]) -> tuple[Columns, int]:
    """What stands at each corner, and how many rows the gates and barriers take."""
    columns = _closers(site, taken)
    closer_rows = max(map(len, columns.values()))
    for side in SIDES:
        for name in facing(site).get(side, ()):
            columns[_corner(columns, name, side)].append(name)
    for name in (name for name in devices(site).of(*_ROADSIDE) if name not in taken):
        columns[_corner(columns, name)].append(name)
    return columns, closer_rows


def _post(name: str) -> str:
    return name.partition("-")[2]


def _on_side_roads(site: Site) -> dict[str, list[str]]:
    """A side road has the lights that face it, what shares their posts, and what is named after it."""
    left, found = list(devices(site).of("barrier", "sounder", "pedestrian")), {}
    for direction, lights in facing(site).items():
        if direction not in SIDES:
            posts = set(map(_post, lights)) - set(_CORNERS)
            own = [it for it in left if _post(it) in posts or f"{_post(it)}-".startswith(f"{direction}-")]
            left = [name for name in left if name not in own]
            found[direction] = sorted([*lights, *own], key=lambda name: not name.startswith("barrier-"))
    return found


def _corner(columns: Columns, name: str, side: str = "") -> str:
    post = _post(name)
    if post in columns and side in ("", post[0]):
        return post
    corners = [corner for corner in columns if corner[0] == (side or post[:1])] or list(columns)
    return min(corners, key=lambda corner: len(columns[corner]))


def _closers(site: Site, taken: set[str]) -> Columns:
    """Gates next to the railway, then barriers, nearside first. Each row is filled out with blanks."""
    columns: Columns = {corner: [] for corner in _CORNERS}
    for kind in ("gate", "barrier"):
        names = [name for name in devices(site).of(kind) if name not in taken]
        for name in sorted(names, key=lambda name: _post(name) not in _CORNERS):
            columns[_corner(columns, name)].append(name)
        rows = max(map(len, columns.values()))
        columns = {corner: column + [""] * (rows - len(column)) for corner, column in columns.items()}
    return columns


def _symbol(site: Site, name: str) -> str:
    here = devices(site)
    return "traffic-signal" if here.kinds[name] == "light" and name not in here.wig_wags else here.kinds[name]


def _in_columns(site: Site, columns: Columns, starts: dict[str, float]) -> Iterator[Fixture]:
    has = site.equipment
    # Barriers with none opposite close the whole road only where trains wait for it to be seen clear.
    full_width = len(has.barriers) == 1 and (has.protection == "signals" or has.proving != "none")
    for corner, column in columns.items():
        side, way_y = _CORNERS[corner]
        opposite = columns[corner[0] + ("o" if corner[1] == "n" else "n")]
        for row, name in ((row, name) for row, name in enumerate(column) if name):
            symbol, y = _symbol(site, name), way_y * (starts[corner[0]] + _FIRST_ROW + row * ROW)
            if symbol in ("barrier", "gate"):
                alone = not opposite[row] and (full_width or symbol == "gate")
                yield Fixture(
                    symbol, name, side, side * _PIVOT_X, y, -side * (_ALL_THE_WAY if alone else _HALF_WAY)
                )
            else:
                yield Fixture(symbol, name, side, side * _POST_X, y)


def _side_roads(
    site: Site, sheet: Sheet, roads: dict[str, list[str]], ends: dict[str, float]
) -> Iterator[tuple[SideRoad, list[Fixture]]]:
    """Each joins at the corner that is least filled, and moves that corner's entry in `ends` on."""
    for direction, names in roads.items():
        corner = min(ends, key=ends.__getitem__)
        side_road, beside, ends[corner] = _side_road(site, sheet, direction, names, corner, ends[corner])
        yield side_road, beside


def _side_road(
    site: Site, sheet: Sheet, direction: str, names: Sequence[str], corner: str, filled: float
) -> tuple[SideRoad, list[Fixture], float]:
    """It joins beyond what the corner holds already. Also gives how far the corner is then filled."""
    side, way_y = _CORNERS[corner]
    slots, post_x = (2, _SIDE_PIVOT_X + 20) if sheet.wide else (1, _POST_X)
    # Its traffic runs towards the road, so its left-hand kerb is down the page when it joins from the right.
    kerbs = {side: [name for name in names if not name.endswith("-o")]}
    kerbs[-side] = [name for name in names if name.endswith("-o")]
    inner_rows, outer_rows = (-(-len(kerbs[kerb]) // slots) for kerb in (-way_y, way_y))
    y = way_y * (filled + inner_rows * ROW + HALF_SIDE_ROAD + 6)
    fixtures = []
    for kerb, beside in kerbs.items():
        for place, name in enumerate(beside):
            row, slot = divmod(place, slots)
            symbol, out = _symbol(site, name), HALF_SIDE_ROAD + ROW / 2 + 2 + row * ROW
            if symbol == "barrier":
                x, out = side * (_SIDE_PIVOT_X + slot * _SLOT), out - 10
                reach = kerb * side * (out + HALF_SIDE_ROAD - 2)
                fixtures.append(Fixture(symbol, name, side, x, y + kerb * out, reach, -90 * side))
            else:
                fixtures.append(Fixture(symbol, name, side, side * (post_x + slot * _SLOT), y + kerb * out))
    return SideRoad(direction, side, y), fixtures, abs(y) + HALF_SIDE_ROAD + outer_rows * ROW + 2
