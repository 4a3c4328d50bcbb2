"""The local time of day, which works any time switch and keeps the timetable."""

from actors.effects import Effect, Send, StartTimer, accept
from actors.messages import TIMETABLE, Demand, LocalTime, Message, Request

DAY_S = 86400.0
NOON_S = DAY_S / 2
_NEAR_S = 1e-3  # timers are rounded, so one may expire a hair early


class Clock:
    """Once `clock` has set it, it no longer follows the machine."""

    def __init__(self, time: LocalTime, quiet_hours_s: tuple[float, float] | None) -> None:
        self._time, self._quiet_hours_s = time, quiet_hours_s

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        if isinstance(message, Request):
            self._time = LocalTime((message.command.number or 0.0) - now_s, chosen=True)
            effects += [*accept(message), Send(TIMETABLE, self._time)]
        elif isinstance(message, LocalTime) and not self._time.chosen:
            self._time = message
            effects.append(Send(TIMETABLE, message))
        if self._quiet_hours_s:
            time_s = self._time.at_zero_s + now_s + _NEAR_S
            to_start_s, to_end_s = ((edge_s - time_s) % DAY_S for edge_s in self._quiet_hours_s)
            effects.append(Send("time-switch", Demand("night" if to_end_s < to_start_s else "day")))
            effects.append(StartTimer("change", min(to_start_s, to_end_s) + _NEAR_S))
        return effects


def shift_s(before: LocalTime, after: LocalTime) -> float:
    """How far the clocks have gone forward, by the shorter way round."""
    return (after.at_zero_s - before.at_zero_s + NOON_S) % DAY_S - NOON_S
