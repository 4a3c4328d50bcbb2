"""Figures against time, in a bounded number of equal periods."""

import math

from attrs import define

MOST_PERIODS = 200


@define
class Period:
    count: int = 0
    total: float = 0.0
    least: float = math.inf
    most: float = -math.inf

    def merge(self, other: "Period") -> None:
        self.count += other.count
        self.total += other.total
        self.least, self.most = min(self.least, other.least), max(self.most, other.most)


class Series:
    """The periods double in length whenever there would be too many."""

    def __init__(self, period_s: float) -> None:
        self.period_s = period_s
        self.periods: dict[int, Period] = {}

    def reach(self, t: float) -> None:
        while t >= MOST_PERIODS * self.period_s:
            shorter, self.periods = self.periods, {}
            self.period_s *= 2
            for index, period in shorter.items():
                self.periods.setdefault(index // 2, Period()).merge(period)

    def add(self, t: float, value: float) -> None:
        self.reach(t)
        self.periods.setdefault(int(t // self.period_s), Period()).merge(Period(1, value, value, value))

    def add_span(self, start: float, end: float) -> None:
        """Give each period the seconds that it shares with this span."""
        self.reach(end)
        while start < end:
            stop = min(end, (start // self.period_s + 1) * self.period_s)
            self.add(start, stop - start)
            start = stop

    def overall(self) -> Period:
        whole = Period()
        for period in self.periods.values():
            whole.merge(period)
        return whole
