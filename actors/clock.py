"""The local time of day, which works the time switch of a site that has quiet hours."""

from actors.effects import Effect, Send, StartTimer, accept
from actors.messages import Demand, Message, Request

DAY_S = 86400.0
NOON_S = DAY_S / 2
_NEAR_S = 1e-3  # timers are rounded, so one may expire a hair early


class Clock:
    def __init__(self, time_of_day_s: float, quiet_hours_s: tuple[float, float] | None) -> None:
        """`time_of_day_s` is the time when the crossing's own clock reads 0."""
        self._offset_s, self._quiet_hours_s = time_of_day_s, quiet_hours_s

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        if isinstance(message, Request):
            self._offset_s = (message.command.number or 0.0) - now_s
            effects += accept(message)
        if self._quiet_hours_s:
            time_s = self._offset_s + now_s + _NEAR_S
            to_start_s, to_end_s = ((edge_s - time_s) % DAY_S for edge_s in self._quiet_hours_s)
            effects.append(Send("time-switch", Demand("night" if to_end_s < to_start_s else "day")))
            effects.append(StartTimer("change", min(to_start_s, to_end_s) + _NEAR_S))
        return effects
