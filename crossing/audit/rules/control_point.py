"""The control point's indications and alarms. Each must follow its condition, and no other."""

from collections.abc import Callable

from crossing.audit import causes as c
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, overdue, standing, wrong
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.devices import facing
from crossing.site.model import SIDES
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.vocabulary import ACTIONS, Action

rule = Rules()
# Whether a lamp should be on (None if the record does not show), and why it might not follow.
Condition = Callable[[Scene], tuple[bool | None, c.Causes]]


def _follows(s: Scene, device: str, when: str, wanted: bool | None, excuses: c.Causes) -> Findings:
    state = s.state.get(device)
    if state is None or wanted is None:
        return
    if (state == "on") != wanted:
        asks = f"{device} must be on {'' if wanted else 'only '}when {when}"
        if not wanted and device in ACTIONS:
            if s.sure(ACTIONS[device]):
                return
            excuses += s.causes.rows(ACTIONS[device])
        yield standing(f"{asks}; it was {state}", excuses, allow_s=PROMPTLY_S + s.unaware_s())
    elif device in s.changed:
        yield KEPT


def _buzzes(s: Scene, alarm: str) -> Findings:
    raised = s.since.get(alarm, NEVER)
    unheard = s.state.get("buzzer") == "silent" and s.last("buzzer sounding") < raised - s.slack_s
    if s.state.get(alarm) == "on" and unheard:
        text = f"the audible alarm must sound for {alarm}; it stayed silent"
        yield standing(text, ("press acknowledge",), raised, allow_s=PROMPTLY_S)


def _indication(name: str, when: str, needs: str, condition: Condition) -> None:
    device, option = f"indication-{name}", name.replace("-", "_")

    @rule(
        device, f"indications.{option}", f"{device} {needs}", applies=lambda x: getattr(x.indications, option)
    )
    def check(s: Scene) -> Findings:
        return _follows(s, device, when, *condition(s))


def _supply(*states: str) -> Condition:
    return lambda s: (s.state["power"] in states if "power" in s.state else None, ("fault power silent",))


def _barriers(state: str) -> Condition:
    def condition(s: Scene) -> tuple[bool | None, c.Causes]:
        shown = set(map(s.road.position.get, s.road.closers))
        wanted = False if shown - {state, None} else None not in shown or None
        return wanted, s.causes.unproved + s.causes.stuck + c.POWER

    return condition


def _enough_reds(s: Scene, red: set[str]) -> bool:
    if not red or len(red) == len(s.of["light"]):
        return bool(red)
    enough = any if s.site.indications.reds_showing == "each-side" else all
    return all(
        enough(light in red for light in facing(s.site)[side]) for side in SIDES if side in facing(s.site)
    )


def _reds_showing(s: Scene) -> tuple[bool | None, c.Causes]:
    red, unknown = set(s.those("light", "red")), set(s.of["light"]) - s.state.keys()
    surely = _enough_reds(s, red)
    maybe = _enough_reds(s, red | unknown) if unknown else surely
    return surely if surely == maybe else None, (*s.causes.silent_light, *s.causes.unlit)


_indication("mains-available", "the main supply is available", "power", _supply("mains"))
_indication("mains-failed", "the main supply has failed", "power", _supply("standby", "dead"))
_indication("standby", "standby power is in use", "power", _supply("standby"))
_indication("raised", "every barrier is raised", "barrier|gate", _barriers("raised"))
_indication("lowered", "every barrier is lowered", "barrier|gate", _barriers("lowered"))
_indication("reds-showing", "the reds are showing", "light", _reds_showing)


def _alarm(name: str, when: str, needs: str, condition: Condition) -> None:
    device, option = f"alarm-{name}", name.replace("-", "_")

    @rule(
        device,
        f"alarms.{option}",
        f"{device} {needs}",
        watches="buzzer barrier light row",
        applies=lambda site: getattr(site.alarms, option),
        only="trouble",
        final=True,
    )
    def check(s: Scene) -> Findings:
        yield from _follows(s, device, when, *condition(s))
        yield from _buzzes(s, device)


def _dislocated(s: Scene) -> tuple[bool | None, c.Causes]:
    if "fault" not in s.seen or not s.faults_known:
        return None, ()
    knocked = [s.state.get(barrier) for barrier in s.faulty("dislocated")]
    excuses = (*s.causes.silent_barrier, *s.causes.wind, *c.POWER)
    if knocked and s.site.alarms.dislocated == "lowered" and "lowered" not in knocked:
        return None if None in knocked else False, excuses
    return bool(knocked), excuses


def _reds_failed(s: Scene) -> tuple[bool | None, c.Causes]:
    if "fault" not in s.seen or not s.faults_known:
        return None, ()
    failed = set(s.faulty("both-reds-failed"))
    groups = facing(s.site).values() if s.site.alarms.reds_failed == "direction" else [[x] for x in failed]
    due = any(failed.issuperset(lights) for lights in groups)
    # A failure is found only while the reds are meant to be lit.
    lit = s.road.aspect == "red" or bool(s.those("barrier", "lowered"))
    return due if lit or not due else None, (
        *s.causes.silent_light,
        *s.causes.unlit,
        *s.causes.silent_barrier,
    )


_alarm("mains-failed", "the main supply has failed", "power", _supply("standby", "dead"))
_alarm("dislocated", "a barrier is dislocated", "barrier fault", _dislocated)
_alarm("reds-failed", "the reds have failed", "light fault", _reds_failed)


@rule(
    "alarm-slow", "alarms.slow", "alarm-slow barrier", watches="buzzer", applies=lambda site: site.alarms.slow
)
def alarm_slow(s: Scene) -> Findings:
    yield from _buzzes(s, "alarm-slow")
    if s.state.get("alarm-slow") != "off":
        yield from [KEPT] * ("alarm-slow" in s.changed)
        return
    road, slow_s = s.road, s.site.settings.slow_s
    movements = []
    # Gates beside the barriers take their own time.
    unrisen = any(s.state.get(barrier) != "raised" for barrier in s.of["barrier"])
    if (
        "raising" in s.site.alarms.slow
        and unrisen
        and (road.left_raised_at or road.rise_at + 1) < road.rise_at
    ):
        movements.append(
            ("raising", road.rise_at, (*s.causes.closing, *s.causes.unrisen, *s.causes.cannot_raise))
        )
    if "lowering" in s.site.alarms.slow:
        for began, pair in zip(road.descent_at, road.stages, strict=True):
            if any(barrier in s.state and s.last(f"{barrier} lowered") < began for barrier in pair):
                movements.append(
                    ("lowering", began, s.causes.opening + s.causes.kept_up + s.causes.cannot_lower)
                )
    for movement, began, called_off in movements:
        text = f"a warning must be given when {movement} takes over {slow_s:g} s; alarm-slow stayed off"
        excuses = (*called_off, *s.causes.halted, *s.causes.hands, "alarm-slow on")
        yield overdue(text, began, slow_s + PROMPTLY_S, excuses, began)


@rule(
    "alarm-long-closure",
    "limits.long_closure_s alarms.long_closure",
    "alarm-long-closure barrier|gate|light|miniature",
    watches="buzzer light",
)
def alarm_long_closure(s: Scene) -> Findings:
    alarm, limit, road = "alarm-long-closure", s.site.limits.long_closure_s, s.road
    yield from _buzzes(s, alarm)
    # A miniature light is red for any train, whether or not a closure has been called for it.
    in_step = s.of["light"] or not (road.closers or Part.STOPS_TRAINS in s.site.parts)
    from_lights = s.site.alarms.long_closure == "road-closed" and bool(in_step)
    began = road.closed_at if from_lights and not road.is_open else road.left_raised_at
    if began is None or began == NEVER:
        return
    excuses = (*s.causes.unlit, *c.RESTART, *s.causes.silent_barrier, *s.causes.reds_forced)
    most_s = limit.max if limit and limit.max else s.site.settings.long_closure_s + PROMPTLY_S
    if s.state.get(alarm) == "off" and s.last(f"{alarm} on") < began:
        text = f"the alarm must sound within {most_s:g} s of the road closing; {alarm} stayed off"
        unasked = (*s.causes.lights, *s.causes.stuck_at_red, *s.causes.barriers) * from_lights
        unasked += () if s.of["light"] else c.NOT_AUTO
        yield overdue(text, began, most_s, excuses + unasked, began)
    elif alarm in s.became("alarm", "on"):
        early = limit and not limit.allows(min(s.now - began, most_s), s.slack_s)
        text = f"the alarm must wait {limit} s; {alarm} came on after {s.now - began:.0f} s"
        if not s.may(Action.ALARM_LONG_CLOSURE):
            yield wrong(text, excuses + s.causes.barriers, began - most_s) if early else KEPT


def _product_alarm(s: Scene, alarm: str, when: str, due: bool, excuses: c.Causes) -> Findings:
    """No Order spells these out, so they are judged only for staying off."""
    yield from _follows(s, alarm, when, due or None, excuses)
    yield from _buzzes(s, alarm)


@rule(
    "alarm-overrun",
    "",
    "alarm-overrun train|sections signal",
    watches="buzzer track",
    only="trouble",
)
def alarm_overrun(s: Scene) -> Findings:
    overran = [x for x in s.trains if x.overran_at is not None and x.lost_at is None and not x.unsure]
    due = [x for x in overran if s.last(f"authorise {x.way.name}") < x.appeared]
    hidden = tuple(cause for x in due for cause in (*x.way.hidden_by, *c.faults(x.way.signal, "silent")))
    when = "a train has passed a signal at danger"
    for found in _product_alarm(s, "alarm-overrun", when, bool(due), hidden + c.POWER):
        if found and due:
            found.since = min(x.overran_at or 0 for x in due)
        yield found


@rule(
    "alarm-train-lost", "", "alarm-train-lost train|sections track", watches="buzzer command", only="trouble"
)
def alarm_train_lost(s: Scene) -> Findings:
    lost = [x for x in s.trains if x.lost_at is not None and x.given_up_at is None]
    due = any(not x.unsure for x in lost)
    # A section that has stuck can be taken for the train, and so account for it.
    tracks = (way.track for train in lost for way in s.line_of[train.way].ways)
    excuses = tuple(cause for track in tracks for cause in c.faults(track, "silent", "stuck-occupied"))
    return _product_alarm(s, "alarm-train-lost", "a train has vanished", due, excuses)


@rule("alarm-wrong-way", "", "alarm-wrong-way sections", watches="buzzer track", only="trouble")
def alarm_wrong_way(s: Scene) -> Findings:
    due = any(x.wrong_way and x.by_sections and x.lost_at is None and not x.unsure for x in s.trains)
    return _product_alarm(s, "alarm-wrong-way", "a train is coming the wrong way", due, s.causes.track)


def _only_by_rows(name: str, cites: str, target: str, action: Action) -> None:
    """A lamp that rows light must be out when none does."""

    @rule(name, f"{cites} {action}", target, watches="row", applies=lambda site: doing(site, action))
    def check(s: Scene) -> Findings:
        lit = [x for x in s.of[target] or (target,) if s.state.get(x) == "on"]
        for device in lit if not s.sure(action) else ():
            text = f"{device} must be on only while a rule lights it; it was on"
            excuses = (*s.causes.rows(action), *c.faults(device, "silent"), *c.RESTART)
            yield standing(text, excuses, allow_s=PROMPTLY_S + s.unaware_s())
        for device in s.changed.keys() & (s.of[target] or (target,)):
            early = action is Action.FAILED_LAMP and s.before(device) == "on" and not lit and s.sure(action)
            text = "the failure indication must stay on until the failure is put right; it went out sooner"
            yield wrong(text, (*c.RESTART, *s.causes.silent_barrier)) if early and s.exact else KEPT


_only_by_rows("failure-indication", "indications.failed", "indication-failed", Action.FAILED_LAMP)
_only_by_rows("yellow-lamps-out", "equipment.yellow_lamps", "yellow", Action.SHOW_YELLOW)
_only_by_rows("second-train-sign-out", "equipment.second_train_sign", "second-train-sign", Action.SHOW_SIGN)


@rule("key-works-buttons", "equipment.keyswitch", "key command", only="command")
def key_works_buttons(s: Scene) -> Findings:
    for button in s.site.equipment.buttons if "key" in s.seen else ():
        if s.last(f"press {button}") == s.now:
            text = f"the buttons must work only with the key on; '{button}' was accepted without it"
            yield KEPT if s.lately("key on") else wrong(text)


@rule("alarm-equipment", "", "alarm-equipment fault", watches="buzzer", only="trouble")
def alarm_equipment(s: Scene) -> Findings:
    began = [
        t
        for (device, kind), t in s.faults.items()
        if kind == "silent" or (kind == "failed" and device.startswith(("sounder", "detector", "cctv")))
    ]
    for found in _product_alarm(
        s, "alarm-equipment", "a device has failed or is silent", bool(began), c.POWER
    ):
        if found:
            found.key = (found.key, min(began, default=0))
        yield found
