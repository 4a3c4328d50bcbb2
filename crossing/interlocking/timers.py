"""The core's timers."""

from enum import StrEnum, auto
from typing import NamedTuple


class Timing(StrEnum):
    AMBER = auto()
    WARNING = auto()
    # The detector's two verdicts.
    CLEAR = auto()
    OBSTRUCTED = auto()
    # The release time: of one approach's lock, of them all after a restart, and of `reset`.
    LOCK = auto()
    RESTART = auto()
    RESET = auto()
    # Of a line: a place that has cleared, a train that only a treadle has seen, and one that is leaving.
    REJOIN = auto()
    AWAITED = auto()
    DEPARTURE = auto()
    # A row's `after_s` and `for_s`.
    AFTER = auto()
    FOR = auto()


class Timer(NamedTuple):
    kind: Timing
    seconds: float
    # Which approach, line or posting it is for: by a label that no other of its kind has, and by its index.
    label: str = ""
    at: int = 0
    # For REJOIN: how many of the line's clearings it settles.
    clearings: int = 0

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.label}" if self.label else self.kind.value
