"""What a witness would remember: what each driver was shown, which times have run, what was pressed.

It sees the field, the events and the outputs, and never the core. It has no clock either: it believes that a
time has run only when a timer that was long enough, and started late enough, runs out.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from attrs import frozen

from crossing.assurance.verify.field import LINES, Booms, Fault, Field
from crossing.assurance.verify.journey import Zone
from crossing.assurance.verify.moves import Event, Kind
from crossing.interlocking.state import Demands
from crossing.site.devices import APPROACHES
from crossing.site.model import Site


@frozen(eq=False)
class Output:
    """All that the rules give out. The model makes one of each, so that they compare by identity."""

    wanted: Demands
    guarded: Demands
    timers: Mapping[str, float]
    # The stored latches say that a failure holds the road closed.
    held: bool


class Step(NamedTuple):
    """One event, the field as it leaves it, and the outputs on either side of it."""

    site: Site
    kind: Kind
    # The command that was accepted, or the timer that ran out; else ''.
    obeyed: str
    ran_out: str
    field: Field
    before: Output
    after: Output

    def starts(self, timer: str, least_s: float) -> bool:
        fresh = timer not in self.before.timers or timer == self.ran_out
        return fresh and self.after.timers.get(timer, -1) >= least_s


class Shown(IntEnum):
    NOTHING = 0
    GO = 1
    # It was put back in front of a train, whose driver may be unable to stop.
    WITHDRAWN = 2


class Warned(IntEnum):
    NOT = 0
    TIMING = 1
    FULLY = 2
    NEARSIDE_DOWN = 3


class Line(NamedTuple):
    # How far in a train has been detected, until it is detected beyond the road or is given up.
    seen: Zone = Zone.AWAY
    route: bool = False
    plunger: bool = False
    shown: Shown = Shown.NOTHING
    # The timer that will show that the release time has run: '', 'lock' or 'restart'.
    release_by: str = ""
    overran: bool = False


class Witness(NamedTuple):
    lines: tuple[Line, ...] = (Line(), Line())
    mode: str = "auto"
    warned: Warned = Warned.NOT
    proved_clear: bool = False
    resetting: bool = False
    # The store was found damaged, so nobody knows of any vanished train until `reset` has run.
    amnesia: bool = False
    # 'local lower' has been pressed since the road was last open.
    lowered_on_the_spot: bool = False
    # All power has failed where the Order then keeps the barriers down, and nobody has raised them since.
    fallen: bool = False


_QUIET = Line()


def observe(was: Witness, step: Step) -> Witness:
    damaged = step.kind is Kind.DAMAGE
    mode = "auto" if damaged else was.mode
    if step.obeyed.startswith("mode "):
        mode = step.obeyed.removeprefix("mode ")
    given_up = was.resetting and step.ran_out == "reset"
    awaits_picture = step.after.wanted.picture and step.before.wanted.lights == "dark"
    on_the_spot = (
        (was.lowered_on_the_spot or step.obeyed == "local lower")
        and step.site.rules.double_red_before_descent == "stay-up-unless-local"
        and mode == "local"
        and (step.after.wanted.lights != "dark" or awaits_picture)
    )
    up, down = was.lines
    return Witness(
        (_line(up, step, 0, given_up or damaged), _line(down, step, 1, given_up or damaged)),
        mode,
        _warned(was.warned, step),
        mode != "local" and _proved_clear(was.proved_clear, step),
        "reset" in step.after.timers and _resetting(was.resetting, step),
        (was.amnesia or damaged) and not given_up,
        on_the_spot,
        not damaged and _fallen(was.fallen, step),
    )


def restricts(command: Event, witness: Witness) -> bool:
    """Whether the witness must hear of this command even if the rules take no notice of it."""
    if command.words.startswith("route cancel"):
        return witness.lines[command.line].route
    return command.words.startswith("mode") and not command.words.endswith(witness.mode)


def _resetting(was: bool, step: Step) -> bool:
    all_clear = all(step.field.sections(line) == frozenset() for line in LINES)
    return all_clear and (was or step.starts("reset", step.site.settings.release_s))


def _fallen(was: bool, step: Step) -> bool:
    field, rules = step.field, step.site.rules
    if field.fault is Fault.DEAD and field.linked:
        return rules.power_failure == "fall-and-hold"
    lifted = rules.hand_ends_holds and field.booms is Booms.RAISED
    return was and not lifted and step.obeyed != "local raise"


def _line(was: Line, step: Step, line: int, given_up: bool) -> Line:
    field, zone, way = step.field, step.field.trains[line].zone, APPROACHES[line]
    if was == _QUIET and not (zone or field.go[line] or step.obeyed):
        return was
    seen = Zone.AWAY if given_up else _seen(was.seen, step, line)
    entered = seen is Zone.INSIDE and was.seen is not Zone.INSIDE
    # On a single line the far track may have seen it first, and a route set since then is for the next train.
    spent = entered and not field.trains[line].far
    route = was.route and step.obeyed != "route cancel " + way and not spent
    plunger = was.plunger and step.after.wanted.lights != "dark" and step.obeyed != "mode local"
    rule = step.site.rules.overrun
    # After a restart, a train found inside lowered barriers cannot be told from one that passed at proceed.
    unknowable = step.kind is Kind.RELINK and field.booms is Booms.LOWERED
    overran = was.overran or (entered and rule is not None and not field.go[line] and not unknowable)
    overridden = rule == "no-automatic-lowering" and step.obeyed.endswith(" lower")
    return Line(
        seen,
        field.linked and (route or step.obeyed == "route set " + way),
        field.linked and (plunger or step.obeyed == "press plunger-" + way),
        *_shown(was, step, line, seen),
        overran and zone is Zone.INSIDE and field.linked and not (overridden or given_up),
    )


def _seen(was: Zone, step: Step, line: int) -> Zone:
    """Any train that is detected beyond the road has run over the line on which an earlier one vanished."""
    field, single_line = step.field, step.site.railway.single_line
    for way in LINES if single_line else (line,):
        if field.trains[way].zone is Zone.BEYOND:
            return Zone.AWAY if field.detects(1 - way if single_line else way) else was
    zone = field.trains[line].zone
    return zone if zone and field.detects(line) else was


def _shown(was: Line, step: Step, line: int, seen: Zone) -> tuple[Shown, str]:
    field = step.field
    if field.go[line]:
        return Shown.GO, ""
    # Nothing could lock for a train that its track hides altogether.
    known = bool(seen) or field.suffers(Fault.TRACK_SILENT, line)
    coming = Zone.DISTANT <= field.trains[line].zone <= Zone.INSIDE
    if not (was.shown and coming and known and step.site.rules.approach_locking):
        return Shown.NOTHING, ""
    timers = {"lock": f"lock-{APPROACHES[line]}", "restart": "restart"}
    if was.release_by and step.ran_out == timers[was.release_by]:
        return Shown.NOTHING, ""
    if was.release_by and timers[was.release_by] in step.after.timers:
        return Shown.WITHDRAWN, was.release_by
    started = (key for key, timer in timers.items() if step.starts(timer, step.site.settings.release_s))
    return Shown.WITHDRAWN, next(started, "")


def _warned(was: Warned, step: Step) -> Warned:
    told, field, site = step.after.wanted, step.field, step.site
    if field.booms is Booms.LOWERED and told.nearside != "raise" and "warning" not in step.after.timers:
        return Warned.NEARSIDE_DOWN
    if told.nearside == "lower" and dropped_by_the_order(step):
        return max(was, Warned.FULLY)
    rising_anew = told.nearside == "raise" and step.before.wanted.nearside != "raise"
    if told.lights != "red" or field.fault is Fault.DEAD:
        return Warned.NOT
    if step.starts("warning", site.limits.red_before_descent_s.min or site.settings.red_before_descent_s):
        return Warned.TIMING
    warned = Warned.NOT if rising_anew else was
    if warned is Warned.TIMING and "warning" not in step.after.timers:
        warned = Warned.FULLY if step.ran_out == "warning" else Warned.NOT
    return (
        Warned.NEARSIDE_DOWN if warned >= Warned.FULLY and field.booms <= Booms.NEARSIDE_LOWERED else warned
    )


def dropped_by_the_order(step: Step) -> bool:
    """A failure stands for which this site's Order brings the barriers down without a warning."""
    rules, field = step.site.rules, step.field
    if field.fault is Fault.DEAD:
        return rules.power_failure != "stay"
    part_way = field.booms is not Booms.RAISED and rules.double_red_after_descent != "carry-on"
    return field.fault is Fault.REDS_FAILED and (part_way or rules.double_red_before_descent == "drop")


def shut(field: Field) -> bool:
    """Every barrier is known to be lowered and in line, and there is known to be power."""
    doubts = (Fault.DISLOCATED, Fault.BARRIER_SILENT, Fault.DEAD, Fault.POWER_SILENT)
    return field.linked and field.booms is Booms.LOWERED and field.fault not in doubts


def _proved_clear(was: bool, step: Step) -> bool:
    field = step.field
    if not shut(field):
        return False
    if (proving := step.site.equipment.proving) != "detector":
        return was or (step.obeyed == "press crossing-clear" and (field.looking or proving == "sight"))
    agreed = step.ran_out == "clear" and step.before.timers["clear"] >= step.site.settings.detector_verdict_s
    return (was or agreed) and field.looking and not field.obstructed
