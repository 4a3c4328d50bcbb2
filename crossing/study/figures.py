"""A run's figures, and several seeds' figures as a mean and a range."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from attrs import frozen

from crossing.site import Site
from crossing.study.demand import SCOUT
from crossing.study.period import HOUR_S, Period
from crossing.study.run import Outcome

# In the order of the table: each figure's name in JSON, its label, and how it is shown.
FIGURES = {
    "trains": ("Trains", 1, 0),
    "vehicles": ("Road vehicles", 1, 0),
    "closures": ("Closures", 1, 0),
    "closed_s": ("Road closed, minutes", 60, 1),
    "worst_hour_closed_s": ("In the worst hour, minutes", 60, 1),
    "longest_closure_s": ("Longest closure, s", 1, 0),
    "mean_delay_s": ("Mean delay to a vehicle, s", 1, 1),
    "p95_delay_s": ("95th-percentile delay, s", 1, 1),
    "total_delay_s": ("All delay, vehicle-hours", HOUR_S, 1),
    "longest_queue_m": ("Longest queue, m", 1, 0),
    "stood_on_crossing": ("Vehicles that stood on the crossing", 1, 0),
    "mean_train_delay_s": ("Mean delay to a train, s", 1, 1),
    "longest_train_delay_s": ("Longest delay to a train, s", 1, 1),
    "breaches": ("Breaches of the Order", 1, 0),
    "dangers": ("Dangers", 1, 0),
}


@frozen
class Run:
    seed: int
    outcome: Outcome
    figures: Mapping[str, float]
    closed_s_by_hour: Sequence[float]
    unmatched: int = 0  # vehicles with no journey on the open road to compare theirs with


def measure(seed: int, outcome: Outcome, open_road_s: Mapping[str, float] | None) -> Run:
    """`open_road_s` has each vehicle's journey if the crossing never closes. By default, the scout's."""
    journeys_s = dict(outcome.journeys_s)
    if open_road_s is None:
        open_road_s = dict.fromkeys(outcome.journeys_s, journeys_s.pop(SCOUT))
    delays_s = sorted(
        took_s - open_road_s[name] for name, took_s in journeys_s.items() if name in open_road_s
    )
    closures_s = [end_s - start_s for start_s, end_s in outcome.closures]
    by_hour, trains_s = closed_s_by_hour(outcome.closures), outcome.train_delays_s
    figures = {
        "trains": len(trains_s),
        "vehicles": len(delays_s),
        "closures": len(closures_s),
        "closed_s": sum(closures_s),
        "worst_hour_closed_s": max(by_hour, default=0.0),
        "longest_closure_s": max(closures_s, default=0.0),
        "mean_delay_s": fmean(delays_s or [0.0]),
        "p95_delay_s": delays_s[math.ceil(0.95 * len(delays_s)) - 1] if delays_s else 0.0,
        "total_delay_s": sum(delays_s),
        "longest_queue_m": max(outcome.longest_queues_m),
        "stood_on_crossing": len(outcome.stood),
        "mean_train_delay_s": fmean(trains_s or [0.0]),
        "longest_train_delay_s": max(trains_s, default=0.0),
        "breaches": outcome.breach_count,
        "dangers": outcome.danger_count,
    }
    rounded = {name: round(value, 2) for name, value in figures.items()}
    return Run(seed, outcome, rounded, by_hour, len(journeys_s) - len(delays_s))


def closed_s_by_hour(closures: Sequence[tuple[float, float]]) -> list[float]:
    hours = [0.0] * (math.ceil(closures[-1][1] / HOUR_S) if closures else 0)
    for start_s, end_s in closures:
        for hour in range(int(start_s // HOUR_S), math.ceil(end_s / HOUR_S)):
            hours[hour] += min(end_s, (hour + 1) * HOUR_S) - max(start_s, hour * HOUR_S)
    return hours


@frozen
class Result:
    """One site, with a run for each seed."""

    site: Site
    runs: Sequence[Run]

    def mean(self, figure: str) -> float:
        least, most = self.span(figure)
        return least if least == most else round(fmean(run.figures[figure] for run in self.runs), 2)

    def span(self, figure: str) -> tuple[float, float]:
        values = [run.figures[figure] for run in self.runs]
        return min(values), max(values)

    def shown(self, figure: str) -> tuple[str, str]:
        """The mean, and the range if the seeds differ."""
        _, unit, places = FIGURES[figure]
        least, most = (f"{value / unit:z,.{places}f}" for value in self.span(figure))
        if least == most:
            return least, ""
        mean = self.mean(figure) / unit
        return f"{mean:z,.{max(places, 1 if mean < 10 else 0)}f}", f"{least} to {most}"

    def minutes_closed(self, hour: int) -> float:
        return fmean(sum(run.closed_s_by_hour[hour : hour + 1]) for run in self.runs) / 60

    def as_json(self, period: Period, hours: int, sides: Sequence[str]) -> dict[str, Any]:
        return {
            **{figure: self.mean(figure) for figure in FIGURES},
            "range": {figure: list(self.span(figure)) for figure in FIGURES},
            "closed_by_hour": [
                {"hour": period.clock(hour * HOUR_S), "minutes": round(self.minutes_closed(hour), 2)}
                for hour in range(hours)
            ],
            "runs": [
                {
                    "seed": run.seed,
                    **run.figures,
                    "longest_queue_m_by_side": {
                        side: round(length_m, 2)
                        for side, length_m in zip(sides, run.outcome.longest_queues_m, strict=True)
                    },
                    "breaches_found": run.outcome.breaches,
                    "dangers_found": run.outcome.dangers,
                    "cleared": run.outcome.cleared,
                }
                for run in self.runs
            ],
        }
