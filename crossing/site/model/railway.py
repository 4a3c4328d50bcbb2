"""The lines and their approaches."""

from typing import Literal

import attrs
from attrs import frozen

from crossing.site import forms
from crossing.site.option import option
from crossing.site.part import Part

M_S_PER_MPH = 0.44704
SINGLE_LINE = ("up", "down")


@frozen
class Approach:
    """One direction of travel. Distances are to the near edge of the road."""

    line: str = option(
        "Two approaches that name the same line are its two directions. Left out, it has a line of its own.",
        "",
        form=forms.NAME,
    )
    direction: Literal["up", "down"] | None = option("Left out, it is the `up` or `down` in its name.", None)
    treadles: bool = option("A treadle at strike-in reports each train, as well as the track.", False)
    outer_m: float | None = option(
        "Detection further out than strike-in, which keeps lowered barriers down.", None, 20, 50_000
    )
    strike_in_m: float = option("Where a train is first taken to be approaching.", low=20, high=50_000)
    inner_m: float = option(
        "Where the inner section starts, and the protecting signal or speed board stands.",
        low=10,
        high=10_000,
    )
    stop_board_m: float | None = option(
        "A board at which every train stops. It stands no further out than `inner_m`.", None, 1, 10_000
    )
    plunger_m: float | None = option("Where the plunger stands.", None, 1, 1000, needs=Part.PLUNGERS)
    platform_m: float | None = option(
        "Where a stopping train's front stands; beyond the road if negative.", None, -50_000, 50_000
    )
    passenger_mph: float = option("A passenger train's speed.", low=1, high=200)
    freight_mph: float = option("A freight train's speed.", low=1, high=200)

    @property
    def fastest_m_s(self) -> float:
        return max(self.passenger_mph, self.freight_mph) * M_S_PER_MPH


@frozen
class Railway:
    """The lines, and the simulated trains on them."""

    single_line: bool = option("Short for the approaches `up` and `down` on one line.", False)
    road_m: float = option("The road's width, which is the island section.", 10.0, 1, 200)
    exit_m: float = option(
        "The section beyond the road, on a line worked one way.", 200.0, 10, 10_000, needs=Part.ONE_WAY_LINE
    )
    train_length_m: float = option("A train's length, unless `train` gives one.", 100.0, 10, 5000)
    braking_m_s2: float = option("A train's braking rate.", 0.6, 0.05, 5)
    acceleration_m_s2: float = option("A train's acceleration.", 0.5, 0.05, 5)
    caution_mph: float = option(
        "The speed over the crossing of a train at caution.", 15.0, 1, 50, needs=Part.STOPS_TRAINS
    )
    caution_wait_s: float = option(
        "How long a driver who has stopped waits for a white light.", 30.0, 1, 600, needs=Part.DRIVERS_WAIT
    )
    # Each `[railway.NAME]` table, in the file's order.
    approaches: dict[str, Approach] = attrs.field(factory=dict, kw_only=True)
