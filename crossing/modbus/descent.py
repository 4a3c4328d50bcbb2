"""Keeps a barrier from starting down until the red lamps have been judged on fresh readings.

The interlocking takes a lamp to be sound until it is told otherwise. Over a slow link, that could come too
late for an Order that keeps the barriers up when the reds have failed.
"""

from collections.abc import Callable
from math import inf

# Time for the interlocking to answer a lamp's failure.
ANSWER_BACK_S = 0.2


class Descent:
    def __init__(self, reds_judged: Callable[[float], bool]) -> None:
        """`reds_judged` takes the time at which a barrier was asked to go down."""
        self._reds_judged = reds_judged
        self._asked_s: dict[str, float] = {}
        self._bad_news_s = -inf

    def ask(self, barrier: str, now_s: float) -> None:
        self._asked_s.setdefault(barrier, now_s)

    def drop(self, barrier: str) -> None:
        self._asked_s.pop(barrier, None)

    def holds(self, barrier: str) -> bool:
        return barrier in self._asked_s

    def lamp_failed(self, now_s: float) -> None:
        self._bad_news_s = now_s

    def release(self, now_s: float) -> bool:
        """Let go those that may now start down. Says if there were any."""
        if now_s - self._bad_news_s < ANSWER_BACK_S:
            return False
        free = [barrier for barrier, asked_s in self._asked_s.items() if self._reds_judged(asked_s)]
        for barrier in free:
            self.drop(barrier)
        return bool(free)
