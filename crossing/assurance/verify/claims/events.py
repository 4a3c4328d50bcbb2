"""Whether one of a row's events happens in a step: True, False, or None where only the rules could say."""

from crossing.assurance.verify.claims.view import Step
from crossing.assurance.verify.world.field import Kind
from crossing.assurance.verify.world.troubles import OF_DETECTION
from crossing.interlocking.timers import Timing
from crossing.site.layout import lines
from crossing.site.vocabulary import Action, Event, Word

Truth = bool | None
_PRESSED: dict[Word, tuple[str, ...]] = {
    Event.LOWER: ("press lower", "press initiate", "gates close"),
    Event.RAISE: ("press raise", "press cancel", "gates open"),
    Event.STOP: ("press stop",),
    Event.CROSSING_CLEAR: ("press crossing-clear",),
    Event.LOCAL_LOWER: ("local lower",),
    Event.LOCAL_RAISE: ("local raise",),
}
LOWER = (*_PRESSED[Event.LOWER], *_PRESSED[Event.LOCAL_LOWER])
RAISE = (*_PRESSED[Event.RAISE], *_PRESSED[Event.LOCAL_RAISE])


def either(surely: object, surely_not: object) -> Truth:
    return True if surely else False if surely_not else None


def happens(step: Step, event: Event) -> Truth:
    if event in _PRESSED:
        # 'stop' may also put out lights that show alone, as 'raise' does.
        may = event is Event.RAISE and step.obeyed == "press stop" and Action.LIGHTS_ONLY in step.before.doing
        return either(step.obeyed in _PRESSED[event], not may)
    if event is Event.RESET:
        return step.ran_out(Timing.RESET)
    if step.event.kind is Kind.COMMAND:
        return False
    if event is Event.NEW_DOUBLE_RED:
        return either(False, not step.view.reds_failed or step.event.kind is Kind.TIMER)
    if event is Event.RAISED_BY_HAND:
        return either(False, not (step.view.raised and step.view.powered))
    return either(False, not step.field.linked)


def plainly(step: Step, word: Word) -> str | None:
    """The approach, or '', on which this surely happens: nothing could have hidden or muddled it."""
    if word in _PRESSED:
        return "" if step.obeyed in _PRESSED[word] else None
    if word is Event.RESET:
        return "" if step.ran_out(Timing.RESET) else None
    if not step.event.means or step.event.means[0] is not word:
        return None
    field, before, name = step.field, step.before, step.event.means[1]
    if not name:
        return None if step.view.light_silent else ""
    muddled = field.disturbed or any(fault.kind in OF_DETECTION for fault in field.faults)
    number, line = next(each for each in enumerate(lines(step.site)) if name in each[1].approaches)
    opposed = (number, -1 if name == line.approaches[0] else 1) in before.headings
    return None if muddled or opposed or before.lost or before.runs(Timing.REJOIN) else name
