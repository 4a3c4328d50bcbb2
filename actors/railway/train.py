"""One train's run over the crossing: where it is, and what it looks like from the lineside."""

from math import inf

from actors.effects import Show
from actors.messages import Service
from actors.railway.driver import View, driver_for
from actors.railway.layout import Way, Working
from actors.railway.motion import Motion


class Train:
    def __init__(self, service: Service, way: Way, working: Working, now_s: float) -> None:
        self.way, self._service, self._working = way, service, working
        self.driver = driver_for(service, way, working)
        self._length_m = length_m = service.length_m or working.length_m
        self._top_m_s = service.speed_m_s or (way.freight_m_s if service.freight else way.passenger_m_s)
        self._stands_s = service.stand_on_road_s
        self._stood_until_s = inf
        self.motion = Motion(
            now_s,
            way.sections[0].from_m if service.from_outer else way.strike_in_m,
            self._top_m_s,
            working.braking_m_s2,
            working.acceleration_m_s2,
            [mark_m for part in way.sections for mark_m in (part.from_m, part.to_m + length_m)],
        )

    @property
    def due_s(self) -> float:
        """When something next happens to it, unless what the driver sees changes first."""
        return min(self.motion.leg_ends_s, self.driver.looks_again_s, self._stood_until_s)

    def drive(self, view: View, now_s: float) -> None:
        motion = self.motion
        motion.run_to(now_s)
        stop_m = self.driver.stop_m(motion, view, now_s)
        cautious = self.driver.at_caution and motion.front_m < self._working.road_m
        top_m_s = min(self._top_m_s, self._working.caution_m_s) if cautious else self._top_m_s
        motion.plan(top_m_s, self._stand_m(now_s) if stop_m is None else stop_m)
        if motion.speed_m_s == 0 and motion.front_m > 0 and self._stands_s is not None:
            self._stood_until_s = min(self._stood_until_s, now_s + self._stands_s)

    def _stand_m(self, now_s: float) -> float | None:
        """A train that stands on the road does so with its rear there, which is the case that misleads."""
        if now_s >= self._stood_until_s:
            self._stands_s, self._stood_until_s = None, inf
        return None if self._stands_s is None else self._working.road_m / 2 + self._length_m

    def occupies(self, track: str) -> frozenset[str]:
        front_m = self.motion.front_m
        return frozenset(
            part.name
            for part in self.way.sections
            if part.track == track and part.from_m <= front_m < part.to_m + self._length_m
        )

    @property
    def state(self) -> str:
        front_m = self.motion.front_m
        if front_m >= self.way.sections[-1].to_m + self._length_m:
            return "none"
        if front_m >= 0:
            return "on-road" if front_m < self._working.road_m + self._length_m else "clear"
        if self.way.signal and front_m >= self.way.signal_m:
            return "past-signal"
        return "approaching" if self.motion.speed_m_s or self.motion.acceleration_m_s2 else "stopped"

    def appearance(self) -> Show:
        name, motion = f"train-{self.way.approach}", self.motion
        if self.state == "none":
            return Show(name, "none")
        detail = {
            "front_m": round(float(motion.front_m), 2),
            "speed_m_s": round(motion.speed_m_s, 3),
            "acceleration_m_s2": round(motion.acceleration_m_s2, 4),
            "length_m": self._length_m,
            "class": "freight" if self._service.freight else "passenger",
        }
        return Show(name, self.state, {**detail, "caution": True} if self.driver.at_caution else detail)
