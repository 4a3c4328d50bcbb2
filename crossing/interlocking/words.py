"""Each cause in a signaller's words: what is so, what would release it, and the paragraph behind it.

In the text, {it} is the cause's subject, {signal} that approach's signal or indicator, and {left} what its
timer has left. Other names are those of `phrases.py`. A cause takes the paragraph of the first of its
site-file keys that has one.
"""

from typing import NamedTuple

from actors.effects import Reason
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.phrases import site_phrases
from crossing.interlocking.rows.postings import postings
from crossing.interlocking.rows.wording import reason
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.vocabulary import Action, Condition


class Words(NamedTuple):
    text: str
    keys: tuple[str, ...] = ()
    timer: str = ""


_NEEDS_BARRIERS = ("paragraphs.proceed_needs_barriers", "paragraphs.white_light")
_NEEDS_CLEAR = ("paragraphs.proceed_needs_clear", "equipment.proving")
_NEEDS_DANGER = ("paragraphs.raise_needs_danger", "paragraphs.rise_after_train")
_PASSED_CLEAR = ("paragraphs.rise_after_train", "paragraphs.green_light")
_WHITE = ("paragraphs.white_light",)
_LINE = ("railway.{it}.line", "railway.single_line")
_LOCAL = ("paragraphs.local_control",)
_GREEN = ("paragraphs.green_light", "equipment.miniature_lights")
_BUTTONS = ("equipment.buttons", "equipment.gates")

_HOLDING_THE_ROAD = {
    Code.SIGNAL_CLEARED: Words(
        "{signal} is cleared for a train; let the train pass, or {put_back}", _NEEDS_DANGER
    ),
    Code.APPROACH_LOCKED: Words(
        "{signal} is approach locked for another {left}; "
        "the lock ends then, or once its train has passed clear",
        ("rules.approach_locking", *_NEEDS_DANGER),
        "lock-{it}",
    ),
    Code.RESTART_LOCKED: Words(
        "the {it} line is approach locked after a restart for another {left}; "
        "the lock ends then, or once a train has passed on that line",
        ("rules.approach_locking", *_NEEDS_DANGER),
        "restart",
    ),
    Code.TRAIN_INSIDE: Words(
        "a train on the {it} line is at the crossing; wait until it has passed clear", _PASSED_CLEAR
    ),
    Code.TRAIN_LOST: Words(
        "a train on the {it} line vanished before it had passed clear, and may have gone back; "
        "it must be seen again, or given up with 'reset'",
        _PASSED_CLEAR,
    ),
    Code.WRONG_WAY: Words(
        "a train is coming the wrong way on the {it} line; wait until it has passed clear", _PASSED_CLEAR
    ),
    Code.TRACK_SILENT: Words(
        "track-{it} is silent, so it counts as occupied; it must report again", _PASSED_CLEAR
    ),
    Code.SIGNAL_SILENT: Words(
        "{signal} is silent, so its aspect is unknown; it must report again", _NEEDS_DANGER
    ),
    Code.STORE_HOLD: Words(
        "the stored state was damaged, cut off by a loss of power, or made for another site file, "
        "so a train may have been forgotten; use 'reset'"
    ),
    Code.ROWS_HOLD: Words("the site file's rows undo one another without end; mend them, or use 'reset'"),
    Code.RESETTING: Words(
        "'reset' takes effect in {left}, unless a track becomes occupied", _PASSED_CLEAR, "reset"
    ),
    Code.STOP: Words("'stop' has been pressed; {lower} goes on, and {raise} opens", _BUTTONS),
    Code.AFTER_OVERRUN: Words(
        "a rule stopped the closure, and has ended; {lower} goes on, and {raise} opens", ("rules.overrun",)
    ),
    Code.WAITS_FOR_RAISE: Words("nothing holds {closers}; they wait for {opener}", _PASSED_CLEAR),
    Code.WAITS_FOR_GATES: Words("the gates wait for someone to swing them; use 'gates close'", _BUTTONS),
    Code.GATES_ACROSS: Words("no button moves the gates; use 'gates open'", ("equipment.gates",)),
    Code.UNLIT: Words(
        "the battery does not feed the road's lights, so no closure can start; restore the main supply",
        ("equipment.battery_feeds",),
    ),
}

_HOLDING_A_SIGNAL = {
    Code.NO_ROUTE: Words("no route is set; use 'route set {it}'", ("equipment.protection",)),
    Code.NOT_LOWERED: Words("{closers} are not all proved {lowered}; they must be {down}", _NEEDS_BARRIERS),
    Code.NOT_CLOSED: Words("the road is not closed; {closes_on}", _NEEDS_BARRIERS),
    Code.DISLOCATED: Words("a {closer} is not proved in line; it must be put right", _NEEDS_BARRIERS),
    Code.NOT_PROVED_CLEAR: Words("the crossing is not proved clear; {prove_clear}", _NEEDS_CLEAR),
    Code.LINE_OCCUPIED: Words(
        "the {it} line is not clear over the crossing; the train must pass", _NEEDS_CLEAR
    ),
    Code.SINGLE_LINE_IN_USE: Words("the single line is in use the other way; that train must pass", _LINE),
    Code.NO_POWER: Words(
        "power is not proved; restore {supplies}", ("rules.power_failure", *_NEEDS_BARRIERS)
    ),
    Code.LOCAL_MODE: Words("the crossing is under local control; 'mode auto' hands it back", _LOCAL),
    Code.NO_TRAIN: Words("no train is approaching on the {it} line{no_plunger}", _WHITE),
    Code.REDS_NOT_PROVED: Words("not every road light signal is proved to show a red; each must", _WHITE),
    Code.NO_MAINS: Words("the main supply is not proved; restore it", (*_WHITE, "equipment.battery_feeds")),
    Code.NOT_LOWERING: Words("the barriers have not all started to lower; each must", _WHITE),
    Code.ASPECT_NOT_SHOWN: Words(
        "{signal} is told to clear but does not; it needs repair", ("equipment.protection",)
    ),
    Code.JUNCTION: Words(
        "the junction's controller has not answered; it must, once a closure is called for",
        ("equipment.junction_controller",),
    ),
    Code.TRAIN_COMING: Words("a train is coming on the {it} line; wait until it has passed clear", _GREEN),
    Code.TREADLE_DOUBTED: Words("treadle-{it} is silent or stays operated; it must report idle", _GREEN),
    Code.NOT_OPEN: Words("the road is held closed; the reasons above say why", _GREEN),
    Code.CLEAR_TO_GO: Words("nothing holds it", (*_NEEDS_BARRIERS, *_GREEN)),
}

_REFUSALS = {
    Code.NOT_HERE: Words(
        "this crossing cannot take '{it}'; it has {controls}",
        ("equipment.buttons", "equipment.protection"),
    ),
    Code.STARTING: Words("the interlocking is waiting for the equipment to report; try again once it has"),
    Code.NOT_LOCAL: Words("the local control unit is switched out; use 'mode local' first", _LOCAL),
    Code.NO_KEY: Words("the control point is not energised; use 'key on' first", ("equipment.keyswitch",)),
    Code.NO_PICTURE: Words(
        "there is no CCTV picture; it must be restored, or the crossing worked with 'mode local'",
        ("paragraphs.picture", "equipment.proving"),
    ),
    Code.CLEAR_TOO_EARLY: Words("{not_shut}; press it once they are", _NEEDS_CLEAR),
    Code.RESET_OCCUPIED: Words("track-{it} is occupied; 'reset' needs every section clear", _PASSED_CLEAR),
    Code.OPPOSING_ROUTE: Words("a route is set the other way over the single line; cancel it first", _LINE),
}

_ALARMS = {
    Code.FIELD_LOST: Words(
        "the link to the equipment is lost; the crossing restarts restrictive when it returns"
    ),
    Code.GUARD_ACTED: Words(
        "the guard withheld an output that the rules asked for; please report this as a bug"
    ),
    Code.DEVICE_SILENT: Words("{it} is silent; it must report again"),
    Code.DEVICE_FAILED: Words("{failed_part} has failed; it needs repair"),
    Code.TROUBLE: Words("{it}"),
    Code.LAMP_FAILED: Words("a lamp of {it} has failed; it needs repair"),
    Code.DOUBLE_RED: Words("both reds of {it} have failed; they need repair"),
    Code.OVERRUN: Words("a train has passed {signal} at danger; {after_overrun}", ("rules.overrun",)),
    Code.MAINS_FAILED: Words(
        "the main supply has failed, leaving {it}; restore it",
        ("alarms.mains_failed", "limits.battery_h"),
    ),
    Code.REDS_FAILED: Words(
        "both reds have failed in {it}; they need repair",
        ("alarms.reds_failed", "rules.double_red_before_descent"),
    ),
    Code.BOOM_DISLOCATED: Words("{it} is knocked out of line; it must be put right", ("alarms.dislocated",)),
    Code.SLOW_LOWERING: Words("not lowered after {slow_s} s: {it}; it must be freed", ("alarms.slow",)),
    Code.SLOW_RAISING: Words(
        "not raised after {slow_s} s: {it}; it must be freed", ("alarms.slow", "paragraphs.fails_to_rise")
    ),
    Code.LONG_CLOSURE: Words(
        "the road has not been open for {long_closure_s} s; 'why' says what holds it",
        ("alarms.long_closure", "paragraphs.normally_raised"),
    ),
    Code.SHUT_IN: Words(
        "the crossing is obstructed, and the barriers may not rise by themselves; 'why' says what lifts them",
        ("paragraphs.raise_needs_danger", "rules.obstacle_release"),
    ),
    Code.NOT_RELEASED: Words(
        "the crossing is obstructed, and the barriers will not rise for it by themselves; use {raise}",
        ("rules.obstacle_release", "equipment.proving"),
    ),
    Code.RELEASES_SPENT: Words(
        "the barriers have risen {most_releases} times for an obstruction; use {lower} once it is clear",
        ("rules.obstacle_release",),
    ),
    Code.LONG_OBSTRUCTION: Words(
        "the crossing has been obstructed for {obstruction_alarm_s} s; it must be cleared", _NEEDS_CLEAR
    ),
}

_PROGRESS = {
    Code.OPEN: Words("the road is open; {closes_on}", ("paragraphs.normally_raised",)),
    Code.PICTURE: Words("the closure starts once the CCTV picture shows", ("paragraphs.picture",)),
    Code.AMBER: Words("amber shows for another {left}", ("limits.amber_s",), "amber"),
    Code.WARNING: Words("{closers} {start} in {left}", ("limits.red_before_descent_s",), "warning"),
    Code.LOWERING: Words("{closing}, and these are not proved {down} yet: {it}", ("limits.descent_s",)),
    Code.RISING: Words("{opening}, and these are not proved {up} yet: {it}", ("paragraphs.fails_to_rise",)),
    Code.RELEASE: Words(
        "they are up to let an obstruction out, and lower again once the detector shows clear",
        ("rules.obstacle_release",),
    ),
}

WORDS = _HOLDING_THE_ROAD | _HOLDING_A_SIGNAL | _REFUSALS | _ALARMS | _PROGRESS


def worded(site: Site, cause: Cause) -> Reason:
    if cause.posting is not None and cause.action:
        return reason(site, postings(site)[cause.posting], cause.action)
    words, it = WORDS[cause.code], cause.subject
    signal = f"{'signal' if Part.SIGNALS in site.parts else 'indicator'}-{it}"
    particular = {
        "failed_part": "the battery" if it == "power" else it,
        "put_back": f"use 'route cancel {it}'" if Part.SIGNALS in site.parts else "use 'mode local'",
    }
    text = words.text.format(it=it, signal=signal, left="{left}", **particular, **site_phrases(site))
    keys = (key.format(it=it) for key in words.keys)
    return Reason(
        text, _row_para(site, cause) or site.para(*keys, *_device_keys(cause)), words.timer.format(it=it)
    )


def _row_para(site: Site, cause: Cause) -> str:
    """A site may write as a row what another says with a short form."""
    action = {Code.OVERRUN: Action.SHOW_REDS, Code.AFTER_OVERRUN: Action.NO_LOWERING}.get(cause.code)
    rows = doing(site, action) if action else ()
    return next(
        (row.para for row in rows if cause.code is not Code.OVERRUN or row.when.word is Condition.OVERRUN), ""
    )


_PROVIDED_BY = {
    "barrier": "equipment.barriers",
    "gate": "equipment.gates",
    "light": "equipment.lights",
    "miniature": "equipment.miniature_lights",
    "yellow": "equipment.yellow_lamps",
    "junction": "equipment.junction_controller",
    "key": "equipment.keyswitch",
    "pedestrian": "equipment.pedestrian_signals",
    "sounder": "equipment.sounders",
    "signal": "equipment.protection",
    "indicator": "equipment.protection",
    "detector": "equipment.proving",
    "cctv": "equipment.proving",
    "track": "rules.closing_starts_on",
    "power": "limits.battery_h",
}


def _device_keys(cause: Cause) -> tuple[str, ...]:
    """Failing a rule of its own, a faulty device cites the paragraph that provides it."""
    kind, _, approach = cause.subject.partition("-")
    key = f"railway.{approach}.treadles" if kind == "treadle" else _PROVIDED_BY.get(kind)
    return (key,) if key else ()
