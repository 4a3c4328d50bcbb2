"""A line as one ordered list of places through the island."""

from enum import StrEnum, auto
from functools import lru_cache
from typing import NamedTuple

from crossing.site.model import Site


class Section(StrEnum):
    """A track's sections, in the order in which a train meets them."""

    OUTER = auto()
    APPROACH = auto()
    INNER = auto()
    ISLAND = auto()
    EXIT = auto()


class Reading(NamedTuple):
    """One section of one approach's track."""

    approach: str
    section: Section


class Line(NamedTuple):
    name: str
    approaches: tuple[str, ...]
    # In the first approach's direction. Each is read by one track, but the island by every track of the line.
    places: tuple[tuple[Reading, ...], ...]
    island: int

    @property
    def both_ways(self) -> bool:
        return len(self.approaches) > 1


@lru_cache(maxsize=4096)
def lines(site: Site) -> tuple[Line, ...]:
    return tuple(_line(site, name, approaches) for name, approaches in site.lines.items())


def inward(site: Site, approach: str) -> tuple[Section, ...]:
    """An approach's sections before the island, from the furthest."""
    outer = (Section.OUTER,) if site.approaches[approach].outer_m else ()
    return (*outer, Section.APPROACH, Section.INNER)


def _line(site: Site, name: str, approaches: tuple[str, ...]) -> Line:
    first, last = approaches[0], approaches[-1]
    near = [(Reading(first, section),) for section in inward(site, first)]
    far = [Section.EXIT] if first == last else reversed(inward(site, last))
    island = tuple(Reading(approach, Section.ISLAND) for approach in approaches)
    return Line(name, approaches, (*near, island, *((Reading(last, section),) for section in far)), len(near))
