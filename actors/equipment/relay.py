"""Equipment that is only switched, and the photocell that tells day from night."""

from actors.effects import Show
from actors.equipment.base import Equipment, Fitting
from actors.messages import StateReport


class Relay(Equipment):
    """Shows what it is told, and drops to its rest state without power. Nothing proves it."""

    def __init__(self, fitting: Fitting, at_rest: str) -> None:
        super().__init__(fitting)
        self._at_rest = at_rest

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered and self.demand else self._at_rest)


class Photocell(Equipment):
    """Its demand comes from the desk, which stands in for the sun."""

    AT_REST = "on"

    def appearance(self) -> Show:
        return Show(self.name, self.demand)

    def report(self) -> StateReport:
        return StateReport(self.name, self.demand)
