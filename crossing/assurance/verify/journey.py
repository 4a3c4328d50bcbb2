"""The places that a train goes through, and the sections that it occupies in each."""

from enum import IntEnum
from typing import NamedTuple

from crossing.site.model import Approach, Site


class Zone(IntEnum):
    AWAY = 0
    DISTANT = 1
    APPROACHING = 2
    # From the signal, or the speed board, to the far side of the road.
    INSIDE = 3
    BEYOND = 4


class Place(NamedTuple):
    """`near` is on the train's own track. `far` is on the other one, which only a single line has."""

    zone: Zone
    words: str
    near: frozenset[str]
    far: frozenset[str]


# The places of one leg are alternatives: on a single line, either track may report the island first.
Leg = tuple[Place, ...]


def _leg(zone: Zone, words: str, *sections: str) -> Leg:
    sides = (each.partition("/") for each in sections)
    return tuple(
        Place(zone, words, frozenset(near.split()), frozenset(far.split())) for near, _, far in sides
    )


(AWAY,) = _leg(Zone.AWAY, "has gone", "")
_OUTER = _leg(Zone.DISTANT, "enters the outer section", "outer")
_INWARD = (
    _leg(Zone.APPROACHING, "strikes in", "approach"),
    _leg(Zone.INSIDE, "enters the inner section", "inner"),
)
_OVER_ITS_OWN_LINE = (
    _leg(Zone.INSIDE, "is on the road", "island exit"),
    _leg(Zone.BEYOND, "clears the road", "exit"),
)
_OVER_A_SINGLE_LINE = (
    _leg(Zone.INSIDE, "reaches the road, as one track reports", "inner island/", "inner/island"),
    _leg(Zone.INSIDE, "is on the road, as both tracks report", "inner island/island"),
    _leg(Zone.INSIDE, "stands across the road", "inner island/island inner"),
    _leg(Zone.INSIDE, "has only its rear on the road", "island/island inner"),
    _leg(Zone.BEYOND, "clears the road, as one track reports", "/island inner", "island/inner"),
    _leg(Zone.BEYOND, "is off the road, as both tracks report", "/inner"),
    _leg(Zone.BEYOND, "leaves by the far approach section", "/approach"),
)
_FAR_OUTER = _leg(Zone.BEYOND, "leaves by the far outer section", "/outer")


def journey(site: Site, own: Approach, other: Approach) -> dict[Place, Leg]:
    """Where a train can go next from each place. It ends as it began, away."""
    legs = [(AWAY,), *([_OUTER] if own.outer_m else []), *_INWARD]
    if site.railway.single_line:
        legs += [*_OVER_A_SINGLE_LINE, *([_FAR_OUTER] if other.outer_m else [])]
    else:
        legs += _OVER_ITS_OWN_LINE
    return {place: legs[(at + 1) % len(legs)] for at, leg in enumerate(legs) for place in leg}
