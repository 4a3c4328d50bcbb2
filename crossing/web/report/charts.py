"""The report's charts of closure times, minutes closed and barriers' travel."""

import math
from collections import Counter

from attrs import frozen

from crossing.audit import Verdict
from crossing.record.spread import Spread
from crossing.site.devices import devices
from crossing.site.model import Limit
from crossing.web.report.drawing import FULL, HALF, Drawing, Plot, round_step
from crossing.web.report.series import Period, Series
from crossing.web.report.survey import HOUR_S, Survey


def warning_marks(verdict: Verdict) -> list[tuple[float, str]]:
    marks = [(aim.within_s, f"{aim.share:.0%} by {aim.within_s:g} s") for aim in verdict.targets]
    if (limit := verdict.site.limits.warning_s) and limit.min is not None:
        marks.insert(0, (limit.min, f"at least {limit.min:g} s"))
    return marks


def histogram(spread: Spread, marks: list[tuple[float, str]], noun: str) -> Drawing | None:
    if not spread.count:
        return None
    # One very long closure must not squeeze all the others into a single bar.
    span_s = max(min(spread.worst, 2 * spread.quantile(0.95)), *(at * 1.25 for at, _ in marks), 10)
    step_s = round_step(span_s, 40)
    last = int(span_s // step_s) + 1
    counts: Counter[int] = Counter()
    for seconds, count in spread.counts.items():
        counts[min(int(seconds // step_s), last)] += count
    drawing = Drawing(HALF, 230, f"Number of {noun} by time taken; the median is {spread.quantile(0.5):g} s")
    beyond = f" (the pale bar is all over {last * step_s:g})" if counts[last] else ""
    plot = Plot(drawing, ((last + 1) * step_s, "seconds" + beyond), (max(counts.values()), noun), whole=True)
    for index, count in counts.items():
        start = index * step_s
        within = f"over {start:g}" if index == last else f"{start:g} to {start + step_s:g}"
        plot.bar(
            start, start + step_s, count, f"{within} s: {count:,}", "bar pale" if index == last else "bar"
        )
    for row, (at, label) in enumerate(marks):
        y = plot.TOP - 12 * (row % 2)
        drawing.line("mark", plot.x(at), y, 0, plot.base - y)
        drawing.text("middle marked", plot.x(at), y - 3, label)
    return drawing


def _time_axis(duration_s: float) -> tuple[float, tuple[float, str]]:
    """The seconds in a unit that suits a record's length, and the axis in that unit."""
    unit_s, unit = (86400, "days") if duration_s > 96 * HOUR_S else (HOUR_S, "hours")
    if duration_s < HOUR_S:
        unit_s, unit = 60, "minutes"
    return unit_s, (max(duration_s, 1) / unit_s, f"{unit} into the record")


def minutes_closed(closed_s: Series, duration_s: float) -> Drawing | None:
    if not closed_s.periods:
        return None
    closed_s.reach(duration_s)
    period_s = closed_s.period_s
    unit_s, axis = _time_axis(math.ceil(duration_s / period_s) * period_s)
    minutes = {}
    for index, period in closed_s.periods.items():
        covered_h = max(1.0, min(period_s, duration_s - index * period_s) / HOUR_S)
        minutes[index] = period.total / 60 / covered_h
    name = "minutes closed in each hour"
    if period_s > HOUR_S:
        name = f"minutes closed per hour, averaged over {period_s / HOUR_S:g} hours"
    plot = Plot(Drawing(FULL, 190, name), axis, (max(minutes.values()), name))
    for index, value in minutes.items():
        plot.bar(index * period_s / unit_s, (index + 1) * period_s / unit_s, value, f"{value:.1f} minutes")
    return plot.drawing


def by_hour_of_day(closed_s: list[float], duration_s: float) -> Drawing | None:
    days = duration_s / (24 * HOUR_S)
    if days < 2 or not any(closed_s):
        return None
    minutes = [seconds / 60 / days for seconds in closed_s]
    name = "minutes closed, on an average day"
    plot = Plot(Drawing(FULL, 190, name), (24, "hour of the day"), (max(minutes), name))
    for hour, value in enumerate(minutes):
        if value:
            plot.bar(hour, hour + 1, value, f"{hour:02}:00: {value:.1f} minutes")
    return plot.drawing


@frozen
class Travel:
    barrier: str
    direction: str
    overall: Period
    drawing: Drawing


def travel_times(survey: Survey) -> list[Travel]:
    site, found = survey.verdict.site, []
    # One scale for all, so that a slow barrier stands out from its neighbours.
    worst_s = max((series.overall().most for series in survey.travel_s.values()), default=0)
    most_s = max(min(worst_s, 4 * site.settings.slow_s), site.limits.descent_s.max or 0) * 1.1
    for barrier in devices(site).of("barrier"):
        for direction, limit in (("lowering", site.limits.descent_s), ("raising", site.limits.rise_s)):
            if series := survey.travel_s.get((barrier, direction)):
                drawing = Drawing(HALF, 140, f"Seconds that {barrier} took {direction}, over the record")
                _draw_travel(drawing, series, limit, most_s, survey.verdict.duration_s)
                found.append(Travel(barrier, direction, series.overall(), drawing))
    return found


def _draw_travel(
    drawing: Drawing, series: Series, limit: Limit | None, most_s: float, duration_s: float
) -> None:
    unit_s, axis = _time_axis(duration_s)
    plot = Plot(drawing, axis, (most_s, "seconds"))
    if limit:
        top, bottom = plot.y(limit.max or math.inf), plot.y(limit.min or 0)
        drawing.rect("window", plot.LEFT, top, plot.right - plot.LEFT, bottom - top)
    for index, period in series.periods.items():
        x = plot.x((index + 0.5) * series.period_s / unit_s)
        if period.most - period.least > 0.05:
            drawing.line("range", x, plot.y(period.most), 0, plot.y(period.least) - plot.y(period.most))
        drawing.rect("bar", x - 1.5, plot.y(period.total / period.count) - 1.5, 3, 3)
