"""How trains come, move and go."""

from collections.abc import Iterator

from crossing.assurance.verify.world.field import (
    APPROACH,
    INNER,
    ROAD,
    Field,
    Height,
    Kind,
    Known,
    Move,
    Shown,
    Train,
    approach_of,
    extent,
    move,
    put,
)
from crossing.assurance.verify.world.troubles import Complication, Fault, Trouble, signal_word
from crossing.interlocking.state import Lights
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Condition, Event, Word

MOST_ON_A_LINE = 2


def train_moves(site: Site, field: Field, trouble: Trouble | None) -> Iterator[Move]:
    """Those that only this trouble allows; or with none, those of ordinary working."""
    kind = trouble.kind if trouble else None
    if trouble and kind in (Complication.TRAINS, Complication.WRONG_WAY):
        yield from _arrivals(site, field, trouble)
    for index, train in enumerate(field.trains):
        if kind is Complication.FOLLOWING:
            yield from _follower(site, field, index)
        elif kind is Complication.TURNING:
            yield from _turning(site, field, index)
        if _needed_to_go_on(site, field, train) is kind:
            yield from _front_moves(site, field, index)
        if _needed_to_draw_up(site, train) is kind:
            yield from _rear_moves(site, field, index)


def _arrivals(site: Site, field: Field, trouble: Trouble) -> Iterator[Move]:
    number, line = next(each for each in enumerate(lines(site)) if trouble.at in each[1].approaches)
    if all(train.line != number for train in field.trains):
        along = trouble.kind is Complication.TRAINS and trouble.at == line.approaches[0]
        yield from _come(site, field, number, 1 if along else -1, "a new")


def _follower(site: Site, field: Field, index: int) -> Iterator[Move]:
    ahead = field.trains[index]
    if len(_on_line(field, ahead.line)) < MOST_ON_A_LINE and not ahead.turned:
        yield from _come(site, field, ahead.line, ahead.heading, "a second")


def _come(site: Site, field: Field, number: int, heading: int, article: str) -> Iterator[Move]:
    first, _ = extent(lines(site)[number], heading)
    train = Train(number, heading, first, first)
    trains = tuple(sorted((*field.trains, train), key=lambda each: each.line))
    words = f"{article} {_called(site, train)} enters {_place(site, train, first)}"
    yield from _with_treadle(site, Kind.UPSET, words, train, field, field._replace(trains=trains))


def _turning(site: Site, field: Field, index: int) -> Iterator[Move]:
    train = field.trains[index]
    if not train.turned and len(_on_line(field, train.line)) == 1:
        known = Known.MISTAKEN if train.passed or train.known is not Known.YES else train.known
        turned = Train(train.line, -train.heading, -train.front, -train.rear, True, known, Shown.NOTHING)
        after = field._replace(trains=put(field.trains, index, turned))
        yield move(Kind.UPSET, f"{_named(site, field, index)} stops and sets back", after)


def authorised(site: Site, field: Field) -> Iterator[Move]:
    """A driver who has been told to stop is talked over the crossing, if need be with the road open."""
    warned = field.lights is Lights.RED or all(height is Height.LOWERED for height in field.heights)
    for index, train in enumerate(field.trains):
        if (warned or train.turned) and _needed_to_go_on(site, field, train) is Complication.OVERRUN:
            yield from _front_moves(site, field, index)


def _needed_to_go_on(site: Site, field: Field, train: Train) -> Complication | None:
    """An ordinary train is in two sections at most, or three as it stands across the road."""
    if train.rear < (INNER if train.front == ROAD else train.front):
        return Complication.LENGTHS
    return Complication.OVERRUN if _told_to_stop(site, field, train) else None


def _told_to_stop(site: Site, field: Field, train: Train) -> bool:
    name, stops_in = approach_of(site, train), APPROACH if Part.SIGNALS in site.parts else INNER
    return Part.PROTECTION in site.parts and train.front == stops_in and bool(name) and name not in field.go


def _needed_to_draw_up(site: Site, train: Train) -> Complication | None:
    return Complication.LENGTHS if train.front == ROAD else None


def _front_moves(site: Site, field: Field, index: int) -> Iterator[Move]:
    train = field.trains[index]
    front, (_, last) = train.front + 1, extent(lines(site)[train.line], train.heading)
    # Trains may share any section but the island.
    ahead = (field.trains[other].rear for other in _on_line(field, train.line) if other < index)
    if front > last or any(front > rear or front == rear == ROAD for rear in ahead):
        return
    moved = train._replace(front=front, known=Known.MOVED if train.known is Known.MISTAKEN else train.known)
    passes = f"passes its {signal_word(site)} though told to stop, and " * _told_to_stop(site, field, train)
    words = f"{_named(site, field, index)} {passes}enters {_place(site, train, front)}"
    after = field._replace(trains=put(field.trains, index, moved))
    if passes and front == INNER:
        yield move(Kind.NATURAL, words, after, means=_alone(site, after, moved, Condition.OVERRUN))
    else:
        yield from _with_treadle(site, Kind.NATURAL, words, moved, field, after)


def _rear_moves(site: Site, field: Field, index: int) -> Iterator[Move]:
    train = field.trains[index]
    words = f"{_named(site, field, index)} leaves {_place(site, train, train.rear)}"
    _, last = extent(lines(site)[train.line], train.heading)
    if train.rear < train.front:
        moved = train._replace(rear=train.rear + 1)
        means = _alone(site, field, train, Event.TRAIN_PASSED) if train.rear == ROAD else None
        yield move(Kind.NATURAL, words, field._replace(trains=put(field.trains, index, moved)), means=means)
    elif train.rear == last and index == _on_line(field, train.line)[0]:
        yield move(Kind.NATURAL, words + ", and is gone", field._replace(trains=put(field.trains, index)))


def _with_treadle(site: Site, kind: Kind, words: str, train: Train, was: Field, now: Field) -> Iterator[Move]:
    """At strike-in, either the treadle or the track may be the first to report."""
    name = approach_of(site, train)
    strikes_in = bool(name) and train.front == APPROACH
    means = _alone(site, now, train, Event.TRAIN_STRIKES_IN) if strikes_in else None
    if not (strikes_in and site.approaches[name].treadles) or now.has(Fault.TREADLE_FAILED, name):
        yield move(kind, words, now, means=means)
        return
    before, after = was._replace(trodden=frozenset({name})), now._replace(trodden=frozenset({name}))
    yield move(kind, f"{words}, and then works the treadle", now, after, now, means=means)
    yield move(kind, f"{words}, having worked the treadle", before, after, now, means=means)


def _alone(site: Site, field: Field, train: Train, word: Word) -> tuple[Word, str] | None:
    name = approach_of(site, train)
    return (word, name) if name and not train.turned and len(_on_line(field, train.line)) == 1 else None


def _on_line(field: Field, number: int) -> list[int]:
    return [index for index, train in enumerate(field.trains) if train.line == number]


def _called(site: Site, train: Train) -> str:
    line = lines(site)[train.line]
    if train.turned:
        return f"reversed train on {line.name}"
    return f"{name} train" if (name := approach_of(site, train)) else f"wrong-way train on {line.name}"


def _named(site: Site, field: Field, index: int) -> str:
    train = field.trains[index]
    together = _on_line(field, train.line)
    which = "" if len(together) == 1 else "first " if index == together[0] else "second "
    return f"the {which}{_called(site, train)}"


def _place(site: Site, train: Train, own: int) -> str:
    line = lines(site)[train.line]
    name, section = line.places[line.island + own * train.heading][0]
    return f"the {name} {section} section" if line.both_ways and own != ROAD else f"the {section} section"
