"""The core's state, and what it demands of the field."""

from enum import Enum, IntEnum
from typing import NamedTuple

from attrs import frozen


class Phase(Enum):
    """Where the road sequence stands. The transitions are in `road.py`."""

    START = "waiting for reports"
    OPEN = "road open"
    PICTURE = "waiting for the picture"
    AMBER = "amber"
    WARNING = "reds, before the descent"
    NEARSIDE = "nearside barriers lowering"
    OFFSIDE = "offside barriers lowering"
    DOWN = "barriers down"
    RELEASE = "letting an obstruction out"
    RISING = "opening, with the reds on"
    CLEARING = "opening, with the reds out"

    # Enum's own hash is written in Python, and this is the hottest lookup in the rules.
    __hash__ = object.__hash__


DESCENT = frozenset({Phase.NEARSIDE, Phase.OFFSIDE, Phase.DOWN})
CLOSING = DESCENT | {Phase.PICTURE, Phase.AMBER, Phase.WARNING}
OPENING = frozenset({Phase.RISING, Phase.CLEARING})


class Stage(IntEnum):
    """The furthest that a train has been seen to come. It goes back only when the train has passed clear."""

    NONE = 0
    DISTANT = 1
    APPROACHING = 2
    INSIDE = 3
    ON_ROAD = 4


class Lock(IntEnum):
    FREE = 0
    # The signal shows proceed, or the indicator white, or it may do.
    SHOWN = 1
    # It has been put back in front of a train, and the release time is running.
    TIMING = 2


@frozen(cache_hash=True)
class Approach:
    stage: Stage = Stage.NONE
    lost: bool = False
    overrun: bool = False
    # On a single line, the sections that hold a train which has come from the other side.
    departing: frozenset[str] = frozenset()
    route: bool = False
    plunger: bool = False
    # Its signal is told to show proceed, or its indicator white.
    cleared: bool = False
    lock: Lock = Lock.FREE
    # Since a restart, nobody knows what a driver on this approach may have been shown.
    in_doubt: bool = False


@frozen(cache_hash=True)
class Road:
    phase: Phase = Phase.START
    # Why the barriers wait for a button: 'stop', 'overrun' or 'slow-to-rise'.
    halt: str = ""
    # The barriers are told to rise. Those that a new closure catches rising go on up while its warning runs.
    lifting: bool = False
    # The barriers have started down in this closure.
    descended: bool = False
    # A restart found them part way. Any that the field is lowering go on down while the warning runs again.
    coasting: bool = False
    # This closure has had its train, or needs none, so in `auto` it ends as soon as nothing holds it.
    self_raising: bool = False
    # Someone has pressed 'lower' during an overrun, where the Order allows that.
    overridden: bool = False
    # 'local lower' has been pressed in this closure, where only that can lower the barriers without reds.
    on_the_spot: bool = False
    proved_clear: bool = False
    releases: int = 0


@frozen(cache_hash=True)
class Core:
    mode: str = "auto"
    road: Road = Road()
    # Up, then down.
    lines: tuple[Approach, ...] = (Approach(), Approach())
    # What keeps the road closed until someone ends it: 'reds', 'power' or 'store'.
    holds: frozenset[str] = frozenset()
    resetting: bool = False

    @property
    def overrun(self) -> bool:
        return self.lines[0].overrun or self.lines[1].overrun

    def with_line(self, index: int, line: Approach) -> "Core":
        lines = (line, self.lines[1]) if index == 0 else (self.lines[0], line)
        return Core(self.mode, self.road, lines, self.holds, self.resetting)

    def with_road(self, road: Road) -> "Core":
        return Core(self.mode, road, self.lines, self.holds, self.resetting)


class Demands(NamedTuple):
    lights: str = "dark"
    sound: bool = False
    # 'raise', 'lower' or 'hold'; or 'carry-on', to leave them as they are going.
    nearside: str = "hold"
    offside: str = "hold"
    # Up, then down: proceed, or white.
    go: tuple[bool, ...] = (False, False)
    picture: bool = False
    scan: bool = False


class Cause(NamedTuple):
    """Why something is held, refused or alarmed. `words.py` has the words and paragraph for each code."""

    code: str
    subject: str = ""
