"""What a witness would remember: what was pressed, and which times have run. It sees only the roadside.

It has no clock: it believes that a time has run only when a timer that was long enough, and started late
enough, runs out.
"""

from enum import IntEnum
from typing import NamedTuple

from crossing.assurance.verify.claims.events import LOWER
from crossing.assurance.verify.claims.view import Step
from crossing.assurance.verify.world.field import Kind
from crossing.interlocking.state import Lights
from crossing.interlocking.timers import Timing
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


def observe(was: Witness, step: Step) -> Witness:
    obeyed, damaged = step.obeyed, step.event.kind is Kind.DAMAGE
    mode = obeyed.removeprefix("mode ") if obeyed.startswith("mode ") else "auto" if damaged else was.mode
    given_up = step.ran_out(Timing.RESET)
    return Witness(
        mode,
        _routes(was.routes, step),
        _plungers(was.plungers, step),
        _warned(was.warned, step),
        mode != "local" and _proved_clear(was.proved_clear, step),
        (was.amnesia or damaged) and not given_up,
        Action.NO_LOWERING in step.after.doing and (was.overridden or obeyed in LOWER),
        step.after.lowering and (was.held_down or step.view.lowered),
    )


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
