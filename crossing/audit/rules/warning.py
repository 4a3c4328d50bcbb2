"""What warns the road besides the light signals: sounders, pedestrian signals, boom lamps and lighting."""

from crossing.audit import causes as c
from crossing.audit.railway.train import SOMEWHERE
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, positions, standing
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.vocabulary import Action

rule = Rules()
NOON_S, DAY_S = 43200, 86400
ABOUT_S = 300  # the Orders give the quiet hours 'approximately'


def must_sound(s: Scene, when: str, excuses: c.Causes = (), since: float | None = None) -> Findings:
    for sounder in s.those("sounder", "silent", "sounding"):
        if s.state[sounder] == "sounding":
            yield KEPT
        else:
            broken = (*c.faults(sounder, "failed", "silent"), *s.causes.unlit)
            text = f"the warning must sound {when}; {sounder} was silent"
            found = standing(text, broken + excuses, since, final=s.before(sounder) == "sounding")
            found.pauses = s.causes.rows(Action.SILENCE)
            yield found


@rule("sound-starts", "limits.amber_s", "sounder light")
def sound_starts(s: Scene) -> Findings:
    if s.road.aspect == "amber":
        yield from must_sound(s, "from the first amber")


@rule("sound-continues", "rules.sound_until", "sounder light barrier|gate")
def sound_continues(s: Scene) -> Findings:
    road = s.road
    unshut = s.last("all lowered") < road.lit_at and road.at("raised", "lowering", "stopped")
    if road.aspect == "red" and road.after_amber and unshut:
        excuses = (*s.causes.opening, *s.causes.silent_barrier, *s.causes.halted)
        yield from must_sound(s, "until every barrier is lowered", excuses, road.lit_at)


@rule("sound-stops", "rules.sound_until sound", "sounder light barrier|gate|light", watches="row")
def sound_stops(s: Scene) -> Findings:
    road = s.road
    since: float | None = None
    excuses: c.Causes
    if s.sure(Action.SOUND):
        return
    if road.aspect == "dark" and s.sound_lights(s.now):
        when, excuses = "once the lights are out", c.POWER
    elif road.lowered:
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
            found.pauses = s.causes.rows(Action.SOUND, Action.LET_OUT)
            yield found


@rule("pedestrian-signals", "paragraphs.red_follows_amber", "pedestrian light", watches="row")
def pedestrian_signals(s: Scene) -> Findings:
    if s.road.aspect == "amber" or (s.road.aspect == "red" and s.road.rise_at < s.road.red_at):
        yield from _pedestrians(s, "must light with the reds")


@rule(
    "pedestrian-signals-out",
    "limits.reds_off_angle_deg paragraphs.rise_after_train",
    "pedestrian light",
    watches="row",
)
def pedestrian_signals_out(s: Scene) -> Findings:
    if s.road.aspect == "dark" or (s.road.aspect == "red" and s.road.rise_at >= s.road.red_at):
        yield from _pedestrians(s, "must go out with the reds")


def _pedestrians(s: Scene, asks: str) -> Findings:
    wanted = "red" if s.road.aspect == "red" else "dark"
    if wanted == "dark" and (not s.sound_lights(s.now) or s.sure(Action.PEDESTRIAN_RED)):
        return
    for signal in s.those("pedestrian", "dark", "red"):
        if s.state[signal] == wanted:
            yield KEPT
        else:
            text = f"the pedestrian signals {asks}; {signal} was {s.state[signal]}"
            by_row = s.causes.rows(Action.PEDESTRIAN_RED) if wanted == "dark" else s.causes.unlit
            yield standing(text, (*c.faults(signal, "failed", "silent"), *c.POWER, *by_row))


@rule("boom-lamps", "paragraphs.boom_lamps", "boom-lamps barrier")
def boom_lamps(s: Scene) -> Findings:
    lamps, asks = s.state.get("boom-lamps"), "the boom lamps must be lit except with the barriers raised"
    if lamps == "off" and s.those("barrier", "lowering", "lowered", "rising", "stopped"):
        yield standing(
            f"{asks}; they were off with a barrier not raised", (*s.causes.unlit, *s.causes.silent_barrier)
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
            yield standing(text, (*s.causes.unlit, *s.causes.barriers))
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
        excuses = (*s.causes.camera, *s.causes.unlit, *c.RESTART, *s.causes.lights, "mode local")
        yield standing(text, excuses, road.closed_at, allow_s=0.25)


@rule(
    "reds-together", "paragraphs.red_follows_amber", "light", applies=lambda site: not site.equipment.barriers
)
def reds_together(s: Scene) -> Findings:
    """With no barrier to stand in for it, every signal must stop the traffic."""
    road = s.road
    if road.aspect == "red" or road.at("lowering", "lowered"):
        for light in s.those("light", "dark", "green", "amber", "red"):
            text = f"every road signal must show red while the road is closed; {positions(s, [light])}"
            excuses = s.causes.unlit_light(light) + s.causes.barriers
            yield KEPT if s.state[light] == "red" else standing(text, excuses, final=light in s.changed)


@rule(
    "green-light", "paragraphs.green_light", "miniature train|sections", watches="track treadle", vital=True
)
def green_light(s: Scene) -> Findings:
    due = [x for x in s.trains if x.strikes_in is not None and x.strikes_in <= s.now and not x.given_up(s)]
    for train in [x for x in due if x.zone is not SOMEWHERE][:1]:
        for lamp in s.those("miniature", "green", "red"):
            hidden = train.muddle + (() if train.by_sections else train.way.hidden_by)
            text = (
                f"green may show only with no train coming; {lamp} did with {train.name} {train.zone.value}"
            )
            found = standing(text, (*c.faults(lamp, "silent"), *hidden), final=lamp in s.changed)
            found.key = lamp
            yield KEPT if s.state[lamp] == "red" else found


@rule("red-unless-green", "paragraphs.green_light", "miniature")
def red_unless_green(s: Scene) -> Findings:
    for lamp in s.those("miniature", "dark"):
        excuses = (*s.causes.unlit_light(lamp), *c.faults(lamp, "green-failed"))
        yield standing(f"a miniature light must show red or green; {lamp} was dark", excuses)
    if s.became("miniature", "red", "green"):
        yield KEPT


def _quiet(s: Scene) -> bool | None:
    """Whether it is the quiet hours. Only a simulated record gives the local time of day."""
    hours = s.site.settings.quiet_hours
    if hours is None or not s.evidence.simulated or s.evidence.live or not (s.clock_set or s.began == 0):
        return None
    set_at, set_to_s = s.clock_set or (0, NOON_S)
    second = (set_to_s + s.now - set_at) % DAY_S
    if any(min((second - edge) % DAY_S, (edge - second) % DAY_S) < ABOUT_S for edge in hours):
        return None
    return (second - hours[0]) % DAY_S < (hours[1] - hours[0]) % DAY_S


@rule(
    "quiet-hours",
    "settings.quiet_hours",
    "volume time-switch sounder",
    applies=lambda site: site.settings.quiet_hours,
)
def quiet_hours(s: Scene) -> Findings:
    if not s.those("sounder", "sounding") or "volume" not in s.state:
        return
    quiet = _quiet(s)
    if wanted := s.state.get("time-switch") if quiet is None else "night" if quiet else "day":
        text = f"the sounders must be at their {wanted} volume by the clock; they were not"
        excuses = (*c.faults("time-switch", "failed", "silent"), *c.POWER)
        yield KEPT if s.state["volume"] == wanted else standing(text, excuses, allow_s=PROMPTLY_S)
