"""Each cause in a signaller's words: what is so, what would release it, and the paragraph behind it.

In the text, {it} is the cause's subject, {signal} that approach's signal or indicator, and {left} what its
timer has left. A cause takes the paragraph of the first of its site-file keys that has one.
"""

from typing import NamedTuple

from actors.effects import Reason
from crossing.interlocking.state import Cause
from crossing.site.model import Site


class Words(NamedTuple):
    text: str
    keys: tuple[str, ...] = ()
    timer: str = ""


_NEEDS_BARRIERS = ("paragraphs.proceed_needs_barriers", "paragraphs.white_light")
_NEEDS_CLEAR = ("paragraphs.proceed_needs_clear", "equipment.proving")
_NEEDS_DANGER = ("paragraphs.raise_needs_danger", "paragraphs.rise_after_train")
_PASSED_CLEAR = ("paragraphs.rise_after_train",)
_WHITE = ("paragraphs.white_light",)
_LOCAL = ("paragraphs.local_control",)
_STARTS = ("rules.closing_starts_on",)

_HOLDING_THE_BARRIERS = {
    "signal-cleared": Words(
        "{signal} is cleared for a train; let the train pass, or {put_back}", _NEEDS_DANGER
    ),
    "approach-locked": Words(
        "{signal} is approach locked for another {left}; "
        "the lock ends then, or once its train has passed clear",
        ("rules.approach_locking", *_NEEDS_DANGER),
        "lock-{it}",
    ),
    "restart-locked": Words(
        "the {it} line is approach locked after a restart for another {left}; "
        "the lock ends then, or once a train has passed on that line",
        ("rules.approach_locking", *_NEEDS_DANGER),
        "restart",
    ),
    "train-inside": Words(
        "a train on the {it} line is at the crossing; wait until it has passed clear", _PASSED_CLEAR
    ),
    "train-lost": Words(
        "a train on the {it} line vanished before it had passed clear; "
        "it must be seen again, or given up with 'reset'",
        _PASSED_CLEAR,
    ),
    "track-silent": Words(
        "track-{it} is silent, so it counts as occupied; it must report again", _PASSED_CLEAR
    ),
    "signal-silent": Words(
        "{signal} is silent, so its aspect is unknown; it must report again", _NEEDS_DANGER
    ),
    "train-due": Words("a train is approaching on the {it} line; {let_it_pass}", _STARTS),
    "plunger-pressed": Words(
        "plunger-{it} has been pressed; a train must pass, or give it up with 'reset'",
        ("equipment.plungers",),
    ),
    "reds-hold": Words(
        "a double red failure holds the barriers down; {reds_release}", ("rules.double_red_after_descent",)
    ),
    "power-hold": Words(
        "a total power failure has left the barriers held down; use 'mode local' and 'local raise'",
        ("rules.power_failure",),
    ),
    "store-hold": Words("the stored state was damaged, so a train may have been forgotten; use 'reset'"),
    "descent-incomplete": Words(
        "the barriers have started down, and none rises until all have been lowered",
        ("rules.complete_descent",),
    ),
    "resetting": Words(
        "'reset' takes effect in {left}, unless a track becomes occupied", _PASSED_CLEAR, "reset"
    ),
    "stop": Words("'stop' has been pressed; 'lower' goes on, and 'raise' opens", ("equipment.buttons",)),
    "overrun": Words("a train has passed {signal} at danger; {after_overrun}", ("rules.overrun",)),
    "after-overrun": Words(
        "an overrun stopped the closure; 'lower' goes on, and 'raise' opens", ("rules.overrun",)
    ),
    "slow-to-rise": Words(
        "the barriers were stopped, as they were not up in {rise_timeout_s} s; press 'raise' or 'lower'",
        ("limits.rise_timeout_s", "settings.rise_timeout_s", "paragraphs.fails_to_rise"),
    ),
    "stays-up": Words(
        "a road light signal cannot be proved to show a red, so the barriers stay up; {stay_up_release}",
        ("rules.double_red_before_descent",),
    ),
    "waits-for-raise": Words("nothing holds the barriers; they wait for {raise_button}", _PASSED_CLEAR),
}

_HOLDING_A_SIGNAL = {
    "no-route": Words("no route is set; use 'route set {it}'", ("equipment.protection",)),
    "not-lowered": Words("the barriers are not all proved lowered; they must be down", _NEEDS_BARRIERS),
    "dislocated": Words("a barrier is not proved in line; it must be put right", _NEEDS_BARRIERS),
    "not-proved-clear": Words("the crossing is not proved clear; {prove_clear}", _NEEDS_CLEAR),
    "line-occupied": Words("the {it} line is not clear over the crossing; the train must pass", _NEEDS_CLEAR),
    "single-line-in-use": Words(
        "the single line is in use the other way; that train must pass", _NEEDS_CLEAR
    ),
    "no-power": Words(
        "power is not proved; restore the mains or the battery", ("rules.power_failure", *_NEEDS_BARRIERS)
    ),
    "local-mode": Words("the crossing is under local control; 'mode auto' hands it back", _LOCAL),
    "no-train": Words("no train is approaching on the {it} line, and no plunger is pressed", _WHITE),
    "reds-not-proved": Words("not every road light signal is proved to show a red; each must", _WHITE),
    "no-mains": Words("the main supply is not proved; restore it", _WHITE),
    "not-lowering": Words("the barriers have not all started to lower; each must", _WHITE),
    "aspect-not-shown": Words(
        "{signal} is told to clear but does not; it needs repair", ("equipment.protection",)
    ),
    "clear-to-go": Words("nothing holds it", _NEEDS_BARRIERS),
}

_REFUSALS = {
    "not-here": Words(
        "this crossing cannot take '{it}'; it has {controls}",
        ("equipment.buttons", "equipment.protection"),
    ),
    "starting": Words("the interlocking is waiting for the equipment to report; try again once it has"),
    "not-local": Words("the local control unit is switched out; use 'mode local' first", _LOCAL),
    "no-picture": Words(
        "there is no CCTV picture; it must be restored, or the crossing worked with 'mode local'",
        ("paragraphs.picture", "equipment.proving"),
    ),
    "clear-too-early": Words("the barriers are not all proved lowered; press it once they are", _NEEDS_CLEAR),
    "reset-occupied": Words("track-{it} is occupied; 'reset' needs every section clear", _PASSED_CLEAR),
    "opposing-route": Words(
        "a route is set the other way over the single line; cancel it first", ("equipment.protection",)
    ),
}

_ALARMS = {
    "field-lost": Words(
        "the link to the equipment is lost; the crossing restarts restrictive when it returns"
    ),
    "guard-acted": Words(
        "the guard withheld an output that the rules asked for; please report this as a bug"
    ),
    "device-silent": Words("{it} is silent; it must report again"),
    "device-failed": Words("{failed_part} has failed; it needs repair"),
    "trouble": Words("{it}"),
    "lamp-failed": Words("a lamp of {it} has failed; it needs repair"),
    "mains-failed": Words(
        "the main supply has failed, leaving {it}; restore it",
        ("alarms.mains_failed", "limits.battery_h"),
    ),
    "reds-failed": Words(
        "both reds have failed in {it}; they need repair",
        ("alarms.reds_failed", "rules.double_red_before_descent"),
    ),
    "boom-dislocated": Words("{it} is knocked out of line; it must be put right", ("alarms.dislocated",)),
    "slow-lowering": Words("not lowered after {slow_s} s: {it}; it must be freed", ("alarms.slow",)),
    "slow-raising": Words(
        "not raised after {slow_s} s: {it}; it must be freed", ("alarms.slow", "paragraphs.fails_to_rise")
    ),
    "long-closure": Words(
        "the road has not been open for {long_closure_s} s; 'why' says what holds it",
        ("alarms.long_closure", "paragraphs.normally_raised"),
    ),
    "shut-in": Words(
        "the crossing is obstructed, and the barriers may not rise by themselves; 'why' says what lifts them",
        ("paragraphs.raise_needs_danger", "rules.obstacle_release"),
    ),
    "not-released": Words(
        "the crossing is obstructed, and the barriers will not rise for it by themselves; raise them",
        ("rules.obstacle_release", "equipment.proving"),
    ),
    "releases-spent": Words(
        "the barriers have risen {most_releases} times for an obstruction; press 'lower' once it is clear",
        ("rules.obstacle_release",),
    ),
    "long-obstruction": Words(
        "the crossing has been obstructed for {obstruction_alarm_s} s; it must be cleared", _NEEDS_CLEAR
    ),
}

_PROGRESS = {
    "open": Words("the road is open; {closes_on}", ("paragraphs.normally_raised",)),
    "picture": Words("the closure starts once the CCTV picture shows", ("paragraphs.picture",)),
    "amber": Words("amber shows for another {left}", ("limits.amber_s",), "amber"),
    "warning": Words("the barriers start down in {left}", ("limits.red_before_descent_s",), "warning"),
    "lowering": Words(
        "they are told to lower, and these are not proved down yet: {it}", ("limits.descent_s",)
    ),
    "rising": Words(
        "they are told to rise, and these are not proved up yet: {it}", ("paragraphs.fails_to_rise",)
    ),
    "release": Words(
        "they are up to let an obstruction out, and lower again once the detector shows clear",
        ("rules.obstacle_release",),
    ),
}

WORDS = _HOLDING_THE_BARRIERS | _HOLDING_A_SIGNAL | _REFUSALS | _ALARMS | _PROGRESS


def worded(site: Site, cause: Cause) -> Reason:
    words = WORDS[cause.code]
    signal = f"{site.equipment.protection.removesuffix('s')}-{cause.subject}"
    failed_part = "the battery" if cause.subject == "power" else cause.subject
    figures = {name: f"{getattr(site.settings, name) or 0:g}" for name in _FIGURES}
    remedies = {name: text.format(it=cause.subject) for name, text in _remedies(site).items()}
    text = words.text.format(
        it=cause.subject, signal=signal, failed_part=failed_part, left="{left}", **figures, **remedies
    )
    return Reason(text, site.para(*words.keys, *_device_keys(cause)), words.timer.format(it=cause.subject))


_FIGURES = ("slow_s", "long_closure_s", "rise_timeout_s", "obstruction_alarm_s", "most_releases")
_PROVIDED_BY = {
    "barrier": "equipment.barriers",
    "light": "equipment.lights",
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
    key = _PROVIDED_BY.get(cause.subject.partition("-")[0])
    return (key,) if key else ()


def _remedies(site: Site) -> dict[str, str]:
    """The phrases that depend on how this site works."""
    has, rules = site.equipment, site.rules
    on_the_spot = "use 'mode local' and 'local raise'"
    controls = [*has.buttons, *["acknowledge"] * has.buzzer, *["plunger-up", "plunger-down"] * has.plungers]
    return {
        "put_back": "use 'route cancel {it}'" if has.protection == "signals" else "use 'mode local'",
        "let_it_pass": "let it pass, or cancel its route"
        if rules.closing_starts_on == "route-and-train"
        else "let it pass",
        "reds_release": (
            "a train must pass, or " if rules.double_red_after_descent == "hold-until-train" else ""
        )
        + on_the_spot,
        "after_overrun": "no barrier lowers until it is clear"
        + (", unless 'lower' is pressed" if rules.overrun == "no-automatic-lowering" else ""),
        "stay_up_release": "repair it"
        + (", or use 'local lower'" if rules.double_red_before_descent == "stay-up-unless-local" else ""),
        "raise_button": "'raise'" if "raise" in has.buttons else "'local raise' or 'mode auto'",
        "prove_clear": "the detector must show clear with the barriers down"
        if has.proving == "detector"
        else "press 'crossing-clear' with the barriers down",
        "controls": "local control" + (f" and these buttons: {', '.join(controls)}" if controls else " only"),
        "closes_on": {
            "button": "'press lower' closes it",
            "track-circuit": "'press lower' closes it, or in 'auto' a train",
            "route-and-train": "'press lower' closes it, or in 'auto' a train with its route set",
            "train": "in 'auto' a train closes it",
        }[rules.closing_starts_on],
    }
