"""The live driver: one trio task and one bounded mailbox for each actor, on a clock that may run fast."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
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


class _Actor:
    """Its mailbox is a plain queue, as trio's channels cost several times as much to wait on."""

    __slots__ = ("behaviour", "due_s", "mail", "name", "sleeper")

    def __init__(self, name: str, behaviour: Behaviour) -> None:
        self.name, self.behaviour = name, behaviour
        self.mail: deque[Letter] = deque()
        self.due_s: dict[str, float] = {}
        self.sleeper: trio.lowlevel.Task | None = None

    async def sleep(self) -> None:
        """Until `wake`."""
        self.sleeper = trio.lowlevel.current_task()
        await trio.lowlevel.wait_task_rescheduled(self._give_up)

    def wake(self) -> None:
        if self.sleeper:
            trio.lowlevel.reschedule(self.sleeper)
            self.sleeper = None

    def _give_up(self, raise_cancel: object) -> trio.lowlevel.Abort:
        self.sleeper = None
        return trio.lowlevel.Abort.SUCCEEDED


class LiveDriver:
    def __init__(
        self, actors: Mapping[str, Behaviour], host: Host, now_s: Callable[[], float], speed: float = 1.0
    ) -> None:
        """`now_s` reads the crossing's clock, which runs `speed` times as fast as trio's."""
        self._actors = {name: _Actor(name, behaviour) for name, behaviour in actors.items()}
        self._host, self._now_s, self._speed = host, now_s, speed
        self.pending = 0
        for name in actors:
            self.post(name, Start())

    async def run(self) -> None:
        """Run every actor until cancelled."""
        async with trio.open_nursery() as nursery:
            for name, actor in self._actors.items():
                nursery.start_soon(self._act, actor, name=name)

    def post(self, to: str, message: Message, stamp_s: float = 0.0) -> None:
        """Raises trio.WouldBlock if the mailbox is full: a message is never dropped unnoticed."""
        if (actor := self._actors.get(to)) is None:
            self._host.outside(to, message, stamp_s)
            return
        if len(actor.mail) >= MAILBOX_SIZE:
            raise trio.WouldBlock
        actor.mail.append((message, stamp_s))
        self.pending += 1
        actor.wake()

    def hand_over(self, letters: Iterable[tuple[str, Message, float]]) -> None:
        """`post` for a sender outside the driver. With no mail ahead of them, they are read at once."""
        at_rest = not self.pending
        for to, message, stamp_s in letters:
            if at_rest and (actor := self._actors.get(to)) and not actor.mail:
                self._deliver(actor, message, stamp_s)
            else:
                self.post(to, message, stamp_s)

    def depth(self) -> int:
        """How many messages wait in the fullest mailbox."""
        return max(len(actor.mail) for actor in self._actors.values()) if self.pending else 0

    async def make_room(self) -> None:
        """For a sender outside the driver, which can wait as an actor cannot."""
        while self.pending > MAILBOX_SIZE // 4:
            await trio.lowlevel.checkpoint()

    async def _act(self, actor: _Actor) -> None:
        mail, due_s = actor.mail, actor.due_s
        while True:
            # Mail goes first, as it may cancel a timer.
            while mail:
                self.pending -= 1
                self._deliver(actor, *mail.popleft())
            if not due_s:
                await actor.sleep()
                continue
            timer = min(due_s, key=due_s.__getitem__)
            if (wait_s := (due_s[timer] - self._now_s()) / self._speed) > 1e-9:
                with trio.move_on_after(wait_s):
                    await actor.sleep()
            else:
                del due_s[timer]
                self._deliver(actor, Expired(timer), 0.0)
                await trio.lowlevel.checkpoint()

    def _deliver(self, actor: _Actor, message: Message, stamp_s: float) -> None:
        now_s = self._now_s()
        if stamp_s:
            self._host.arrived(message, stamp_s)
        try:
            effects = actor.behaviour.receive(message, now_s)
        except Exception as error:
            self._host.crashed(actor.name, error)
            return
        for effect in effects:
            if type(effect) is Send:
                self.post(effect.to, effect.message, 0.0 if effect.to in self._actors else stamp_s)
            elif type(effect) is Show:
                self._host.show(now_s, effect)
            elif type(effect) is StartTimer:
                actor.due_s[effect.name] = now_s + effect.seconds
                actor.wake()
            elif type(effect) is CancelTimer:
                actor.due_s.pop(effect.name, None)
