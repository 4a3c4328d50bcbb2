"""Shares runs among processes, as libsumo gives each process one simulation."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from typing import Any

from crossing.study.run import Outcome, Task, run

_LOOK_EVERY_S = 0.2
_shared: dict[str, Any] = {}


def run_all(tasks: Sequence[Task], progress: Callable[[float], None]) -> list[Outcome]:
    """`progress` is told the share of all the work that is done."""
    workers = min(len(tasks), os.cpu_count() or 1)
    if workers == 1:
        return [_run_here(task, index, len(tasks), progress) for index, task in enumerate(tasks)]
    context = multiprocessing.get_context("spawn")
    shares, wanted = context.RawArray("d", len(tasks)), context.RawValue("b", True)
    with ProcessPoolExecutor(workers, context, _start_worker, (shares, wanted)) as pool:
        try:
            futures = [pool.submit(_run_there, task, index) for index, task in enumerate(tasks)]
            while True:
                done, left = wait(futures, _LOOK_EVERY_S, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                progress(sum(shares) / len(tasks))
                if not left:
                    return [future.result() for future in futures]
        finally:
            wanted.value = False
            pool.shutdown(cancel_futures=True)


def _run_here(task: Task, index: int, count: int, progress: Callable[[float], None]) -> Outcome:
    return run(task, lambda share: progress((index + share) / count))


def _start_worker(shares: Any, wanted: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and says so through `wanted`
    _shared.update(shares=shares, wanted=wanted)


def _run_there(task: Task, index: int) -> Outcome:
    def progress(share: float) -> None:
        _shared["shares"][index] = share
        if not (parent := multiprocessing.parent_process()) or not parent.is_alive():
            os._exit(1)
        if not _shared["wanted"].value:
            raise InterruptedError

    return run(task, progress)
