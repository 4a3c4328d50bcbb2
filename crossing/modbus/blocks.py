"""Gathers points into as few requests as the protocol's limits, and other people's addresses, allow."""

from collections.abc import Sequence

from crossing.site.points import Point

Block = range
MOST_READ, MOST_WRITTEN = 2000, 1968
_MOST_SKIPPED = 7


def to_read(inputs: Sequence[Point]) -> list[Block]:
    """A wide gap may hold addresses that do not exist, and asking for one is an error."""
    return _blocks(inputs, MOST_READ, _MOST_SKIPPED)


def to_write(coils: Sequence[Point]) -> list[Block]:
    """A gap may hold the coils of something else, so it is never written."""
    return _blocks(coils, MOST_WRITTEN, 0)


def _blocks(points: Sequence[Point], longest: int, most_skipped: int) -> list[Block]:
    """The gaps of the default layout are ours, but only while the whole table keeps to it."""
    by_default = all(point.at_default for point in points)
    blocks: list[Block] = []
    for point in points:
        last = blocks[-1] if blocks else None
        if (
            last
            and point.address - last.start < longest
            and (by_default or point.address - last.stop <= most_skipped)
        ):
            blocks[-1] = range(last.start, point.address + 1)
        else:
            blocks.append(range(point.address, point.address + 1))
    return blocks
