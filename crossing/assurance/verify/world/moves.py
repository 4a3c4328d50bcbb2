"""Everything that can happen next in the field, and every command."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from actors.messages import Command
from crossing.assurance.verify.world import booms
from crossing.assurance.verify.world.field import (
    INNER,
    Event,
    Field,
    Kind,
    Move,
    approach_of,
    fed,
    move,
    past_its_signal,
)
from crossing.assurance.verify.world.reports import answered
from crossing.assurance.verify.world.trains import authorised, train_moves
from crossing.assurance.verify.world.troubles import OF_DETECTION, Complication, Fault, Trouble
from crossing.interlocking.state import Demands, Lights
from crossing.site import vocabulary
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part

_OF_OTHER_MODES = [("local", "lower"), ("local", "raise"), ("mode", "auto")]
_COMMANDS_OF: dict[Complication | Fault, list[tuple[str, str]]] = {
    Complication.STOP: [("press", "stop")],
    Complication.MANUAL: [("mode", "manual")],
    Complication.LOCAL: [("mode", "local")],
    Complication.NEEDLESS: [*_OF_OTHER_MODES, ("reset", "")],
}


class CalledFor(NamedTuple):
    """What the crossing's state gives a reason for. No bound may rule out a cure."""

    hand_back: bool
    reset: bool
    take_control: bool
    hands: bool
    # A driver needs authority to pass a signal that a row or a lost train holds, or an opposing one.
    authority: bool
    headings: frozenset[tuple[int, int]]


def commands(site: Site, trouble: Trouble | None, called_for: CalledFor) -> list[Event]:
    """Those that only this trouble brings; or with none, those of ordinary working."""
    given: list[tuple[str, str]]
    if trouble is None:
        given = [("press", button) for button in site.equipment.buttons if button != "stop"]
        given += [("gates", "close"), ("gates", "open")] * (Part.GATES in site.parts)
        given += _OF_OTHER_MODES * called_for.hand_back + [("reset", "")] * called_for.reset
        given += [("mode", "local")] * called_for.take_control
    else:
        given = _COMMANDS_OF.get(trouble.kind, [])
    return [_command(*words) for words in given]


def requests(site: Site, field: Field, routes: frozenset[str], trouble: Trouble | None) -> Iterator[Event]:
    """Routes and plungers."""
    if trouble is None:
        yield from (_command("route cancel", name) for name in sorted(routes))
    for number, line in enumerate(lines(site)):
        trains = [train for train in field.trains if train.line == number]
        # A route that is set behind a train is for a following train.
        behind = any(past_its_signal(site, train) for train in trains)
        waiting = {approach_of(site, train) for train in trains if train.front == INNER} - field.go
        for name in line.approaches:
            routed_by = Trouble(Complication.FOLLOWING) if behind else Trouble(Complication.TRAINS, name)
            if any(train.turned and approach_of(site, train) == name for train in trains) and not behind:
                routed_by = Trouble(Complication.TURNING)
            if Part.SIGNALS in site.parts and name not in routes and trouble == routed_by:
                yield _command("route set", name)
            pressed_by = None if name in waiting else Trouble(Complication.NEEDLESS)
            if name in site.plunger_approaches and trouble == pressed_by:
                yield _command("press", f"plunger-{name}")


@cache
def _command(verb: str, target: str) -> Event:
    return Event(Kind.COMMAND, f"{verb} {target}".strip(), Command(verb, target))


def moves(site: Site, field: Field, told: Demands, trouble: Trouble | None) -> Iterator[Move]:
    """Those that only this trouble allows; or with none, those of ordinary working, and every repair."""
    if trouble is None:
        yield from booms.driven(site, field, told)
        yield from _ordinary(site, field, told)
        yield from _repairs(site, field)
    elif trouble.is_fault:
        yield from _fault(site, field, trouble)
        return
    else:
        yield from _complication(field, told, trouble)
    yield from train_moves(site, field, trouble)


def cures(site: Site, field: Field, called_for: CalledFor) -> Iterator[Move]:
    if called_for.hands:
        yield from booms.lifted(site, field)
    if called_for.authority or any(
        (train.line, -train.heading) in called_for.headings for train in field.trains
    ):
        yield from authorised(site, field)


def unbroken(site: Site, field: Field, told: Demands) -> Iterator[Move]:
    """What is under way, carried through to its end."""
    if field.linked:
        yield from booms.driven(site, field, told, all_the_way=True)
    else:
        yield _relink(field)


def _relink(field: Field) -> Move:
    return move(Kind.RELINK, "the equipment reports in again", field._replace(linked=True))


def _ordinary(site: Site, field: Field, told: Demands) -> Iterator[Move]:
    if not field.linked:
        yield _relink(field)
        return
    if field.faults and (caught_up := answered(site, field, told, late_too=True)) != field:
        yield move(Kind.NATURAL, "the late answer comes", caught_up)
    can_answer = fed(site, field, "warnings") and not field.has(Fault.JUNCTION_FAILED)
    if told.junction and can_answer and not field.junction_answered:
        yield move(Kind.NATURAL, "the junction's controller answers", field._replace(junction_answered=True))
    if Part.KEYSWITCH in site.parts:
        turned = field._replace(key_on=not field.key_on)
        yield move(Kind.NATURAL, f"the key is turned {'on' if turned.key_on else 'off'}", turned)


def _repairs(site: Site, field: Field) -> Iterator[Move]:
    if field.obstructed:
        yield move(Kind.NATURAL, "the obstruction goes", field._replace(obstructed=False))
    if field.dark:
        yield move(Kind.NATURAL, "day breaks", field._replace(dark=False))
    for fault in sorted(field.faults):
        if not (fault.kind is Fault.SIGNAL_LATE and fault.at in field.go_due):
            on = {number for number, line in enumerate(lines(site)) if fault.at in line.approaches}
            disturbed = field.disturbed | on if fault.kind in OF_DETECTION else field.disturbed
            after = field._replace(faults=field.faults - {fault}, disturbed=disturbed)
            yield move(Kind.NATURAL, f"the fault is mended ({fault.said(site)})", after)


def _complication(field: Field, told: Demands, trouble: Trouble) -> Iterator[Move]:
    match trouble.kind:
        case Complication.RESTART if field.linked:
            yield move(Kind.RESTART, "the interlocking restarts from its store", field._replace(linked=False))
            yield move(Kind.UNLINK, "the link to the field is lost", field._replace(linked=False))
        case Complication.OBSTRUCTION if field.looking and told.scan and not field.obstructed:
            yield move(Kind.UPSET, "the detector finds an obstruction", field._replace(obstructed=True))
        case Complication.NIGHT if not field.dark:
            yield move(Kind.UPSET, "night falls", field._replace(dark=True))


def _fault(site: Site, field: Field, fault: Trouble) -> Iterator[Move]:
    if fault in field.faults:
        return
    match fault.kind:
        case Fault.HAND:
            yield from booms.lifted(site, field, Kind.UPSET)
        case Fault.BOOM_MOVED:
            yield from booms.meddled_with(site, field, fault.at)
        # It shows only as a timer that runs out.
        case Fault.SLOW:
            pass
        case Fault.STORE:
            if field.linked:
                yield move(Kind.DAMAGE, fault.said(site), field._replace(linked=False))
        # A lamp is proved only while it is lit, so until then its failure changes nothing.
        case Fault.REDS_FAILED:
            if field.lights is Lights.RED:
                failed = field._replace(faults=field.faults | {fault})
                yield move(Kind.UPSET, fault.said(site), failed, means=(vocabulary.Event.NEW_DOUBLE_RED, ""))
        case _:
            yield move(Kind.UPSET, fault.said(site), field._replace(faults=field.faults | {fault}))
