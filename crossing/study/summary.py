"""A study as text for a terminal."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

from crossing.common.terminal import plain
from crossing.study.comparison import Comparison
from crossing.study.figures import FIGURES, Result
from crossing.study.period import HOUR_S, Period

MOST_FINDINGS = 5


def summary(comparison: Comparison) -> Iterator[str]:
    results, period = comparison.results, comparison.plan.period
    names = [plain(result.site.name) for result in results]
    rows = [["", *names]]
    for figure, (label, _, _) in FIGURES.items():
        shown = (result.shown(figure) for result in results)
        rows.append([label, *(f"{mean} ({span})" if span else mean for mean, span in shown)])
    rows += [[""] * len(rows[0]), ["Minutes closed in the hour from", *names]]
    for hour in range(comparison.hours):
        rows.append([period.clock(hour * HOUR_S), *(f"{it.minutes_closed(hour):.1f}" for it in results)])
    yield from wrap(plain(comparison.setting), 100)
    yield ""
    yield from _columns(rows)
    for result in results:
        if found := findings(result, period):
            yield f"\nAt {plain(result.site.name)}:"
            yield from (f"  {plain(': '.join(finding))}" for finding in found[:MOST_FINDINGS])
            if len(found) > MOST_FINDINGS:
                yield "  and more, which --json lists"
    for note in comparison.notes():
        yield f"\nNote: {plain(note)}."


def _columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "   ".join((label.ljust(first), *map(str.rjust, cells, widths))).rstrip()


def findings(result: Result, period: Period) -> list[tuple[str, str, str]]:
    """Each breach and danger: when, of what kind, and the audit's words."""
    return [
        (f"{period.clock(found['t'])}, seed {run.seed}", kind, found["text"])
        for run in result.runs
        for kind, found in (
            *((f"breach of {it['clause']}", it) for it in run.outcome.breaches),
            *((f"danger ({it['kind']})", it) for it in run.outcome.dangers),
        )
    ]
