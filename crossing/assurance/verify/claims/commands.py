"""A command that is not refused is obeyed."""

from crossing.assurance.verify.claims.events import LOWER, RAISE
from crossing.assurance.verify.claims.safety import Scene, Wrongs
from crossing.assurance.verify.claims.view import Step
from crossing.interlocking.state import Drive, Lights
from crossing.interlocking.timers import Timing
from crossing.site.part import Part
from crossing.site.vocabulary import Action


def obeyed(step: Step, now: Scene) -> Wrongs:
    if step.obeyed and (unmet := _unmet(step, now)):
        yield f"'{step.obeyed}' is not refused, and yet {unmet}"


def _unmet(step: Step, now: Scene) -> str:
    after, given = step.after, step.obeyed
    if given.startswith("local ") and now.witness.mode != "local":
        return "the crossing is not under local control"
    if given in LOWER:
        return "" if _closes(step) else "the road does not close"
    if given in RAISE:
        return "" if _opens(step) else "the road does not open"
    match given.split():
        case ["press", "stop"]:
            met = not (after.raising or after.lowering) or step.before.does(Action.LIGHTS_ONLY)
            return "" if met else "the barriers go on"
        case ["press", "crossing-clear"]:
            return "" if now.witness.proved_clear else "the crossing cannot count as clear"
        case ["press", _]:
            return "" if after.under_way or now.witness.mode != "auto" else "the road does not close"
        case ["route", verb, name]:
            return "" if (name in after.routes) == (verb == "set") else "the route is as it was"
        case ["mode", mode]:
            return "" if after.mode == mode else "the mode is as it was"
        case ["reset"] if after.lost or now.witness.amnesia:
            return "" if after.runs(Timing.RESET) else "no release time runs"
    return ""


def _closes(step: Step) -> bool:
    """The sequence runs. It may yet wait for its lights, its power or a row that keeps the barriers up."""
    after, view = step.after, step.view
    if not after.under_way or (after.halted and not view.shut):
        return False
    if view.shut or Part.CLOSERS not in step.site.parts or after.wanted.lights is not Lights.RED:
        return not (after.raising and after.wanted.lights is Lights.DARK)
    waits = (
        after.runs(Timing.WARNING)
        or not view.lit
        or after.does(Action.KEEP_UP)
        or after.does(Action.LIGHTS_ONLY)
    )
    # No button swings a gate.
    only_gates = view.stages_lowered == len(step.site.equipment.barriers) and step.obeyed.startswith("press")
    return bool(waits) or only_gates or after.wanted.drives[view.stages_lowered] is Drive.LOWER


def _opens(step: Step) -> bool:
    after = step.after
    return after.raising or not after.under_way or (step.view.raised and after.does(Action.SHOW_REDS))
