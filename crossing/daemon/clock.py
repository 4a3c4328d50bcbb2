"""The crossing's clock. Every process of a daemon reads the same one."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

import trio
from attrs import Factory, frozen

from actors.clock import DAY_S, shift_s
from actors.messages import LocalTime

LOOK_EVERY_S = 1.0
DRIFT_S = 0.5


@frozen
class Clock:
    speed: float = 1.0
    # What it read at `epoch_s` on the system's monotonic clock.
    start_s: float = 0.0
    epoch_s: float = Factory(time.monotonic)

    def now_s(self) -> float:
        return self.start_s + (time.monotonic() - self.epoch_s) * self.speed

    def utc(self, t_s: float) -> str:
        """The time of day at which it read `t_s`, by the system's clock as that is set now."""
        moment = datetime.fromtimestamp(time.time() - (self.now_s() - t_s) / self.speed, UTC)
        return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def local_time(self) -> LocalTime:
        """By the system's clock and time zone as they are now. From its start it runs at our own speed."""
        wall_s, running_s = time.time(), time.monotonic() - self.epoch_s
        return LocalTime((wall_s + time.localtime(wall_s).tm_gmtoff - running_s - self.start_s) % DAY_S)

    async def follow_local_time(self, tell: Callable[[LocalTime], None]) -> None:
        """Tells it at once, and again when the clocks change or the system's is put right."""
        told = None
        while True:
            now = self.local_time()
            if told is None or abs(shift_s(told, now)) > DRIFT_S:
                tell(told := now)
            await trio.sleep(LOOK_EVERY_S)
