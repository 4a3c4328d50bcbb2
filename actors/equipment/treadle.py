"""A treadle at strike-in, which a train running towards the road presses down for a moment."""

from actors.effects import Effect, Show, StartTimer
from actors.equipment.base import SILENT, Equipment
from actors.messages import Expired, Message, StateReport, Trodden

DOWN_S = 1.0


class Treadle(Equipment):
    FAULTS = {"failed": "it reports no train"} | SILENT
    _state, _missed = "idle", False

    def react(self, message: Message, now_s: float) -> list[Effect]:
        # Like a lamp's, its failure shows when it is called on, and stands until it is repaired.
        self._missed = "failed" in self.faults and (self._missed or isinstance(message, Trodden))
        if isinstance(message, Trodden) and "failed" not in self.faults:
            self._state = "operated"
            return [StartTimer("down", DOWN_S)]
        if message == Expired("down"):
            self._state = "idle"
        return []

    def appearance(self) -> Show:
        return Show(self.name, self._state)

    def report(self) -> StateReport:
        return StateReport(self.name, self._state, self._missed)
