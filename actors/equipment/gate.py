"""A gate, with whoever swings it. It needs no power, and reports as a barrier does: closed is lowered."""

from actors.effects import CancelTimer, Effect, Show, StartTimer
from actors.equipment.base import SILENT, Equipment, Fitting
from actors.messages import BarrierReport, Message

_NEAR = 1e-5  # timers are rounded, so a gate reaches its stop only nearly
_WAYS = {"lower": 1, "raise": -1}


class Gate(Equipment):
    FAULTS = {
        "stuck": "it stays where it is",
        "unlocked": "it swings, but its lock does not prove",
    } | SILENT
    AT_REST = WHEN_SILENT = "hold"

    def __init__(self, fitting: Fitting, swing_s: float, shut: float = 0.0) -> None:
        """`shut` runs from 0, open to the road, to 1, across it."""
        super().__init__(fitting)
        self._swing_s, self._shut = swing_s, min(max(shut, 0.0), 1.0)
        self._shut_per_s = self._measured_s = 0.0
        self._detail = self._position()

    def react(self, message: Message, now_s: float) -> list[Effect]:
        shut = self._shut + self._shut_per_s * (now_s - self._measured_s)
        self._shut, self._measured_s = 0.0 if shut < _NEAR else 1.0 if shut > 1 - _NEAR else shut, now_s
        way = 0 if "stuck" in self.faults else _WAYS.get(self.demand, 0)
        to_go = 1 - self._shut if way > 0 else self._shut
        if (shut_per_s := way / self._swing_s if to_go else 0.0) != self._shut_per_s:
            self._shut_per_s = shut_per_s
            self._detail = self._position()
        return [StartTimer("swing", to_go * self._swing_s) if shut_per_s else CancelTimer("swing")]

    def appearance(self) -> Show:
        return Show(self.name, self._state(), self._detail)

    def report(self) -> BarrierReport:
        is_open = self._state() == "open"
        return BarrierReport(
            self.name, lowered=self._state() == "closed", past_reds_off=is_open, raised=is_open
        )

    def _state(self) -> str:
        """Anything short of open, or of closed and locked, is 'moving'."""
        if self._shut_per_s or 0 < self._shut < 1:
            return "moving"
        return "open" if not self._shut else "moving" if "unlocked" in self.faults else "closed"

    def _position(self) -> dict[str, float]:
        return {"shut": round(self._shut, 3), "shut_per_s": round(self._shut_per_s, 5)}
