"""Gathers a module's points into as few requests as the protocol, and other people's addresses, allow."""

from collections.abc import Sequence

from crossing.site.points import SOLE_MODULE, Point, WiredModule

# The most that one request can carry, by function.
LONGEST = {1: 2000, 2: 2000, 3: 125, 4: 125, 5: 1, 6: 1, 15: 1968, 16: 123}
_MOST_SKIPPED = 7


def to_read(module: WiredModule) -> list[range]:
    """A wide gap may hold addresses that do not exist, and asking for one is an error."""
    return _blocks(module, module.inputs, LONGEST[module.given.read], _MOST_SKIPPED)


def to_write(module: WiredModule) -> list[range]:
    """A gap may hold the outputs of something else, so it is never written."""
    return _blocks(module, module.coils, LONGEST[module.given.write], 0)


def _blocks(module: WiredModule, points: Sequence[Point], longest: int, most_skipped: int) -> list[range]:
    """The gaps of the default layout are ours, but only while one device's whole table keeps to it."""
    ours = module.name == SOLE_MODULE and not module.reads_what_it_writes
    if not module.given.gaps:
        most_skipped = 0
    elif ours and all(point.at_default for point in points):
        most_skipped = longest
    blocks: list[range] = []
    for point in points:
        last = blocks[-1] if blocks else None
        if last and point.address - last.start < longest and point.address - last.stop <= most_skipped:
            blocks[-1] = range(last.start, point.address + 1)
        else:
            blocks.append(range(point.address, point.address + 1))
    return blocks
