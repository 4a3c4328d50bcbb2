"""An audible warning for road users."""

from actors.effects import Show
from actors.equipment.base import SILENT, Equipment
from actors.messages import StateReport


class Sounder(Equipment):
    FAULTS = {"failed": "it makes no sound"} | SILENT
    AT_REST = "silent"

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered and "failed" not in self.faults else "silent")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, "failed" in self.faults)
