"""An obstacle detector. It sees the road only while it is told to scan, and takes no notice of trains."""

from actors.effects import Effect, Show
from actors.equipment.base import SILENT, Equipment
from actors.messages import Message, Seen, StateReport


class Detector(Equipment):
    FAULTS = {
        "failed": "it gives no verdict",
        "false-obstruction": "it sees something on a clear road",
    } | SILENT
    AT_REST = "idle"
    _road = "clear"

    def react(self, message: Message, now_s: float) -> list[Effect]:
        if isinstance(message, Seen) and message.device == "road":
            self._road = message.state
        return []

    def appearance(self) -> Show:
        if "failed" in self.faults:
            return Show(self.name, "failed")
        if self.demand != "scan" or not self.powered:
            return Show(self.name, "idle")
        return Show(self.name, "obstructed" if "false-obstruction" in self.faults else self._road)

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, "failed" in self.faults)
