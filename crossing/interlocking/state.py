"""The core's state, and what it demands of the field."""

from enum import Enum, IntEnum, StrEnum, auto
from typing import NamedTuple

from attrs import evolve, frozen

from crossing.interlocking.trains.count import Count
from crossing.interlocking.trains.sighting import Sighting


class Mode(StrEnum):
    AUTO = auto()
    MANUAL = auto()
    LOCAL = auto()


class Phase(StrEnum):
    """Where the road sequence stands. The transitions are in `road.py`."""

    START = "waiting for reports"
    OPEN = "road open"
    PREPARING = "waiting for the picture or the junction"
    AMBER = "amber"
    WARNING = "reds, before the descent"
    LOWERING = "lowering, stage by stage"
    DOWN = "road closed"
    RELEASE = "letting an obstruction out"
    RISING = "opening, with the reds on"
    CLEARING = "opening, with the reds out"


DESCENT = frozenset({Phase.LOWERING, Phase.DOWN})
CLOSING = DESCENT | {Phase.PREPARING, Phase.AMBER, Phase.WARNING}
OPENING = frozenset({Phase.RISING, Phase.CLEARING})
REDS_DUE = DESCENT | {Phase.WARNING, Phase.RELEASE, Phase.RISING}


class Halt(StrEnum):
    """Why the barriers wait for a button. Someone may be on the crossing, so a restart keeps it."""

    NONE = ""
    STOP = "stop"
    OVERRUN = "overrun"


class Travel(IntEnum):
    """What the barriers have been doing in this closure."""

    IDLE = 0
    # They are told to rise. Those that a new closure catches rising go on up while its warning runs.
    LIFTING = 1
    DESCENDED = 2
    # A restart found them part way. Any that the field is lowering go on down while the warning runs again.
    COASTING = 3


class Closure(IntEnum):
    """What this closure waits for before it may end by itself."""

    # A button started it, so it waits for a train.
    BY_BUTTON = 0
    # It waits for a train too, unless a row says 'open-without-train'.
    BY_ITSELF = 1
    # It has had its train.
    SERVED = 2


class Lowered(IntEnum):
    """Who has asked for the barriers in this closure. Gates do not move until somebody has."""

    BY_NOBODY = 0
    BY_BUTTON = 1
    LOCALLY = 2


class Lock(IntEnum):
    FREE = 0
    # The signal shows proceed, or the indicator white, or it may do.
    SHOWN = 1
    # It has been put back in front of a train, and the release time is running.
    TIMING = 2


class Hold(IntEnum):
    """What keeps the road closed until `reset`, whatever the rows say."""

    NONE = 0
    # What was stored cannot be trusted.
    STORE = 1
    # The rows undo one another without end.
    ROWS = 2


class Standing(IntEnum):
    """Where one row stands."""

    IDLE = 0
    # Its `after_s` is running.
    WAITING = 1
    IN_FORCE = 2
    # It has been ended, and does not fire again until its condition has gone and come back.
    SPENT = 3


class Prompt(Enum):
    """A button or a timer that moves the road sequence once."""

    NONE = auto()
    LOWER = auto()
    RAISE = auto()
    AMBER_OVER = auto()
    WARNING_OVER = auto()
    OBSTRUCTED = auto()


@frozen(cache_hash=True)
class Approach:
    trains: Sighting = Sighting()
    overrun: bool = False
    route: bool = False
    plunger: bool = False
    # Its signal is told to show proceed, or its indicator white.
    cleared: bool = False
    lock: Lock = Lock.FREE
    # A train has come past the signal since it last cleared, so the lock is that train's.
    taken: bool = False
    # Since a restart, nobody knows what a driver on this approach may have been shown.
    in_doubt: bool = False


@frozen(cache_hash=True)
class Road:
    phase: Phase = Phase.START
    halt: Halt = Halt.NONE
    travel: Travel = Travel.IDLE
    closure: Closure = Closure.BY_BUTTON
    lowered: Lowered = Lowered.BY_NOBODY
    # Someone has pressed 'lower' against a row that says 'no-lowering', where the Order allows that.
    overridden: bool = False
    proved_clear: bool = False
    releases: int = 0

    @property
    def lifting(self) -> bool:
        return self.travel is Travel.LIFTING


@frozen(cache_hash=True)
class Core:
    # In the site file's order: each approach, each line's trains, and each posting of a row.
    approaches: tuple[Approach, ...]
    counts: tuple[Count, ...]
    rows: tuple[Standing, ...]
    mode: Mode = Mode.AUTO
    road: Road = Road()
    hold: Hold = Hold.NONE
    resetting: bool = False

    def with_approach(self, index: int, approach: Approach) -> "Core":
        return evolve(self, approaches=(*self.approaches[:index], approach, *self.approaches[index + 1 :]))

    def with_counts(self, counts: tuple[Count, ...]) -> "Core":
        return Core(self.approaches, counts, self.rows, self.mode, self.road, self.hold, self.resetting)

    def with_road(self, road: Road) -> "Core":
        return Core(self.approaches, self.counts, self.rows, self.mode, road, self.hold, self.resetting)


class Lights(StrEnum):
    DARK = auto()
    AMBER = auto()
    RED = auto()


class Drive(StrEnum):
    HOLD = auto()
    RAISE = auto()
    LOWER = auto()
    # Leave them as they are going.
    CARRY_ON = "carry-on"


class Demands(NamedTuple):
    lights: Lights
    pedestrian_red: bool
    sound: bool
    # For each stage of barriers.
    drives: tuple[Drive, ...]
    # For each approach: proceed, or white; and its yellow lamp.
    go: tuple[bool, ...]
    yellow: tuple[bool, ...]
    # The miniature lights.
    green: bool
    picture: bool
    scan: bool
    junction: bool
