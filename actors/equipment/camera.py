"""The CCTV camera, with its monitor at the control point."""

from actors.effects import Show
from actors.equipment.base import SILENT, Equipment
from actors.messages import StateReport


class Camera(Equipment):
    FAULTS = {"failed": "there is no picture"} | SILENT
    AT_REST = "off"

    def appearance(self) -> Show:
        if "failed" in self.faults:
            return Show(self.name, "failed")
        return Show(self.name, self.demand if self.powered else "off")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, "failed" in self.faults)
