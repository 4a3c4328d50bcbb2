"""Why something is held, refused or alarmed. `words.py` has the words and the paragraph for each."""

from enum import StrEnum, auto
from typing import Any, NamedTuple

from crossing.site.vocabulary import Action


class Code(StrEnum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[Any]) -> str:
        return name.lower().replace("_", "-")

    # A row in force, whose own words say why.
    ROW = auto()

    # What holds the road.
    SIGNAL_CLEARED = auto()
    APPROACH_LOCKED = auto()
    RESTART_LOCKED = auto()
    TRAIN_INSIDE = auto()
    TRAIN_LOST = auto()
    WRONG_WAY = auto()
    TRACK_SILENT = auto()
    SIGNAL_SILENT = auto()
    STORE_HOLD = auto()
    ROWS_HOLD = auto()
    RESETTING = auto()
    STOP = auto()
    AFTER_OVERRUN = auto()
    WAITS_FOR_RAISE = auto()
    WAITS_FOR_GATES = auto()
    UNLIT = auto()

    # What holds a signal, an indicator or a miniature light.
    NO_ROUTE = auto()
    NOT_LOWERED = auto()
    NOT_CLOSED = auto()
    DISLOCATED = auto()
    NOT_PROVED_CLEAR = auto()
    LINE_OCCUPIED = auto()
    SINGLE_LINE_IN_USE = auto()
    NO_POWER = auto()
    LOCAL_MODE = auto()
    NO_TRAIN = auto()
    REDS_NOT_PROVED = auto()
    NO_MAINS = auto()
    NOT_LOWERING = auto()
    JUNCTION = auto()
    ASPECT_NOT_SHOWN = auto()
    CLEAR_TO_GO = auto()
    TRAIN_COMING = auto()
    NOT_OPEN = auto()
    TREADLE_DOUBTED = auto()

    # Refusals.
    NOT_HERE = auto()
    STARTING = auto()
    NOT_LOCAL = auto()
    GATES_ACROSS = auto()
    NO_KEY = auto()
    NO_PICTURE = auto()
    CLEAR_TOO_EARLY = auto()
    RESET_OCCUPIED = auto()
    OPPOSING_ROUTE = auto()

    # Alarms.
    FIELD_LOST = auto()
    GUARD_ACTED = auto()
    DEVICE_SILENT = auto()
    DEVICE_FAILED = auto()
    TROUBLE = auto()
    LAMP_FAILED = auto()
    DOUBLE_RED = auto()
    MAINS_FAILED = auto()
    REDS_FAILED = auto()
    BOOM_DISLOCATED = auto()
    SLOW_LOWERING = auto()
    SLOW_RAISING = auto()
    OVERRUN = auto()
    LONG_CLOSURE = auto()
    SHUT_IN = auto()
    NOT_RELEASED = auto()
    RELEASES_SPENT = auto()
    LONG_OBSTRUCTION = auto()

    # How far the sequence has got.
    OPEN = auto()
    PICTURE = auto()
    AMBER = auto()
    WARNING = auto()
    LOWERING = auto()
    RISING = auto()
    RELEASE = auto()


class Cause(NamedTuple):
    code: Code
    subject: str = ""
    # For a row: its number among the site's postings, and which of its actions matters here.
    posting: int | None = None
    action: Action | None = None
