"""Walks every case within the bound, in this process or in several, and gives the verdict."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from math import inf

from crossing.assurance.verify.cases import Bound, Case, rounds
from crossing.assurance.verify.pool import Pool
from crossing.assurance.verify.verdict import Verdict
from crossing.assurance.verify.walker import Finding, Walker
from crossing.site.model import Site

# Takes the cases done, the cases listed so far, and the states explored.
Progress = Callable[[int, int, int], None]
# The pairs have 5 to 30 times the states of the troubles alone, so past this they would take many minutes.
MOST_BEFORE_PAIRS = 150_000


def verify(
    site: Site,
    complications: int | None = None,
    most_states: float = inf,
    progress: Progress | None = None,
    *,
    faults: int = 1,
    processes: int = 1,
    pairs: bool = False,
) -> Verdict:
    """Walk every case within the bound, up to the first breach, or until `most_states` are explored.

    `complications` is the most troubles together, faults included; `cases.Bound` says what None gives.
    A site with many states gets the pairs of that bound only if `pairs` asks for them.
    Further processes are forked, so they too see any rule that the caller has replaced.
    """
    bound, findings, listed = Bound(complications, faults), list[Finding](), 0
    states, sizes = 0, dict[Case, int]()

    def go_on(under_way: int) -> bool:
        if progress:
            progress(len(findings), listed, states + under_way)
        return states + under_way < most_states

    with _uncollected(), closing(Pool(site, processes) if processes > 1 else _InProcess(site)) as runner:
        for number, every in enumerate(rounds(site, bound, sizes)):
            if number == 2 and states > MOST_BEFORE_PAIRS and not pairs:
                bound = bound._replace(pairs=False)
            cases = [case for case in every if bound.allows(site, case)]
            listed += len(cases)
            for case, finding in zip(cases, runner.findings(cases, go_on), strict=True):
                findings.append(finding)
                sizes[case] = finding.states
                states += finding.states
                if finding.counter_example or finding.unexplored:
                    return _verdict(site, bound, findings)
    return _verdict(site, bound, findings)


@contextmanager
def _uncollected() -> Iterator[None]:
    """A walk makes no garbage that needs collecting, and looking for some takes two fifths of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _verdict(site: Site, bound: Bound, findings: Sequence[Finding]) -> Verdict:
    return Verdict(
        site,
        bound,
        cases=len(findings),
        states=sum(finding.states for finding in findings),
        unexplored=findings[-1].unexplored,
        steps=sum(finding.steps for finding in findings),
        cpu_s=sum(finding.cpu_s for finding in findings),
        in_force=frozenset().union(*(finding.in_force for finding in findings)),
        counter_example=findings[-1].counter_example,
    )


class _InProcess:
    def __init__(self, site: Site) -> None:
        self._walker = Walker(site)

    def findings(self, cases: Sequence[Case], go_on: Callable[[int], bool]) -> Iterator[Finding]:
        return (self._walker.walk(case, go_on) for case in cases)

    def close(self) -> None:
        self._walker.close()
