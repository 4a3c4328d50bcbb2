"""What the words of a row come to, judged from the field and not by the interlocking's own table.

Each is True, False, or None where only the interlocking could say, as with a train that may have been missed.
"""

from collections.abc import Callable, Iterable

from crossing.assurance.verify.claims.events import Truth, either
from crossing.assurance.verify.claims.safety import Scene
from crossing.assurance.verify.world.field import APPROACH, INNER, ROAD, Train, approach_of
from crossing.assurance.verify.world.troubles import Fault
from crossing.interlocking.state import Lights
from crossing.interlocking.timers import Timing
from crossing.site.devices import facing
from crossing.site.layout import lines
from crossing.site.vocabulary import Action, Condition, Event, Term


def all_of(truths: Iterable[Truth]) -> Truth:
    found: Truth = True
    for truth in truths:
        if truth is False:
            return False
        found = found and truth
    return found


def is_so(now: Scene, term: Term, approach: str, lasting: bool = True) -> Truth:
    """Unless `lasting`, it is asked of an instant, in which the sequence may pass through any phase."""
    word = term.word
    if isinstance(word, Event):
        return None
    if word in _OF_THE_FIELD:
        truth = _OF_THE_FIELD[word](now)
    elif word in _OF_THE_SEQUENCE:
        truth = _OF_THE_SEQUENCE[word](now) if lasting else None
    elif word in _OF_AN_APPROACH:
        each = {
            _OF_AN_APPROACH[word](now, name) for name in ([approach] if approach else now.site.approaches)
        }
        truth = either(True in each, each == {False})
    else:
        truth = None
    return None if truth is None else truth != term.negated


def _quiet(now: Scene) -> bool:
    return not now.output.under_way and now.view.raised


def _by_the_sequence(now: Scene, *lights: Lights) -> Truth:
    """Reds that a row shows hide what the sequence would."""
    return None if now.output.does(Action.SHOW_REDS) else now.output.wanted.lights in lights


def _own(now: Scene, name: str) -> list[Train]:
    """On a single line, a train may be counted as coming from the other end."""
    if now.site.opposite(name) in now.output.coming:
        return []
    return [train for train in now.coming() if approach_of(now.site, train) == name]


def _train_since(place: int) -> Callable[[Scene, str], Truth]:
    def test(now: Scene, name: str) -> Truth:
        seen = any(max(now.seen_at(train), default=place) >= place for train in _own(now, name))
        return either(seen or now.view.tracks[name] is None, _empty(now, name))

    return test


def _shown_since(place: int) -> Callable[[Scene, str], Truth]:
    def test(now: Scene, name: str) -> Truth:
        seen = any(own >= place for train in _own(now, name) for own in now.seen_at(train))
        return either(seen, _empty(now, name))

    return test


def _empty(now: Scene, name: str) -> bool:
    """Nothing shows on its line, nothing is said to be lost, and nothing of its detection is at fault."""
    number, line = next(each for each in enumerate(lines(now.site)) if name in each[1].approaches)
    doubt = now.output.lost or now.field.trodden or now.output.runs(Timing.AWAITED)
    faulty = any(fault.at in line.approaches for fault in now.field.faults)
    return not (now.view.places[number] or doubt or faulty)


def _far_side(now: Scene, name: str) -> Truth:
    other = now.site.opposite(name)
    track = now.view.tracks[other or name]
    return track is None or bool(track - {"island"} if other else "exit" in track)


_OF_THE_FIELD: dict[Condition, Callable[[Scene], Truth]] = {
    Condition.ALWAYS: lambda now: True,
    Condition.LOWERED: lambda now: now.view.lowered,
    Condition.RAISED: lambda now: now.view.raised,
    Condition.DOUBLE_RED: lambda now: bool(now.view.reds_failed),
    Condition.DIRECTION_DARK: lambda now: any(
        map(now.view.reds_failed.issuperset, facing(now.site).values())
    ),
    Condition.REDS_UNPROVED: lambda now: bool(now.view.reds_failed) or now.view.light_silent,
    Condition.MAINS_FAILED: lambda now: now.view.standby or now.view.dead,
    Condition.POWER_DEAD: lambda now: now.view.dead,
    Condition.DISLOCATED: lambda now: not now.view.in_line,
    Condition.OBSTRUCTED: lambda now: now.field.obstructed and not now.field.has(Fault.PROVER_FAILED),
    Condition.DETECTOR_FAILED: lambda now: now.field.has(Fault.PROVER_FAILED),
    Condition.PICTURE_FAILED: lambda now: now.field.has(Fault.PROVER_FAILED),
    Condition.DARK: lambda now: now.field.dark,
    Condition.QUIET_HOURS: lambda now: now.field.dark,
    Condition.AUTO: lambda now: now.witness.mode == "auto",
    Condition.MANUAL: lambda now: now.witness.mode == "manual",
    Condition.LOCAL: lambda now: now.witness.mode == "local",
    Condition.LOWERED_LOCALLY: lambda now: either(False, now.witness.mode != "local"),
    Condition.KEY_ON: lambda now: now.field.key_on,
}
_OF_THE_SEQUENCE: dict[Condition, Callable[[Scene], Truth]] = {
    Condition.ROAD_OPEN: lambda now: either(_quiet(now), now.output.under_way),
    Condition.CLOSING: lambda now: either(
        now.output.lowering or now.output.wanted.lights is Lights.AMBER, _quiet(now)
    ),
    Condition.OPENING: lambda now: either(False, now.output.lowering or _quiet(now)),
    Condition.ROAD_WARNED: lambda now: _by_the_sequence(now, Lights.AMBER, Lights.RED),
    Condition.AMBER: lambda now: _by_the_sequence(now, Lights.AMBER),
    Condition.REDS_DUE: lambda now: _by_the_sequence(now, Lights.RED),
    Condition.LIGHTS_ALONE: lambda now: Action.LIGHTS_ONLY in now.output.doing,
    Condition.STARTED_DOWN: lambda now: either(
        now.view.lowered and not now.output.raising, now.view.raised or now.output.raising
    ),
    Condition.LOWERING: lambda now: either(False, now.view.lowered or now.output.raising or _quiet(now)),
    Condition.RISING: lambda now: either(
        now.output.raising and not now.output.wanted.scan, not now.output.raising
    ),
}
_OF_AN_APPROACH: dict[Condition, Callable[[Scene, str], Truth]] = {
    Condition.TRAIN_DETECTED: _train_since(APPROACH - 1),
    Condition.TRAIN_APPROACHING: _train_since(APPROACH),
    Condition.TRAIN_AT_CROSSING: _shown_since(INNER),
    Condition.TRAIN_ON_ROAD: _shown_since(ROAD),
    Condition.FAR_SIDE_OCCUPIED: _far_side,
    Condition.TRAIN_LOST: lambda now, name: either(False, not now.output.lost),
    Condition.WRONG_WAY: lambda now, name: either(False, _empty(now, name)),
    Condition.OVERRUN: lambda now, name: either(False, _empty(now, name)),
    Condition.ROUTE_SET: lambda now, name: name in now.witness.routes,
    Condition.ASPECT_CLEARED: lambda now, name: either(False, name not in now.field.go),
    Condition.PLUNGER_PRESSED: lambda now, name: either(False, name not in now.witness.plungers),
}
