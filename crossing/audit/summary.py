"""A verdict in words, for a terminal."""

from collections.abc import Iterable, Iterator

from crossing.audit.verdict import Breach, Danger, Explained, Verdict
from crossing.record.spread import Spread

MOST_EXPLAINED = 20


def duration(seconds: float) -> str:
    for unit, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 3 * size_s:
            return f"{seconds / size_s:.1f} {unit}"
    return f"{seconds:.1f} s"


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def listed(names: Iterable[str]) -> str:
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def cited(clause: str) -> str:
    return "no paragraph (assumed)" if clause == "assumed" else f"paragraph {clause}"


def when(found: Breach | Danger | Explained) -> str:
    return f"t={found.t:.2f}" + (f" ({found.time})" if found.time else "")


def finding(verdict: Verdict) -> str:
    """All that a reader must know, in one line."""
    found = counted(verdict.breach_count, "breach", "breaches") if verdict.breach_count else "No breach"
    if verdict.danger_count:
        found += " and " if verdict.breach_count else ", but "
        found += f"{counted(verdict.danger_count, 'danger')} ({', '.join(verdict.dangers_by_kind)})"
    found += f" in {duration(verdict.duration_s)} of record."
    if verdict.unproved:
        found += f" The record cannot show whether the trains were protected: {'; '.join(verdict.unproved)}."
    return found


def tally(verdict: Verdict) -> str:
    rules, unjudged = len(verdict.exercised), len(verdict.not_judged)
    tested = sum(1 for count in verdict.exercised.values() if count)
    return f"Rules: {tested} tested, {rules - tested - unjudged} did not arise, {unjudged} not judged."


def headline(verdict: Verdict) -> str:
    return f"{finding(verdict)} {tally(verdict)}"


def summary(verdict: Verdict) -> Iterator[str]:
    yield finding(verdict)
    yield f"{verdict.site.title}: {verdict.site.order}"
    if verdict.dangers:
        yield "\nDangers"
        yield from (
            f"  {when(x)}  {x.kind}: {x.text} [{x.cause or 'no cause shown'}]" for x in verdict.dangers
        )
        yield from _more(verdict.danger_count - len(verdict.dangers))
    if verdict.breaches:
        yield "\nBreaches"
        yield from (f"  {when(x)}  {cited(x.clause)}: {x.text}" for x in verdict.breaches)
        yield from _more(verdict.breach_count - len(verdict.breaches))
    if shown := verdict.explained[:MOST_EXPLAINED]:
        yield "\nExplained, so not breaches"
        yield from (f"  {when(x)}  {cited(x.clause)}: {x.text} [{x.cause}]" for x in shown)
        yield from _more(verdict.explained_count - len(shown))
    if verdict.not_judged:
        yield "\nNot judged"
        for rule, lacks in verdict.not_judged.items():
            yield f"  {rule}, {cited(verdict.clause_of[rule])}: the record has no {lacks} lines"
    yield f"\n{'':14}{'count':>8}{'shortest':>11}{'median':>11}{'95th':>11}{'longest':>11}"
    yield _figures("Closure time", verdict.closure_s)
    yield _figures("Warning time", verdict.warning_s)
    for target in verdict.targets:
        outcome = {True: "met", False: "MISSED", None: "not judged"}[target.met]
        yield f"Target {outcome}, {cited(target.clause)}: {target.text}"
    yield "\n" + headline(verdict)


def _more(count: int) -> list[str]:
    return [f"  and {count:,} more"] if count else []


def _figures(name: str, spread: Spread) -> str:
    figures = (spread.shortest, spread.quantile(0.5), spread.quantile(0.95), spread.worst)
    return f"{name:14}{spread.count:8,}" + "".join(
        f"{f'{x:.1f} s' if spread.count else '-':>11}" for x in figures
    )
