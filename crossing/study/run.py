"""One run: a site and SUMO side by side on one clock, each told what the other has done."""

from collections.abc import Callable, Sequence
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from attrs import define, field, frozen

from actors.messages import Service
from crossing.site import Site
from crossing.study.demand import STEP_S, on_step
from crossing.study.period import HOUR_S, Period
from crossing.study.railway import Railway, Way
from crossing.study.road import Road
from crossing.study.traffic import QUEUEING_M_S, STANDING_M_S, Traffic, Vehicles, journeys_s, running

TRACE_S = 5  # the queue is kept as its greatest length in each such span
OVERTIME_S = 2 * HOUR_S
_STAGE_S = 300


@frozen
class Task:
    """With no site, the road is always open: that shows what it would cost its traffic anyway."""

    site: Site | None
    trains: Sequence[tuple[float, Service]]
    road: Road
    vehicles: Vehicles
    period: Period
    seed: int


@define
class Outcome:
    journeys_s: dict[str, float] = field(factory=dict)
    closures: list[tuple[float, float]] = field(factory=list)
    train_delays_s: list[float] = field(factory=list)
    queue_m: list[float] = field(factory=list)  # by TRACE_S, on whichever side it was longest
    longest_queues_m: list[float] = field(factory=list)  # by side
    stood: set[str] = field(factory=set)
    breach_count: int = 0
    danger_count: int = 0
    breaches: list[dict[str, Any]] = field(factory=list)
    dangers: list[dict[str, Any]] = field(factory=list)
    overflowed: bool = False
    cleared: bool = False


def run(task: Task, progress: Callable[[float], None] = lambda share: None) -> Outcome:
    outcome = Outcome(longest_queues_m=[0.0] * len(task.road.streams))
    railway = Railway(task.site, task.trains, task.seed, task.period.start_s) if task.site else None
    with TemporaryDirectory(prefix="crossing-") as folder:
        with running(task.road, task.vehicles, task.seed, Path(folder)) as traffic:
            traffic.run_to(0)
            _run_out(task, traffic, railway, outcome, progress)
            outcome.overflowed, ended_s = traffic.overflowed, traffic.own_clock_s
        outcome.journeys_s = journeys_s(task.road, Path(folder), ended_s)
    if railway:
        railway.stop()
        outcome.closures, outcome.train_delays_s = railway.closures, railway.train_delays_s
        verdict = railway.auditor.finish().as_json()
        outcome.breach_count, outcome.breaches = verdict["breach_count"], verdict["breaches"]
        outcome.danger_count, outcome.dangers = verdict.get("danger_count", 0), verdict.get("dangers", [])
    progress(1.0)
    return outcome


def _run_out(
    task: Task, traffic: Traffic, railway: Railway | None, outcome: Outcome, progress: Callable[[float], None]
) -> None:
    """Through the period, and on until the last train and the last vehicle have gone."""
    length_s = task.period.length_s
    for now_s in range(0, length_s + OVERTIME_S, _STAGE_S):
        if now_s == length_s and not task.vehicles.generated:
            traffic.send_no_more()
        if now_s >= length_s and traffic.empty and (not railway or railway.finished):
            outcome.cleared = True
            return
        progress(min(now_s / length_s, 1.0))
        if railway:
            _run_stage(now_s, traffic, railway, outcome)
        else:
            traffic.run_to(now_s + _STAGE_S)
        traffic.refuse_endless_queues()


def _run_stage(start_s: int, traffic: Traffic, railway: Railway, outcome: Outcome) -> None:
    quiet_until_s = 0.0
    for span_s in range(start_s, start_s + _STAGE_S, TRACE_S):
        if span_s >= quiet_until_s and _stride_s(traffic, railway) == inf:
            quiet_until_s = railway.run_to_a_change(start_s + _STAGE_S)
        quiet = span_s + TRACE_S < quiet_until_s
        outcome.queue_m.append(0.0 if quiet else _run_span(span_s, traffic, railway, outcome))


def _run_span(start_s: int, traffic: Traffic, railway: Railway, outcome: Outcome) -> float:
    """Gives the longest queue in it. The railway leads, so that no change of the lights is strided over."""
    now_s, end_s, longest_m = float(start_s), start_s + TRACE_S, 0.0
    while now_s < end_s:
        changed_s = railway.run_to_a_change(min(now_s + _stride_s(traffic, railway), end_s))
        now_s = max(on_step(changed_s), now_s + STEP_S)
        railway.run_to(now_s)
        traffic.run_to(now_s)
        _exchange(now_s, traffic, railway, outcome)
        traffic.measure_queues()
        if any(traffic.queues_m):
            longest_m = max(longest_m, *traffic.queues_m)
            outcome.longest_queues_m = list(map(max, outcome.longest_queues_m, traffic.queues_m))
    return longest_m


def _stride_s(traffic: Traffic, railway: Railway) -> float:
    """How long SUMO may run unwatched. Looking costs as much as its own step does."""
    if railway.obstructed or traffic.just_stopped or (railway.way is not Way.OPEN and traffic.is_on_crossing):
        return STEP_S
    if railway.way is Way.OPEN:
        return 1.0 if traffic.can_block_back or any(traffic.queues_m) else inf
    return TRACE_S  # nobody can enter, and the queue only grows


def _exchange(now_s: float, traffic: Traffic, railway: Railway, outcome: Outcome) -> None:
    """Flowing traffic is no obstruction. A vehicle is one once it crawls, or meets a barrier or a train."""
    obstructed = False
    for name, speed_m_s in traffic.on_crossing().items():
        obstructed |= speed_m_s < QUEUEING_M_S or railway.way >= Way.BLOCKED
        if speed_m_s < STANDING_M_S:
            outcome.stood.add(name)
    railway.obstruct(obstructed)
    traffic.show(now_s, stop=railway.way is not Way.OPEN)
    traffic.bar_the_way_out(railway.way is Way.SHUT)
