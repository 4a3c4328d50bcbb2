"""A thread that does the daemon's writing, so that a slow or full disk holds up nothing else."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

import trio

Job = Callable[[], None]
STUCK_S = 5.0


class Disk:
    """Each job deals with its own errors. One that is asked for again before it has run, runs once."""

    def __init__(self) -> None:
        self._jobs: dict[Job, None] = {}
        self._changed = threading.Condition()
        self._began_s: float | None = None
        threading.Thread(target=self._work, name="disk", daemon=True).start()

    @property
    def stuck(self) -> bool:
        began_s = self._began_s
        return began_s is not None and time.monotonic() - began_s > STUCK_S

    def do(self, job: Job) -> None:
        with self._changed:
            self._jobs[job] = None
            self._changed.notify()

    async def caught_up(self, within_s: float) -> None:
        """Wait for every job asked for so far, but no longer than this."""
        done, token = trio.Event(), trio.lowlevel.current_trio_token()

        def tell() -> None:
            with suppress(trio.RunFinishedError):
                token.run_sync_soon(done.set)

        self.do(tell)
        with trio.move_on_after(within_s):
            await done.wait()
        with self._changed:
            self._jobs.pop(tell, None)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs)
                del self._jobs[job := next(iter(self._jobs))]
            self._began_s = time.monotonic()
            job()
            self._began_s = None
