"""Switches that something outside the crossing sets: the sun, the clock, or a person with a key."""

from actors.effects import Show
from actors.equipment.base import SILENT, Equipment
from actors.messages import StateReport


class Switch(Equipment):
    """Its demand comes from the desk or the clock, and never from the interlocking."""

    def appearance(self) -> Show:
        return Show(self.name, self.AT_REST if "failed" in self.faults else self.demand)

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, "failed" in self.faults)


class Photocell(Switch):
    AT_REST = "on"


class TimeSwitch(Switch):
    FAULTS = {"failed": "it stays at day"} | SILENT
    AT_REST = "day"


class Keyswitch(Switch):
    FAULTS = {"failed": "it stays off"} | SILENT
    AT_REST = "off"
