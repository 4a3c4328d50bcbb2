"""What has been proved. The core and the guard know nothing else of the field."""

from attrs import frozen


@frozen(cache_hash=True)
class Lineside:
    """One approach. `occupied` is None while its track is silent."""

    occupied: frozenset[str] | None = frozenset()
    # Of its signal or indicator: 'stop', 'go', or 'unknown' while it is silent.
    aspect: str = "stop"


@frozen(cache_hash=True)
class Facts:
    """The defaults are those of a healthy crossing with the road open. A silent device proves nothing."""

    # Every device has been heard from, or given up on, since the link to the field came up.
    complete: bool = True
    # True of every barrier.
    raised: bool = True
    past_reds_off: bool = True
    left_raised: bool = False
    lowered: bool = False
    in_line: bool = True
    # True of both nearside barriers.
    nearside_lowered: bool = False
    # Some barrier says that it is not raised.
    drooping: bool = False
    # Every road light signal, or at least one, shows a red.
    reds_proved: bool = False
    reds_showing: bool = False
    # The road light signals known to have lost both reds.
    reds_failed: frozenset[str] = frozenset()
    light_silent: bool = False
    # 'mains', 'standby', 'dead' or 'unknown'.
    power: str = "mains"
    # 'off', 'showing' or 'failed'.
    picture: str = "off"
    # 'idle', 'clear', 'obstructed' or 'failed'.
    detector: str = "idle"
    # Up, then down.
    lines: tuple[Lineside, ...] = (Lineside(), Lineside())

    @property
    def powered(self) -> bool:
        return self.power in ("mains", "standby")
