"""The words that a `[[rule]]` row is made of, and what each means.

A condition is so for a time, an event happens in an instant, and an action stands while its row is in force.
Each word's phrases are what `check`, `why` and the guide say of it. In them {line} is ' on the up line',
{signal} is that line's signal, and the rest are those of `sentences.phrases`.
"""

from enum import StrEnum
from typing import NamedTuple, Self

from crossing.site.part import Part


class Meaning(NamedTuple):
    says: str
    # Of a condition: what is said when it is not so.
    otherwise: str = ""
    needs: Part | None = None
    # It is said of each approach apart.
    of_approach: bool = False
    # Of a condition: what would end it. Of an event: what would bring it about.
    cure: str = ""
    # A fuller account, for the guide.
    note: str = ""


class Word(StrEnum):
    meaning: Meaning

    def __new__(cls, word: str, meaning: Meaning) -> Self:
        member = str.__new__(cls, word)
        member._value_, member.meaning = word, meaning
        return member


def _of_train(
    says: str, otherwise: str, cure: str = "let it pass", needs: Part | None = None, note: str = ""
) -> Meaning:
    return Meaning(says, otherwise, needs, of_approach=True, cure=cure, note=note)


class Condition(Word):
    ALWAYS = "always", Meaning("always")
    ROAD_OPEN = "road-open", Meaning("the road is open", "the road is not fully open")
    CLOSING = (
        "closing",
        Meaning(
            "the road is closing or closed",
            "the road is open or opening",
            note="From the call for a closure until the barriers are told to rise.",
        ),
    )
    OPENING = "opening", Meaning("the road is opening", "the road is not opening")
    ROAD_WARNED = (
        "road-warned",
        Meaning(
            "the road is being warned",
            "the road is not being warned",
            note="From the first amber until the reds go out.",
        ),
    )
    AMBER = "amber", Meaning("the amber is due", "the amber is not due", Part.LIGHTS)
    REDS_DUE = "reds-due", Meaning("the reds are due", "the reds are not due")
    LIGHTS_ALONE = (
        "lights-alone",
        Meaning("the lights have been started alone", "the lights have not been started alone", Part.CLOSERS),
    )
    STARTED_DOWN = (
        "started-down",
        Meaning("{closers} have started to close", "{closers} have not started to close", Part.CLOSERS),
    )
    LOWERING = (
        "lowering",
        Meaning(
            "{closers} are on their way down",
            "{closers} are not on their way down",
            Part.CLOSERS,
            cure="none rises until all have been lowered",
        ),
    )
    LOWERED = "lowered", Meaning("{closers} are all lowered", "{closers} are not all lowered", Part.CLOSERS)
    RISING = "rising", Meaning("{closers} are rising", "{closers} are not rising", Part.CLOSERS)
    RAISED = "raised", Meaning("{closers} are all raised", "{closers} are not all raised", Part.CLOSERS)
    DOUBLE_RED = (
        "double-red",
        Meaning(
            "both reds of a road signal have failed",
            "no road signal has lost both reds",
            Part.LIGHTS,
            cure="repair it",
        ),
    )
    DIRECTION_DARK = (
        "direction-dark",
        Meaning(
            "every red facing one way has failed", "a red can show each way", Part.LIGHTS, cure="repair them"
        ),
    )
    REDS_UNPROVED = (
        "reds-unproved",
        Meaning(
            "a road signal has lost both reds or is silent",
            "every road signal can show a red",
            Part.LIGHTS,
            cure="repair it",
        ),
    )
    MAINS_FAILED = (
        "mains-failed",
        Meaning("the main supply has failed", "the main supply has not failed", cure="restore it"),
    )
    POWER_DEAD = (
        "power-dead",
        Meaning("there is a total power failure", "there is power", cure="restore the supply"),
    )
    DISLOCATED = (
        "dislocated",
        Meaning("a boom is not proved in line", "every boom is in line", Part.BARRIERS, cure="put it right"),
    )
    OBSTRUCTED = (
        "obstructed",
        Meaning(
            "the detector finds an obstruction", "the detector finds nothing", Part.DETECTOR, cure="clear it"
        ),
    )
    DETECTOR_FAILED = (
        "detector-failed",
        Meaning("the detector has failed", "the detector works", Part.DETECTOR, cure="repair it"),
    )
    PICTURE_FAILED = (
        "picture-failed",
        Meaning("the CCTV picture has failed", "the CCTV works", Part.CCTV, cure="restore it"),
    )
    DARK = "dark", Meaning("it is dark", "it is daylight")
    QUIET_HOURS = (
        "quiet-hours",
        Meaning("it is within the quiet hours", "it is outside the quiet hours", Part.QUIET_HOURS),
    )
    AUTO = "auto", Meaning("the mode is 'auto'", "the mode is not 'auto'")
    MANUAL = "manual", Meaning("the mode is 'manual'", "the mode is not 'manual'", Part.MANUAL)
    LOCAL = "local", Meaning("the mode is 'local'", "the mode is not 'local'", cure="use 'mode auto'")
    LOWERED_LOCALLY = (
        "lowered-locally",
        Meaning("'local lower' has been pressed", "'local lower' has not been pressed"),
    )
    KEY_ON = "key-on", Meaning("the key is on", "the key is off", Part.KEYSWITCH, cure="use 'key off'")
    SECOND_TRAIN = (
        "second-train",
        Meaning(
            "one train is on the road with another coming", "no second train is close", cure="let both pass"
        ),
    )
    TRAIN_DETECTED = (
        "train-detected",
        _of_train(
            "a train is detected{line}",
            "no train is detected{line}",
            note="As `train-approaching`, or in the outer section.",
        ),
    )
    TRAIN_APPROACHING = (
        "train-approaching",
        _of_train(
            "a train is approaching{line}",
            "no train is approaching{line}",
            note="From strike-in until it has passed clear; or it is lost, or its track or treadle silent.",
        ),
    )
    TRAIN_AT_CROSSING = (
        "train-at-crossing",
        _of_train(
            "a train is in the inner section or on the road{line}", "no train is at the crossing{line}"
        ),
    )
    TRAIN_ON_ROAD = (
        "train-on-road",
        _of_train("a train is on the road{line}", "no train is on the road{line}"),
    )
    FAR_SIDE_OCCUPIED = (
        "far-side-occupied",
        _of_train(
            "the line beyond the road is occupied{line}",
            "the line beyond the road is clear{line}",
            note="Any section on the side by which its trains leave.",
        ),
    )
    TRAIN_LOST = "train-lost", _of_train("a train is lost{line}", "no train is lost{line}", "use 'reset'")
    WRONG_WAY = (
        "wrong-way",
        _of_train(
            "a train is coming the wrong way{line}",
            "no train is coming the wrong way{line}",
            needs=Part.ONE_WAY_LINE,
        ),
    )
    OVERRUN = (
        "overrun",
        _of_train(
            "a train has passed {signal} at danger",
            "no train has overrun{line}",
            "wait until it is clear",
            Part.SIGNALS,
        ),
    )
    ROUTE_SET = (
        "route-set",
        _of_train("a route is set{line}", "no route is set{line}", "cancel its route", Part.SIGNALS),
    )
    ASPECT_CLEARED = (
        "aspect-cleared",
        _of_train("a {aspect} shows{line}", "no {aspect} shows{line}", "", Part.PROTECTION),
    )
    PLUNGER_PRESSED = (
        "plunger-pressed",
        _of_train(
            "the plunger has been pressed{line}",
            "no plunger has been pressed{line}",
            "a train must pass, or give it up with 'reset'",
            Part.PLUNGERS,
        ),
    )


class Event(Word):
    TRAIN_STRIKES_IN = (
        "train-strikes-in",
        Meaning("a train strikes in{line}", of_approach=True, cure="a train must strike in{line}"),
    )
    TRAIN_PASSED = (
        "train-passed",
        Meaning("a train passes clear{line}", of_approach=True, cure="a train must pass{line}"),
    )
    NEW_DOUBLE_RED = "new-double-red", Meaning("a road signal loses both reds", needs=Part.LIGHTS)
    LOWER = "lower", Meaning("{lower} is used", needs=Part.LOWER, cure="use {lower}")
    RAISE = "raise", Meaning("{raise} is used", needs=Part.RAISE, cure="use {raise}")
    STOP = "stop", Meaning("'stop' is pressed", needs=Part.STOP, cure="use 'press stop'")
    CROSSING_CLEAR = (
        "crossing-clear",
        Meaning("'crossing-clear' is pressed", needs=Part.CROSSING_CLEAR, cure="use 'press crossing-clear'"),
    )
    LOCAL_LOWER = (
        "local-lower",
        Meaning("'local lower' is pressed", cure="use 'mode local' and 'local lower'"),
    )
    LOCAL_RAISE = (
        "local-raise",
        Meaning("'local raise' is pressed", cure="use 'mode local' and 'local raise'"),
    )
    RAISED_BY_HAND = (
        "raised-by-hand",
        Meaning(
            "every barrier has been lifted by hand and there is power",
            needs=Part.BARRIERS,
            cure="lift every barrier with 'hand raise', with the power on",
        ),
    )
    RESET = "reset", Meaning("'reset' takes effect", cure="use 'reset'")


def _doing(says: str, note: str = "", needs: Part | None = None) -> Meaning:
    return Meaning(says, needs=needs, note=note)


def _alarm(name: str) -> tuple[str, Meaning]:
    return f"alarm-{name}", Meaning(f"the {name} alarm is raised")


class Action(Word):
    """Where two disagree about the barriers, the one that stands first here decides."""

    STOP_BARRIERS = (
        "stop-barriers",
        _doing("{closers} stay where they are", "They neither rise nor fall.", Part.CLOSERS),
    )
    NO_LOWERING = (
        "no-lowering",
        _doing(
            "{closers} go no lower",
            "A raised one stays up and a falling one stops. `lower` overrides it, but for `refuse-lower`.",
            Part.CLOSERS,
        ),
    )
    DROP = (
        "drop",
        _doing(
            "{closers} go down at once and stay down",
            "The reds show, with no amber and no warning time. With `power-dead` they fall by gravity.",
            Part.BARRIERS,
        ),
    )
    KEEP_UP = (
        "keep-up",
        _doing(
            "{closers} stay up",
            "Those that have started down go on. The lights and the sound work.",
            Part.CLOSERS,
        ),
    )
    LIGHTS_ONLY = (
        "lights-only",
        _doing(
            "the lights show and {closers} wait",
            "The sequence starts, in any mode, and stops short of the descent. With `stop` in `until`, that "
            "button puts the lights out as `raise` does.",
            Part.LIGHTS_AND_CLOSERS,
        ),
    )
    HOLD_DOWN = (
        "hold-down",
        _doing(
            "the road does not open",
            "Nothing rises, `raise` is refused and the reds stay on. It starts no closure, and stops none.",
        ),
    )
    CLOSE = (
        "close",
        _doing(
            "the road closes", "In `auto`, the usual sequence starts, and the road stays closed meanwhile."
        ),
    )
    LET_OUT = (
        "let-out",
        _doing(
            "{closers} rise to let it out",
            "In `auto`, after `detector_verdict_s` of obstruction, unless a train or a lock holds them.",
            Part.DETECTOR,
        ),
    )
    STAY_CLOSED = "stay-closed", _doing("the road does not open by itself", "`raise` still opens it.")
    OPEN_WITHOUT_TRAIN = (
        "open-without-train",
        _doing(
            "an automatic closure ends when its cause goes",
            "Without this it waits for a train or for `raise`.",
        ),
    )
    REFUSE_LOWER = "refuse-lower", _doing("{lower} is refused", "So is `local lower`.", Part.CLOSERS)
    APPROACH_LOCK = (
        "approach-lock",
        _doing(
            "an aspect put back in front of a train locks the road closed",
            "For `release_s`, or until the train has passed clear.",
            Part.PROTECTION,
        ),
    )
    STOP_TRAINS = (
        "stop-trains",
        _doing(
            "no {aspect} shows",
            "On the row's `approach`, or else on all.",
            Part.PROTECTION,
        ),
    )
    SHOW_REDS = (
        "show-reds",
        _doing("the reds show", "At once, with no amber. The barriers go on as they were."),
    )
    PEDESTRIAN_RED = (
        "pedestrian-red",
        _doing("the pedestrian signals show red", "They always do with the road's reds.", Part.PEDESTRIANS),
    )
    SILENCE = "silence", _doing("the sounders are silent", "It outranks `sound`.", Part.SOUNDERS)
    SOUND = (
        "sound",
        _doing(
            "the sounders sound",
            "They always do from the first light until the road is closed.",
            Part.SOUNDERS,
        ),
    )
    FAST_WARBLE = "fast-warble", _doing("the sounders warble faster", needs=Part.SOUNDERS)
    SHOW_SIGN = "show-sign", _doing("the second-train sign is lit", needs=Part.SIGN)
    SHOW_YELLOW = (
        "show-yellow",
        _doing("the yellow lamps show", "On the row's `approach`, or else on all.", Part.YELLOWS),
    )
    FAILED_LAMP = "failed-lamp", _doing("the failure lamp is lit", needs=Part.FAILED_LAMP)
    ALARM_APPROACHING = _alarm("approaching")
    ALARM_DISLOCATED = _alarm("dislocated")
    ALARM_EQUIPMENT = _alarm("equipment")
    ALARM_LONG_CLOSURE = _alarm("long-closure")
    ALARM_MAINS_FAILED = _alarm("mains-failed")
    ALARM_OBSTRUCTION = _alarm("obstruction")
    ALARM_REDS_FAILED = _alarm("reds-failed")
    ALARM_SLOW = _alarm("slow")


class Term(NamedTuple):
    """A condition or an event as a row uses it. `not-` before a condition turns it round."""

    word: Condition | Event
    negated: bool = False

    def __str__(self) -> str:
        return "not-" * self.negated + self.word


CONDITIONS = {
    str(term): term
    for word in Condition
    for term in (Term(word), Term(word, negated=True))
    if word.meaning.otherwise or not term.negated
}
TERMS = CONDITIONS | {word.value: Term(word) for word in Event}
ACTIONS = {word.value: word for word in Action}
