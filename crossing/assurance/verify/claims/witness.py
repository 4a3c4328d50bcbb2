"""What a witness would remember: what was pressed, which times have run, and what each driver was shown.

It has no clock: it believes that a time has run only when a timer that was long enough, and started late
enough, runs out.
"""

from enum import IntEnum
from typing import NamedTuple

from crossing.assurance.verify.claims.events import LOWER
from crossing.assurance.verify.claims.view import Step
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
from crossing.interlocking.state import Lights
from crossing.interlocking.timers import Timing
from crossing.site.layout import lines
from crossing.site.part import Part
from crossing.site.vocabulary import Action


class Warned(IntEnum):
    NOT = 0
    TIMING = 1
    FULLY = 2


class Witness(NamedTuple):
    mode: str = "auto"
    # Set, and neither cancelled nor shown to be spent.
    routes: frozenset[str] = frozenset()
    plungers: frozenset[str] = frozenset()
    warned: Warned = Warned.NOT
    proved_clear: bool = False
    # The store was found damaged, so nobody knows of any vanished train until `reset` has run.
    amnesia: bool = False
    # 'lower' has been pressed against a row that says 'no-lowering'.
    overridden: bool = False
    # The barriers have been lowered and told down ever since, wherever a hand may have put them.
    held_down: bool = False


def observe(was: Witness, step: Step) -> tuple[Witness, Field]:
    """Also gives the field, with the marks on its trains brought up to date."""
    field, obeyed, damaged = step.field, step.obeyed, step.event.kind is Kind.DAMAGE
    mode = obeyed.removeprefix("mode ") if obeyed.startswith("mode ") else "auto" if damaged else was.mode
    given_up = step.ran_out(Timing.RESET)
    witness = Witness(
        mode,
        _routes(was.routes, step),
        _plungers(was.plungers, step),
        _warned(was.warned, step),
        mode != "local" and _proved_clear(was.proved_clear, step),
        (was.amnesia or damaged) and not given_up,
        Action.NO_LOWERING in step.after.doing and (was.overridden or obeyed in LOWER),
        step.after.lowering and (was.held_down or step.view.lowered),
    )
    if not field.trains:
        return witness, field
    trains = tuple(_marked(index, step, given_up or damaged) for index in range(len(field.trains)))
    return witness, field if trains == field.trains else field._replace(trains=trains)


def _routes(was: frozenset[str], step: Step) -> frozenset[str]:
    if step.obeyed.startswith("route "):
        _, verb, name = step.obeyed.split()
        return was | {name} if verb == "set" else was - {name}
    return was & step.after.routes


def _plungers(was: frozenset[str], step: Step) -> frozenset[str]:
    if step.obeyed.startswith("press plunger-"):
        return was | {step.obeyed.removeprefix("press plunger-")}
    return was if was and step.after.under_way and step.obeyed != "mode local" else frozenset()


def _warned(was: Warned, step: Step) -> Warned:
    site, after = step.site, step.after
    if after.wanted.lights is not Lights.RED or not step.field.linked:
        return Warned.NOT
    if step.view.lowered and not after.raising:
        return Warned.FULLY
    if step.after.does(Action.DROP):
        return Warned.FULLY
    if not step.view.lit:
        return Warned.NOT
    least_s = site.limits.red_before_descent_s.min or site.settings.red_before_descent_s
    if not least_s:
        return Warned.FULLY
    if step.starts(Timing.WARNING, least_s):
        return Warned.TIMING
    if after.raising and not step.before.raising:
        return Warned.NOT
    if was is Warned.TIMING and not after.runs(Timing.WARNING):
        return Warned.FULLY if step.ran_out(Timing.WARNING) else Warned.NOT
    return was


def _proved_clear(was: bool, step: Step) -> bool:
    site, field, view = step.site, step.field, step.view
    if not (field.linked and view.shut and view.in_line and view.powered):
        return False
    pressed = step.obeyed == "press crossing-clear" and (field.looking or Part.CCTV not in site.parts)
    if Part.DETECTOR not in site.parts:
        return was or pressed
    timer = step.event.timer
    agreed = (
        timer is not None and timer.kind is Timing.CLEAR and timer.seconds >= site.settings.detector_verdict_s
    )
    return (was or agreed or pressed) and field.looking and not field.obstructed


def _marked(index: int, step: Step, given_up: bool) -> Train:
    train = step.field.trains[index]
    known = Known.NOT if given_up or train.passed else _known(index, step)
    if (known, shown := _shown(index, known, step)) == (train.known, train.shown):
        return train
    return train._replace(known=known, shown=shown)


def _known(index: int, step: Step) -> Known:
    """A train is known once it has worked a treadle, or has stood alone in a run of occupied sections."""
    train = step.field.trains[index]
    if not step.field.linked:
        return Known.NOT if train.known is Known.MOVED else train.known
    if _seems_to_have_passed(train, step):
        return Known.MISTAKEN if train.turned else Known.NOT
    if _treads(train, step):
        return Known.YES
    if train.known is Known.YES:
        return Known.NOT if _stood_in_for(index, step) else Known.YES
    if train.known is Known.MISTAKEN:
        return Known.MISTAKEN
    if not _stands_alone(train, step):
        return Known.NOT
    return Known.MISTAKEN if _seems_to_be_leaving(train, step) else Known.YES


def _seems_to_have_passed(train: Train, step: Step) -> bool:
    """A dead island, with the section beyond it occupied, looks just like a train that has passed."""
    places = step.view.places[train.line]
    beyond = train.heading in places or (train.turned and -train.heading in places)
    # A silent track is taken to show what it last did, which matters only once another has failed too.
    tracks = [step.view.tracks[name] for name in lines(step.site)[train.line].approaches]
    beyond = beyond or (train.front > ROAD and None in tracks and len(step.field.faults) > 1)
    return train.front >= ROAD and ROAD not in places and beyond


def _seems_to_be_leaving(train: Train, step: Step) -> bool:
    """Whether its first showing could be that of an earlier train, which ran the other way."""
    field, before, line = step.field, step.before, lines(step.site)[train.line]
    expected = (train.line, -train.heading) in before.headings
    if train.known is Known.MOVED:
        return (expected and before.lost) or train.front * train.heading not in step.view.places[train.line]
    relinked = step.event.kind is Kind.RELINK
    in_exit = not approach_of(step.site, train) and train.front < ROAD
    if before.runs(Timing.REJOIN) or (relinked and in_exit):
        return True
    faults = field.faults | field.mended
    faulty = any(fault.kind in OF_DETECTION and fault.at in line.approaches for fault in faults)
    return expected and (faulty or relinked or before.lost)


def _stood_in_for(index: int, step: Step) -> bool:
    """It has vanished, and a stuck section, or a train that was never known, shows where it might be."""
    train, places = step.field.trains[index], step.view.places[step.field.trains[index].line]
    if not step.field.faults or train.places & places:
        return False
    if _stuck(step, train.line) & places:
        return True
    return any(
        other.line == train.line
        and other.known is not Known.YES
        and not other.passed
        and (other.places & places)
        and (number < index or other.front >= train.rear - 1)
        for number, other in enumerate(step.field.trains)
    )


def _treads(train: Train, step: Step) -> bool:
    field = step.field
    if (
        not field.trodden
        or train.front != APPROACH
        or (name := approach_of(step.site, train)) not in field.trodden
    ):
        return False
    last = [other for other in field.trains if other.line == train.line and other.front >= APPROACH][-1]
    return last is train and _treadle_works(field, name)


def _treadle_works(field: Field, name: str) -> bool:
    return not (field.has(Fault.TREADLE_SILENT, name) or field.has(Fault.TREADLE_STUCK, name))


def _stands_alone(train: Train, step: Step) -> bool:
    places = step.view.places[train.line]
    own = train.places & places
    if not any(place * train.heading <= ROAD for place in own):
        return False
    others = [other.places for other in step.field.trains if other.line == train.line and other is not train]
    unexplained = (places - own).union(*(places & each for each in others), _stuck(step, train.line))
    return unexplained.isdisjoint(range(min(own) - 1, max(own) + 2))


def _stuck(step: Step, number: int) -> set[int]:
    line = lines(step.site)[number]
    return {
        place
        for place, readings in enumerate(line.places, -line.island)
        if step.field.faults and any(step.field.has(Fault.SECTION_STUCK, *each) for each in readings)
    }


def _shown(index: int, known: Known, step: Step) -> Shown:
    """Only the foremost driver sees the signal. Nothing could lock for a train that is not known."""
    site, field = step.site, step.field
    train = field.trains[index]
    name = approach_of(site, train)
    if train.passed or not name or past_its_signal(site, train):
        return Shown.NOTHING
    if name in field.go:
        foremost = all(ahead.passed for ahead in field.trains[:index] if ahead.line == train.line)
        return Shown.GO if foremost else train.shown
    if train.shown is Shown.GO:
        unseen = known is not Known.YES and step.view.tracks[name] is not None
        if unseen or not step.before.does(Action.APPROACH_LOCK, name):
            return Shown.NOTHING
    return _withdrawn(train.shown, name, step) if train.shown else Shown.NOTHING


def _withdrawn(was: Shown, name: str, step: Step) -> Shown:
    timers = {
        Shown.WITHDRAWN_UNDER_LOCK: (Timing.LOCK, name),
        Shown.WITHDRAWN_UNDER_RESTART: (Timing.RESTART, ""),
    }
    if was in timers and step.ran_out(*timers[was]):
        return Shown.NOTHING
    if was in timers and step.after.runs(*timers[was]):
        return was
    release_s = step.site.settings.release_s
    started = (shown for shown, (kind, label) in timers.items() if step.starts(kind, release_s, label))
    return next(started, Shown.WITHDRAWN)
