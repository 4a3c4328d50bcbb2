"""The crossing's clock. Every process of a daemon reads the same one."""

import time
from datetime import UTC, datetime

from attrs import Factory, frozen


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
