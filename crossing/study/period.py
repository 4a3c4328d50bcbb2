"""The hours that a study covers."""

import math
import re
from collections.abc import Collection

from attrs import frozen

from crossing.common.errors import InputError, quoted

HOUR_S, DAY_S = 3600, 86400
_LAST_TRAIN_NEEDS_S = 300
# A day's service is cut at midnight, or in the small hours if it runs on past midnight.
_CUTS_S = (0, 4 * HOUR_S)


@frozen
class Period:
    """A study's own clock counts seconds from the start of `first_hour`."""

    first_hour: int
    hours: int

    @property
    def start_s(self) -> int:
        return self.first_hour * HOUR_S

    @property
    def length_s(self) -> int:
        return self.hours * HOUR_S

    def into_s(self, time_of_day_s: float) -> float:
        return (time_of_day_s - self.start_s) % DAY_S

    def clock(self, into_s: float) -> str:
        minutes = int((self.start_s + into_s) % DAY_S // 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"

    def __str__(self) -> str:
        return f"{self.clock(0)} to {self.clock(self.length_s).replace('00:00', '24:00')}"


def covering(times_s: Collection[float]) -> Period:
    """The whole hours from the first train to the last, or all day if there is none."""
    if not times_s:
        return Period(0, 24)
    periods = []
    for cut_s in _CUTS_S:
        in_order_s = [time_s + DAY_S * (time_s < cut_s) for time_s in times_s]
        first = int(min(in_order_s) // HOUR_S)
        end = math.ceil((max(in_order_s) + _LAST_TRAIN_NEEDS_S) / HOUR_S)
        periods.append(Period(first % 24, min(end - first, 24)))
    return min(periods, key=lambda period: period.hours)


def read_period(text: str) -> Period:
    match = re.fullmatch(r"\s*([0-9]{1,2})(?::?00)?\s*-\s*([0-9]{1,2})(?::?00)?\s*", text)
    if not match or max(int(match[1]), int(match[2])) > 24:
        raise InputError(f"--hours must be two whole hours, as in 7-10 or 22:00-02:00, not {quoted(text)}")
    first, end = int(match[1]) % 24, int(match[2])
    return Period(first, (end - first) % 24 or 24)
