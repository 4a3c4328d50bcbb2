"""What has been proved. The core and the guard know nothing else of the field."""

from enum import StrEnum, auto

from attrs import frozen


class Aspect(StrEnum):
    STOP = auto()
    GO = auto()
    # Its signal or indicator is silent.
    UNKNOWN = auto()


class Treadle(StrEnum):
    IDLE = auto()
    OPERATED = auto()
    UNKNOWN = auto()


class Supply(StrEnum):
    MAINS = auto()
    STANDBY = auto()
    DEAD = auto()
    UNKNOWN = auto()


class Cctv(StrEnum):
    OFF = auto()
    SHOWING = auto()
    FAILED = auto()


class Verdict(StrEnum):
    IDLE = auto()
    CLEAR = auto()
    OBSTRUCTED = auto()
    FAILED = auto()


@frozen(cache_hash=True)
class Lineside:
    """One approach. `occupied` is None while its track is silent."""

    occupied: frozenset[str] | None = frozenset()
    aspect: Aspect = Aspect.STOP
    treadle: Treadle = Treadle.IDLE


@frozen(cache_hash=True)
class Facts:
    """The defaults are those of a healthy crossing with the road open. A silent device proves nothing.

    Gates count as barriers here. A site with neither is always raised, and never lowered.
    """

    # In the site file's order.
    approaches: tuple[Lineside, ...]
    # Every device has been heard from, or given up on, since the link to the field came up.
    complete: bool = True
    # True of every barrier.
    raised: bool = True
    past_reds_off: bool = True
    left_raised: bool = False
    lowered: bool = False
    in_line: bool = True
    # How many stages are lowered, counting from the first until one is not.
    stages_lowered: int = 0
    # Some barrier says that it is not raised.
    drooping: bool = False
    # Every road signal and miniature light shows a red; at least one road signal does.
    reds_proved: bool = False
    reds_showing: bool = False
    # The road signals known to have lost both reds.
    reds_failed: frozenset[str] = frozenset()
    light_silent: bool = False
    power: Supply = Supply.MAINS
    # Nothing says that the road's warnings are without power.
    lit: bool = True
    picture: Cctv = Cctv.OFF
    detector: Verdict = Verdict.IDLE
    junction_answered: bool = False
    key_on: bool = False
    daylight: bool = True
    quiet_hours: bool = False

    @property
    def powered(self) -> bool:
        return self.power is Supply.MAINS or self.power is Supply.STANDBY
