"""Road traffic: how much comes in each hour from each side, and the vehicles that SUMO is given."""

import math
from collections.abc import Iterator, Mapping, Sequence
from heapq import merge
from pathlib import Path
from random import Random
from xml.sax.saxutils import quoteattr

from attrs import frozen

from crossing.common.errors import InputError
from crossing.study.period import HOUR_S, Period
from crossing.study.road import Road

STEP_S = 0.5
# One kind of car, with no dawdling and no spread of speeds, so that on an open road it loses no time.
CAR_M, GAP_M, REACTION_S, ACCELERATION_M_S2 = 5.0, 2.5, 1.4, 2.6
SPACING_M = CAR_M + GAP_M
# Where only the crossing can delay anyone, this car goes first and shows how long a journey should take.
SCOUT, _SCOUT_AHEAD_S = "scout", 30
_CAR = (
    f'length="{CAR_M}" minGap="{GAP_M}" tau="{REACTION_S}" accel="{ACCELERATION_M_S2}" sigma="0" speedDev="0"'
)


@frozen
class Demand:
    """`by_hour` gives, for hours of the day, the vehicles that come from the Y side and from the Z side."""

    by_hour: Mapping[int, tuple[float, float]]
    description: str
    steady: bool = False
    careless_share: float = 0.0


def lead_in_s(road: Road) -> int:
    """How long before the study starts the first vehicles set out, to be at the crossing when it does."""
    return math.ceil(max(stream.drive_s for stream in road.streams)) + _SCOUT_AHEAD_S


def write_routes(path: Path, road: Road, demand: Demand, period: Period, seed: int) -> None:
    if len(road.streams) > 2:
        names = ", ".join(stream.name for stream in road.streams)
        raise InputError(f"more than two roads lead into that junction ({names}); give --routes of your own")
    hours = [demand.by_hour[(period.first_hour + hour) % 24] for hour in range(period.hours)]
    if len(road.streams) == 1:
        hours = [(y + z, 0.0) for y, z in hours]
    lines = [
        f'<routes><vType id="careful" {_CAR}/><vType id="careless" {_CAR} jmIgnoreKeepClearTime="0"/>',
        *(
            f'<route id="{side}" edges={quoteattr(" ".join(stream.route))}/>'
            for side, stream in enumerate(road.streams)
        ),
    ]
    if not road.has_other_delays:
        lines.append(_vehicle(SCOUT, "careful", 0, 0))
    flows = [
        _flow(road, side, [hour[side] for hour in hours], demand, seed) for side in range(len(road.streams))
    ]
    lines += (vehicle for _, vehicle in merge(*flows))
    path.write_text("\n".join((*lines, "</routes>")), encoding="utf-8")


def _flow(
    road: Road, side: int, per_hour: Sequence[float], demand: Demand, seed: int
) -> Iterator[tuple[float, str]]:
    stream, drivers = road.streams[side], Random(f"drivers {side} {seed}")
    times = None if demand.steady else Random(f"arrivals {side} {seed}")
    # Closer than this, a car would have to brake for the one ahead, and the crossing would get the blame.
    headway_s = on_step(REACTION_S + SPACING_M * stream.drive_s / stream.length_m)
    early_s, leaves_s = lead_in_s(road) - stream.drive_s, -math.inf
    for number, due_s in enumerate(arrivals(per_hour, times)):
        leaves_s = max(on_step(due_s + early_s), leaves_s + headway_s)
        kind = "careless" if drivers.random() < demand.careless_share else "careful"
        yield leaves_s, _vehicle(f"{side}.{number}", kind, side, leaves_s)


def _vehicle(name: str, kind: str, side: int, leaves_s: float) -> str:
    return (
        f'<vehicle id="{name}" type="{kind}" route="{side}" depart="{leaves_s}" '
        'departSpeed="desired" departLane="best"/>'
    )


def on_step(seconds: float) -> float:
    return math.ceil(seconds / STEP_S) * STEP_S


def arrivals(per_hour: Sequence[float], random: Random | None) -> Iterator[float]:
    """A Poisson stream whose rate changes on the hour, or with no `random` an evenly spaced one."""
    next_at = random.expovariate(1) if random else 0.5  # counted in vehicles from the start of the hour
    for hour, count in enumerate(per_hour):
        while next_at < count:
            yield (hour + next_at / count) * HOUR_S
            next_at += random.expovariate(1) if random else 1
        next_at -= count
