"""Breaks into an instant that never settles, whether messages or one function go round for ever."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Processor time, so that a busy machine is not taken for a stall. A sound instant takes about a millisecond.
TICK_S, STALLED_TICKS = 0.1, 5


class Stalled(Exception):
    pass


@contextmanager
def watchdog(progress: Callable[[], object]) -> Iterator[None]:
    """Raises Stalled within the block if `progress` stops changing. For the main thread only."""
    last, ticks = progress(), 0

    def tick(*_: object) -> None:
        nonlocal last, ticks
        now = progress()
        last, ticks = now, ticks + 1 if now == last else 0
        if ticks >= STALLED_TICKS:
            raise Stalled

    before = signal.signal(signal.SIGVTALRM, tick)
    signal.setitimer(signal.ITIMER_VIRTUAL, TICK_S, TICK_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
