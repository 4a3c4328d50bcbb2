"""The interlocking actor: a shell round a pure `step`, keeping the deadlines so that the rules need not."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any, Generic, TypeVar

from actors.effects import CancelTimer, Effect, Reason, Refusal, Send, StartTimer, accept, answer, refuse
from actors.messages import STORE, Expired, Locking, Message, Mimic, Request

State = TypeVar("State")


class Shell(Generic[State]):
    def __init__(
        self,
        state: State,
        step: Callable[[State, Message], tuple[State, Sequence[Effect] | Refusal]],
        why: Callable[[State], Sequence[tuple[str, Reason]]],
        locking: Callable[[State], tuple[Locking, ...]],
    ) -> None:
        self.state, self._step, self._why, self._locking = state, step, why, locking
        self._deadlines_s: dict[str, float] = {}
        # It is told the state after every step.
        self.watcher: Callable[[State], object] | None = None

    def receive(self, message: Message, now_s: float) -> Sequence[Effect]:
        if type(message) is Expired and self._deadlines_s.pop(message.timer, None) is None:
            return ()
        if type(message) is not Request:
            self.state, outputs = self._step(self.state, message)
            if self.watcher:
                self.watcher(self.state)
            return () if not outputs or isinstance(outputs, Refusal) else self._timed(outputs, now_s)
        if message.command.verb == "why":
            return answer(message, why=[self._row(*held, now_s) for held in self._why(self.state)])
        self.state, outputs = self._step(self.state, message.command)
        if self.watcher:
            self.watcher(self.state)
        if isinstance(outputs, Refusal):
            return refuse(message, self._worded(outputs.reason, now_s), outputs.reason.clause)
        return [*accept(message), *self._timed(outputs, now_s)]

    def mimic(self) -> Mimic:
        approaches, ends_s = self._locking(self.state), self._deadlines_s
        timers = dict.fromkeys(it.timer for it in approaches if it.timer in ends_s)
        return Mimic(approaches, tuple((timer, ends_s[timer]) for timer in timers))

    def _timed(self, effects: Sequence[Effect], now_s: float) -> Sequence[Effect]:
        for effect in effects:
            if type(effect) is StartTimer:
                self._deadlines_s[effect.name] = now_s + effect.seconds
            elif type(effect) is CancelTimer:
                self._deadlines_s.pop(effect.name, None)
        return effects

    def _left_s(self, timer: str, now_s: float) -> float:
        return round(max(0.0, self._deadlines_s.get(timer, now_s) - now_s), 3)

    def _worded(self, reason: Reason, now_s: float) -> str:
        return reason.text.replace("{left}", f"{ceil(self._left_s(reason.timer, now_s))} s")

    def _row(self, subject: str, reason: Reason, now_s: float) -> dict[str, Any]:
        row: dict[str, Any] = {
            "subject": subject,
            "reason": self._worded(reason, now_s),
            "clause": reason.clause,
        }
        if reason.timer:
            row |= {"timer": reason.timer, "left_s": self._left_s(reason.timer, now_s)}
        return row


class Mimicked(Generic[State]):
    """A shell that also sends out each change to its mimic, for a supervisor that must not wait to ask."""

    def __init__(self, shell: Shell[State]) -> None:
        self._shell, self._sent = shell, Mimic()

    def receive(self, message: Message, now_s: float) -> Sequence[Effect]:
        effects = self._shell.receive(message, now_s)
        if (mimic := self._shell.mimic()) == self._sent:
            return effects
        self._sent = mimic
        return [*effects, Send(STORE, mimic)]
