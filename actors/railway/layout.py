"""A line as its trains find it. Distances are metres past the near edge of the road."""

from attrs import frozen


@frozen
class Stretch:
    """Where one section of one track lies."""

    track: str
    section: str
    from_m: float
    to_m: float


@frozen
class Way:
    """One direction of travel along a line: its sections in order, and what stands beside it.

    Against the traffic of a line worked one way there is a way too, with no approach and nothing beside it.
    """

    approach: str
    stretches: tuple[Stretch, ...]
    strike_in_m: float
    passenger_m_s: float
    freight_m_s: float
    # The signal, or else the speed board.
    signal_m: float = 0.0
    stop_board_m: float | None = None
    plunger_m: float | None = None
    platform_m: float | None = None
    signal: str = ""
    indicator: str = ""
    treadle: str = ""


@frozen
class Working:
    """How trains run and are driven."""

    road_m: float
    length_m: float
    braking_m_s2: float
    acceleration_m_s2: float
    caution_m_s: float
    caution_wait_s: float
    warning_s: float
    # Between one train leaving the line and another entering it the other way.
    turnaround_s: float
    # Someone on the spot closes the road, so a driver who finds it open waits for them.
    hand_worked: bool = False
