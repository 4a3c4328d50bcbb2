"""What a train's driver sees: a protecting signal, an indicator, or a yellow lamp."""

from typing import ClassVar

from actors.effects import Show
from actors.equipment.base import SILENT, Proved
from actors.messages import StateReport


class Signal(Proved):
    FAULTS = {"stuck-danger": "it cannot show proceed"} | SILENT
    AT_REST = WHEN_SILENT = "danger"
    NOTICED_WHEN: ClassVar = {"proceed": frozenset({"stuck-danger"})}

    def appearance(self) -> Show:
        return Show(
            self.name, self.demand if self.powered and "stuck-danger" not in self.faults else "danger"
        )

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, bool(self.noticed))


class Indicator(Proved):
    """It is red unless it is white."""

    FAULTS = {"white-failed": "it cannot show white"} | SILENT
    AT_REST = WHEN_SILENT = "red"
    NOTICED_WHEN: ClassVar = {"white": frozenset({"white-failed"})}

    def appearance(self) -> Show:
        showing = self.AT_REST if "white-failed" in self.faults else self.demand
        return Show(self.name, showing if self.powered else "dark")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, bool(self.noticed))


class WhiteLight(Indicator):
    """An indicator with no red."""

    AT_REST = WHEN_SILENT = "dark"


class YellowLamp(Proved):
    FAULTS = {"failed": "it does not light"} | SILENT
    AT_REST = WHEN_SILENT = "off"
    NOTICED_WHEN: ClassVar = {"on": frozenset({"failed"})}

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered and "failed" not in self.faults else "off")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, bool(self.noticed))
