"""The opening sequence: when the barriers rise, how fast, and when the reds go out."""

from crossing.audit import causes as c
from crossing.audit.railway.layout import Way
from crossing.audit.railway.train import INSIDE, ROAD, Train
from crossing.audit.road import UNLIT
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, overdue, positions, standing, wrong
from crossing.audit.rules.closing import LAMP_CHANGE_S
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER, number
from crossing.site import Site
from crossing.site.rows import doing
from crossing.site.vocabulary import Action

rule = Rules()
# How far out an angle may be, when worked out from times; more where the record gives no angles.
ANGLE_DOUBT_DEG, NO_ANGLE_DOUBT_DEG = 0.5, 5.0


def _opens_by_itself(site: Site) -> bool:
    return all(
        row.whilst or row.for_s or str(row.when) != "always" for row in doing(site, Action.STAY_CLOSED)
    )


def _must_open(s: Scene, when: str) -> str:
    if s.of["barrier"]:
        return f"the barriers must rise once {when}; they stayed down"
    return f"the road must open once {when}; it stayed closed"


@rule(
    "rise-after-train",
    "paragraphs.rise_after_train paragraphs.green_light",
    "barrier|gate|light|miniature train|track",
    watches="signal indicator command row",
    applies=_opens_by_itself,
    only="passed",
)
def rise_after_train(s: Scene) -> Findings:
    road, train = s.road, s.last_passed
    if not train or not train.passed_at > road.lowered_at or not s.automatic:
        return
    if road.rise_at == s.now:
        yield KEPT
    elif road.shut and s.last("rise") < train.appeared and not _may_be_held(s, train):
        causes = s.causes
        excuses = (*causes.halted, *causes.overrun, *causes.track, *causes.lost, *c.NOT_AUTO, *causes.hands)
        text = _must_open(s, f"{train.name} has passed clear")
        found = overdue(text, train.passed_at, PROMPTLY_S, excuses, road.closed_at)
        found.pauses = (*causes.stuck, *causes.unproved, *causes.signals, *causes.cannot_raise)
        found.pauses += causes.held_down + (() if road.closers else causes.reds_forced + causes.stuck_at_red)
        if s.latest((*causes.buttons, *c.MODE_CHANGE)) >= train.passed_at - s.slack_s:
            return
        for row in doing(s.site, Action.STAY_CLOSED) if s.trains else ():
            if row.departure and any(force.sure for force in s.forces[row]):
                found.pauses, found.departure = (
                    (),
                    f"another train, under a marked departure: {row.departure}",
                )
        yield found


def _may_be_held(s: Scene, passed: Train) -> bool:
    """Whether a signal, a lock or a train may have held the barriers since a train passed clear."""
    if any(x.zone in (INSIDE, ROAD) or x.locked_at is not None or x.wrong_way for x in s.trains):
        return True
    return any(_may_hold(s, way, passed) for way in s.ways)


def _may_hold(s: Scene, way: Way, passed: Train) -> bool:
    cleared = s.last(f"{way.signal} {way.permissive}")
    if s.signalled and way.signal not in s.seen and any(train.way is way for train in s.trains):
        return True
    if cleared > passed.passed_at + s.slack_s:
        return True
    # With every light faulty, a closure may have begun before the record shows it.
    pressed = s.last(f"press plunger-{way.name}")
    if pressed > s.passed_at[way] and (
        pressed > s.road.closed_at - PROMPTLY_S or not s.sound_lights(pressed)
    ):
        return True
    return (
        cleared > s.passed_at[way] + s.slack_s and cleared > passed.passed_at - s.site.settings.release_s - 1
    )


@rule(
    "rise-on-button",
    "paragraphs.rise_after_train",
    "barrier|gate|light|miniature command",
    watches="signal",
    only="raise",
)
def rise_on_button(s: Scene) -> Findings:
    pressed = s.latest(c.RAISE)
    if pressed > s.road.lowered_at and s.road.shut and s.last("rise") < pressed:
        causes = s.causes
        excuses = (*causes.barriers, *causes.closing, *causes.unrisen, *causes.cannot_raise, *c.STOP)
        excuses += () if s.road.closers else causes.reds_forced + causes.stuck_at_red
        text = _must_open(s, "'raise' is accepted")
        yield overdue(text, pressed, PROMPTLY_S, excuses, pressed)
    elif s.road.rise_at == s.now and pressed >= s.now - PROMPTLY_S:
        yield KEPT


@rule("rise-together", "paragraphs.rise_after_train", "barrier")
def rise_together(s: Scene) -> Findings:
    rose = s.road.rise_at
    left = [barrier for barrier in s.those("barrier", "lowered") if s.since[barrier] < rose]
    for barrier in left:
        text = f"the barriers must rise together; {barrier} stayed lowered"
        excuses = (*c.hindered(barrier), *s.causes.hands, *s.causes.halted, *s.causes.lower, "descent")
        excuses += s.causes.unrisen + s.causes.cannot_raise + s.causes.barriers * bool(s.of["gate"])
        yield overdue(text, rose, 0.5, excuses, rose)
    if rose == s.now and not left:
        yield KEPT


@rule("rise-time", "limits.rise_s", "barrier", applies=lambda site: site.limits.rise_s)
def rise_time(s: Scene) -> Findings:
    limit = s.site.limits.rise_s
    assert limit
    asks = f"a barrier must take {limit} s to rise"
    for barrier in s.those("barrier", "rising", "stopped", "raised"):
        began = s.last(f"{barrier} lowered")
        if began == NEVER or began < s.last(f"{barrier} lowering"):
            continue
        if s.state[barrier] != "raised":
            excuses = (
                *c.hindered(barrier),
                *c.faults(barrier, *c.SLOWING),
                *s.causes.halted,
                *s.causes.closing,
                *s.causes.unrisen,
                *s.causes.cannot_raise,
            )
            if s.last(f"{barrier} stopped") >= began:
                excuses += s.causes.barriers  # one that is late may get them all stopped
            if limit.max is not None:
                yield overdue(f"{asks}; {barrier} took longer", began, limit.max, excuses, began)
        elif barrier in s.changed:
            quick = (took_s := s.now - began) < (limit.min or 0) - s.slack_s
            yield (
                wrong(f"{asks}; {barrier} took {took_s:.2f} s", c.hindered(barrier), began) if quick else KEPT
            )


@rule("raised-angle", "limits.raised_angle_deg", "barrier", applies=lambda site: site.limits.raised_angle_deg)
def raised_angle(s: Scene) -> Findings:
    limit = s.site.limits.raised_angle_deg
    assert limit
    for barrier in s.became("barrier", "raised"):
        if (angle := number(s.line[barrier], "angle")) is not None:
            text = f"a raised boom must stand at {limit} degrees; {barrier} stood at {angle:g}"
            yield KEPT if limit.allows(angle, ANGLE_DOUBT_DEG) else wrong(text)


def _need_reds(s: Scene, barriers: list[str]) -> Findings:
    if not barriers:
        return
    unlit = s.those("light", "amber", *UNLIT)
    for light in unlit:
        excuses = (*s.causes.unlit_light(light), *s.causes.silent_barrier)
        text = f"the reds must show while a barrier is down; {positions(s, [light, barriers[0]])}"
        found = standing(text, excuses, allow_s=LAMP_CHANGE_S, final=s.before(light) == "red")
        found.key = light
        yield found
    if not unlit and "light" in s.seen:
        yield KEPT


@rule("reds-during-descent", "paragraphs.red_follows_amber", "light barrier")
def reds_during_descent(s: Scene) -> Findings:
    return _need_reds(s, s.those("barrier", "lowering"))


@rule("reds-until-rising", "limits.reds_off_angle_deg", "light barrier")
def reds_until_rising(s: Scene) -> Findings:
    if not s.those("barrier", "lowering", "rising", "raised", "stopped"):
        yield from _need_reds(s, s.those("barrier", "lowered"))


@rule("fails-to-rise", "paragraphs.fails_to_rise", "light barrier")
def fails_to_rise(s: Scene) -> Findings:
    down = s.those("barrier", "lowered", "stopped")
    if down and s.those("barrier", "rising", "raised", "stopped") and not s.those("barrier", "lowering"):
        least_deg = s.site.limits.reds_off_angle_deg.min or ANGLE_DOUBT_DEG * 2
        angles = {barrier: number(s.line[barrier], "angle") for barrier in s.those("barrier", "stopped")}
        low = [b for b, angle in angles.items() if angle is not None and angle < least_deg - ANGLE_DOUBT_DEG]
        yield from _need_reds(s, s.those("barrier", "lowered") + low)


@rule("reds-off-angle", "limits.reds_off_angle_deg", "light barrier", only="barrier")
def reds_off_angle(s: Scene) -> Findings:
    """Judged as each boom ends its rise, when its angle at any moment of that rise is known."""
    limit, road = s.site.limits.reds_off_angle_deg, s.road
    asks = f"the reds must go out when the booms' angle is {limit} degrees"
    for barrier in s.became("barrier", "raised"):
        began = s.changed[barrier][1]
        if s.before(barrier) != "rising" or began in (NEVER, s.now) or _unsteady(s, barrier, began):
            continue
        low = number(s.changed[barrier][2], "angle")
        if low is None and s.last(f"{barrier} lowered") != began:
            continue
        high = number(s.line[barrier], "angle") or s.site.settings.raised_angle_deg
        rate = (high - (low or 0)) / (s.now - began)
        doubt = (NO_ANGLE_DOUBT_DEG if low is None else ANGLE_DOUBT_DEG) + rate * s.slack_s
        for light in s.those("light", *UNLIT):
            if (out_at := s.last(f"{light} red")) < began:
                continue
            angle = (low or 0) + rate * (out_at - began)
            if limit.allows(angle):
                yield KEPT
                continue
            text = f"{asks}; {light} went out with {barrier} at {angle:.0f}"
            if angle < (limit.min or 0) - doubt:
                yield wrong(text, s.causes.unlit_light(light), out_at, at=out_at)
            elif (
                limit.max is not None
                and angle > max(limit.max, low or 0) + doubt
                and road.left_raised_at is None
            ):
                yield wrong(text, _kept_on(s, light), began, at=out_at)
            else:
                yield KEPT


def _unsteady(s: Scene, barrier: str, since: float) -> bool:
    slowed = max(s.faults.get((barrier, kind), s.last(f"fault {barrier} {kind}")) for kind in c.SLOWING)
    return slowed >= since or s.latest(c.hindered(barrier)) > since


def _kept_on(s: Scene, light: str) -> c.Causes:
    """Why a light may still show red with the barriers well on their way up."""
    causes = s.causes
    held = (*causes.barriers, *causes.closing, *causes.unrisen, *causes.reds_forced, *causes.unlit)
    held += causes.rows(Action.LET_OUT)
    return (*held, *c.faults(light, "silent", "both-reds-failed"), *c.STOP)


@rule("reds-go-out", "limits.reds_off_angle_deg", "light barrier")
def reds_go_out(s: Scene) -> Findings:
    road = s.road
    if road.rise_at <= road.lit_at or road.rise_at == NEVER or len(road.at("raised")) < len(road.closers):
        return
    lit = s.those("light", "red")
    for light in lit:
        text = f"the reds must be out before the barriers are fully raised; {light} was still red"
        yield standing(text, _kept_on(s, light), road.rise_at, allow_s=0)
    if not lit and s.became("barrier", "raised"):
        yield KEPT
