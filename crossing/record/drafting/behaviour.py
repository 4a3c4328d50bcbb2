"""Tells a relay's role by when it moves in a closure."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from crossing.record.drafting.roles import (
    AMBER,
    BOOM_LAMPS,
    LOWERED,
    RAISED,
    RED,
    SOUNDER,
    Role,
    role_by_name,
)
from crossing.record.drafting.survey import Pulse, Trace

TOGETHER_S = 1.1  # some loggers keep only whole seconds
_AMBER_S, _RED_BEFORE_DESCENT_S, _DESCENT_S, _RISE_S = (2, 4.5), (2, 12), (5.5, 11), (-TOGETHER_S, 15)
_MOST_CLOSURES = 50
_NEARBY_S = 60


class Closure(NamedTuple):
    amber_s: float
    red_s: float
    dark_s: float


class Timing(NamedTuple):
    """A relay's usual part in a closure."""

    on_s: float  # from the first amber
    off_s: float  # from the reds going out
    lasts_s: float
    closures: frozenset[int]  # those in which it moved


def closures_in(traces: list[Trace]) -> list[Closure]:
    """A closure shows as a pulse of about three seconds, with a longer one that starts as it ends."""
    lamps = [(x.pulses("amber"), x.pulses("red")) for x in traces if "amber" in x.values]
    relays = [x for x in traces if len(x.values) == 2]
    named = [x for x in relays if role_by_name(x.name) == AMBER]
    brief = [x for x in relays if _within(median([off - on for on, off in x.pulses()] or [0]), _AMBER_S)]
    reds = [x.pulses() for x in [x for x in relays if role_by_name(x.name) == RED] or relays]
    lamps += [(amber.pulses(), red) for amber in (named or brief)[:20] for red in reds[:200]]
    return max((list(_paired(*pair)) for pair in lamps), key=len, default=[])


def _paired(ambers: list[Pulse], reds: list[Pulse]) -> Iterator[Closure]:
    for on, off in ambers[:_MOST_CLOSURES]:
        if red := next((x for x in reds if abs(x[0] - off) <= TOGETHER_S and x[1] - x[0] > 10), None):
            yield Closure(on, *red)


def timing_of(trace: Trace, closures: list[Closure]) -> Timing | None:
    """None unless it is a relay that moves in closures, and seldom otherwise."""
    if len(trace.values) != 2 or not closures:
        return None
    pulses = [x for x in trace.pulses() if x[0] < closures[-1].dark_s + _NEARBY_S]
    parts = {}
    for number, closure in enumerate(closures):
        overlaps = {x: min(x[1], closure.dark_s) - max(x[0], closure.amber_s) for x in pulses}
        if overlaps and overlaps[best := max(overlaps, key=overlaps.__getitem__)] > -TOGETHER_S * 10:
            parts[number] = (best[0] - closure.amber_s, best[1] - closure.dark_s, best[1] - best[0])
    if len(parts) * 3 <= len(pulses) or not parts:
        return None
    on_s, off_s, lasts_s = map(median, zip(*parts.values(), strict=True))
    return Timing(on_s, off_s, lasts_s, frozenset(parts))


def roles_by_behaviour(timings: dict[Trace, Timing], closures: list[Closure]) -> dict[Trace, Role]:
    """Of the relays that move in nearly every closure. Tracks do not, and are placed by their order."""
    always = {trace: x for trace, x in timings.items() if len(x.closures) >= 0.8 * len(closures)}
    if not always:
        return {}
    red_s = median(closure.red_s - closure.amber_s for closure in closures)
    roles = _barriers(always, red_s)
    left_s, down_s = ([always[x].on_s for x in roles if roles[x] == role] for role in (RAISED, LOWERED))
    # Sounders may stop when every barrier is down, and the log may lack the contacts of a second stage.
    quiet_s = [max(down_s), 2 * min(down_s) - min(left_s)] if left_s and down_s else []
    for trace, x in always.items():
        if _together(x.on_s, red_s) and _together(x.off_s, 0):
            roles[trace] = RED
        elif _together(x.on_s, 0) and _together(x.lasts_s, red_s):
            roles[trace] = AMBER
        elif _together(x.on_s, 0) and (
            _together(x.off_s, 0) or any(_together(x.lasts_s, s) for s in quiet_s)
        ):
            roles[trace] = SOUNDER
    # The track that starts a closure may move as a sounder does, but its relay is up at rest.
    lamps = {trace.rest for trace in roles if roles[trace] == AMBER}
    alike = any(trace.rest in lamps for trace in roles if roles[trace] == SOUNDER)
    return {x: role for x, role in roles.items() if role != SOUNDER or x.rest in lamps or not alike}


def _barriers(always: dict[Trace, Timing], red_s: float) -> dict[Trace, Role]:
    away = {trace: x for trace, x in always.items() if _within(x.off_s, _RISE_S)}
    first = min((x for x in away.values() if _within(x.on_s - red_s, _RED_BEFORE_DESCENT_S)), default=None)
    if not first:
        return {}
    down = {
        t: x for t, x in always.items() if x.off_s < TOGETHER_S and _within(x.on_s - first.on_s, _DESCENT_S)
    }
    # The barriers leave their lowered contacts after a train has left every section near the road.
    last = max(down.values(), key=lambda x: (x.off_s, -x.on_s), default=None)
    stages_s = [first.on_s] + ([last.on_s] if last else [])
    raised = [
        t
        for t, x in away.items()
        if _together(x.off_s, first.off_s) and any(_together(x.on_s, s) for s in stages_s)
    ]
    # A raised contact is made while it rests, and the boom lamps are not.
    lamps = [t for t in raised if t.rest in ("0", "off") and any(x.rest in ("1", "on") for x in raised)]
    roles = {trace: BOOM_LAMPS if trace in lamps else RAISED for trace in raised}
    if last:
        ends_s = [last.on_s + always[trace].on_s - first.on_s for trace in raised]
        for trace, x in always.items():
            if abs(x.off_s - last.off_s) < 0.5 and any(_together(x.on_s, s) for s in ends_s):
                roles[trace] = LOWERED
    return roles


def chain_in(timings: dict[Trace, Timing]) -> list[Trace]:
    """The relays that a train works one after another, each before it has left the last."""
    chain: list[Trace] = []
    for trace, x in sorted(timings.items(), key=lambda pair: pair[1][:2]):
        last = timings[chain[-1]] if chain else None
        if not last or (x.off_s >= last.off_s and x.on_s <= last.on_s + last.lasts_s):
            chain.append(trace)
    return chain


def _together(one_s: float, other_s: float) -> bool:
    return abs(one_s - other_s) <= TOGETHER_S


def _within(seconds: float, window_s: tuple[float, float]) -> bool:
    return window_s[0] <= seconds <= window_s[1]
