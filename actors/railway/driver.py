"""Train drivers. Each looks ahead and says where, if anywhere, the train must stop."""

from math import inf

from attrs import Factory, define

from actors.messages import Service
from actors.railway.layout import Way, Working
from actors.railway.motion import Motion

STANDS_OFF_M = 10.0
_JUST_SHORT_M = 0.1


@define
class View:
    """What can be seen from the line."""

    states: dict[str, str] = Factory(dict)
    lights_since_s: float = inf


class Driver:
    """One with nothing to obey, or who obeys nothing."""

    def __init__(self, way: Way, working: Working) -> None:
        self._way, self._working = way, working
        self.at_caution = False
        self.at_plunger = False
        self.looks_again_s = inf

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        return None


class SignalledDriver(Driver):
    """Stops for a signal at danger if the train can, and otherwise runs through."""

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        way = self._way
        if self.at_caution or view.states.get(way.signal) == "proceed":
            return None
        if motion.soonest_stop_m > way.signal_m - _JUST_SHORT_M:
            return None
        return max(way.signal_m - STANDS_OFF_M, motion.soonest_stop_m)


class MonitoringDriver(Driver):
    """From the speed board on, needs a white light and a clear road; else stops, and goes on by the book."""

    _stops_m: float | None = None
    _stopped_s = inf
    _gone_on = False

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        if self._gone_on:
            return None
        white = view.states.get(self._way.indicator) == "white"
        road_clear = view.states.get("road") != "obstructed"
        if self._stops_m is None:
            can_stop = self._way.signal_m <= motion.front_m and motion.soonest_stop_m < -_JUST_SHORT_M
            if can_stop and not (white and road_clear):
                self._stops_m = max(self._way.plunger_m or -STANDS_OFF_M, motion.soonest_stop_m)
        elif motion.speed_m_s == 0:
            self._wait(white, road_clear, view, now_s)
        return None if self._gone_on else self._stops_m

    def _wait(self, white: bool, road_clear: bool, view: View, now_s: float) -> None:
        self._stopped_s = min(self._stopped_s, now_s)
        self.at_plunger = self._way.plunger_m is not None
        if white:
            may_go_s = view.lights_since_s + self._working.warning_s
        else:
            may_go_s = self._stopped_s + self._working.caution_wait_s
        self.looks_again_s = may_go_s if may_go_s > now_s else inf
        if road_clear and may_go_s <= now_s:
            self._gone_on, self.at_caution = True, not white


def driver_for(service: Service, way: Way, working: Working) -> Driver:
    if service.overrun:
        return Driver(way, working)
    if way.signal:
        return SignalledDriver(way, working)
    return MonitoringDriver(way, working) if way.indicator else Driver(way, working)
