"""A trio run on a mock clock, which goes on only while synchronous code waits for it."""

from collections import deque
from collections.abc import Awaitable, Callable
from importlib import import_module
from typing import Any, TypeVar

import trio
import trio.testing

Result = TypeVar("Result")


class _InOrder:
    def shuffle(self, tasks: object) -> None:
        pass


# trio shuffles the tasks that are ready, so a scenario would not replay. It keeps these two names for
# property tests; were they to go, only exact replay would be lost.
_SCHEDULER = vars(import_module("trio._core._run"))
_FIXED = {"_ALLOW_DETERMINISTIC_SCHEDULING": True, "_r": _InOrder()}


class PausedRun:
    """A thread can have one at a time, and must `close` it."""

    def __init__(self) -> None:
        self.clock = trio.testing.MockClock(autojump_threshold=0)
        self._ticks: deque[Callable[[], object]] = deque()
        self._ending: list[Any] = []
        self._nurseries: list[trio.Nursery] = []
        self._as_it_was = {name: _SCHEDULER.get(name) for name in _FIXED}
        _SCHEDULER.update(_FIXED)
        # The clock jumps whenever all tasks wait, so trio never has cause to wait in a thread.
        trio.lowlevel.start_guest_run(
            self._main,
            run_sync_soon_threadsafe=self._ticks.append,
            done_callback=self._ending.append,
            host_uses_signal_set_wakeup_fd=True,
            clock=self.clock,
        )
        self._run_until(self._nurseries)

    @property
    def nursery(self) -> trio.Nursery:
        return self._nurseries[0]

    def call(self, job: Callable[[], Awaitable[Result]]) -> Result:
        """Raises whatever any task raises meanwhile, which ends the run."""
        results: list[Result] = []

        async def do() -> None:
            results.append(await job())

        self.nursery.start_soon(do)
        self._run_until(results)
        return results[0]

    def close(self) -> None:
        try:
            self.nursery.cancel_scope.cancel()
            while not self._ending and self._ticks:
                self._ticks.popleft()()
        finally:
            _SCHEDULER.update(self._as_it_was)

    async def _main(self) -> None:
        async with trio.open_nursery() as nursery:
            self._nurseries.append(nursery)
            await trio.sleep_forever()

    def _run_until(self, filled: list[Any]) -> None:
        while not filled and not self._ending:
            self._ticks.popleft()()
        if not filled:
            error = self._ending[0].error
            while isinstance(error, BaseExceptionGroup):
                error = error.exceptions[0]
            raise error
