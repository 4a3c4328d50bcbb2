"""What a train's driver sees: a protecting signal, or a red and white indicator."""

from typing import ClassVar

from actors.effects import Show
from actors.equipment.base import SILENT, Equipment, Proved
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


class Indicator(Equipment):
    AT_REST = WHEN_SILENT = "red"

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered else "dark")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state)
