"""What the crossing must do about an overrun, an obstruction, failed reds, lost power or a slow rise."""

from crossing.audit import causes as c
from crossing.audit.railway.train import SOMEWHERE
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, overdue, positions, standing, wrong
from crossing.audit.rules.holding import lifted
from crossing.audit.rules.protection import signalled
from crossing.audit.rules.warning import must_sound
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER, number
from crossing.site import Site

rule = Rules()


def _overruns(s: Scene) -> list[tuple[float, c.Causes]]:
    """When each overrun in progress began, and what could have hidden it."""
    return [
        (
            train.overran_at,
            (
                *train.way.hidden_by * (train.unsure or not train.by_sections),
                *c.faults(train.way.signal, "silent"),
            ),
        )
        for train in s.trains
        if train.overran_at is not None and train.lost_at is None
    ]


@rule(
    "overrun-warning",
    "rules.overrun",
    "train|sections signal light",
    watches="sounder barrier track",
    applies=signalled,
    only="trouble",
)
def overrun_warning(s: Scene) -> Findings:
    for began, hidden in _overruns(s):
        for light in s.those("light", "dark", "amber", "red"):
            text = (
                f"the reds must show at once when a train passes a signal at danger; {positions(s, [light])}"
            )
            found = standing(text, c.unlit(light) + hidden, began, final=light in s.changed)
            found.key = light
            yield KEPT if s.state[light] == "red" else found
        if s.all_are("barrier", "raised"):
            yield from must_sound(s, "when a train passes a signal at danger", hidden, began)


@rule(
    "overrun-barriers",
    "rules.overrun",
    "train|sections signal barrier",
    watches="track",
    applies=signalled,
    only="trouble",
)
def overrun_barriers(s: Scene) -> Findings:
    for began, hidden in _overruns(s):
        allowed = s.causes.lower if s.site.rules.overrun == "no-automatic-lowering" else ()
        for barrier in s.those("barrier", "lowering"):
            text = f"no barrier may lower after a train passes a signal at danger; {barrier} did"
            yield standing(
                text, (*hidden, *allowed, *c.faults(barrier, "silent")), began, final=barrier in s.changed
            )
        yield KEPT


@rule(
    "obstacle-release",
    "rules.obstacle_release",
    "barrier detector",
    watches="signal train track",
    applies=lambda site: site.rules.obstacle_release,
)
def obstacle_release(s: Scene) -> Findings:
    road, settings = s.road, s.site.settings
    if s.state.get("detector") != "obstructed" or not s.automatic:
        return
    if road.rise_at == s.now:
        yield KEPT
    start = max(road.lowered_at, s.since["detector"])
    if road.lowered and start != NEVER and road.rises < settings.most_releases - 1:
        causes = s.causes
        locks = causes.proceed
        excuses = (
            *locks,
            *causes.barriers,
            *causes.halted,
            *causes.signals,
            *s.causes.track,
            *s.causes.lost,
            *c.NOT_AUTO,
        )
        text = "the barriers must rise to let out an obstruction; they stayed down"
        allow_s = settings.detector_verdict_s + PROMPTLY_S
        yield overdue(text, start, allow_s, excuses + c.faults("detector", "silent"), road.closed_at)


@rule(
    "double-red-stays-up",
    "rules.double_red_before_descent",
    "barrier fault",
    applies=lambda site: site.rules.double_red_before_descent.startswith("stay-up"),
    only="trouble",
)
def double_red_stays_up(s: Scene) -> Findings:
    failed = [
        light for light in s.faulty("both-reds-failed") if s.settled(s.faults[light, "both-reds-failed"])
    ]
    if not failed or s.road.is_open:
        return
    starting = s.became("barrier", "lowering")
    if starting and all(s.before(barrier) == "raised" for barrier in s.of["barrier"]):
        excuses = (*c.POWER, *c.RESTART, *c.faults(failed[0], "silent"), *s.causes.barriers)
        if s.site.rules.double_red_before_descent == "stay-up-unless-local":
            excuses += ("local lower",)
        if s.road.rise_at < s.road.lit_at:
            text = f"the barriers must stay up with both reds of {failed[0]} failed; {starting[0]} lowered"
            # With every light faulty, the closure began before the record shows it.
            unseen = [] if s.sound_lights(s.now) else [s.faults[x, "both-reds-failed"] for x in failed]
            yield wrong(text, excuses, min([s.road.closed_at, *unseen]))
    elif s.road.aspect == "red" and s.road.left_raised_at is None:
        yield KEPT


def _holds_for_reds(site: Site) -> bool:
    return site.rules.double_red_after_descent != "carry-on"


def _red_hold_ended(s: Scene, began: float) -> bool:
    ends = ("local raise", *(s.causes.hands if s.site.rules.hand_ends_holds else ()))
    by_train = s.site.rules.double_red_after_descent == "hold-until-train"
    passed = s.now if any(x.zone is SOMEWHERE for x in s.trains) else max(s.passed_at.values())
    return max(s.latest(ends), passed if by_train else NEVER) >= began - s.slack_s


@rule("double-red-holds", "rules.double_red_after_descent", "barrier fault light", applies=_holds_for_reds)
def double_red_holds(s: Scene) -> Findings:
    began = s.road.red_hold_at
    if began is None or _red_hold_ended(s, began):
        return
    asks = "the barriers must lower and stay down when both reds of a signal fail"
    unnoticed = (*s.causes.silent_light, *c.POWER)
    for barrier in s.those("barrier", "raised", "rising"):
        found = standing(f"{asks}; {positions(s, [barrier])}", c.hindered(barrier) + unnoticed, began)
        found.key = (barrier, began)
        yield found
    if s.road.lowered:
        yield KEPT


@rule(
    "power-failure",
    "rules.power_failure",
    "barrier power",
    applies=lambda site: site.rules.power_failure != "stay",
    vital=True,
)
def power_failure(s: Scene) -> Findings:
    began = s.road.power_hold_at
    if s.state.get("power") == "dead":
        for barrier in s.those("barrier", "raised", "rising", "stopped"):
            text = f"the barriers must fall when all power fails; {positions(s, [barrier])}"
            yield standing(text, c.hindered(barrier))
        yield KEPT
    elif began is not None and s.site.rules.power_failure == "fall-and-hold" and (barrier := lifted(s)):
        by_hand = s.causes.hands if s.site.rules.hand_ends_holds else ()
        text = f"after a total power failure the barriers must be raised manually; {barrier} rose by itself"
        manual = s.latest(("local raise", *by_hand)) >= began - s.slack_s
        unrecorded = "command" not in s.seen and s.last("mode local") >= began
        yield KEPT if manual or unrecorded else wrong(text, ("fault power silent",), began)


@rule("battery", "limits.battery_h", "power", applies=lambda site: site.limits.battery_h)
def battery(s: Scene) -> Findings:
    limit = s.site.limits.battery_h
    assert limit
    if "power" not in s.changed or s.before("power") != "standby":
        return
    _, began, line = s.changed["power"]
    lasted_h, charge = (s.now - began) / 3600, number(line, "charge")
    if lasted_h >= (limit.min or 0) - s.slack_s / 3600:
        yield KEPT
    elif s.state["power"] == "dead":
        found = wrong(
            f"the battery must last {limit} h; it lasted {lasted_h:.2f} h",
            c.faults("power", "battery-failed", "silent") + (("battery drained",) if charge is None else ()),
            began if charge is not None else began - s.site.settings.recharge_h * 3600,
        )
        if charge is not None and charge < 0.999:
            found.departure = f"a battery only {charge:.0%} charged"
        yield found


def _timeout_s(site: Site) -> float | None:
    limit = site.limits.rise_timeout_s
    return limit.max if limit and limit.max else site.settings.rise_timeout_s


@rule("rise-timeout", "limits.rise_timeout_s", "barrier", watches="light indication", applies=_timeout_s)
def rise_timeout(s: Scene) -> Findings:
    road, allow_s = s.road, _timeout_s(s.site) or 0
    if road.left_raised_at is None or road.rise_at < max(road.left_raised_at, s.last("descent")):
        return
    if road.rise_at == NEVER:
        return  # the record began in this closure, and has not seen a rise begin
    asks = f"barriers not raised in {allow_s:g} s must stop, with the reds and the failure indication on"
    excuses = (*s.causes.closing, *s.causes.hands, *s.causes.silent_barrier, *c.STOP)
    if s.latest(c.RAISE) > road.rise_at + s.slack_s:
        return
    wrongs = s.those("barrier", "rising") + s.those("light", "dark")
    for device in wrongs + ["indication-failed"] * (s.state.get("indication-failed") == "off"):
        text = f"{asks}; {positions(s, [device])}"
        yield overdue(text, road.rise_at, allow_s, excuses + c.unlit(device), road.rise_at)
    if s.state.get("indication-failed") == "on":
        yield KEPT


@rule(
    "failure-indication",
    "indications.failed",
    "indication-failed barrier light",
    applies=lambda site: site.indications.failed,
)
def failure_indication(s: Scene) -> Findings:
    if "indication-failed" in s.became("indication", "off") and s.before("indication-failed") == "on":
        open_again = not s.those("barrier", "lowered", "lowering", "rising", "stopped")
        if s.lately("all lowered") or (open_again and (s.road.aspect != "red" or not s.exact)):
            yield KEPT
        else:
            asks = "the failure indication must stay on until the barriers are lowered, or the road open"
            yield wrong(f"{asks}; it went out sooner", (*c.RESTART, *s.causes.silent_barrier))
