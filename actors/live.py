"""The live driver: one trio task and one bounded mailbox for each actor, on a clock that may run fast."""

from collections.abc import Callable, Mapping
from math import inf
from typing import Protocol

import trio

from actors.effects import Behaviour, CancelTimer, Send, Show, StartTimer
from actors.messages import Expired, Message, Start

MAILBOX_SIZE = 1024
# A message, and the real time at which the report that led to it was sent (0 if none did).
Letter = tuple[Message, float]


class Host(Protocol):
    """Whoever runs the driver. None of these may block."""

    def show(self, now_s: float, show: Show) -> None: ...

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        """Take a message that is addressed to none of this driver's actors."""

    def crashed(self, actor: str, error: Exception) -> None:
        """An actor has raised. Its task carries on, unless this raises too."""

    def arrived(self, message: Message, stamp_s: float) -> None:
        """A stamped message has reached its actor."""


class LiveDriver:
    def __init__(
        self, actors: Mapping[str, Behaviour], host: Host, now_s: Callable[[], float], speed: float = 1.0
    ) -> None:
        """`now_s` reads the crossing's clock, which runs `speed` times as fast as trio's."""
        self._actors, self._host, self._now_s, self._speed = actors, host, now_s, speed
        self._mailboxes = {name: trio.open_memory_channel[Letter](MAILBOX_SIZE) for name in actors}
        self._waiting = dict.fromkeys(actors, 0)
        self.pending = 0
        for name in actors:
            self.post(name, Start())

    async def run(self) -> None:
        """Run every actor until cancelled."""
        async with trio.open_nursery() as nursery:
            for name in self._actors:
                nursery.start_soon(self._act, name, name=name)

    def post(self, to: str, message: Message, stamp_s: float = 0.0) -> None:
        """Raises trio.WouldBlock if the mailbox is full: a message is never dropped unnoticed."""
        if to in self._mailboxes:
            self._mailboxes[to][0].send_nowait((message, stamp_s))
            self.pending += 1
            self._waiting[to] += 1
        else:
            self._host.outside(to, message, stamp_s)

    def depth(self) -> int:
        """How many messages wait in the fullest mailbox."""
        return max(self._waiting.values()) if self.pending else 0

    async def make_room(self) -> None:
        """For a sender outside the driver, which can wait as an actor cannot."""
        while self.pending > MAILBOX_SIZE // 4:
            await trio.lowlevel.checkpoint()

    async def _act(self, name: str) -> None:
        mailbox = self._mailboxes[name][1]
        timers: dict[str, float] = {}
        while True:
            timer = min(timers, key=timers.__getitem__, default="")
            wait_s = (timers[timer] - self._now_s()) / self._speed if timer else inf
            # Mail goes first, as it may cancel the timer.
            if wait_s <= 1e-9 and not self._waiting[name]:
                del timers[timer]
                self._deliver(name, Expired(timer), 0.0, timers)
                await trio.lowlevel.checkpoint()
                continue
            letter = await _receive(mailbox, wait_s)
            while letter:
                self.pending -= 1
                self._waiting[name] -= 1
                self._deliver(name, *letter, timers)
                letter = mailbox.receive_nowait() if self._waiting[name] else None

    def _deliver(self, name: str, message: Message, stamp_s: float, timers: dict[str, float]) -> None:
        now_s = self._now_s()
        if stamp_s:
            self._host.arrived(message, stamp_s)
        try:
            effects = self._actors[name].receive(message, now_s)
        except Exception as error:
            self._host.crashed(name, error)
            return
        for effect in effects:
            if type(effect) is Send:
                self.post(effect.to, effect.message, 0.0 if effect.to in self._mailboxes else stamp_s)
            elif type(effect) is Show:
                self._host.show(now_s, effect)
            elif type(effect) is StartTimer:
                timers[effect.name] = now_s + effect.seconds
            elif type(effect) is CancelTimer:
                timers.pop(effect.name, None)


async def _receive(mailbox: trio.MemoryReceiveChannel[Letter], wait_s: float) -> Letter | None:
    if wait_s == inf or wait_s <= 1e-9:
        return await mailbox.receive()
    with trio.move_on_after(wait_s):
        return await mailbox.receive()
    return None
