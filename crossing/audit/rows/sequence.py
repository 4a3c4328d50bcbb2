"""The words for the stages of the sequence, which a record shows only by its lights and barriers."""

from crossing.audit import causes as c
from crossing.audit.railway.layout import Way
from crossing.audit.railway.train import INSIDE, ROAD
from crossing.audit.rows.truth import Reading, Truth, truth
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.vocabulary import Action, Condition

# Each stage is one bit, so that a number is the set of stages at which the sequence may be.
OPEN, CALLED, AMBER, RED, LOWERING, DOWN, RISING_LIT, RISING_DARK = (1 << bit for bit in range(8))
CLOSING, RISING = CALLED | AMBER | RED | LOWERING | DOWN, RISING_LIT | RISING_DARK
ANY = OPEN | CLOSING | RISING
_SHOWING = ("light", "miniature", "barrier", "gate", "command", "mode")
WATCHES = "light miniature barrier gate junction command track treadle row"


def stages(s: Scene) -> int:
    road = s.road
    if s.lately("worker lost") or not s.flickered.isdisjoint(_SHOWING):
        return ANY
    # A miniature light is red for any train, whatever the barriers or gates beside it are doing.
    in_step = bool(s.of["light"] or (road.lamps and not road.closers))
    lights_tell = in_step and road.shown and not (s.troubled and _unlit(s))
    if road.aspect == "amber" and lights_tell:
        return AMBER
    if road.left_raised_at is not None and road.closed_at == s.now:
        return ANY  # whatever came before the barriers moved lasted no time
    if road.left_raised_at is not None:
        return _under_way(s, lights_tell=lights_tell)
    found = _by_lights(s) if lights_tell else OPEN | CALLED | AMBER | RED | DOWN * (not road.closers)
    if road.closers and (len(road.position) < len(road.closers) or (s.troubled and _all_hindered(s))):
        found |= ANY if found != OPEN else RISING_DARK
    return found


def _unlit(s: Scene) -> bool:
    return not s.sound_lights(s.now) or any(map(s.lately, s.causes.unlit))


def _all_hindered(s: Scene) -> bool:
    return any(s.lately(cause) for name in s.road.closers for cause in c.hindered(name))


def _by_lights(s: Scene) -> int:
    """Nothing is across the road."""
    road = s.road
    if road.aspect == "dark":
        waits = s.state.get("junction", "idle") != "idle" or s.state.get("cctv", "off") != "off"
        unrecorded = s.of["junction"] and "junction" not in s.seen
        return OPEN | CALLED * bool(waits or unrecorded or s.troubled) | RISING_DARK * bool(road.lifted)
    found = RED if road.closers else RED | DOWN
    if s.may(Action.SHOW_REDS, Action.DROP) or not road.after_amber or road.rise_at > road.lit_at:
        return found | ANY
    # Whatever keeps the barriers up may do so after the sequence has told them to lower.
    return found | LOWERING * (s.may(Action.STOP_BARRIERS, Action.NO_LOWERING) or _stopped(s, road.lit_at))


def _stopped(s: Scene, since: float) -> bool:
    return NEVER < s.last("press stop") >= since - s.slack_s


def _under_way(s: Scene, *, lights_tell: bool) -> int:
    """The last movement to begin says which way the sequence is going, if a new one would have shown."""
    road, descent, rise = s.road, s.last("descent"), s.last("rise")
    if descent == rise or len(road.position) < len(road.closers) or s.lately("restart"):
        return ANY if descent > NEVER or not road.lowered or s.troubled else DOWN | RED
    if s.latest(s.causes.hands) >= max(descent, rise) or s.may(Action.STOP_BARRIERS, Action.LET_OUT):
        return ANY
    if rise > descent:
        lit = RISING_DARK if road.aspect == "dark" else RISING_LIT
        forced = road.aspect == "red" and s.may(Action.SHOW_REDS, Action.HOLD_DOWN)
        found = RISING if forced or not lights_tell else lit
        if s.latest(s.causes.closing) >= rise - s.slack_s or road.amber_at >= rise or road.lowered:
            found |= CALLED if lights_tell and road.aspect == "dark" else CLOSING
        found |= OPEN * (s.troubled and any(map(s.lately, s.causes.unproved)))
        return ANY if _stopped(s, rise) else found
    if _stopped(s, descent) or ((s.troubled or s.any_fault) and not _would_show_a_rise(s)):
        return ANY
    if (s.troubled and any(map(s.lately, s.causes.unproved))) or s.may(Action.DROP, Action.NO_LOWERING):
        return RED | LOWERING | DOWN
    return DOWN if road.lowered else LOWERING if road.lowered_at < descent else LOWERING | DOWN


def _would_show_a_rise(s: Scene) -> bool:
    since = s.last("descent")
    down = s.road.at("lowering", "lowered")
    return s.latest(s.causes.cannot_raise) < since and any(s.latest(c.hindered(x)) < since for x in down)


def _at(surely: int, perhaps: int = 0) -> Reading:
    def read(s: Scene, _: Way) -> Truth:
        return truth(not s.stages & ~surely, s.stages & (surely | perhaps))

    return Reading(read, "light|miniature|barrier|gate", "stage")


def _rising(s: Scene, _: Way) -> Truth:
    """They may go on rising for a time after a new closure has begun."""
    unfinished = s.road.left_raised_at is not None and s.last("rise") > s.last("descent")
    held = any(train.zone in (INSIDE, ROAD) or train.locked_at is not None for train in s.trains)
    return truth(not (s.stages & ~RISING or held), s.stages & RISING or unfinished)


def _all(position: str) -> Reading:
    def read(s: Scene, _: Way) -> Truth:
        heard = [name for name in s.road.position if not s.lately(f"fault {name} silent")]
        there = {s.road.position[name] == position for name in heard}
        doubted = s.troubled and any(map(s.lately, s.causes.unproved))
        sure = len(heard) == len(s.road.closers) and not doubted and False not in there
        return truth(sure, False not in there or (doubted and position == "lowered"))

    return Reading(read, "barrier|gate")


READINGS = {
    Condition.ROAD_OPEN: _at(OPEN),
    Condition.CLOSING: _at(CLOSING),
    Condition.OPENING: _at(RISING),
    Condition.ROAD_WARNED: _at(AMBER | RED | LOWERING | DOWN | RISING_LIT),
    Condition.AMBER: _at(AMBER),
    Condition.REDS_DUE: _at(RED | LOWERING | DOWN | RISING_LIT),
    Condition.STARTED_DOWN: _at(LOWERING | DOWN, perhaps=RISING)._replace(needs="barrier|gate"),
    Condition.LOWERING: _at(LOWERING)._replace(needs="barrier|gate"),
    Condition.RISING: Reading(_rising, "barrier|gate", "stage track train signal indicator"),
    Condition.LOWERED: _all("lowered"),
    Condition.RAISED: _all("raised"),
    Condition.LIGHTS_ALONE: Reading(
        lambda s, _: truth(s.sure(Action.LIGHTS_ONLY), s.may(Action.LIGHTS_ONLY)), "light", "row"
    ),
}
