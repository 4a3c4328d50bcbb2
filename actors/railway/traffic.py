"""Sends trains at seeded random times, on any approach."""

from collections.abc import Collection, Mapping
from random import Random

from actors.effects import CancelTimer, Effect, Send, StartTimer, accept
from actors.messages import SIGNALLER, Expired, Message, Offered, Request, Service, Start, TrafficStopped
from actors.railway.spacing import Spacing

SHARE_CALLING, DWELL_S = 0.5, 30.0
NOTICE_S = 10.0


class Traffic:
    def __init__(
        self,
        lines: Mapping[str, str],
        seed: str,
        per_hour: float = 0.0,
        platforms: Collection[str] = (),
        spacing: Spacing | None = None,
    ) -> None:
        """`lines` names the actor that takes each approach's trains, and `platforms` those with one.

        With `spacing`, until the next `traffic` command, each train waits its turn and is offered to the
        signaller first. Whoever runs the demonstration sends its first train, on the first approach.
        """
        self._lines, self._per_hour, self._spacing = lines, per_hour, spacing
        self._booked: Service | None = None
        self._random = Random(seed)
        # A generator of its own, so that a platform does not change when the trains come.
        self._platforms, self._calls = platforms, Random(f"{seed} calls") if platforms else None

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Start() if self._per_hour:
                if self._spacing:
                    self._spacing.book(next(iter(self._lines)), now_s)
                return [self._next()]
            case Expired(timer="train") if self._spacing:
                self._booked = self._service()
                enters_s = self._spacing.book(self._booked.approach, now_s + NOTICE_S)
                return [StartTimer("offer", max(0.0, enters_s - NOTICE_S - now_s))]
            case Expired(timer="offer") if self._booked:
                return [Send(SIGNALLER, Offered(self._booked.approach)), StartTimer("enter", NOTICE_S)]
            case Expired(timer=timer) if timer == "train" or self._booked:
                service, self._booked = self._booked or self._service(), None
                return [Send(self._lines[service.approach], service), self._next()]
            case Request():
                return [*accept(message), *self._change(message.command.number or 0.0)]
        return []

    def _service(self) -> Service:
        approach = self._random.choice(tuple(self._lines))
        calls = self._calls and approach in self._platforms and self._calls.random() < SHARE_CALLING
        return Service(approach, from_outer=True, by_traffic=True, dwell_s=DWELL_S if calls else None)

    def _change(self, per_hour: float) -> list[Effect]:
        if per_hour == self._per_hour and not self._spacing:
            return []
        self._per_hour, self._spacing, self._booked = per_hour, None, None
        if per_hour:
            return [self._next()]
        lines = dict.fromkeys(self._lines.values())
        return [CancelTimer("train"), *(Send(line, TrafficStopped()) for line in lines)]

    def _next(self) -> Effect:
        return StartTimer("train", self._random.expovariate(1) * 3600 / self._per_hour)
