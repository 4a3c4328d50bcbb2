"""A road junction's own controller, which finishes its present phase before it gives way to a train."""

from actors.effects import CancelTimer, Effect, Show, StartTimer
from actors.equipment.base import SILENT, Equipment, Fitting
from actors.messages import Expired, Message, StateReport


class Junction(Equipment):
    FAULTS = {"failed": "it does not answer a call"} | SILENT
    AT_REST = "idle"

    def __init__(self, fitting: Fitting, answer_s: float) -> None:
        super().__init__(fitting)
        self._answer_s, self._state, self._answering = answer_s, "idle", False

    def react(self, message: Message, now_s: float) -> list[Effect]:
        if self.demand != "called" or not self.powered or "failed" in self.faults:
            self._state, self._answering = self.demand if self.powered else "idle", False
            return [CancelTimer("answer")]
        if not self._answering:
            self._state, self._answering = "called", True
            return [StartTimer("answer", self._answer_s)]
        if message == Expired("answer"):
            self._state = "answered"
        return []

    def appearance(self) -> Show:
        return Show(self.name, self._state)

    def report(self) -> StateReport:
        return StateReport(self.name, self._state, "failed" in self.faults)
