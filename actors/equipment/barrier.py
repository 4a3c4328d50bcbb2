"""A barrier machine. Its boom has an angle, moves at a steady rate, and can stop or reverse anywhere."""

from functools import lru_cache

from attrs import frozen

from actors.effects import CancelTimer, Effect, Show, StartTimer
from actors.equipment.base import SILENT, Equipment, Fitting
from actors.messages import BarrierReport, Expired, Hand, Message

GUST_S, LULL_S = 0.3, 1.7
_NEAR_DEG = 1e-3  # timers are rounded, so a boom reaches a contact only nearly
# Sending the same object for the same news spares the interlocking a comparison.
_report = lru_cache(maxsize=1024)(BarrierReport)
_AT_REST = CancelTimer("contact")


@frozen
class Boom:
    raised_deg: float
    reds_off_deg: float
    descent_s: float
    rise_s: float
    falls_without_power: bool
    # The demands that its motor can obey on the standby battery.
    on_battery: tuple[str, ...] = ("lower", "raise")


class Barrier(Equipment):
    FAULTS = {
        "stuck": "it stays where it is",
        "slow": "it moves at a third of its speed",
        "dislocated": "its boom is knocked out of line",
        "wind": "a lowered boom rocks off its contact for 0.3 s every 2 s",
    } | SILENT
    AT_REST = WHEN_SILENT = "hold"

    def __init__(self, fitting: Fitting, boom: Boom, angle_deg: float | None = None) -> None:
        super().__init__(fitting)
        self._boom = boom
        self._angle_deg = boom.raised_deg if angle_deg is None else min(max(angle_deg, 0), boom.raised_deg)
        self._rate_deg_s = 0.0
        self._measured_s = 0.0
        self._lifted = False
        self._wind = ""
        self._look = self._looks("")

    def appearance(self) -> Show:
        return self._look

    def report(self) -> BarrierReport:
        state, reds_off_deg = self._look.state, self._boom.reds_off_deg
        return _report(
            self.name,
            lowered=state == "lowered" and self._wind != "gust",
            past_reds_off=self._angle_deg > reds_off_deg
            or (self._angle_deg == reds_off_deg and state != "lowering"),
            raised=state == "raised",
            dislocated="dislocated" in self.faults,
            powered=self.powered,
        )

    def react(self, message: Message, now_s: float) -> list[Effect]:
        self._travel(now_s)
        if isinstance(message, Hand):
            self._lifted = message.lifting
        direction, by = self._drive()
        rate_deg_s = self._rate(direction)
        if rate_deg_s != self._rate_deg_s:
            self._rate_deg_s = rate_deg_s
            self._look = self._looks(by if rate_deg_s else "")
        windy = self._wind or "wind" in self.faults
        return [self._next_contact(), *self._rock(message)] if windy else [self._next_contact()]

    def _travel(self, now_s: float) -> None:
        angle_deg = self._angle_deg + self._rate_deg_s * (now_s - self._measured_s)
        self._measured_s = now_s
        if abs(angle_deg - self._boom.reds_off_deg) < _NEAR_DEG:
            angle_deg = self._boom.reds_off_deg
        elif angle_deg < _NEAR_DEG:
            angle_deg = 0.0
        elif angle_deg > self._boom.raised_deg - _NEAR_DEG:
            angle_deg = self._boom.raised_deg
        self._angle_deg = angle_deg

    def _drive(self) -> tuple[str, str]:
        """Which way the boom is pushed, and by what if not by its motor."""
        if "stuck" in self.faults:
            return "hold", ""
        if self._lifted:
            return "raise", "hand"
        if not self.powered:
            return ("lower", "gravity") if self._boom.falls_without_power else ("hold", "")
        return self.demand if self.supply == "mains" or self.demand in self._boom.on_battery else "hold", ""

    def _rate(self, direction: str) -> float:
        boom = self._boom
        swing_deg = boom.raised_deg / (3 if "slow" in self.faults else 1)
        if direction == "raise" and self._angle_deg < boom.raised_deg:
            return swing_deg / boom.rise_s
        if direction == "lower" and self._angle_deg > 0:
            return -swing_deg / boom.descent_s
        return 0.0

    def _looks(self, by: str) -> Show:
        if self._rate_deg_s:
            state = "rising" if self._rate_deg_s > 0 else "lowering"
        else:
            state = {0.0: "lowered", self._boom.raised_deg: "raised"}.get(self._angle_deg, "stopped")
        detail = {"angle": round(float(self._angle_deg), 2), "rate": round(self._rate_deg_s, 4)}
        return Show(self.name, state, {**detail, "by": by} if by else detail)

    def _next_contact(self) -> Effect:
        if not self._rate_deg_s:
            return _AT_REST
        boom, angle_deg = self._boom, self._angle_deg
        if self._rate_deg_s > 0:
            next_deg = boom.reds_off_deg if angle_deg < boom.reds_off_deg else boom.raised_deg
        else:
            next_deg = boom.reds_off_deg if angle_deg > boom.reds_off_deg else 0.0
        return StartTimer("contact", (next_deg - angle_deg) / self._rate_deg_s)

    def _rock(self, message: Message) -> list[Effect]:
        if "wind" not in self.faults or self._look.state != "lowered":
            blowing, self._wind = self._wind, ""
            return [CancelTimer("wind")] if blowing else []
        if self._wind and message != Expired("wind"):
            return []
        self._wind = "gust" if self._wind == "lull" else "lull"
        return [StartTimer("wind", GUST_S if self._wind == "gust" else LULL_S)]
