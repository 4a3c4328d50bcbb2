"""Sends trains at seeded random times, on any approach."""

from collections.abc import Collection, Mapping
from random import Random

from actors.effects import CancelTimer, Effect, Send, StartTimer, accept
from actors.messages import Expired, Message, Request, Service, Start, TrafficStopped

SHARE_CALLING, DWELL_S = 0.5, 30.0


class Traffic:
    def __init__(
        self, lines: Mapping[str, str], seed: str, per_hour: float = 0.0, platforms: Collection[str] = ()
    ) -> None:
        """`lines` names the actor that takes each approach's trains, and `platforms` those with one."""
        self._lines, self._per_hour = lines, per_hour
        self._random = Random(seed)
        # A generator of its own, so that a platform does not change when the trains come.
        self._platforms, self._calls = platforms, Random(f"{seed} calls") if platforms else None

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Start() if self._per_hour:
                return [self._next()]
            case Expired():
                approach = self._random.choice(tuple(self._lines))
                calls = self._calls and approach in self._platforms and self._calls.random() < SHARE_CALLING
                service = Service(
                    approach, from_outer=True, by_traffic=True, dwell_s=DWELL_S if calls else None
                )
                return [Send(self._lines[approach], service), self._next()]
            case Request():
                return [*accept(message), *self._change(message.command.number or 0.0)]
        return []

    def _change(self, per_hour: float) -> list[Effect]:
        if per_hour == self._per_hour:
            return []
        self._per_hour = per_hour
        if per_hour:
            return [self._next()]
        lines = dict.fromkeys(self._lines.values())
        return [CancelTimer("train"), *(Send(line, TrafficStopped()) for line in lines)]

    def _next(self) -> Effect:
        return StartTimer("train", self._random.expovariate(1) * 3600 / self._per_hour)
