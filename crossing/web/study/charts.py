"""The study's charts. All run along the time of day, and the sites share their scales."""

import math

from crossing.study.comparison import Comparison
from crossing.study.figures import Run
from crossing.study.period import HOUR_S, Period
from crossing.study.run import TRACE_S
from crossing.web.report.drawing import Drawing, round_step

COLOURS = 6
_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 900, 42, 884, 22, 22
_MOST_COLUMNS = 720


class _DayChart:
    """Axes for so many hours of a study, from its hour `first`."""

    def __init__(
        self, drawing: Drawing, period: Period, first: int, hours: int, most: float, unit: str
    ) -> None:
        self.drawing, self.base = drawing, drawing.height - _BELOW
        self._from_s, self._span_s = first * HOUR_S, hours * HOUR_S
        step = round_step(max(most, 4), 4)
        lines = max(1, math.ceil(most / step))
        self._most = lines * step
        drawing.text("quiet", 0, 10, unit)
        for line in range(lines + 1):
            y = self.base - self.height(line * step)
            drawing.line("grid" if line else "axis", _LEFT, y, _RIGHT - _LEFT, 0)
            drawing.text("end", _LEFT - 6, y + 4, f"{line * step:,g}")
        every_s = 600 if hours <= 2 else HOUR_S * math.ceil(hours / 13)
        for at_s in range(self._from_s, self._from_s + self._span_s + 1, every_s):
            drawing.line("axis", self.x(at_s), self.base, 0, 4)
            drawing.text("middle", self.x(at_s), self.base + 16, period.clock(at_s))

    def x(self, at_s: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(max((at_s - self._from_s) / self._span_s, 0), 1)

    def height(self, value: float) -> float:
        return (self.base - _TOP) * min(value / self._most, 1)

    def column(self, style: str, from_s: float, to_s: float, value: float, tip: str = "") -> None:
        if value > 0 and (width := self.x(to_s) - self.x(from_s)) > 0:
            height = self.height(value)
            self.drawing.rect(style, self.x(from_s), self.base - height, max(width, 0.6), height, tip)


def minutes_closed(comparison: Comparison) -> Drawing:
    results, hours, unit = comparison.results, comparison.hours, "minutes closed in each hour"
    minutes = [[result.minutes_closed(hour) for hour in range(hours)] for result in results]
    drawing = Drawing(_WIDTH, 180, f"{unit.capitalize()}, for each site")
    chart = _DayChart(drawing, comparison.plan.period, 0, hours, max(map(max, minutes)), unit)
    width_s = 0.8 * HOUR_S / len(results)
    for index, result in enumerate(results):
        for hour, value in enumerate(minutes[index]):
            from_s = (hour + 0.1) * HOUR_S + index * width_s
            tip = f"{result.site.title}: {value:.1f} minutes"
            chart.column(f"site-{index % COLOURS}", from_s, from_s + width_s, value, tip)
    return drawing


def worst_hour(comparison: Comparison) -> int:
    """The hour with the longest queue at any site, on the first seed."""
    traces = (result.runs[0].outcome.queue_m for result in comparison.results)
    _, index = max((length_m, -index) for trace in traces for index, length_m in enumerate(trace))
    return min(-index * TRACE_S // HOUR_S, comparison.hours - 1)


def queues(comparison: Comparison, first: int, hours: int) -> list[Drawing]:
    """For each site, the queue against the closures, on the first seed."""
    period, start, end = (
        comparison.plan.period,
        first * HOUR_S // TRACE_S,
        (first + hours) * HOUR_S // TRACE_S,
    )
    runs = [result.runs[0] for result in comparison.results]
    most_m = max(max(run.outcome.queue_m[start:end], default=0) for run in runs)
    drawings = []
    for index, (result, run) in enumerate(zip(comparison.results, runs, strict=True)):
        drawings.append(Drawing(_WIDTH, 150, f"The queue and the closures at {result.site.title}"))
        chart = _DayChart(drawings[-1], period, first, hours, most_m, "queue, m")
        _draw_run(chart, run, period, range(start, end, math.ceil((end - start) / _MOST_COLUMNS)), index)
    return drawings


def _draw_run(chart: _DayChart, run: Run, period: Period, spans: range, site: int) -> None:
    for from_s, to_s in run.outcome.closures:
        tip = f"{period.clock(from_s)}: closed for {to_s - from_s:,.0f} s"
        chart.column("closure", from_s, to_s, math.inf, tip)
    for span in spans:
        length_m = max(run.outcome.queue_m[span : span + spans.step], default=0)
        chart.column(f"queue site-{site % COLOURS}", span * TRACE_S, (span + spans.step) * TRACE_S, length_m)
