"""One train's run over the crossing: where it is, and what it looks like from the lineside."""

from math import inf, sqrt
from typing import NamedTuple

from actors.effects import Show
from actors.messages import Service
from actors.railway.driver import Driver, View, driver_for
from actors.railway.layout import Way, Working
from actors.railway.motion import Motion

# How often a driver looks at the train ahead, and the gap that is kept besides the road's width.
GLANCE_S, GAP_M = 1.0, 20.0
_NEAR_S = 1e-5


class Call(NamedTuple):
    """A stop of the train's own."""

    front_m: float
    dwell_s: float
    turn_back: bool = False


class Run(NamedTuple):
    """A service as this line would run it."""

    service: Service
    way: Way
    # The way back, should it turn.
    back: Way
    working: Working

    @property
    def start_m(self) -> float:
        return self.way.stretches[0].from_m if self.service.from_outer else self.way.strike_in_m

    @property
    def length_m(self) -> float:
        return self.service.length_m or self.working.length_m

    @property
    def top_m_s(self) -> float:
        return self.service.speed_m_s or (
            self.way.freight_m_s if self.service.freight else self.way.passenger_m_s
        )

    @property
    def calls(self) -> list[Call]:
        service, calls = self.service, []
        stop_m = self.way.platform_m if service.stop_at_m is None else -service.stop_at_m
        if service.dwell_s is not None and stop_m is not None:
            calls.append(Call(stop_m, service.dwell_s, service.turn_back))
        if service.stand_on_road_s is not None:
            # It stands with its rear on the road, which is the case that misleads.
            calls.append(Call(self.working.road_m / 2 + self.length_m, service.stand_on_road_s))
        return sorted(calls)

    @property
    def entry_m_s(self) -> float:
        """It comes in slowly enough for a stop that it knows of."""
        known = [call.front_m for call in self.calls if call.front_m < 0 or self.service.dwell_s is not None]
        known += [self.way.stop_board_m - 1] if self.way.stop_board_m and not self.service.overrun else []
        room_m = max(0.0, min(known, default=inf) - self.start_m)
        return min(self.top_m_s, sqrt(2 * self.working.braking_m_s2 * room_m))

    def room_behind(self, ahead: "Train", now_s: float) -> bool:
        """Whether it could come in now, and run on for a while with no need to brake."""
        needs_m = self.entry_m_s**2 / (2 * self.working.braking_m_s2) + 2 * GLANCE_S * self.entry_m_s
        return ahead.limit_for_follower_m(now_s) - self.start_m >= needs_m


class Train:
    def __init__(self, name: str, run: Run, now_s: float) -> None:
        self.name, self.run, self.way = name, run, run.way
        self._length_m, self._top_m_s, self._calls = run.length_m, run.top_m_s, run.calls
        self._dwells_until_s = inf
        self._glanced_s, self._ahead_m, self._glances_s = -inf, inf, inf
        self._set_off(run.start_m, run.entry_m_s, now_s)

    def _set_off(self, front_m: float, speed_m_s: float, now_s: float) -> None:
        way, working = self.way, self.run.working
        self.driver = Driver(way, working) if self.run.service.overrun else driver_for(way, working, front_m)
        marks_m = [mark_m for part in way.stretches for mark_m in (part.from_m, part.to_m + self._length_m)]
        self.motion = Motion(
            now_s, front_m, speed_m_s, working.braking_m_s2, working.acceleration_m_s2, marks_m
        )
        self._short_of_treadle = bool(way.treadle) and front_m <= way.strike_in_m

    @property
    def due_s(self) -> float:
        """When something next happens to it, unless what the driver sees changes first."""
        return min(self.motion.leg_ends_s, self.driver.looks_again_s, self._dwells_until_s, self._glances_s)

    @property
    def may_turn(self) -> bool:
        return self.way is not self.run.way or any(call.turn_back for call in self._calls)

    def limit_for_follower_m(self, now_s: float) -> float:
        """The gap is wider than the road, so that no two trains are ever on the island together."""
        return self.motion.front_at_m(now_s) - self._length_m - self.run.working.road_m - GAP_M

    def drive(self, view: View, ahead: "Train | None", now_s: float) -> None:
        self.motion.run_to(now_s)
        self._dwell(now_s)
        motion = self.motion
        stop_m = self.driver.stop_m(motion, view, now_s)
        cautious = self.driver.at_caution and motion.front_m < self.run.working.road_m
        top_m_s = min(self._top_m_s, self.run.working.caution_m_s) if cautious else self._top_m_s
        own_m = min(inf if stop_m is None else stop_m, self._calls[0].front_m if self._calls else inf)
        if not ahead:
            self._ahead_m = inf
        elif now_s + _NEAR_S >= self._glanced_s + GLANCE_S:
            self._glanced_s, self._ahead_m = now_s, ahead.limit_for_follower_m(now_s)
        motion.plan(top_m_s, min(own_m, self._ahead_m))
        checked = self._ahead_m < own_m and (motion.acceleration_m_s2 < 0 or motion.at_rest)
        stale = ahead and not (ahead.motion.at_rest and self._ahead_m == ahead.limit_for_follower_m(now_s))
        self._glances_s = self._glanced_s + GLANCE_S if checked and stale else inf
        if self._calls and motion.stands_at(self._calls[0].front_m):
            self._dwells_until_s = min(self._dwells_until_s, now_s + self._calls[0].dwell_s)

    def _dwell(self, now_s: float) -> None:
        if now_s < self._dwells_until_s:
            return
        self._dwells_until_s = inf
        if self._calls.pop(0).turn_back:
            self.way, self._calls = self.run.back, []
            self._set_off(self.run.working.road_m - self.motion.front_m + self._length_m, 0.0, now_s)
        else:
            self.driver.has_called(self.motion.front_m)

    def treads(self) -> bool:
        """True once, as its front reaches the treadle."""
        reached = self._short_of_treadle and self.motion.front_m >= self.way.strike_in_m
        self._short_of_treadle &= not reached
        return reached

    def occupies(self) -> list[tuple[str, str]]:
        """Each track and section under it."""
        front_m = self.motion.front_m
        return [
            (it.track, it.section)
            for it in self.way.stretches
            if it.from_m <= front_m < it.to_m + self._length_m
        ]

    @property
    def progress(self) -> str:
        """Its state, but for a train at rest beyond its signal, which a signaller need do nothing for."""
        front_m = self.motion.front_m
        if front_m >= self.way.stretches[-1].to_m + self._length_m:
            return "none"
        if front_m >= 0:
            return "on-road" if front_m < self.run.working.road_m + self._length_m else "clear"
        if self.way.signal and front_m >= self.way.signal_m:
            return "past-signal"
        return "stopped" if self.motion.at_rest else "approaching"

    @property
    def state(self) -> str:
        progress = self.progress
        return "stopped" if progress == "past-signal" and self.motion.at_rest else progress

    def appearance(self) -> Show:
        motion, service = self.motion, self.run.service
        if (state := self.state) == "none":
            return Show(self.name, "none")
        detail: dict[str, object] = {
            "front_m": round(float(motion.front_m), 2),
            "speed_m_s": round(motion.speed_m_s, 3),
            "acceleration_m_s2": round(motion.acceleration_m_s2, 4),
            "length_m": self._length_m,
            "class": "freight" if service.freight else "passenger",
        }
        if self.driver.at_caution:
            detail["caution"] = True
        if service.wrong_way != (self.way is not self.run.way):
            detail["reversed"] = True
        return Show(self.name, state, detail)
