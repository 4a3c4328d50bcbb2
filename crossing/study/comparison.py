"""A whole study: every site under the same trains and the same road traffic, for each seed."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from attrs import frozen

from actors.messages import Booking, Service
from crossing.site import Site
from crossing.study import sumo
from crossing.study.demand import Demand, lead_in_s, write_routes
from crossing.study.figures import Result, measure
from crossing.study.period import HOUR_S, Period
from crossing.study.pool import run_all
from crossing.study.road import Road
from crossing.study.run import OVERTIME_S, Task
from crossing.study.traffic import Vehicles


@frozen
class Plan:
    """`traffic` is a demand, or the user's own route files."""

    sites: Sequence[Site]
    trains: Sequence[Booking]
    road: Road
    traffic: Demand | tuple[Path, ...]
    period: Period
    seeds: Sequence[int]

    @property
    def trains_in_period(self) -> list[tuple[float, Service]]:
        """In order, on the study's clock."""
        trains = ((self.period.into_s(it.time_s), it.service) for it in self.trains)
        return sorted((it for it in trains if it[0] < self.period.length_s), key=lambda train: train[0])

    @property
    def traffic_description(self) -> str:
        if isinstance(self.traffic, Demand):
            return self.traffic.description + (", evenly spaced" if self.traffic.steady else "")
        return "the vehicles of " + ", ".join(file.name for file in self.traffic)


@frozen
class Comparison:
    plan: Plan
    results: Sequence[Result]

    @property
    def hours(self) -> int:
        """Those of the period, and any into which a closure ran on."""
        runs = (run for result in self.results for run in result.runs)
        return max(self.plan.period.hours, *(len(run.closed_s_by_hour) for run in runs))

    @property
    def sound(self) -> bool:
        runs = (run for result in self.results for run in result.runs)
        return all(run.outcome.cleared and not run.outcome.breach_count for run in runs)

    @property
    def setting(self) -> str:
        plan, seeds = self.plan, self.plan.seeds
        trains = len(plan.trains_in_period)
        return (
            f"{str(plan.period).capitalize()}: {trains:,} train{'s' * (trains != 1)} and "
            f"{plan.traffic_description}, on {plan.road.description}. "
            + (f"Seed {seeds[0]}." if len(seeds) == 1 else f"The mean and range of {len(seeds)} seeds.")
        )

    def notes(self) -> Iterator[str]:
        plan, trains = self.plan, len(self.plan.trains_in_period)
        if left_out := len(plan.trains) - trains:
            yield f"{left_out:,} of the timetable's {len(plan.trains):,} trains fall outside these hours"
        for result in self.results:
            name, outcomes = result.site.name, [run.outcome for run in result.runs]
            if not all(outcome.cleared for outcome in outcomes):
                yield (
                    f"{name} had not cleared {OVERTIME_S // HOUR_S} hours after the end, when "
                    f"{result.span('trains')[0]:,.0f} of {trains:,} trains had passed: it costs more still"
                )
            if any(outcome.overflowed for outcome in outcomes):
                yield f"{name}'s queue ran off the end of the road; the rest is counted as standing cars"
            if unmatched := max(run.unmatched for run in result.runs):
                yield f"{unmatched:,} vehicles are left out at {name}: they cross only in the run with trains"
            if not isinstance(plan.traffic, Demand) and not result.span("vehicles")[1]:
                yield f"no vehicle of the route files went over {name} in these hours"

    def as_json(self) -> dict[str, Any]:
        plan, sides = self.plan, [stream.name for stream in self.plan.road.streams]
        return {
            "from": plan.period.clock(0),
            "hours": plan.period.hours,
            "road": plan.road.description,
            "traffic": plan.traffic_description,
            "seeds": list(plan.seeds),
            "sites": {it.site.name: it.as_json(plan.period, self.hours, sides) for it in self.results},
            "notes": list(self.notes()),
        }


def compare(plan: Plan, folder: Path, progress: Callable[[float], None] = lambda share: None) -> Comparison:
    """`folder` takes SUMO's files. Raises InputError if SUMO cannot run the plan."""
    vehicles = {seed: vehicles_for(plan, seed, folder) for seed in plan.seeds}
    sites: list[Site | None] = [*plan.sites, None] if plan.road.has_other_delays else [*plan.sites]
    keys = [(index, seed) for seed in plan.seeds for index in range(len(sites))]
    trains = plan.trains_in_period
    tasks = [Task(sites[index], trains, plan.road, vehicles[seed], plan.period, seed) for index, seed in keys]
    outcomes = dict(zip(keys, run_all(tasks, progress), strict=True))
    open_road_s = {seed: it.journeys_s for (index, seed), it in outcomes.items() if sites[index] is None}
    results = [
        Result(site, [measure(seed, outcomes[index, seed], open_road_s.get(seed)) for seed in plan.seeds])
        for index, site in enumerate(plan.sites)
    ]
    return Comparison(plan, results)


def vehicles_for(plan: Plan, seed: int, folder: Path) -> Vehicles:
    if isinstance(plan.traffic, Demand):
        write_routes(routes := folder / f"{seed}.rou.xml", plan.road, plan.traffic, plan.period, seed)
        return Vehicles((routes,), 0, lead_in_s(plan.road), generated=True)
    files = tuple(sumo.named_for_sumo(file, folder) for file in plan.traffic)
    return Vehicles(files, plan.period.start_s, plan.period.start_s, generated=False)
