"""Shares cases among processes. Like cases go to the same one, which has most of their answers already."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from itertools import groupby
from multiprocessing.connection import Connection, wait
from typing import Any, cast

from crossing.assurance.verify.cases import Case
from crossing.assurance.verify.walker import Finding, Walker
from crossing.site.model import Site

_LOOK_EVERY_S = 0.25


class _Shares:
    """Each worker keeps to one run of cases. When none is left to begin, it takes half of the longest."""

    def __init__(self, cases: Sequence[Case]) -> None:
        runs = groupby(range(len(cases)), lambda number: cases[number][:-1])
        self._waiting = deque(deque(run) for _, run in runs)
        self._begun: dict[Connection, deque[int]] = {}

    def next_for(self, worker: Connection) -> int | None:
        if not self._begun.get(worker):
            self._begun[worker] = self._waiting.popleft() if self._waiting else self._half_of_the_longest()
        return self._begun[worker].popleft() if self._begun[worker] else None

    def _half_of_the_longest(self) -> deque[int]:
        longest = max(self._begun.values(), key=len, default=deque[int]())
        return deque(reversed([longest.pop() for _ in range((len(longest) + 1) // 2)]))


class Pool:
    """Findings come back in the cases' order, so the verdict is the same with any number of processes."""

    def __init__(self, site: Site, processes: int) -> None:
        context = multiprocessing.get_context("fork")
        self._wanted, self._under_way = context.RawValue("b", True), context.Value("q", 0)
        self._workers = {}
        for _ in range(processes):
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(site, theirs, self._wanted, self._under_way))
            process.start()
            theirs.close()
            self._workers[ours] = process

    def findings(self, cases: Sequence[Case], go_on: Callable[[int], bool]) -> Iterator[Finding]:
        try:
            yield from self._findings(cases, go_on)
        except (EOFError, ConnectionError) as error:
            raise BrokenExecutor from error

    def _findings(self, cases: Sequence[Case], go_on: Callable[[int], bool]) -> Iterator[Finding]:
        shares, busy, found = _Shares(cases), dict[Connection, int](), dict[int, Finding]()
        for number in range(len(cases)):
            while number not in found:
                if not go_on(self._under_way.value):
                    self._wanted.value = False
                for worker in self._workers:
                    if worker not in busy and (its := shares.next_for(worker)) is not None:
                        busy[worker] = its
                        worker.send(cases[its])
                for worker in cast("list[Connection]", wait(list(busy), _LOOK_EVERY_S)):
                    found[busy.pop(worker)] = _received(worker)
            with self._under_way.get_lock():
                self._under_way.value -= found[number].states
            yield found.pop(number)

    def close(self) -> None:
        for worker, process in self._workers.items():
            process.kill()
            process.join()
            worker.close()


def _received(worker: Connection) -> Finding:
    answer: Finding | Exception = worker.recv()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _work(site: Site, parent: Connection, wanted: Any, under_way: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends its workers
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    walker = Walker(site)
    while True:
        case = parent.recv()
        try:
            parent.send(_walk(walker, case, wanted, under_way))
        except Exception as error:
            parent.send(error)


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _walk(walker: Walker, case: Case, wanted: Any, under_way: Any) -> Finding:
    told = 0

    def go_on(explored: int) -> bool:
        nonlocal told
        with under_way.get_lock():
            under_way.value += explored - told
        told = explored
        return bool(wanted.value)

    finding = walker.walk(case, go_on)
    go_on(finding.states)
    return finding
