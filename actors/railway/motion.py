"""A train's movement, as legs of steady acceleration. Nothing ticks: each leg knows when it ends."""

from bisect import bisect_right
from collections.abc import Iterable
from math import inf, sqrt

_NEAR_M, _NEAR_M_S = 1e-3, 1e-4


class Motion:
    def __init__(
        self,
        now_s: float,
        front_m: float,
        speed_m_s: float,
        braking_m_s2: float,
        pull_m_s2: float,
        marks_m: Iterable[float],
    ) -> None:
        """A leg ends exactly at each of `marks_m`, so that whoever drives it can act there."""
        self.front_m, self.speed_m_s, self.acceleration_m_s2 = front_m, speed_m_s, 0.0
        self.leg_ends_s = inf
        self._now_s = now_s
        self._braking_m_s2, self._pull_m_s2 = braking_m_s2, pull_m_s2
        self._marks_m = [*sorted(set(marks_m)), inf]
        self._leg_ends_m: float | None = None

    @property
    def soonest_stop_m(self) -> float:
        return self.front_m + self.speed_m_s**2 / (2 * self._braking_m_s2)

    @property
    def at_rest(self) -> bool:
        return not (self.speed_m_s or self.acceleration_m_s2)

    def stands_at(self, stop_m: float) -> bool:
        return self.speed_m_s == 0 and self.front_m > stop_m - 10 * _NEAR_M

    def front_at_m(self, now_s: float) -> float:
        """Where it has got to along the present leg, with no need to move it there."""
        run_s = min(now_s, self.leg_ends_s) - self._now_s
        return self.front_m + (self.speed_m_s + self.acceleration_m_s2 * run_s / 2) * run_s

    def run_to(self, now_s: float) -> None:
        """Move along the present leg, which must not end before `now_s`."""
        run_s, self._now_s = now_s - self._now_s, now_s
        self.front_m += (self.speed_m_s + self.acceleration_m_s2 * run_s / 2) * run_s
        self.speed_m_s += self.acceleration_m_s2 * run_s
        if self.acceleration_m_s2 < 0 and self.speed_m_s < _NEAR_M_S:
            self.speed_m_s = 0.0
        if now_s >= self.leg_ends_s and self._leg_ends_m is not None:
            self.front_m = self._leg_ends_m

    def plan(self, top_m_s: float, stop_m: float | None) -> None:
        """Start a leg that heads for `top_m_s` and will come to a stand at `stop_m`."""
        self.acceleration_m_s2, for_s = self._regime(
            top_m_s, inf if stop_m is None else stop_m - self.front_m
        )
        mark_m = self._marks_m[bisect_right(self._marks_m, self.front_m)]
        to_mark_s = self._time_for(mark_m - self.front_m)
        self._leg_ends_m = mark_m if to_mark_s <= for_s and to_mark_s < inf else None
        self.leg_ends_s = self._now_s + min(to_mark_s, for_s)

    def _regime(self, top_m_s: float, room_m: float) -> tuple[float, float]:
        speed, brake, pull = self.speed_m_s, self._braking_m_s2, self._pull_m_s2
        if room_m < 2 * _NEAR_M:
            self.speed_m_s = 0.0
            return 0.0, inf
        spare_m = room_m - speed**2 / (2 * brake)
        if spare_m < _NEAR_M:
            return -(speed**2) / (2 * room_m), 2 * room_m / speed
        if speed < top_m_s - _NEAR_M_S:
            brakes_at_m_s = sqrt((2 * pull * brake * room_m + brake * speed**2) / (pull + brake))
            return pull, (min(top_m_s, brakes_at_m_s) - speed) / pull
        return 0.0, spare_m / speed

    def _time_for(self, distance_m: float) -> float:
        if distance_m == inf:
            return inf
        arrival_squared = self.speed_m_s**2 + 2 * self.acceleration_m_s2 * distance_m
        return 2 * distance_m / (self.speed_m_s + sqrt(arrival_squared)) if arrival_squared > 0 else inf
