"""What must hold after every step. None of it calls the rules, or looks at their state."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from crossing.assurance.verify.field import LINES, NO_LINE, Booms, Fault
from crossing.assurance.verify.journey import Zone
from crossing.assurance.verify.moves import Kind
from crossing.assurance.verify.witness import Shown, Step, Warned, Witness, dropped_by_the_order, shut

# Each row: whether it is wrong, what to say if so, and the line that {line} stands for.
Rows = Iterator[tuple[bool, str, int]]


class Breach(NamedTuple):
    property: str
    words: str
    line: int = NO_LINE


def _proceed(step: Step, witness: Witness) -> Rows:
    field = step.field
    for line in _told_to_clear(step, "signals"):
        own, other = witness.lines[line], witness.lines[1 - line]
        opposed = step.site.railway.single_line and bool(
            other.shown or other.seen or step.after.wanted.go[1 - line]
        )
        for wrong, why in (
            (not own.route, "with no route set for this train"),
            (not shut(field), "without power and every barrier proved lowered and in line"),
            (not witness.proved_clear, "without the crossing proved clear in this closure"),
            (own.seen is Zone.INSIDE, "with a train between it and the far side of the road"),
            (opposed, "with the single line in use the other way"),
            *_against_either(step, witness, line),
        ):
            yield wrong, "the {line} signal is told to show proceed " + why, line


def _white(step: Step, witness: Witness) -> Rows:
    field = step.field
    reds = field.reds and field.fault not in (Fault.REDS_FAILED, Fault.LIGHT_SILENT)
    started = field.booms is not Booms.RAISED and field.fault not in (Fault.ONE_BOOM_UP, Fault.BARRIER_SILENT)
    for line in _told_to_clear(step, "indicators"):
        train = field.sections(line) or (step.site.railway.single_line and field.sections(1 - line))
        for wrong, why in (
            (not (train or witness.lines[line].plunger), "with no train detected and no plunger pressed"),
            (not reds, "without a red proved in every road light signal"),
            (field.fault in (Fault.STANDBY, Fault.DEAD, Fault.POWER_SILENT), "without the mains proved"),
            (not started or step.after.wanted.nearside != "lower", "without every barrier lowering or down"),
            (field.fault is Fault.DISLOCATED, "with a boom out of line"),
            *_against_either(step, witness, line),
        ):
            yield wrong, "the {line} indicator is told to show white " + why, line


def _told_to_clear(step: Step, protection: str) -> list[int]:
    here = step.site.equipment.protection == protection
    return [line for line in LINES if here and step.after.wanted.go[line]]


def _against_either(step: Step, witness: Witness, line: int) -> Iterator[tuple[bool, str]]:
    yield witness.mode == "local", "under local control"
    yield step.field.sections(line) is None, "while its track is silent"


def _rising(step: Step, witness: Witness) -> Rows:
    told, field = step.after.wanted, step.field
    if "raise" not in (told.nearside, told.offside):
        return
    yield witness.amnesia, "the barriers are told to rise after a damaged store, with no reset", NO_LINE
    for line, own in enumerate(witness.lines):
        hidden = field.suffers(Fault.TRACK_LOST, line) and not own.seen
        tracks = LINES if step.site.railway.single_line else (line,)
        vanished = bool(own.seen) and not any(field.sections(track) for track in tracks)
        for wrong, why in (
            (told.go[line] or own.shown is Shown.GO, "while the {line} {signal} is cleared"),
            (
                own.shown is Shown.WITHDRAWN,
                "before the release time has run, though the {line} driver was shown a clear {signal}",
            ),
            (field.trains[line].zone is Zone.INSIDE and not hidden, "with the {line} train at the crossing"),
            (vanished, "though the {line} train vanished, and has neither passed nor been given up"),
        ):
            yield wrong, "the barriers are told to rise " + why, line


def _lowering(step: Step, witness: Witness) -> Rows:
    told, field = step.after.wanted, step.field
    if "lower" not in (told.nearside, told.offside):
        return
    dark_signal = field.fault in (Fault.REDS_FAILED, Fault.LIGHT_SILENT)
    kept_up = dark_signal and step.site.rules.double_red_before_descent.startswith("stay-up")
    excused = witness.lowered_on_the_spot or step.after.held or witness.warned is Warned.NEARSIDE_DOWN
    for wrong, words in (
        (
            witness.warned < Warned.FULLY,
            "the barriers are told down before the reds have shown for their time",
        ),
        (
            kept_up and field.booms is Booms.RAISED and not excused,
            "raised barriers are told down, though a road light signal cannot be proved to show a red",
        ),
        (
            told.offside == "lower" and witness.warned < Warned.NEARSIDE_DOWN,
            "the offside barriers are told down before the nearside pair is lowered",
        ),
    ):
        yield wrong, words, NO_LINE


def _lights(step: Step, witness: Witness) -> Rows:
    field, was, lights = step.field, step.before.wanted.lights, step.after.wanted.lights
    low = field.booms < Booms.ABOVE_REDS_OFF
    yield low and lights != "red", "the reds are out with a boom below the reds-off angle", NO_LINE
    if lights != "red" or was == "red":
        return
    if step.ran_out("amber"):
        allowed = step.site.limits.amber_s.allows(step.before.timers["amber"])
        yield not allowed, "amber shows for a time outside the Order's limits", NO_LINE
        return
    at_once = (
        step.event.kind is Kind.RELINK
        or field.booms is not Booms.RAISED
        or field.fault is Fault.BARRIER_SILENT
        or dropped_by_the_order(step)
        or (step.site.rules.overrun is not None and any(_inside(step, line) for line in LINES))
    )
    yield not at_once, "the reds come on without amber having run its time", NO_LINE


def _inside(step: Step, line: int) -> bool:
    return not {"inner", "island"}.isdisjoint(step.field.sections(line) or ())


def _overrun(step: Step, witness: Witness) -> Rows:
    told = step.after.wanted
    lowering = told.nearside == "lower" and step.field.booms is not Booms.LOWERED
    for line, own in enumerate(witness.lines):
        passed = "the {line} train has passed its signal at danger, and "
        yield own.overran and told.lights != "red", passed + "the reds are not on", line
        yield own.overran and lowering, passed + "the barriers are told down", line


def _guard(step: Step, witness: Witness) -> Rows:
    yield step.after.guarded != step.after.wanted, "the guard withholds what the rules ask for", NO_LINE


class Property(NamedTuple):
    claim: str
    # None for those that the search itself judges.
    check: Callable[[Step, Witness], Rows] | None = None


PROPERTIES = {
    "proceed": Property("no signal is told to show proceed without its conditions", _proceed),
    "white": Property("no indicator is told to show white without its conditions", _white),
    "rising": Property("no barrier is told to rise under a lock, a train or a vanished train", _rising),
    "lowering": Property(
        "no barrier is told down unwarned or out of turn, save as the Order says", _lowering
    ),
    "lights": Property("amber runs its time, and the reds show while a boom is low", _lights),
    "overrun": Property("an overrun brings the reds on and stops the descent", _overrun),
    "guard": Property("the guard never has to act", _guard),
    "settles": Property("the outputs come to rest after every event"),
    "reopens": Property("an open road can be reached from every state"),
}


def first_breach(step: Step, witness: Witness) -> Breach | None:
    """With no link the rules demand nothing, and the field keeps itself safe."""
    if step.field.linked:
        for name, (_, check) in PROPERTIES.items():
            for wrong, words, line in check(step, witness) if check else ():
                if wrong:
                    return Breach(name, words, line)
    return None
