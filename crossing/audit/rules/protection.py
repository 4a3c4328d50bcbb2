"""What a train may be told, and what it must find at the road."""

from functools import lru_cache

from crossing.audit import causes as c
from crossing.audit import readiness
from crossing.audit.railway.layout import Way
from crossing.audit.railway.train import INSIDE, ROAD, SOMEWHERE, Train
from crossing.audit.rule import (
    KEPT,
    PROMPTLY_S,
    Finding,
    Findings,
    Rules,
    overdue,
    positions,
    standing,
    wrong,
)
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.audit.summary import listed
from crossing.site import Site
from crossing.site.part import Part

rule = Rules()
_UNSHUT = ("raised", "rising", "lowering", "stopped")


def signalled(site: Site) -> bool:
    return site.equipment.protection == "signals"


def _indicated(site: Site) -> bool:
    return site.equipment.protection == "indicators"


def _lately_shut(s: Scene, name: str) -> bool:
    return any(s.lately(f"{name} {shut}", s.site.settings.contact_grace_s) for shut in ("lowered", "closed"))


def _cleared(s: Scene) -> list[Way]:
    return [way for way in s.ways if s.cleared(way)]


def unsafe(s: Scene, way: Way, asks: str, what: str, *, lately_safe: bool) -> Finding:
    """A signal may not clear without a condition, and has a second to go back once it is lost."""
    allow_s = PROMPTLY_S * (s.speed if s.lately("worker lost") else 1) + s.unaware_s()
    found = standing(
        f"{asks}; {way.signal} showed {way.permissive}" + f" while {what}" * bool(what), allow_s=allow_s
    )
    found.key = (way.name, s.since[way.signal])
    found.at_once = way.signal in s.changed and not lately_safe and not s.unaware_s()
    return found


@rule(
    "proceed-needs-barriers",
    "paragraphs.proceed_needs_barriers",
    "signal barrier|gate",
    applies=signalled,
    vital=True,
)
def proceed_needs_barriers(s: Scene) -> Findings:
    shut = "every gate closed and locked" if s.of["gate"] else "every barrier lowered and in place"
    asks = f"a signal may show proceed only with {shut}"
    for way in _cleared(s):
        if up := s.road.at(*_UNSHUT):
            lately = all(_lately_shut(s, name) for name in up)
            yield unsafe(s, way, asks, positions(s, up), lately_safe=lately)
        elif knocked := s.faulty("dislocated"):
            yield unsafe(s, way, asks, f"{knocked[0]} was dislocated", lately_safe=True)
        else:
            yield KEPT


@rule(
    "proceed-needs-button",
    "paragraphs.proceed_needs_clear",
    "signal|indicator barrier|gate|light command",
    applies=lambda site: "crossing-clear" in site.equipment.buttons,
    vital=True,
    only="signal indicator",
)
def proceed_needs_button(s: Scene) -> Findings:
    if "command" not in s.seen or not (s.road.position if s.road.closers else s.road.shown):
        return
    asks = "a train may be told to cross only after 'crossing clear' is pressed with the road closed"
    for signal in s.became("signal", "proceed") + s.became("indicator", "white"):
        lapsed = max(
            s.road.lowered_at, NEVER if s.latest(s.causes.silence) > NEVER else s.latest(s.causes.lapses)
        )
        unshut = s.road.closers and not s.lately("all lowered", s.site.settings.contact_grace_s)
        if unshut and s.road.left_raised_at != NEVER:
            if s.road.at(*_UNSHUT) and not s.unaware_s():
                yield wrong(f"{asks}; {signal} cleared before it was")
        elif s.last("press crossing-clear") >= min(lapsed, s.now) - s.slack_s:
            yield KEPT
        elif lapsed < s.now - s.slack_s or s.road.lowered_at >= lapsed:
            yield wrong(f"{asks}; {signal} cleared without it")


@rule(
    "proceed-needs-detector",
    "paragraphs.proceed_needs_clear",
    "signal|indicator detector",
    watches="road",
    applies=lambda site: site.equipment.proving == "detector",
    vital=True,
)
def proceed_needs_detector(s: Scene) -> Findings:
    asks = "a signal may show proceed only with the crossing proved clear"
    for way in _cleared(s):
        if s.state.get("detector", "clear") != "clear":
            yield unsafe(s, way, asks, positions(s, ["detector"]), lately_safe=s.lately("detector clear"))
        elif s.state.get("road") == "obstructed":
            yield unsafe(s, way, asks, "the road was obstructed", lately_safe=True)
        else:
            yield KEPT


@rule(
    "no-proceed-in-local",
    "paragraphs.local_control",
    "signal|indicator mode",
    applies=lambda site: site.equipment.protection != "none",
    vital=True,
)
def no_proceed_in_local(s: Scene) -> Findings:
    if s.state.get("mode") == "local":
        yield KEPT
        for way in _cleared(s):
            asks = "no train may be let through under local control"
            yield unsafe(s, way, asks, "the mode was local", lately_safe=True)


@rule(
    "proceed-needs-reds",
    "paragraphs.proceed_needs_barriers",
    "signal light",
    applies=lambda site: Part.CLOSERS not in site.parts,
    vital=True,
)
def proceed_needs_reds(s: Scene) -> Findings:
    asks = "with nothing to bar the road, a signal may show proceed only while the reds show"
    for way in _cleared(s):
        if unlit := s.road.unclosed():
            lately = not s.exact or all(s.lately(f"{light} red") for light in unlit)
            yield unsafe(s, way, asks, positions(s, unlit[:2]), lately_safe=lately)
        else:
            yield KEPT


@rule("signal-returns", "", "signal train|sections", watches="track", applies=signalled, vital=True)
def signal_returns(s: Scene) -> Findings:
    asks = "a signal must return to danger behind a train, and without power"
    for way in s.ways:
        inside = [x for x in s.trains if x.way is way and x.zone in (INSIDE, ROAD) and x.sought_at is None]
        if not s.cleared(way):
            yield from [KEPT] * (bool(inside) and way.signal in s.changed)
        elif s.state.get("power") == "dead":
            yield unsafe(s, way, asks, "the power was dead", lately_safe=True)
        elif inside and (inside[0].by_sections or not s.stands(f"fault {way.track} lost")):
            yield unsafe(s, way, asks, "a train had passed it", lately_safe=True)


@lru_cache(maxsize=1024)
def _white_needs(site: Site) -> str:
    needs = {
        "a red in every signal": Part.LIGHTS in site.parts,
        "the junction's answer": Part.JUNCTION in site.parts,
        "power" if site.equipment.battery_works("white-light") else "the main supply": True,
        "the barriers started down": Part.BARRIERS in site.parts,
        "the gates closed": Part.GATES in site.parts,
    }
    return f"the white light needs {listed(need for need, applies in needs.items() if applies)}"


@rule(
    "white-light",
    "paragraphs.white_light",
    "indicator light|barrier|gate|power",
    watches="junction",
    vital=True,
)
def white_light(s: Scene) -> Findings:
    asks = _white_needs(s.site)
    for way in _cleared(s):
        lacking = dict.fromkeys(s.those("light", "dark", "green", "amber"), "red")
        unfed = ("dead",) if s.site.equipment.battery_works("white-light") else ("standby", "dead")
        lacking |= dict.fromkeys(s.those("power", *unfed), "mains")
        lacking |= dict.fromkeys(s.those("junction", "idle", "called"), "answered")
        lacking |= dict.fromkeys(s.those("gate", "open", "moving"), "closed")
        for barrier in s.those("barrier", "raised", "rising"):
            if s.state[barrier] == "raised" or not s.lately(f"{barrier} lifted by hand"):
                lacking[barrier] = "lowering"
        if lacking:
            # Only an exact clock shows that the white came before its conditions, not a moment after.
            lately = not s.exact or all(s.lately(f"{device} {state}") for device, state in lacking.items())
            yield unsafe(s, way, asks, positions(s, list(lacking)[:2]), lately_safe=lately)
        else:
            yield KEPT


@rule("red-light", "paragraphs.white_light", "indicator", applies=_indicated)
def red_light(s: Scene) -> Findings:
    for indicator in s.those("indicator", "dark"):
        excuses = (*s.causes.unprotected, *c.faults(indicator, "silent"))
        yield standing(
            f"the driver's red must show whenever the white does not; {indicator} was dark", excuses
        )
    if s.became("indicator", "red"):
        yield KEPT


@rule(
    "closed-for-train",
    "paragraphs.proceed_needs_barriers rules.closing_starts_on close",
    "train|sections barrier|gate|light|miniature",
    watches="arrival",
    vital=True,
    only="arrival",
)
def closed_for_train(s: Scene) -> Findings:
    for line in s.lines:
        for train in line.arrivals:
            if unclosed := s.road.unclosed():
                text = f"the road must be closed when a train reaches it; {positions(s, unclosed)}"
                yield wrong(text, readiness.why_open(s, line, train, unclosed), train.appeared)
            else:
                yield KEPT


@rule(
    "warning-time",
    "limits.warning_s",
    "train|sections light|miniature",
    watches="arrival track",
    applies=lambda site: site.limits.warning_s,
)
def warning_time(s: Scene) -> Findings:
    limit = s.site.limits.warning_s
    assert limit
    asks = f"the warning must last {limit} s before a train reaches the road"
    for line in s.lines:
        for train in line.arrivals:
            if (warned_s := s.warned_s()) is None:
                continue
            text = f"{asks}; {train.name} had {warned_s:.2f} s"
            allowed = limit.allows(warned_s, s.slack_s)
            yield KEPT if allowed else wrong(text, readiness.why_unwarned(s, line, train), train.appeared)
    if s.last_passed and s.last_passed.zone is SOMEWHERE and limit.min and not s.trains:
        yield from _warning_by_track(s, s.last_passed, asks, limit.min)


def _warning_by_track(s: Scene, train: Train, asks: str, least_s: float) -> Findings:
    """A whole track does not show a train's arrival, only that it was before the track cleared."""
    lit_at = s.road.lit_at
    most_s = train.passed_at - lit_at
    if NEVER < lit_at < min(train.passed_at, train.appeared + PROMPTLY_S) and most_s < least_s - s.slack_s:
        text = f"{asks}; {train.name} had come and gone after {most_s:.2f} s"
        excuses = (*train.way.too_fast, *s.causes.lost, *s.causes.track, *c.POWER, *c.RESTART, "mode local")
        yield overdue(text, train.passed_at, 0.5, excuses, lit_at)
