"""The mains, and a standby battery that drains without it and charges with it."""

from actors.effects import CancelTimer, Effect, Show, StartTimer
from actors.equipment.base import SILENT, Equipment, Fitting
from actors.messages import Expired, Message, StateReport


class Power(Equipment):
    FAULTS = {
        "mains-failed": "the main supply is off",
        "battery-failed": "the battery gives nothing",
    } | SILENT

    def __init__(self, fitting: Fitting, battery_s: float, recharge_s: float, charge: float = 1.0) -> None:
        """A `battery_s` of 0 is no battery."""
        super().__init__(fitting)
        self._battery_s, self._recharge_s = battery_s, recharge_s
        self._charge = min(max(charge, 0.0), 1.0) if battery_s else 0.0
        self._charge_per_s = 0.0
        self._measured_s = 0.0

    def react(self, message: Message, now_s: float) -> list[Effect]:
        if message == Expired("battery"):
            self._charge = float(self._charge_per_s > 0)
        else:
            charge = self._charge + self._charge_per_s * (now_s - self._measured_s)
            self._charge = min(max(charge, 0.0), 1.0)
        self._measured_s = now_s
        if self._supply() == "standby":
            self._charge_per_s = -1 / self._battery_s
            return [StartTimer("battery", self._charge * self._battery_s)]
        if (
            self._supply() == "mains"
            and self._battery_s
            and self._charge < 1
            and "battery-failed" not in self.faults
        ):
            self._charge_per_s = 1 / self._recharge_s
            return [StartTimer("battery", (1 - self._charge) * self._recharge_s)]
        self._charge_per_s = 0.0
        return [CancelTimer("battery")]

    def appearance(self) -> Show:
        charge = 0.0 if "battery-failed" in self.faults else round(self._charge, 6)
        return Show(self.name, self._supply(), {"charge": charge, "charge_per_s": self._charge_per_s})

    def report(self) -> StateReport:
        return StateReport(self.name, self._supply(), "battery-failed" in self.faults)

    def _supply(self) -> str:
        if "mains-failed" not in self.faults:
            return "mains"
        return "standby" if self._charge > 0 and "battery-failed" not in self.faults else "dead"
