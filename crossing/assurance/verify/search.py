"""Walks every case within the bound, in this process or in several, and gives the verdict."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import closing
from math import inf
from typing import Any, NamedTuple

from crossing.assurance.verify.cases import Bound, Case, rounds
from crossing.assurance.verify.model import Model
from crossing.assurance.verify.story import CounterExample, tell
from crossing.assurance.verify.verdict import Verdict
from crossing.assurance.verify.walk import Walk
from crossing.site.model import Site

# Takes the cases done, the cases listed so far, and the states explored.
Progress = Callable[[int, int, int], None]
_LOOK_EVERY_S = 0.25
# What the rules have answered is kept for the next case, until there is this much of it.
_MOST_MINDS = 120_000
# The pairs have 5 to 30 times the states of the troubles alone, so past this they would take many minutes.
MOST_BEFORE_PAIRS = 150_000
_shared: dict[str, Any] = {}


class Finding(NamedTuple):
    states: int
    unexplored: int
    steps: int
    cpu_s: float
    # The postings of rows that came into force.
    in_force: frozenset[int]
    counter_example: CounterExample | None


class Walker:
    """Walks one case after another. Those that extend the same smaller case share its walk."""

    def __init__(self, site: Site) -> None:
        self._site, self._model = site, Model(site)
        self._smaller: Walk | None = None

    def walk(self, case: Case, go_on: Callable[[int], bool]) -> Finding:
        began_s, collecting = time.process_time(), gc.isenabled()
        # Nothing made here is garbage until the model goes, so collecting would only read it all again.
        gc.disable()
        try:
            self._prepare(case[:-1], go_on)
            cut_short = self._smaller if self._smaller and self._smaller.unexplored else None
            walk = cut_short or Walk(self._model, case, self._smaller).run(go_on)
            example = self._shortest(walk) if walk.breach else None
        finally:
            if collecting:
                gc.enable()
        cpu_s = time.process_time() - began_s
        return Finding(
            walk.explored, walk.unexplored, walk.steps, cpu_s, self._model.rules.in_force(), example
        )

    def _prepare(self, smaller: Case, go_on: Callable[[int], bool]) -> None:
        held = len(self._smaller.parents) if self._smaller else 0
        if len(self._model.rules.outputs) > _MOST_MINDS + held:
            self._model, self._smaller = Model(self._site), None
            gc.collect()
        if not smaller:
            self._smaller = None
        elif not self._smaller or self._smaller.case != smaller or self._smaller.unexplored:
            self._smaller = Walk(self._model, smaller).run(lambda _: go_on(0))

    def _shortest(self, walk: Walk) -> CounterExample:
        """A walk from the start finds a shorter way than one from the smaller case's states."""
        return tell(Walk(self._model, walk.case).run(lambda _: True))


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
    runner = _InPool(site, processes) if processes > 1 else _InProcess(site)
    states, sizes = 0, dict[Case, int]()

    def go_on(under_way: int) -> bool:
        if progress:
            progress(len(findings), listed, states + under_way)
        return states + under_way < most_states

    with closing(runner):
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
        pass


class _InPool:
    """Findings come back in the cases' order, so the verdict is the same with any number of processes."""

    def __init__(self, site: Site, processes: int) -> None:
        context = multiprocessing.get_context("fork")
        self._wanted, self._under_way = context.RawValue("b", True), context.Value("q", 0)
        self._pool = ProcessPoolExecutor(
            processes, context, _start_worker, (site, self._wanted, self._under_way)
        )

    def findings(self, cases: Sequence[Case], go_on: Callable[[int], bool]) -> Iterator[Finding]:
        for future in [self._pool.submit(_walk_there, case) for case in cases]:
            while True:
                if not go_on(self._under_way.value):
                    self._wanted.value = False
                if wait([future], _LOOK_EVERY_S).done:
                    break
            finding = future.result()
            with self._under_way.get_lock():
                self._under_way.value -= finding.states
            yield finding

    def close(self) -> None:
        self._wanted.value = False
        self._pool.shutdown(cancel_futures=True)


def _start_worker(site: Site, wanted: Any, under_way: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and says so through `wanted`
    _shared.update(walker=Walker(site), wanted=wanted, under_way=under_way)
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _walk_there(case: Case) -> Finding:
    told = 0

    def go_on(explored: int) -> bool:
        nonlocal told
        with _shared["under_way"].get_lock():
            _shared["under_way"].value += explored - told
        told = explored
        return bool(_shared["wanted"].value)

    finding: Finding = _shared["walker"].walk(case, go_on)
    go_on(finding.states)
    return finding
