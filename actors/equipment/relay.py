"""Equipment that is only switched."""

from actors.effects import Show
from actors.equipment.base import Equipment, Fitting


class Relay(Equipment):
    """Shows what it is told, and drops to its rest state without power. Nothing proves it."""

    def __init__(self, fitting: Fitting, at_rest: str) -> None:
        super().__init__(fitting)
        self._at_rest = at_rest

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered and self.demand else self._at_rest)
