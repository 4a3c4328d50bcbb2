"""What warns the road besides the light signals: sounders, pedestrian signals, boom lamps and lighting."""

from itertools import permutations

from crossing.audit import causes as c
from crossing.audit.railway.train import APPROACH, INSIDE, ROAD
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, overdue, positions, standing
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.rows import doing
from crossing.site.vocabulary import Action

rule = Rules()


def must_sound(s: Scene, when: str, excuses: c.Causes = (), since: float | None = None) -> Findings:
    for sounder in s.those("sounder", "silent", "sounding"):
        if s.state[sounder] == "sounding":
            yield KEPT
        else:
            broken = (*c.faults(sounder, "failed", "silent"), *c.POWER)
            text = f"the warning must sound {when}; {sounder} was silent"
            yield standing(text, broken + excuses, since, final=s.before(sounder) == "sounding")


@rule("sound-starts", "limits.amber_s", "sounder light")
def sound_starts(s: Scene) -> Findings:
    if s.road.aspect == "amber":
        yield from must_sound(s, "from the first amber")


@rule("sound-continues", "rules.sound_until", "sounder light barrier")
def sound_continues(s: Scene) -> Findings:
    road = s.road
    if road.aspect != "red" or not road.after_amber:
        return
    if s.site.rules.sound_until == "reds-out":
        yield from must_sound(s, "until the reds go out")
    elif s.last("all lowered") < road.lit_at and s.those("barrier", "raised", "lowering", "stopped"):
        excuses = (*s.causes.opening, *s.causes.silent_barrier, *c.STOP, *s.causes.overrun, *c.RESTART)
        yield from must_sound(s, "until every barrier is lowered", excuses, road.lit_at)


@rule("sound-stops", "rules.sound_until", "sounder light barrier", watches="track train")
def sound_stops(s: Scene) -> Findings:
    road = s.road
    since: float | None = None
    excuses: c.Causes
    if road.aspect == "dark" and s.sound_lights(s.now):
        when, excuses = "once the lights are out", c.POWER
    elif road.lowered and s.site.rules.sound_until == "lowered" and not any(map(s.stands, s.causes.overrun)):
        # The warning starts again whenever the barriers are called up and then down, though none has moved.
        when, since = "once every barrier is lowered", road.lowered_at
        excuses = (*s.causes.unproved, *s.causes.stuck, *c.POWER, *c.RESTART, *c.RAISE, "rise")
    else:
        return
    for sounder in s.those("sounder", "silent", "sounding"):
        if s.state[sounder] == "silent":
            yield KEPT
        else:
            found = standing(f"the warning must stop {when}; {sounder} went on", c.faults(sounder, "silent"))
            found.excuses, found.since = found.excuses + excuses, since
            yield found


@rule(
    "pedestrian-signals",
    "paragraphs.red_follows_amber",
    "pedestrian light",
    applies=lambda site: site.equipment.pedestrian_signals,
)
def pedestrian_signals(s: Scene) -> Findings:
    early = s.road.aspect == "amber" and doing(s.site, Action.PEDESTRIAN_RED)
    if not early and (
        s.road.aspect == "amber" or (s.road.aspect == "red" and s.road.rise_at < s.road.red_at)
    ):
        yield from _pedestrians(s, "must light with the reds")


@rule(
    "pedestrian-signals-out",
    "limits.reds_off_angle_deg",
    "pedestrian light",
    applies=lambda site: site.equipment.pedestrian_signals,
)
def pedestrian_signals_out(s: Scene) -> Findings:
    if s.road.aspect == "dark" or (s.road.aspect == "red" and s.road.rise_at >= s.road.red_at):
        yield from _pedestrians(s, "must go out with the reds")


def _pedestrians(s: Scene, asks: str) -> Findings:
    wanted = "red" if s.road.aspect == "red" else "dark"
    if wanted == "dark" and not s.sound_lights(s.now):
        return
    for signal in s.those("pedestrian", "dark", "red"):
        if s.state[signal] == wanted:
            yield KEPT
        else:
            text = f"the pedestrian signals {asks}; {signal} was {s.state[signal]}"
            yield standing(text, (*c.faults(signal, "failed", "silent"), *c.POWER))


@rule("boom-lamps", "paragraphs.boom_lamps", "boom-lamps barrier")
def boom_lamps(s: Scene) -> Findings:
    lamps, asks = s.state.get("boom-lamps"), "the boom lamps must be lit except with the barriers raised"
    if lamps == "off" and s.road.left_raised_at is not None:
        yield standing(
            f"{asks}; they were off with a barrier not raised", (*c.POWER, *s.causes.silent_barrier)
        )
    elif lamps == "on" and s.all_are("barrier", "raised"):
        yield standing(f"{asks}; they were on with every barrier raised", s.causes.barriers)
    elif lamps == "on":
        yield KEPT


@rule("lighting", "paragraphs.lighting", "lighting daylight barrier")
def lighting(s: Scene) -> Findings:
    if s.state.get("daylight") == "off" and (moving := s.those("barrier", "lowering")):
        if s.state.get("lighting") == "off":
            text = f"the crossing must be lit in darkness; it was not, while {positions(s, moving[:1])}"
            yield standing(text, (*c.POWER, *s.causes.barriers))
        else:
            yield KEPT


@rule(
    "picture",
    "paragraphs.picture",
    "cctv light barrier",
    watches="command signal",
    applies=lambda site: site.equipment.proving == "cctv",
)
def picture(s: Scene) -> Findings:
    road = s.road
    if road.is_open or road.closed_at == NEVER or road.amber_at < road.closed_at:
        return
    released = s.latest(("press crossing-clear", *s.causes.proceed)) >= road.closed_at
    if s.state.get("cctv") == "showing":
        yield KEPT
    elif s.state.get("cctv") and not (released and s.automatic):
        text = "the picture must show from before the first amber until the crossing is released; it did not"
        excuses = (*s.causes.camera, *c.POWER, *c.RESTART, *s.causes.lights, "mode local")
        yield standing(text, excuses, road.closed_at, allow_s=0.25)


@rule(
    "second-train-warble",
    "rules.second_train_warble",
    "warble train|sections",
    watches="track",
    applies=lambda site: site.rules.second_train_warble,
)
def second_train_warble(s: Scene) -> Findings:
    for first, second in permutations(s.trains, 2):
        struck_in = second.zone in (APPROACH, INSIDE) and second.strikes_in not in (None, NEVER)
        if first.zone is ROAD and first.lost_at is None and struck_in and first.way is not second.way:
            if s.state.get("warble") == "normal":
                start = max(first.arrived_at or 0, second.strikes_in or 0)
                text = (
                    "the warble must quicken when one train reaches the road with another coming; it did not"
                )
                excuses = (
                    *first.way.hidden_by,
                    *second.way.hidden_by,
                    *c.POWER,
                    *s.causes.sounders,
                    "mode local",
                )
                yield overdue(text, start, PROMPTLY_S, excuses, min(first.appeared, second.appeared))
            else:
                yield KEPT
