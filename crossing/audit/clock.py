"""What a record shows of its own clock: the time of day, and how much jitter to allow for."""

from datetime import datetime, timedelta

from crossing.audit.states import ROUNDING_S, number
from crossing.record.event import Event

JITTER_S = 0.05
# A busy machine can keep a worker waiting this long in real time, which a fast clock magnifies.
STALL_S = 0.25
CONTACT_LAG_S = 0.25  # polling and debouncing, with remote I/O


class Clock:
    def __init__(self, least_slack_s: float) -> None:
        self._least_slack_s = least_slack_s
        self.live = False
        self.speed = 1.0
        self._speed_known = False
        self._first: tuple[float, datetime] | None = None
        self._stamped: Event = {}

    def read(self, event: Event) -> None:
        """Take note of a line that has a `time`, or is the daemon's own."""
        self._stamped = event
        if event["device"] == "daemon" and (speed := number(event, "speed")):
            self.live, self.speed, self._speed_known = True, abs(speed), True
        elif not self._speed_known and "logged" not in event and (stamp := _stamp(event)):
            # `ctl watch` may not say how fast the daemon runs, but its two clocks do.
            self.live = True
            t, began = self._first = self._first or (event["t"], stamp)
            if (real_s := stamp.timestamp() - began.timestamp()) >= 0.02:
                self.speed = max(1.0, (event["t"] - t) / real_s)
                self._speed_known = real_s > 5

    def slack_s(self, *, simulated: bool) -> float:
        if not self.live:
            return self._least_slack_s + ROUNDING_S
        magnified_s = JITTER_S + STALL_S * max(0.0, self.speed - 1)
        jitter_s = magnified_s + (0 if simulated else CONTACT_LAG_S)
        return max(self._least_slack_s, jitter_s) + ROUNDING_S

    def time_of(self, t: float) -> str:
        """The time of day at `t`, or '' if the record gives none."""
        if not (stamp := _stamp(self._stamped)):
            return ""
        try:
            stamp += timedelta(seconds=(t - self._stamped["t"]) / self.speed)
        except OverflowError:
            return ""
        return stamp.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _stamp(event: Event) -> datetime | None:
    try:
        stamp = datetime.fromisoformat(event["time"])
    except (KeyError, TypeError, ValueError):
        return None
    return stamp if 1970 < stamp.year < 9999 else None
