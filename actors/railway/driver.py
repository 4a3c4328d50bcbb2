"""Train drivers. Each looks ahead and says where, if anywhere, the train must stop."""

from collections.abc import Collection
from math import inf

from actors.messages import Seen
from actors.railway.layout import Way, Working
from actors.railway.motion import Motion

STANDS_OFF_M = 10.0
_JUST_SHORT_M = 0.1


class View:
    """What can be seen from the line."""

    def __init__(self, lights: Collection[str] = (), closers: Collection[str] = ()) -> None:
        self._lights, self._closers = lights, closers
        self.states: dict[str, str] = {}
        self.lights_since_s = self.barred_since_s = inf

    def see(self, seen: Seen, now_s: float) -> None:
        self.states[seen.device] = seen.state
        if seen.device in self._lights:
            lit = any(self.states.get(light) in ("amber", "red") for light in self._lights)
            self.lights_since_s = min(self.lights_since_s, now_s) if lit else inf
        elif seen.device in self._closers:
            self.barred_since_s = min(self.barred_since_s, now_s) if self.barred else inf

    @property
    def road_clear(self) -> bool:
        return self.states.get("road") != "obstructed"

    @property
    def barred(self) -> bool:
        """There are barriers or gates, and all are across the road."""
        return bool(self._closers) and all(
            self.states.get(it) in ("lowered", "closed") for it in self._closers
        )

    @property
    def closed(self) -> bool:
        return (
            self.barred if self._closers else any(self.states.get(light) == "red" for light in self._lights)
        )


class Driver:
    """One with nothing to obey, or who obeys nothing."""

    def __init__(self, way: Way, working: Working) -> None:
        self._way, self._working = way, working
        self.at_caution = False
        self.at_plunger = False
        self.looks_again_s = inf

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        return None

    def has_called(self, front_m: float) -> None:
        """The train has finished a stop of its own, such as at a platform."""

    def waits_for_authority(self, motion: Motion) -> bool:
        return False


class SignalledDriver(Driver):
    """Stops for a signal at danger if the train can, and otherwise runs through."""

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        way = self._way
        if self.at_caution or view.states.get(way.signal) == "proceed":
            return None
        if motion.soonest_stop_m > way.signal_m - _JUST_SHORT_M:
            return None
        return max(way.signal_m - STANDS_OFF_M, motion.soonest_stop_m)

    def waits_for_authority(self, motion: Motion) -> bool:
        return motion.front_m < self._way.signal_m and (motion.at_rest or self.at_caution)


class MonitoringDriver(Driver):
    """From the speed board on, needs a white light and a clear road; else stops, and goes on by the book."""

    _stops_m: float | None = None
    _stopped_s = inf
    _gone_on = _stops_at_plunger = False

    def stop_m(self, motion: Motion, view: View, now_s: float) -> float | None:
        if self._gone_on:
            return None
        white = view.states.get(self._way.indicator) == "white"
        if self._stops_m is None:
            can_stop = self._way.signal_m <= motion.front_m and motion.soonest_stop_m < -_JUST_SHORT_M
            if can_stop and not (white and view.road_clear):
                self._stops_m = max(self._way.plunger_m or -STANDS_OFF_M, motion.soonest_stop_m)
                self._stops_at_plunger = self._way.plunger_m is not None
        elif motion.stands_at(self._stops_m):
            self._stopped_s = min(self._stopped_s, now_s)
            self.at_plunger = self._stops_at_plunger
            self._wait(white, view, now_s)
        return None if self._gone_on else self._stops_m

    def has_called(self, front_m: float) -> None:
        if self._way.signal_m <= front_m < 0 and (self._stops_m is None or self._gone_on):
            self._stops_m, self._stopped_s, self._gone_on = front_m, inf, False

    def _wait(self, white: bool, view: View, now_s: float) -> None:
        may_go_s = self._may_go_s(white, view)
        self.looks_again_s = may_go_s if may_go_s > now_s else inf
        if view.road_clear and may_go_s <= now_s:
            self._gone_on, self.at_caution = True, self.at_caution or not self._invited(white, view)

    def _invited(self, white: bool, view: View) -> bool:
        return white

    def _may_go_s(self, white: bool, view: View) -> float:
        if white:
            return -inf if view.lights_since_s == inf else view.lights_since_s + self._working.warning_s
        return self._at_caution_s(view)

    def _at_caution_s(self, view: View) -> float:
        if self.at_caution:
            return -inf
        # Where someone must close the road first, white has not failed to show until that has been done.
        since_s = max(self._stopped_s, view.barred_since_s) if self._working.hand_worked else self._stopped_s
        return since_s + self._working.caution_wait_s

    def waits_for_authority(self, motion: Motion) -> bool:
        return self._working.hand_worked and self._stopped_s < inf and motion.front_m < 0


class BoardDriver(MonitoringDriver):
    """Always stops at the board. Goes on at white, or where there is no indicator once the road is closed."""

    def __init__(self, way: Way, working: Working, board_m: float) -> None:
        super().__init__(way, working)
        self._stops_m, self._stops_at_plunger = board_m - _JUST_SHORT_M, way.plunger_m is not None

    def _invited(self, white: bool, view: View) -> bool:
        return white if self._way.indicator else view.closed

    def _may_go_s(self, white: bool, view: View) -> float:
        if not self._invited(white, view):
            return self._at_caution_s(view)
        # A white light has been held back for the warning time already.
        return -inf if white else super()._may_go_s(True, view)


def driver_for(way: Way, working: Working, front_m: float) -> Driver:
    """For a train that sets off from `front_m`."""
    if way.signal:
        return SignalledDriver(way, working)
    if way.stop_board_m is not None and front_m < way.stop_board_m - _JUST_SHORT_M:
        return BoardDriver(way, working, way.stop_board_m)
    return MonitoringDriver(way, working) if way.indicator else Driver(way, working)
