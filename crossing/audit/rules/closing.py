"""The closing sequence: what starts it, and its amber, reds and descent."""

from itertools import pairwise

from crossing.audit import causes as c
from crossing.audit.road import UNLIT
from crossing.audit.rule import (
    AT_ONCE_S,
    KEPT,
    PROMPTLY_S,
    Findings,
    Rules,
    overdue,
    positions,
    standing,
    wrong,
)
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site import Site
from crossing.site.rows import doing
from crossing.site.vocabulary import Action

rule = Rules()
LAMP_CHANGE_S = 0.25


def _staged(site: Site) -> bool:
    return len(site.equipment.barriers) > 1


def _every_train_closes(site: Site) -> bool:
    plain = [row for row in doing(site, Action.CLOSE) if not (row.whilst or row.approach or row.after_s)]
    return any(str(row.when) == "train-approaching" for row in plain)


def _junction_unseen(s: Scene) -> bool:
    """The amber waits for the junction's controller, so without its lines no start can be timed."""
    return bool(s.of["junction"]) and "junction" not in s.seen


@rule("button-starts-closing", "limits.amber_s", "command light|miniature|barrier|gate", watches="junction")
def button_starts_closing(s: Scene) -> Findings:
    pressed = s.latest(s.causes.lower)
    if pressed == NEVER or not s.road.shown or _junction_unseen(s):
        return
    if s.road.responded(pressed):
        if pressed == s.now:
            yield KEPT
    else:
        excuses = (*c.RAISE, *c.MODE_CHANGE, *s.causes.cannot_start, *s.unlit_by_faults(pressed))
        excuses += () if s.road.lamps else (*s.causes.kept_up, *c.STOP)
        what = "the lights must show" if s.road.lamps else "the road must start to close"
        did = "they stayed dark" if s.road.lamps else "it stayed open"
        wait_s = AT_ONCE_S + (0 if s.road.lamps else s.site.settings.red_before_descent_s)
        yield standing(f"{what} once a button starts a closure; {did}", excuses, pressed, wait_s)


@rule("junction-answers", "equipment.junction_controller", "junction light")
def junction_answers(s: Scene) -> Findings:
    if s.road.amber_at == s.now and "junction" in s.seen:
        text = "the amber must wait for the junction's controller; it showed with no answer"
        # An amber that was due comes back with the power, and the junction must then answer afresh.
        excuses = (*c.faults("junction", "silent"), *s.causes.unlit)
        yield KEPT if s.lately("junction answered") else wrong(text, excuses)
    elif s.state.get("junction") == "answered" and s.road.shown and s.road.last_lit() < s.since["junction"]:
        text = "the amber must show once the junction's controller has answered; it did not"
        since = s.since["junction"]
        yield standing(text, (*s.causes.cannot_start, *s.unlit_by_faults(since), *c.RAISE), since)


@rule(
    "train-starts-closing",
    "close",
    "train|track light|miniature",
    watches="passing",
    only="passing",
    applies=_every_train_closes,
)
def unplaced_train_starts_closing(s: Scene) -> Findings:
    """Where the record hides the strike-in, all that is sure is that it came before the train left."""
    for train in (x for line in s.lines for x in line.passed if x.strikes_in is None):
        if (
            train.appeared != NEVER
            and s.automatic
            and s.road.shown
            and not s.road.responded(train.appeared + 1)
        ):
            excuses = (*c.NOT_AUTO, *c.RAISE, *s.causes.cannot_start, *s.unlit_by_faults(train.appeared))
            text = f"{train.name} must start the closure as it approaches; the lights stayed dark"
            yield wrong(text, excuses + train.way.hidden_by + s.causes.lost, train.appeared)


@rule("normally-raised", "paragraphs.normally_raised", "light track mode", only="light")
def normally_raised(s: Scene) -> Findings:
    """Judged only where the record would have shown a button being pressed."""
    blind_to_buttons = s.site.equipment.buttons and s.latest(s.causes.lower) == NEVER
    if s.road.amber_at != s.now or blind_to_buttons or _junction_unseen(s) or not {"track", "mode"} <= s.seen:
        return
    trains = [f"{way.track} occupied" for way in s.ways if s.causes.rows(Action.CLOSE)]
    trains += [f"{way.treadle} operated" for way in s.ways]
    rows = s.causes.rows(Action.CLOSE, Action.LIGHTS_ONLY)
    called = s.latest((*trains, *s.causes.lower, *rows, "mode local", "junction answered"))
    if called >= s.now - PROMPTLY_S - s.slack_s:
        yield KEPT
    else:
        text = "the road may be closed only for a train or by a button; a closure began with neither"
        excuses = (*s.causes.closing, *s.causes.lights, *s.causes.barriers, *s.causes.cannot_start)
        yield wrong(text, excuses + s.causes.reds_forced, s.now - PROMPTLY_S)


def _reds_at_once(s: Scene, light: str) -> c.Causes:
    """Why a light may show red without its full amber."""
    lamp = c.faults(light, "amber-failed", "both-reds-failed", "silent")
    return (
        *lamp,
        *s.causes.reds_forced,
        *s.causes.rows(Action.HOLD_DOWN),
        *s.causes.unlit,
        *c.RESTART,
        *s.causes.silent_barrier,
        *s.causes.hands,
    )


@rule("amber", "limits.amber_s", "light")
def amber(s: Scene) -> Findings:
    limit = s.site.limits.amber_s
    asks = f"amber must show for {limit} s"
    for light in s.those("light", "amber"):
        if limit.max is not None and s.since[light] != NEVER:
            text = f"{asks}; {light} showed it for longer"
            # A device that fell silent without power leaves the crossing unsure that the amber can be seen.
            unsure = s.causes.silence if s.last("power dead") >= s.since[light] - s.slack_s else ()
            yield overdue(text, s.since[light], limit.max, c.faults(light, "silent") + unsure)
    for light in s.became("light", "red"):
        if (shown_s := _amber_before_red_s(s, light)) is None:
            continue
        if shown_s >= (limit.min or 0) - s.slack_s or s.sure(Action.SHOW_REDS):
            yield KEPT
        elif shown_s or s.road.left_raised_at in (None, s.now):
            what = f"showed it for {shown_s:.2f} s" if shown_s else "went to red without it"
            excuses = _reds_at_once(s, light) + (() if s.road.left_raised_at is None else s.causes.barriers)
            yield wrong(f"{asks}; {light} {what}", excuses, s.now - (limit.min or 0))


def _amber_before_red_s(s: Scene, light: str) -> float | None:
    """None where the record does not show it, or shows a dark spell between the two."""
    if s.before(light) == "amber":
        return s.lasted_s(light)
    if s.before(light) not in UNLIT:
        return None
    if not _dark_after_amber(s, light):
        return 0.0
    return s.last(f"{light} amber") - s.road.amber_at if s.lasted_s(light) <= LAMP_CHANGE_S else None


def _dark_after_amber(s: Scene, light: str) -> bool:
    return s.before(light) in UNLIT and s.last(f"{light} amber") == s.changed[light][1] > s.now - 30


@rule("red-follows-amber", "paragraphs.red_follows_amber", "light")
def red_follows_amber(s: Scene) -> Findings:
    for light in s.became("light", "red"):
        if _dark_after_amber(s, light) and (gap_s := s.lasted_s(light)) > LAMP_CHANGE_S + s.slack_s:
            text = f"the reds must show as amber ends; {light} was dark for {gap_s:.2f} s between them"
            yield wrong(text, _reds_at_once(s, light) + s.causes.opening, s.now - gap_s, at=s.now - gap_s)
        elif s.before(light) == "amber":
            yield KEPT


@rule("red-before-descent", "limits.red_before_descent_s", "light barrier")
def red_before_descent(s: Scene) -> Findings:
    limit, road = s.site.limits.red_before_descent_s, s.road
    asks = f"the barriers must start down {limit} s after the reds"
    starting = [b for b in s.became("barrier", "lowering", "lowered") if s.before(b) in ("raised", "rising")]
    if starting and limit.min and (lights := s.sound_lights(s.now - limit.min)):
        shown_s = max(s.now - s.since[light] if s.state[light] == "red" else -1 for light in lights)
        if shown_s >= limit.min - s.slack_s:
            yield KEPT
        else:
            when = f"after {shown_s:.2f} s" if shown_s >= 0 else "with no red showing"
            excuses = (*s.causes.brought_down, *c.RESTART)
            yield wrong(f"{asks}; {starting[0]} started {when}", excuses, s.now - limit.min)
    if limit.max is not None and road.aspect == "red" and road.after_amber:
        for barrier in road.stages[0]:
            if s.state.get(barrier) == "raised" and s.last(f"{barrier} lowering") < road.red_at:
                causes = s.causes
                excuses = (*causes.keeping_open(barrier), *causes.halted, *causes.kept_up, *causes.opening)
                excuses += causes.cannot_lower + causes.rows(Action.LET_OUT)
                yield overdue(f"{asks}; {barrier} started later", road.red_at, limit.max, excuses, _begun(s))


def _begun(s: Scene) -> float:
    """When the lights came on; or earlier, if 'stop' was pressed while they waited for the picture."""
    lit_at, stopped = s.road.lit_at, s.last("press stop")
    waiting = lit_at - s.site.settings.silence_s - s.slack_s <= stopped >= s.latest(s.causes.lower)
    return min(lit_at, stopped) if waiting else lit_at


@rule("descent", "limits.descent_s", "barrier")
def descent(s: Scene) -> Findings:
    return _descents(s, s.road.stages[0])


@rule("offside-descent", "paragraphs.offside_follows limits.descent_s", "barrier", applies=_staged)
def offside_descent(s: Scene) -> Findings:
    return _descents(s, sum(s.road.stages[1:], ()))


def _descents(s: Scene, barriers: tuple[str, ...]) -> Findings:
    limit = s.site.limits.descent_s
    asks = f"a barrier must take {limit} s to lower"
    for barrier in barriers:
        state, began = s.state.get(barrier), s.last(f"{barrier} raised")
        if began == NEVER or began < s.last(f"{barrier} rising"):
            continue  # it did not set out from the top
        if state == "lowered" and barrier in s.changed:
            took_s = s.now - began
            quick = took_s < (limit.min or 0) - s.slack_s
            yield (
                wrong(f"{asks}; {barrier} took {took_s:.2f} s", c.faults(barrier, "silent"))
                if quick
                else KEPT
            )
        elif state in ("lowering", "stopped") and limit.max is not None:
            excuses = (
                *c.hindered(barrier),
                *c.faults(barrier, *c.SLOWING),
                *s.causes.halted,
                *s.causes.cannot_lower,
                *s.causes.opening,
            )
            if s.last(f"{barrier} stopped") >= began:
                excuses += s.causes.barriers + s.causes.kept_up
            yield overdue(f"{asks}; {barrier} took longer", began, limit.max, excuses, began)


@rule("offside-follows", "paragraphs.offside_follows", "barrier", applies=_staged)
def offside_follows(s: Scene) -> Findings:
    for nearside, offside in pairwise(s.road.stages):
        yield from _follows(s, nearside, offside)


def _follows(s: Scene, nearside: tuple[str, ...], offside: tuple[str, ...]) -> Findings:
    asks = "the offside barriers must start down once the nearside barriers are lowered"
    grace_s = s.site.settings.contact_grace_s
    for barrier in offside:
        if s.state.get(barrier) in ("lowering", "lowered") and s.before(barrier) == "raised":
            up = [b for b in nearside if b in s.state and not s.lately(f"{b} lowered", grace_s)]
            excuses = c.hindered(barrier) if s.latest(s.causes.hands) > s.road.closed_at else ()
            excuses += s.causes.brought_down
            yield wrong(f"{asks}; {barrier} started while {positions(s, up)}", excuses) if up else KEPT
        elif s.state.get(barrier) == "raised" and all(s.state.get(b) == "lowered" for b in nearside):
            down_at = max(s.since[b] for b in nearside)
            if down_at > s.since[barrier]:
                excuses = (
                    *s.causes.keeping_open(barrier),
                    *s.causes.halted,
                    *s.causes.cannot_lower,
                    *s.causes.opening,
                    *s.causes.kept_up,
                )
                yield overdue(
                    f"{asks}; {barrier} started late", down_at, PROMPTLY_S, excuses, s.road.closed_at
                )
