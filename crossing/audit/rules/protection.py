"""What a train may be told, and what it must find at the road."""

from crossing.audit import causes as c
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
from crossing.audit.trains import Line
from crossing.site import Site

rule = Rules()


def signalled(site: Site) -> bool:
    return site.equipment.protection == "signals"


def _indicated(site: Site) -> bool:
    return site.equipment.protection == "indicators"


def _cleared(s: Scene) -> list[Line]:
    return [line for line in s.lines if line.cleared]


def _unsafe(s: Scene, line: Line, asks: str, what: str, *, lately_safe: bool) -> Finding:
    """A signal may not clear without a condition, and has a second to go back once it is lost."""
    allow_s = PROMPTLY_S * (s.speed if s.lately("worker lost") else 1) + s.unaware_s()
    found = standing(f"{asks}; {line.signal} showed {line.permissive} while {what}", allow_s=allow_s)
    found.key = (line.name, s.since[line.signal])
    found.at_once = line.signal in s.changed and not lately_safe and not s.unaware_s()
    return found


@rule(
    "proceed-needs-barriers",
    "paragraphs.proceed_needs_barriers",
    "signal barrier",
    applies=signalled,
    vital=True,
)
def proceed_needs_barriers(s: Scene) -> Findings:
    asks = "a signal may show proceed only with every barrier lowered and in place"
    grace_s = s.site.settings.contact_grace_s
    for line in _cleared(s):
        if up := s.those("barrier", "raised", "rising", "lowering", "stopped"):
            lately = all(s.lately(f"{barrier} lowered", grace_s) for barrier in up)
            yield _unsafe(s, line, asks, positions(s, up), lately_safe=lately)
        elif knocked := s.faulty("dislocated"):
            yield _unsafe(s, line, asks, f"{knocked[0]} was dislocated", lately_safe=True)
        else:
            yield KEPT


@rule(
    "proceed-needs-button",
    "paragraphs.proceed_needs_clear",
    "signal barrier command",
    applies=lambda site: "crossing-clear" in site.equipment.buttons,
    vital=True,
)
def proceed_needs_button(s: Scene) -> Findings:
    if "command" not in s.seen or "barrier" not in s.seen:
        return
    asks = "a signal may clear only after 'crossing clear' is pressed with the barriers lowered"
    for signal in s.became("signal", "proceed"):
        lapsed = max(
            s.road.lowered_at, NEVER if s.latest(s.causes.silence) > NEVER else s.latest(s.causes.lapses)
        )
        if not s.lately("all lowered", s.site.settings.contact_grace_s) and s.road.left_raised_at != NEVER:
            if s.those("barrier", "raised", "rising", "lowering", "stopped") and not s.unaware_s():
                yield wrong(f"{asks}; {signal} cleared before they were")
        elif s.last("press crossing-clear") >= min(lapsed, s.now) - s.slack_s:
            yield KEPT
        elif lapsed < s.now - s.slack_s or s.road.lowered_at >= lapsed:
            yield wrong(f"{asks}; {signal} cleared without it")


@rule(
    "proceed-needs-detector",
    "paragraphs.proceed_needs_clear",
    "signal detector",
    watches="road",
    applies=lambda site: site.equipment.proving == "detector",
    vital=True,
)
def proceed_needs_detector(s: Scene) -> Findings:
    asks = "a signal may show proceed only with the crossing proved clear"
    for line in _cleared(s):
        if s.state.get("detector", "clear") != "clear":
            yield _unsafe(s, line, asks, positions(s, ["detector"]), lately_safe=s.lately("detector clear"))
        elif s.state.get("road") == "obstructed":
            yield _unsafe(s, line, asks, "the road was obstructed", lately_safe=True)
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
        for line in _cleared(s):
            asks = "no train may be let through under local control"
            yield _unsafe(s, line, asks, "the mode was local", lately_safe=True)


@rule("signal-returns", "", "signal train", applies=signalled, vital=True)
def signal_returns(s: Scene) -> Findings:
    asks = "a signal must return to danger behind a train, and without power"
    for line in s.lines:
        inside = line.zone in ("inside", "road")
        if not line.cleared:
            yield from [KEPT] * (inside and line.signal in s.changed)
        elif s.state.get("power") == "dead":
            yield _unsafe(s, line, asks, "the power was dead", lately_safe=True)
        elif inside and not s.stands(f"fault {line.track} lost"):
            yield _unsafe(s, line, asks, "a train had passed it", lately_safe=True)


@rule(
    "white-light", "paragraphs.white_light", "indicator light|barrier|power", applies=_indicated, vital=True
)
def white_light(s: Scene) -> Findings:
    asks = "the white light needs a red in every signal, the main supply and the barriers started down"
    for line in _cleared(s):
        lacking = dict.fromkeys(s.those("light", "dark", "amber"), "red")
        lacking |= dict.fromkeys(s.those("power", "standby", "dead"), "mains")
        for barrier in s.those("barrier", "raised", "rising"):
            if s.state[barrier] == "raised" or not s.lately(f"{barrier} lifted by hand"):
                lacking[barrier] = "lowering"
        if lacking:
            # Only an exact clock shows that the white came before its conditions, not a moment after.
            lately = not s.exact or all(s.lately(f"{device} {state}") for device, state in lacking.items())
            yield _unsafe(s, line, asks, positions(s, list(lacking)[:2]), lately_safe=lately)
        else:
            yield KEPT


@rule("red-light", "paragraphs.white_light", "indicator", applies=_indicated)
def red_light(s: Scene) -> Findings:
    for indicator in s.those("indicator", "dark"):
        excuses = (*c.POWER, *c.faults(indicator, "silent"))
        yield standing(
            f"the driver's red must show whenever the white does not; {indicator} was dark", excuses
        )
    if s.became("indicator", "red"):
        yield KEPT


def _arrivals(s: Scene) -> list[Line]:
    arrived = s.became("train", "on-road")
    return [line for line in s.lines if line.train in arrived and s.previous[line.train] != "on-road"]


def _caught_out(s: Scene, line: Line) -> c.Causes:
    """Why a crossing that trains work may not have been ready for this one."""
    unseen = c.faults(line.track, "lost", "silent")
    if s.site.railway.single_line:
        unseen = c.TRACK
    return (f"{line.train} above line speed", *unseen, *c.POWER, *c.RESTART, *c.WORKER, "mode local")


@rule(
    "closed-for-train",
    "paragraphs.proceed_needs_barriers rules.closing_starts_on",
    "train barrier",
    vital=True,
)
def closed_for_train(s: Scene) -> Findings:
    for line in _arrivals(s):
        if up := s.those("barrier", "raised", "rising", "lowering", "stopped"):
            excuses = (f"{line.train} overrun", *s.causes.hands)
            if signalled(s.site):
                excuses += c.faults(line.track, "lost", "silent")
            else:
                excuses += (*_caught_out(s, line), *s.causes.barriers, *s.causes.kept_up)
            text = f"the road must be closed when a train reaches it; {positions(s, up)}"
            yield wrong(text, excuses, line.appeared)
        elif "barrier" in s.seen:
            yield KEPT


@rule("warning-time", "limits.warning_s", "train|track light", applies=lambda site: site.limits.warning_s)
def warning_time(s: Scene) -> Findings:
    limit, road = s.site.limits.warning_s, s.road
    assert limit
    asks = f"the warning must last {limit} s before a train reaches the road"
    if "light" not in s.seen or (road.aspect != "dark" and road.lit_at == NEVER):
        return
    for line in _arrivals(s):
        warned_s = s.now - road.lit_at if road.aspect != "dark" else 0
        if limit.allows(warned_s, s.slack_s):
            yield KEPT
        else:
            faulty = () if s.sound_lights(line.appeared) else s.causes.lights
            text = f"{asks}; {line.train} had {warned_s:.2f} s"
            yield wrong(text, _caught_out(s, line) + faulty, line.appeared)
    if "train" not in s.seen and limit.min:
        yield from _warning_by_track(s, asks, limit.min)


def _warning_by_track(s: Scene, asks: str, least_s: float) -> Findings:
    """A track circuit does not show a train's arrival, only that it was before the track cleared."""
    for line in s.lines:
        if line.zone == "away" and NEVER < s.road.lit_at < min(line.passed_at, line.appeared + PROMPTLY_S):
            if (most_s := line.passed_at - s.road.lit_at) < least_s - s.slack_s:
                text = f"{asks}; the {line.name} train had come and gone after {most_s:.2f} s"
                yield overdue(
                    text, line.passed_at, 0.5, _caught_out(s, line) + c.LOST + c.TRACK, s.road.lit_at
                )
            elif line.passed_at == s.now:
                yield KEPT
