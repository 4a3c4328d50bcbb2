"""A line as its trains find it. Distances are metres past the near edge of the road."""

from attrs import frozen


@frozen
class Section:
    track: str
    name: str
    from_m: float
    to_m: float


@frozen
class Way:
    """One direction of travel along a line: its sections in order, and what stands beside it."""

    approach: str
    sections: tuple[Section, ...]
    strike_in_m: float
    signal_m: float
    plunger_m: float | None
    signal: str
    indicator: str
    passenger_m_s: float
    freight_m_s: float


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
