"""The witness's marks on each train: whether detection has told of it, and what its driver was shown.

They rest on the lineside alone, and on a few things that a step did, so most steps share their answer.
"""

from typing import NamedTuple

from crossing.assurance.verify.claims.view import Change, View
from crossing.assurance.verify.world.field import (
    APPROACH,
    ROAD,
    Field,
    Kind,
    Known,
    Shown,
    Train,
    approach_of,
    past_its_signal,
)
from crossing.assurance.verify.world.troubles import OF_DETECTION, Fault
from crossing.interlocking.timers import Timing
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.vocabulary import Action


class Cue(NamedTuple):
    """All that the marks need to know of a step."""

    given_up: bool
    relinked: bool
    # As the step began: the line and heading of each train counted; one was lost; a place had just cleared.
    headings: frozenset[tuple[int, int]]
    lost: bool
    rejoining: bool
    # For each approach: whether a row locked it, and what becomes of each mark of a withdrawn aspect.
    locking: tuple[bool, ...]
    withdrawn: tuple[tuple[Shown, ...], ...]


class Glimpse(NamedTuple):
    site: Site
    field: Field
    view: View
    cue: Cue


def cue_of(change: Change) -> Cue:
    before, names = change.before, change.site.approaches
    return Cue(
        given_up=change.ran_out(Timing.RESET) or change.event.kind is Kind.DAMAGE,
        relinked=change.event.kind is Kind.RELINK,
        headings=before.headings,
        lost=before.lost,
        rejoining=bool(before.runs(Timing.REJOIN)),
        locking=tuple(before.does(Action.APPROACH_LOCK, name) for name in names),
        withdrawn=tuple(tuple(_withdrawn(was, name, change) for was in Shown) for name in names),
    )


def _withdrawn(was: Shown, name: str, change: Change) -> Shown:
    timers = {
        Shown.WITHDRAWN_UNDER_LOCK: (Timing.LOCK, name),
        Shown.WITHDRAWN_UNDER_RESTART: (Timing.RESTART, ""),
    }
    if not was or (was in timers and change.ran_out(*timers[was])):
        return Shown.NOTHING
    if was in timers and change.after.runs(*timers[was]):
        return was
    release_s = change.site.settings.release_s
    started = (shown for shown, (kind, label) in timers.items() if change.starts(kind, release_s, label))
    return next(started, Shown.WITHDRAWN)


def marked(now: Glimpse) -> tuple[Train, ...]:
    return tuple(_marked(index, now) for index in range(len(now.field.trains)))


def _marked(index: int, now: Glimpse) -> Train:
    train = now.field.trains[index]
    known = Known.NOT if now.cue.given_up or train.passed else _known(index, now)
    if (known, shown := _shown(index, known, now)) == (train.known, train.shown):
        return train
    return train._replace(known=known, shown=shown)


def _known(index: int, now: Glimpse) -> Known:
    """A train is known once it has worked a treadle, or has stood alone in a run of occupied sections."""
    train = now.field.trains[index]
    if not now.field.linked:
        return Known.NOT if train.known is Known.MOVED else train.known
    if _seems_to_have_passed(train, now):
        return Known.MISTAKEN if train.turned else Known.NOT
    if _treads(train, now):
        return Known.YES
    if train.known is Known.YES:
        return Known.NOT if _stood_in_for(index, now) else Known.YES
    if train.known is Known.MISTAKEN:
        return Known.MISTAKEN
    if not _stands_alone(train, now):
        return Known.NOT
    return Known.MISTAKEN if _seems_to_be_leaving(train, now) else Known.YES


def _seems_to_have_passed(train: Train, now: Glimpse) -> bool:
    """A dead island, with the section beyond it occupied, looks just like a train that has passed."""
    places = now.view.places[train.line]
    if train.front < ROAD or ROAD in places:
        return False
    beyond = train.heading in places or (train.turned and -train.heading in places)
    # A silent track is taken to show what it last did, which matters only once another has failed too.
    tracks = [now.view.tracks[name] for name in lines(now.site)[train.line].approaches]
    return beyond or (train.front > ROAD and None in tracks and len(now.field.faults) > 1)


def _seems_to_be_leaving(train: Train, now: Glimpse) -> bool:
    """Whether its first showing could be that of an earlier train, which ran the other way."""
    field, cue, line = now.field, now.cue, lines(now.site)[train.line]
    expected = (train.line, -train.heading) in cue.headings
    if train.known is Known.MOVED:
        return (expected and cue.lost) or train.front * train.heading not in now.view.places[train.line]
    in_exit = not approach_of(now.site, train) and train.front < ROAD
    if cue.rejoining or (cue.relinked and in_exit):
        return True
    faulty = train.line in field.disturbed or any(
        fault.kind in OF_DETECTION and fault.at in line.approaches for fault in field.faults
    )
    return expected and (faulty or cue.relinked or cue.lost)


def _stood_in_for(index: int, now: Glimpse) -> bool:
    """It has vanished, and a stuck section, or a train that was never known, shows where it might be."""
    train, places = now.field.trains[index], now.view.places[now.field.trains[index].line]
    if not now.field.faults or train.places & places:
        return False
    if _stuck(now, train.line) & places:
        return True
    return any(
        other.line == train.line
        and other.known is not Known.YES
        and not other.passed
        and (other.places & places)
        and (number < index or other.front >= train.rear - 1)
        for number, other in enumerate(now.field.trains)
    )


def _treads(train: Train, now: Glimpse) -> bool:
    field = now.field
    if (
        not field.trodden
        or train.front != APPROACH
        or (name := approach_of(now.site, train)) not in field.trodden
    ):
        return False
    last = [other for other in field.trains if other.line == train.line and other.front >= APPROACH][-1]
    return last is train and _treadle_works(field, name)


def _treadle_works(field: Field, name: str) -> bool:
    return not (field.has(Fault.TREADLE_SILENT, name) or field.has(Fault.TREADLE_STUCK, name))


def _stands_alone(train: Train, now: Glimpse) -> bool:
    places = now.view.places[train.line]
    own = train.places & places
    if not any(place * train.heading <= ROAD for place in own):
        return False
    others = [other.places for other in now.field.trains if other.line == train.line and other is not train]
    unexplained = (places - own).union(*(places & each for each in others), _stuck(now, train.line))
    return unexplained.isdisjoint(range(min(own) - 1, max(own) + 2))


def _stuck(now: Glimpse, number: int) -> set[int]:
    line = lines(now.site)[number]
    return {
        place
        for place, readings in enumerate(line.places, -line.island)
        if now.field.faults and any(now.field.has(Fault.SECTION_STUCK, *each) for each in readings)
    }


def _shown(index: int, known: Known, now: Glimpse) -> Shown:
    """Only the foremost driver sees the signal. Nothing could lock for a train that is not known."""
    site, field = now.site, now.field
    train = field.trains[index]
    name = approach_of(site, train)
    if train.passed or not name or past_its_signal(site, train) or _pass_is_mimicked(train, now):
        return Shown.NOTHING
    if name in field.go:
        foremost = all(ahead.passed for ahead in field.trains[:index] if ahead.line == train.line)
        return Shown.GO if foremost else train.shown
    number = list(site.approaches).index(name)
    if train.shown is Shown.GO:
        unseen = known is not Known.YES and now.view.tracks[name] is not None
        if unseen or not now.cue.locking[number]:
            return Shown.NOTHING
    return now.cue.withdrawn[number][train.shown]


def _pass_is_mimicked(train: Train, now: Glimpse) -> bool:
    """One fault has lost a train, and another shows one beyond the road, just as that train would."""
    twice = train.line in now.field.disturbed or len(now.field.faults) > 1
    return twice and now.cue.lost and any(place * train.heading >= ROAD for place in _stuck(now, train.line))
