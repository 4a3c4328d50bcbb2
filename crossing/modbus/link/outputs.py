"""One module's outputs: what it is known to hold, and which writes would bring it up to date."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from crossing.modbus.link.blocks import to_write
from crossing.site.modbus import Place
from crossing.site.points import Point, WiredModule

# Whether a point should be live. None if nothing has said, so that it is to be left as it was found.
Wanted = Callable[[Point], bool | None]
Values = Mapping[int, int]


def is_live(place: Place, value: int) -> bool:
    return bool(value if place.bit is None else value >> place.bit & 1)


def with_bit(place: Place, value: int, live: bool) -> int:
    return int(live) if place.bit is None else value & ~(1 << place.bit) | live << place.bit


class Outputs:
    def __init__(self, module: WiredModule) -> None:
        self.blocks = to_write(module)
        self._at: dict[int, dict[Place, list[Point]]] = {}
        for point in module.coils:
            self._at.setdefault(point.address, {}).setdefault(point.place, []).append(point)
        # Trains are stopped first.
        permits = [point for point in module.coils if point.terminal.permits]
        self._permits = sorted(permits, key=lambda point: point.terminal.role not in ("proceed", "white"))
        # What the module has acknowledged, unless a later write may or may not have reached it.
        self._held: dict[int, int] = {}
        # Registers as they were read back. A write cannot leave some of a register's bits alone without.
        self.found: dict[int, int] = {}
        # Since when each output has been live. A permit counts from when it may have been.
        self.live_since_s: dict[str, float] = {}

    def values(self, wanted: Wanted) -> dict[int, int]:
        """For each address of which anything is wanted."""
        values = {}
        for address, terminals in self._at.items():
            bits = {place: _together(points, wanted) for place, points in terminals.items()}
            if set(bits.values()) != {None}:
                values[address] = 0
                for place, live in bits.items():
                    live = self._as_found(terminals[place][0]) if live is None else live
                    values[address] = with_bit(place, values[address], live)
        return values

    def to_read_back(self, wanted: Wanted) -> list[int]:
        return [
            address
            for address, terminals in self._at.items()
            if len(terminals) > 1
            and address not in self.found
            and any(_together(points, wanted) is None for points in terminals.values())
        ]

    def changed(self, values: Values) -> set[int]:
        return {address for address, value in values.items() if self._held.get(address) != value}

    def to_withdraw(self, values: Values) -> list[int]:
        """The addresses of permits that are not wanted, and are not known to be dead."""
        return list(
            dict.fromkeys(
                point.address
                for point in self._permits
                if not is_live(point.place, values.get(point.address, -1))
                and is_live(point.place, self._held.get(point.address, -1))
            )
        )

    def grants(self, span: range, values: Values) -> bool:
        return any(
            point.address in span
            and is_live(point.place, values[point.address])
            and not is_live(point.place, self._held.get(point.address, 0))
            for point in self._permits
        )

    def spans(self, values: Values, addresses: Collection[int]) -> Iterator[range]:
        """The fewest writes that take in these addresses, and no output that is to be left alone."""
        for block in self.blocks:
            run: list[int] = []
            for address in (*(address for address in self._at if address in block), None):
                if address is not None and address in values:
                    run += [address] * (address in addresses)
                elif run:
                    yield range(run[0], run[-1] + 1)
                    run = []

    def sending(self, span: range, values: Values, now_s: float) -> None:
        for point in self._permits:
            if point.address in span and is_live(point.place, values[point.address]):
                self.live_since_s.setdefault(point.name, now_s)
        self.doubt(self.changed(values).intersection(span))

    def doubt(self, addresses: Iterable[int]) -> None:
        """These must be written again."""
        for address in addresses:
            self._held.pop(address, None)

    def acknowledged(self, written: Values, now_s: float) -> None:
        for address in written.keys() & self._at.keys():
            self._held[address] = written[address]
            for place, points in self._at[address].items():
                for point in points:
                    if is_live(place, written[address]):
                        self.live_since_s.setdefault(point.name, now_s)
                    else:
                        self.live_since_s.pop(point.name, None)

    def _as_found(self, point: Point) -> bool:
        """In a register that could not be read back, the reds are the one thing that is safer on."""
        if point.address in self.found:
            return is_live(point.place, self.found[point.address])
        return point.terminal.role == "red"


def _together(points: Sequence[Point], wanted: Wanted) -> bool | None:
    """A shared terminal permits only what every one of its points does, and warns if any one does."""
    each = [wanted(point) for point in points]
    if points[0].terminal.permits:
        return all(each)
    return True if any(each) else None if None in each else False
