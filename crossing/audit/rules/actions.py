"""What each action of a rule row requires of the equipment while its row is in force."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from attrs import frozen

from crossing.audit import causes as c
from crossing.audit.force import Force
from crossing.audit.railway.train import APPROACH, INSIDE, ROAD
from crossing.audit.road import UNLIT
from crossing.audit.rule import KEPT, PROMPTLY_S, Finding, Findings, overdue, positions, standing, wrong
from crossing.audit.rules.protection import unsafe
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site import Site
from crossing.site.row import Row
from crossing.site.sentences import filled, said
from crossing.site.vocabulary import Action, Condition, Event

# Called with what the row asks for, in words.
Check = Callable[[Scene, Force, str], Findings]
CLOSERS, LAMPS = "barrier|gate", "light|miniature"
ROAD_SIDE = f"{CLOSERS}|{LAMPS}"


@frozen
class Duty:
    asks: str
    needs: str
    watches: str
    check: Check
    only: str = ""

    def of(self, s: Scene, force: Force) -> Findings:
        return self.check(s, force, _asked(s.site, self.asks, force.row, force.way.name if force.way else ""))


@lru_cache(maxsize=4096)
def _asked(site: Site, asks: str, row: Row, approach: str) -> str:
    when = "" if row.when.word is Condition.ALWAYS else f" when {said(site, row.when, approach)}"
    return filled(site, asks) + when + f", after {row.after_s:g} s" * bool(row.after_s)


DUTIES: dict[Action, Duty] = {}


def _duty(
    action: Action, asks: str, needs: str, watches: str = "", only: str = ""
) -> Callable[[Check], Check]:
    def add(check: Check) -> Check:
        DUTIES[action] = Duty(asks, needs, watches, check, only)
        return check

    return add


def _must_not_be(s: Scene, asks: str, devices: list[str], excuses: Callable[[str], c.Causes]) -> Findings:
    """Each of these is in a state that it must leave at once."""
    for device in devices:
        found = standing(f"{asks}; {positions(s, [device])}", excuses(device), final=device in s.changed)
        found.key = device
        yield found


def _moving(s: Scene, *ways: str) -> list[str]:
    """Nothing can stop a gate that someone is swinging."""
    return [name for name in s.road.at(*ways) if name in s.of["barrier"] or name in s.changed]


@_duty(Action.STOP_BARRIERS, "{closers} must stay where they are", CLOSERS)
def stop_barriers(s: Scene, force: Force, asks: str) -> Findings:
    if force.sure:
        moving = _moving(s, "lowering", "rising")
        yield from _must_not_be(s, asks, moving, lambda name: (*c.hindered(name), f"{name} let go"))
        yield from [KEPT] * (not moving)


@_duty(Action.NO_LOWERING, "{closers} must go no lower", CLOSERS, "command")
def no_lowering(s: Scene, force: Force, asks: str) -> Findings:
    overridden = s.latest(s.causes.buttons) >= force.earliest - s.slack_s and not s.sure(Action.REFUSE_LOWER)
    if force.sure and not overridden:
        moving = _moving(s, "lowering")
        yield from _must_not_be(s, asks, moving, lambda x: (*c.faults(x, "silent"), f"{x} let go"))
        yield KEPT


@_duty(Action.DROP, "the barriers must go down and stay down", "barrier")
def drop(s: Scene, force: Force, asks: str) -> Findings:
    outranked = s.causes.rows(Action.STOP_BARRIERS, Action.NO_LOWERING) + s.causes.cannot_fall
    if force.forbids(s) and (barrier := s.road.lifted) and not s.may(Action.STOP_BARRIERS):
        yield wrong(f"{asks}; {barrier} rose", c.hindered(barrier))
    if force.sure:
        # Each stage may wait for those before it.
        stage = next((x for x in s.road.stages if any(s.state.get(name) != "lowered" for name in x)), ())
        up = [name for name in s.those("barrier", "raised", "stopped") if name in stage]
        up += s.those("barrier", "rising")
        yield from _must_not_be(s, asks, up, lambda name: s.causes.keeping_open(name) + outranked)
        yield from [KEPT] * (not up)


def _stays_up(s: Scene, force: Force, asks: str) -> Findings:
    road = s.road
    starting = [name for name in road.at("lowering", "lowered") if name in s.changed]
    if (
        force.forbids(s)
        and starting
        and road.left_raised_at == s.now
        and road.rise_at < max(road.lit_at, s.now - 1)
    ):
        excuses = (*s.causes.brought_down, *c.RESTART, *s.causes.barriers)
        yield wrong(f"{asks}; {positions(s, starting[:1])}", excuses, max(road.closed_at, force.since))
    elif force.sure and road.aspect == "red" and road.left_raised_at is None:
        yield KEPT


_duty(Action.KEEP_UP, "{closers} must stay up", CLOSERS, "light")(_stays_up)


@_duty(Action.LIGHTS_ONLY, "the lights must show and {closers} wait", f"light {CLOSERS}")
def lights_only(s: Scene, force: Force, asks: str) -> Findings:
    yield from _stays_up(s, force, asks)
    if force.sure and s.road.aspect == "dark" and s.road.is_open:
        excuses = (*s.causes.cannot_start, *s.unlit_by_faults(force.since), *c.RAISE, *c.STOP)
        yield standing(f"{asks}; the lights were dark", excuses, force.since, PROMPTLY_S)


@_duty(Action.HOLD_DOWN, "the road must not open", ROAD_SIDE)
def hold_down(s: Scene, force: Force, asks: str) -> Findings:
    road = s.road
    if force.forbids(s) and road.set_off:
        yield wrong(f"{asks}; {positions(s, road.set_off[:1])}", s.causes.letting_up(road.set_off[0]))
    if force.sure and not road.is_open:
        yield from _must_not_be(s, asks, s.those("barrier", "rising"), c.hindered)
        if s.last("rise") > max(road.amber_at, s.last("descent")) and road.left_raised_at is not None:
            dark = s.those("light", *UNLIT)
            yield from _must_not_be(s, asks, dark, lambda x: (*s.causes.unlit_light(x), *s.causes.unproved))
        yield KEPT


@_duty(Action.STAY_CLOSED, "the road must not open by itself", f"{ROAD_SIDE} command", only="rise passing")
def stay_closed(s: Scene, force: Force, asks: str) -> Findings:
    road = s.road
    if force.sure and "passing" in s.touched and not road.is_open:
        yield KEPT
    if force.forbids(s) and (device := road.lifted) and s.shows_commands:
        asked = s.latest(c.RAISE) >= s.latest(("descent", *s.causes.buttons)) and s.latest(c.RAISE) > NEVER
        excuses = (*s.causes.letting_up(device), *s.causes.rows(Action.LET_OUT))
        excuses += () if road.closers else s.causes.reds_forced
        found = wrong(f"{asks}; {positions(s, [device])}", excuses)
        if force.row.departure:
            found.departure = f"the row is a marked departure: {force.row.departure}"
        yield KEPT if asked else found


@_duty(Action.CLOSE, "the road must close", ROAD_SIDE, "junction")
def close(s: Scene, force: Force, asks: str) -> Findings:
    road, called = s.road, force.since
    momentary = isinstance(force.row.when.word, Event) and not force.row.until
    if not s.automatic or not road.shown:
        return
    if road.responded(called):
        yield from [KEPT] * (called <= road.lit_at <= called + PROMPTLY_S + s.slack_s)
    elif force.sure or (momentary and road.shown_at <= called + s.slack_s):
        excuses = (*c.NOT_AUTO, *c.RAISE, *s.causes.cannot_start, *s.unlit_by_faults(called))
        excuses += () if road.lamps else s.causes.rows(Action.LET_OUT) + s.causes.kept_up
        yield overdue(f"{asks}; the lights stayed dark", called, PROMPTLY_S, excuses, called)


@_duty(
    Action.OPEN_WITHOUT_TRAIN,
    "an automatic closure must end once its cause has gone",
    f"{ROAD_SIDE} sections",
)
def open_without_train(s: Scene, force: Force, asks: str) -> Findings:
    road, causes = s.road, s.causes
    holding = any(not x.way.waits or x.zone is not APPROACH or x.wrong_way or x.unsure for x in s.trains)
    if not force.sure or holding or not s.automatic or road.closed_at == NEVER:
        return
    if max(s.passed_at.values()) >= road.closed_at or not s.shows_commands:
        return
    if road.lifted:
        yield KEPT
    elif road.shut and s.last("rise") < road.closed_at and all(line.shows_everything for line in s.lines):
        excuses = (*causes.lower, *c.MODE_CHANGE, *causes.halted, *causes.barriers, *causes.lost)
        excuses += (*causes.proceed, *causes.signals, *causes.cannot_raise, *causes.rows(Action.LIGHTS_ONLY))
        found = standing(f"{asks}; the road stayed closed", excuses, road.closed_at - 1, PROMPTLY_S)
        found.pauses = causes.held_down + causes.track + causes.stuck_at_red + causes.reds_forced
        yield found


@_duty(Action.LET_OUT, "{closers} must rise", f"{CLOSERS} detector", "signal train track")
def let_out(s: Scene, force: Force, asks: str) -> Findings:
    road, settings, causes = s.road, s.site.settings, s.causes
    if not force.sure or s.state.get("detector") != "obstructed" or not s.automatic:
        return
    if road.rise_at == s.now:
        yield KEPT
    start = max(road.lowered_at, s.since["detector"], force.since)
    at_crossing = any(train.zone in (INSIDE, ROAD) for train in s.trains)
    if road.lowered and start != NEVER and road.rises < settings.most_releases - 1 and not at_crossing:
        excuses = (*causes.proceed, *causes.barriers, *causes.halted, *causes.signals, *causes.track)
        excuses += (*causes.lost, *causes.overrun, *c.NOT_AUTO, *c.faults("detector", "silent"))
        excuses += causes.cannot_raise + causes.rows(Action.HOLD_DOWN, Action.DROP, Action.LIGHTS_ONLY)
        allow_s = settings.detector_verdict_s + PROMPTLY_S
        yield overdue(f"{asks}; they stayed down", start, allow_s, excuses, road.closed_at)


@_duty(Action.REFUSE_LOWER, "{lower} must be refused", "command")
def refuse_lower(s: Scene, force: Force, asks: str) -> Findings:
    if force.forbids(s) and force.sure and "command" in s.touched:
        if s.latest(s.causes.buttons) == s.now and not s.road.at("lowered"):
            yield wrong(f"{asks}; it was accepted")
        elif s.last("lower refused") == s.now:
            yield KEPT


@_duty(Action.STOP_TRAINS, "no train may be told to cross", "signal|indicator")
def stop_trains(s: Scene, force: Force, asks: str) -> Findings:
    for way in s.ways if force.sure else ():
        if force.row.approach in ("", way.name) and force.way in (None, way):
            yield unsafe(s, way, asks, "", lately_safe=not force.forbids(s)) if s.cleared(way) else KEPT


@_duty(Action.SHOW_REDS, "the reds must show at once", LAMPS)
def show_reds(s: Scene, force: Force, asks: str) -> Findings:
    if force.sure:
        unlit = [lamp for lamp in s.road.lamps if s.state.get(lamp, "red") != "red"]
        yield from _must_not_be(s, asks, unlit, s.causes.unlit_light)
        yield from [KEPT] * (not unlit)


def _shows(action: Action, asks: str, target: str, state: str, *outranked_by: Action) -> None:
    """An action that puts a device, or each of a kind, into one state."""

    def devices(s: Scene, force: Force) -> Iterator[str]:
        on_approach = f"{target}-{force.row.approach}" if target == "yellow" and force.row.approach else ""
        return (x for x in s.of[target] or (target,) if x in s.state and on_approach in ("", x))

    @_duty(action, asks, target, "buzzer" * target.startswith("alarm"))
    def check(s: Scene, force: Force, asks: str) -> Findings:
        def excuses(device: str) -> c.Causes:
            return (*c.faults(device, "failed", "silent"), *s.causes.unlit, *s.causes.rows(*outranked_by))

        for device in devices(s, force) if force.sure else ():
            if s.state[device] == state:
                yield KEPT
            elif not (action is Action.SOUND and s.road.aspect == "amber"):  # that is for `sound-starts`
                yield from _first_release(s, force, _must_not_be(s, asks, [device], excuses))


def _first_release(s: Scene, force: Force, findings: Findings) -> Iterator[Finding | None]:
    """It read the Orders as asking for sound in an overrun only with the barriers raised."""
    for found in findings:
        if found and s.evidence.first_release and force.row.when.word is Condition.OVERRUN:
            found.departure = "a record of the first release" * (s.road.left_raised_at is not None)
        yield found


_shows(Action.PEDESTRIAN_RED, "the pedestrian signals must show red", "pedestrian", "red")
_shows(Action.SILENCE, "the sounders must be silent", "sounder", "silent")
_shows(Action.SOUND, "the warning must sound", "sounder", "sounding", Action.SILENCE)
_shows(Action.FAST_WARBLE, "the warble must quicken", "warble", "fast", Action.SILENCE)
_shows(Action.SHOW_SIGN, "the second-train sign must be lit", "second-train-sign", "on")
_shows(Action.SHOW_YELLOW, "the yellow lamps must show", "yellow", "on")
_shows(Action.FAILED_LAMP, "the failure indication must be on", "indication-failed", "on")
for _action in Action:
    if _action.startswith("alarm-"):
        _shows(_action, f"{_action} must be on", _action.value, "on")
