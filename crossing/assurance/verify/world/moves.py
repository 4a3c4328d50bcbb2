"""Everything that can happen next in the field, and every command."""

from collections.abc import Iterator

from actors.messages import Command
from crossing.assurance.verify.world import booms
from crossing.assurance.verify.world.field import Event, Field, Kind, Move, fed, move, past_its_signal
from crossing.assurance.verify.world.reports import answered
from crossing.assurance.verify.world.trains import train_moves
from crossing.assurance.verify.world.troubles import OF_DETECTION, Complication, Fault, Trouble
from crossing.interlocking.state import Demands, Lights
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part

_COMMANDS_OF: dict[Complication | Fault, tuple[str, str]] = {
    Complication.STOP: ("press", "stop"),
    Complication.MANUAL: ("mode", "manual"),
    Complication.LOCAL: ("mode", "local"),
}
TAKE_CONTROL = Event(Kind.COMMAND, "mode local", Command("mode", "local"))


def commands(site: Site, trouble: Trouble | None) -> list[Event]:
    """Those that only this trouble brings; or with none, those that may be given at any time."""
    given: list[tuple[str, str]] = []
    if trouble is None:
        given += [("press", button) for button in site.equipment.buttons if button != "stop"]
        given += [("gates", "close"), ("gates", "open")] * (Part.GATES in site.parts)
        given += [("local", "lower"), ("local", "raise"), ("mode", "auto"), ("reset", "")]
    elif trouble.kind in _COMMANDS_OF:
        given.append(_COMMANDS_OF[trouble.kind])
    return [_command(*words) for words in given]


def requests(site: Site, field: Field, routes: frozenset[str], trouble: Trouble | None) -> Iterator[Event]:
    """Routes and plungers. One that is asked for behind a train is for a following train."""
    if trouble is None:
        yield from (_command("route cancel", name) for name in sorted(routes))
        return
    for number, line in enumerate(lines(site)):
        in_use = any(train.line == number and past_its_signal(site, train) for train in field.trains)
        for name in line.approaches:
            if trouble == (Trouble(Complication.FOLLOWING) if in_use else Trouble(Complication.TRAINS, name)):
                if Part.SIGNALS in site.parts and name not in routes:
                    yield _command("route set", name)
                if name in site.plunger_approaches:
                    yield _command("press", f"plunger-{name}")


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


def _ordinary(site: Site, field: Field, told: Demands) -> Iterator[Move]:
    if not field.linked:
        yield move(Kind.RELINK, "the equipment reports in again", field._replace(linked=True))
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
            mended = field.mended | {fault} if fault.kind in OF_DETECTION else field.mended
            after = field._replace(faults=field.faults - {fault}, mended=mended)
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
    if fault in field.faults or fault in field.mended:
        return
    match fault.kind:
        case Fault.HAND:
            yield from booms.lifted(site, field, Kind.UPSET)
        case Fault.BOOM_MOVED:
            yield from booms.meddled_with(site, field, fault.at)
        case Fault.STORE:
            if field.linked:
                yield move(Kind.DAMAGE, fault.said(site), field._replace(linked=False))
        # A lamp is proved only while it is lit, so until then its failure changes nothing.
        case Fault.REDS_FAILED if field.lights is not Lights.RED:
            pass
        case _:
            yield move(Kind.UPSET, fault.said(site), field._replace(faults=field.faults | {fault}))
