"""What must hold after every step. None of it calls the rules, or looks at their state."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from crossing.assurance.verify.field import LINES, NO_LINE, Booms, Fault, Field
from crossing.assurance.verify.journey import Zone
from crossing.assurance.verify.moves import Kind
from crossing.assurance.verify.witness import Output, Shown, Step, Warned, Witness, dropped_by_the_order, shut
from crossing.site.model import Site

# Each row: whether it is wrong, what to say if so, and the line that {line} stands for.
Rows = Iterator[tuple[bool, str, int]]


class Scene(NamedTuple):
    site: Site
    field: Field
    witness: Witness
    output: Output


class Breach(NamedTuple):
    property: str
    words: str
    line: int = NO_LINE


def _proceed(now: Scene) -> Rows:
    field = now.field
    for line in _told_to_clear(now, "signals"):
        own, other = now.witness.lines[line], now.witness.lines[1 - line]
        opposed = now.site.railway.single_line and bool(
            other.shown or other.seen or now.output.wanted.go[1 - line]
        )
        for wrong, why in (
            (not own.route, "with no route set for this train"),
            (not shut(field), "without power and every barrier proved lowered and in line"),
            (not now.witness.proved_clear, "without the crossing proved clear in this closure"),
            (own.seen is Zone.INSIDE, "with a train between it and the far side of the road"),
            (opposed, "with the single line in use the other way"),
            *_against_either(now, line),
        ):
            yield wrong, "the {line} signal is told to show proceed " + why, line


def _white(now: Scene) -> Rows:
    field = now.field
    reds = field.reds and field.fault not in (Fault.REDS_FAILED, Fault.LIGHT_SILENT)
    started = field.booms is not Booms.RAISED and field.fault not in (Fault.ONE_BOOM_UP, Fault.BARRIER_SILENT)
    for line in _told_to_clear(now, "indicators"):
        train = field.sections(line) or (now.site.railway.single_line and field.sections(1 - line))
        for wrong, why in (
            (not (train or now.witness.lines[line].plunger), "with no train detected and no plunger pressed"),
            (not reds, "without a red proved in every road light signal"),
            (field.fault in (Fault.STANDBY, Fault.DEAD, Fault.POWER_SILENT), "without the mains proved"),
            (not started or now.output.wanted.nearside != "lower", "without every barrier lowering or down"),
            (field.fault is Fault.DISLOCATED, "with a boom out of line"),
            *_against_either(now, line),
        ):
            yield wrong, "the {line} indicator is told to show white " + why, line


def _told_to_clear(now: Scene, protection: str) -> list[int]:
    here = now.site.equipment.protection == protection
    return [line for line in LINES if here and now.output.wanted.go[line]]


def _against_either(now: Scene, line: int) -> Iterator[tuple[bool, str]]:
    yield now.witness.mode == "local", "under local control"
    yield now.field.sections(line) is None, "while its track is silent"


def _rising(now: Scene) -> Rows:
    told, field = now.output.wanted, now.field
    if "raise" not in (told.nearside, told.offside):
        return
    yield now.witness.amnesia, "the barriers are told to rise after a damaged store, with no reset", NO_LINE
    yield now.witness.fallen, "the barriers are told to rise by themselves after a power failure", NO_LINE
    for line, own in enumerate(now.witness.lines):
        hidden = field.suffers(Fault.TRACK_LOST, line) and not own.seen
        tracks = LINES if now.site.railway.single_line else (line,)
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


def _lowering(now: Scene) -> Rows:
    told, field = now.output.wanted, now.field
    if "lower" not in (told.nearside, told.offside):
        return
    dark_signal = field.fault in (Fault.REDS_FAILED, Fault.LIGHT_SILENT)
    kept_up = dark_signal and now.site.rules.double_red_before_descent.startswith("stay-up")
    excused = now.witness.lowered_on_the_spot or now.output.held or now.witness.warned is Warned.NEARSIDE_DOWN
    for wrong, words in (
        (
            now.witness.warned < Warned.FULLY,
            "the barriers are told down before the reds have shown for their time",
        ),
        (
            kept_up and field.booms is Booms.RAISED and not excused,
            "raised barriers are told down, though a road light signal cannot be proved to show a red",
        ),
        (
            told.offside == "lower" and now.witness.warned < Warned.NEARSIDE_DOWN,
            "the offside barriers are told down before the nearside pair is lowered",
        ),
    ):
        yield wrong, words, NO_LINE


def _lights(now: Scene) -> Rows:
    unlit = now.field.booms < Booms.ABOVE_REDS_OFF and now.output.wanted.lights != "red"
    yield unlit, "the reds are out with a boom below the reds-off angle", NO_LINE


def _overrun(now: Scene) -> Rows:
    told = now.output.wanted
    lowering = told.nearside == "lower" and now.field.booms is not Booms.LOWERED
    for line, own in enumerate(now.witness.lines):
        passed = "the {line} train has passed its signal at danger, and "
        yield own.overran and told.lights != "red", passed + "the reds are not on", line
        yield own.overran and lowering, passed + "the barriers are told down", line


def _guard(now: Scene) -> Rows:
    yield now.output.guarded != now.output.wanted, "the guard withholds what the rules ask for", NO_LINE


class Property(NamedTuple):
    claim: str
    # None for those that the search itself judges.
    check: Callable[[Scene], Rows] | None = None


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


def breach_of_state(now: Scene) -> Breach | None:
    """With no link the rules demand nothing, and the field keeps itself safe."""
    if now.field.linked:
        for name, (_, check) in PROPERTIES.items():
            for wrong, words, line in check(now) if check else ():
                if wrong:
                    return Breach(name, words, line)
    return None


def breach_of_step(step: Step) -> Breach | None:
    """The one thing that no state can show: how the reds came on."""
    field = step.field
    if step.after.wanted.lights != "red" or step.before.wanted.lights == "red":
        return None
    if step.ran_out == "amber":
        allowed = step.site.limits.amber_s.allows(step.before.timers["amber"])
        return None if allowed else Breach("lights", "amber shows for a time outside the Order's limits")
    at_once = (
        step.kind is Kind.RELINK
        or field.booms is not Booms.RAISED
        or field.fault is Fault.BARRIER_SILENT
        or dropped_by_the_order(step)
        or (step.site.rules.overrun is not None and any(_inside(step, line) for line in LINES))
    )
    return None if at_once else Breach("lights", "the reds come on without amber having run its time")


def _inside(step: Step, line: int) -> bool:
    return not {"inner", "island"}.isdisjoint(step.field.sections(line) or ())
