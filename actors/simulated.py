"""The simulated driver: one ordered queue and no waiting. The same input gives the same output."""

from collections import deque
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from heapq import heapify, heappop, heappush
from itertools import count, repeat
from math import inf

from actors.effects import Behaviour, CancelTimer, Send, Show, StartTimer
from actors.messages import Expired, Message, Start

# Some fifty times the messages that the busiest sound instant needs.
MOST_AT_ONCE = 20_000


class SimulatedDriver:
    """Messages take no time. Timers that expire together do so in the order in which they were started."""

    def __init__(
        self,
        actors: Mapping[str, Behaviour],
        show: Callable[[float, Show], None],
        outside: Callable[[str, Message], None],
        unsettled: Callable[[float], Exception] = RuntimeError,
    ) -> None:
        """`outside` takes each message that is addressed to none of the actors.

        `unsettled` makes the error for an instant in which they answer one another without end.
        """
        self.now_s = 0.0
        self._actors, self._show, self._outside, self._unsettled = dict(actors), show, outside, unsettled
        self._mail: deque[tuple[str, Message]] = deque((name, Start()) for name in actors)
        # A cancelled timer stays here until its time.
        self._due: list[tuple[float, int, tuple[str, str]]] = []
        self._timers: dict[tuple[str, str], int] = {}
        self._tickets = count()

    @property
    def names(self) -> set[str]:
        return set(self._actors)

    def add(self, actors: Mapping[str, Behaviour]) -> None:
        self._actors |= actors
        self._mail.extend((name, Start()) for name in actors)
        self.run_until(self.now_s)

    def remove(self, names: Collection[str]) -> None:
        """Their timers go with them, and what is sent to them goes outside."""
        self._actors = {name: actor for name, actor in self._actors.items() if name not in names}
        self._timers = {key: ticket for key, ticket in self._timers.items() if key[0] not in names}

    def send(self, to: str, message: Message) -> None:
        """Deliver a message, and let everything that follows from it at this instant settle."""
        self._mail.append((to, message))
        self.run_until(self.now_s)

    def run_until(self, end_s: float, done: Callable[[], bool] | None = None) -> bool:
        """Let time pass to `end_s`, or to the first instant that settles with `done` true. Says if it did."""
        end_s, due, timers = round(end_s, 6), self._due, self._timers
        while True:
            self._deliver_mail()
            while due and timers.get(due[0][2]) != due[0][1]:
                heappop(due)
            next_s = due[0][0] if due else inf
            if done is not None and next_s > self.now_s and done():
                return True
            if next_s > end_s:
                self.now_s = end_s
                return False
            self.now_s, _, key = heappop(due)
            del timers[key]
            self._mail.append((key[0], _expired(key[1])))

    def _deliver_mail(self) -> None:
        mail, actors, timers, now_s = self._mail, self._actors, self._timers, self.now_s
        for _ in repeat(None, MOST_AT_ONCE):
            if not mail:
                break
            name, message = mail.popleft()
            if (actor := actors.get(name)) is None:
                self._outside(name, message)
                continue
            for effect in actor.receive(message, now_s):
                if type(effect) is Send:
                    mail.append((effect.to, effect.message))
                elif type(effect) is Show:
                    self._show(now_s, effect)
                elif type(effect) is StartTimer:
                    key = (name, effect.name)
                    timers[key] = ticket = next(self._tickets)
                    heappush(self._due, (round(now_s + effect.seconds, 6), ticket, key))
                elif type(effect) is CancelTimer:
                    timers.pop((name, effect.name), None)
        else:
            raise self._unsettled(now_s)
        if len(self._due) > 1000 + 2 * len(timers):
            # Long timers that were cancelled would otherwise pile up until their time came.
            self._due[:] = [entry for entry in self._due if timers.get(entry[2]) == entry[1]]
            heapify(self._due)


_expired = lru_cache(maxsize=1024)(Expired)
