"""Between the tracks' sections and a line's places, and from a line's trains to what each approach has."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from crossing.interlocking.trains.train import APPROACH, INNER, ISLAND, OUTER, Heading, Sight, Train
from crossing.site.layout import Line, Section

_SECTIONS = {OUTER: Section.OUTER, APPROACH: Section.APPROACH, INNER: Section.INNER, ISLAND: Section.ISLAND}
_PLACES = {section.value: place for place, section in _SECTIONS.items()}


class Stage(IntEnum):
    """How near a train has come that has not passed clear."""

    NONE = 0
    DISTANT = 1
    APPROACHING = 2
    INSIDE = 3
    ON_ROAD = 4


class Sighting(NamedTuple):
    """The trains of one approach. A wrong-way train belongs to the only approach of its line."""

    stage: Stage = Stage.NONE
    coming: int = 0
    lost: bool = False
    wrong_way: bool = False
    # A train from the other side is going away over this approach's sections.
    leaving: bool = False


def places(
    line: Line, sections: Mapping[str, frozenset[str] | None], before: frozenset[int]
) -> frozenset[int]:
    """The occupied places, from each approach's occupied sections. A silent track moves no train."""
    occupied = set()
    for place, readings in enumerate(line.places, -line.island):
        heard = [section in track for name, section in readings if (track := sections[name]) is not None]
        if any(heard) if heard else place in before:
            occupied.add(place)
    return frozenset(occupied)


def approach_of(line: Line, heading: Heading) -> str:
    return line.approaches[0 if heading is Heading.ALONG else -1]


def heading_of(line: Line, approach: str) -> Heading:
    return Heading.ALONG if approach == line.approaches[0] else Heading.AGAINST


def is_wrong_way(line: Line, heading: Heading) -> bool:
    return heading is Heading.AGAINST and not line.both_ways


@lru_cache(maxsize=8192)
def sighting(line: Line, trains: tuple[Train, ...], approach: str) -> Sighting:
    coming = [train for train in trains if not train.leaving and approach_of(line, train.heading) == approach]
    return Sighting(
        max((_stage(line, train) for train in coming), default=Stage.NONE),
        len(coming),
        lost=any(train.sight is Sight.LOST for train in coming),
        wrong_way=any(is_wrong_way(line, train.heading) for train in coming),
        leaving=any(train.leaving and train.heading is not heading_of(line, approach) for train in trains),
    )


def _stage(line: Line, train: Train) -> Stage:
    if train.sight is Sight.RESURFACED:
        return Stage.INSIDE
    if train.front >= ISLAND:
        return Stage.ON_ROAD
    if train.front == INNER and not is_wrong_way(line, train.heading):
        return Stage.INSIDE
    return Stage.APPROACHING if train.front > OUTER or train.trodden else Stage.DISTANT


def to_store(line: Line, trains: Iterable[Train]) -> list[tuple[str, str]]:
    """Each train that has not passed clear: its approach, and the furthest section that it has reached."""
    return [
        (approach_of(line, train.heading), _section_stored(line, train).value)
        for train in trains
        if not train.leaving
    ]


def _section_stored(line: Line, train: Train) -> Section:
    if is_wrong_way(line, train.heading):
        return Section.EXIT
    # Stored as on the road, what is doubted now would be taken after a restart to have passed.
    return _SECTIONS[min(train.front, INNER if train.sight is Sight.RESURFACED else ISLAND)]


def from_store(line: Line, stored: Iterable[tuple[str, str]]) -> tuple[Train, ...]:
    """Each is lost until the track shows it again."""
    return tuple(
        _stored(line, approach, section) for approach, section in stored if approach in line.approaches
    )


def _stored(line: Line, approach: str, section: str) -> Train:
    heading = heading_of(line, approach)
    if section == Section.EXIT:
        return Train(heading.reversed, INNER, INNER, Sight.LOST)
    # The site file may have lost its outer section since.
    furthest = -line.island if heading is Heading.ALONG else line.island + 1 - len(line.places)
    place = max(_PLACES[section], furthest)
    return Train(heading, place, place, Sight.LOST, trodden=place > OUTER)
