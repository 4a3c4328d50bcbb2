"""Shares numbered jobs among the processor's cores, and gives their results in order."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import islice
from typing import Any, TypeVar

Result = TypeVar("Result")
# Enough that one long job does not leave the other cores idle.
_AHEAD = 8
_work: list[Callable[[int], Any]] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    work: Callable[[int], Result], numbers: Iterable[int], jobs: int
) -> Generator[Result, None, None]:
    """`numbers` may be endless: closing the generator ends the workers.

    They are forked, so `work` can hold anything, and only its results need to be picklable.
    """
    if jobs == 1:
        yield from map(work, numbers)
        return
    context, left = multiprocessing.get_context("fork"), iter(numbers)
    lifeline = os.pipe()
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (work, *lifeline))
    try:
        started: deque[Future[Result]] = deque(pool.submit(_do, n) for n in islice(left, _AHEAD * jobs))
        while started:
            yield started.popleft().result()
            started.extend(pool.submit(_do, number) for number in islice(left, 1))
    finally:
        for end in lifeline:
            os.close(end)
        pool.shutdown()


def _start_worker(work: Callable[[int], Any], ours: int, parents: int) -> None:
    """It ends when the parent lets go of the lifeline, or dies."""

    def end_with_the_parent() -> None:
        os.read(ours, 1)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.close(parents)
    threading.Thread(target=end_with_the_parent, daemon=True).start()
    _work.append(work)


def _do(number: int) -> Any:
    return _work[-1](number)
