"""The simulated driver: one ordered queue and no waiting. The same input gives the same output."""

from collections import deque
from collections.abc import Callable, Mapping
from heapq import heapify, heappop, heappush
from itertools import count
from math import inf

from actors.effects import Behaviour, CancelTimer, Send, Show, StartTimer
from actors.messages import Expired, Message, Start


class SimulatedDriver:
    """Messages take no time. Timers that expire together do so in the order in which they were started."""

    def __init__(
        self,
        actors: Mapping[str, Behaviour],
        show: Callable[[float, Show], None],
        outside: Callable[[str, Message], None],
    ) -> None:
        """`outside` takes each message that is addressed to none of the actors."""
        self.now_s = 0.0
        self._actors, self._show, self._outside = actors, show, outside
        self._mail: deque[tuple[str, Message]] = deque((name, Start()) for name in actors)
        self._due: list[tuple[float, int, tuple[str, str]]] = []
        self._timers: dict[tuple[str, str], int] = {}
        self._tickets = count()

    def send(self, to: str, message: Message) -> None:
        """Deliver a message, and let everything that follows from it at this instant settle."""
        self._mail.append((to, message))
        self.run_until(self.now_s)

    def run_until(self, end_s: float, done: Callable[[], bool] | None = None) -> bool:
        """Let time pass to `end_s`, or to the first instant that settles with `done` true. Says if it did."""
        end_s = round(end_s, 6)
        while True:
            while self._mail:
                self._deliver(*self._mail.popleft())
            next_s = self._next_due_s()
            if next_s > self.now_s and done is not None and done():
                return True
            if next_s > end_s:
                self.now_s = end_s
                return False
            self.now_s, _, key = heappop(self._due)
            del self._timers[key]
            self._deliver(key[0], Expired(key[1]))

    def _next_due_s(self) -> float:
        due = self._due
        while due and self._timers.get(due[0][2]) != due[0][1]:
            heappop(due)
        return due[0][0] if due else inf

    def _deliver(self, name: str, message: Message) -> None:
        if (actor := self._actors.get(name)) is None:
            self._outside(name, message)
            return
        for effect in actor.receive(message, self.now_s):
            if type(effect) is Send:
                self._mail.append((effect.to, effect.message))
            elif type(effect) is Show:
                self._show(self.now_s, effect)
            elif type(effect) is StartTimer:
                self._start((name, effect.name), effect.seconds)
            elif type(effect) is CancelTimer:
                self._timers.pop((name, effect.name), None)

    def _start(self, key: tuple[str, str], seconds: float) -> None:
        self._timers[key] = ticket = next(self._tickets)
        heappush(self._due, (round(self.now_s + seconds, 6), ticket, key))
        if len(self._due) > 1000 + 2 * len(self._timers):
            # Long timers that were cancelled would otherwise pile up until their time came.
            self._due = [entry for entry in self._due if self._timers.get(entry[2]) == entry[1]]
            heapify(self._due)
