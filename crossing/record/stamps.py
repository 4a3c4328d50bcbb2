"""Turns a logger's time stamps into seconds, across midnight and the clock changes."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from crossing.errors import quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SECONDS = re.compile(r"[-+]?(\d{1,12}([.,]\d*)?|[.,]\d+)(e[-+]?0?\d)?", re.ASCII)
_STAMP = re.compile(
    r"""(?:(?:[a-z]{3,9},?\ )??(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.\ ]+(?P<b>\d{1,2}|[a-z]{3,9})
    (?:st|nd|rd|th)?[-/.,\ ]+(?P<c>\d{1,4})(?:t|,?\ +))?
    (?P<h>\d{1,2}):(?P<m>\d\d):(?P<s>\d\d)(?:[.,:](?P<f>\d{1,9}))?\ *(?P<half>[ap]m)?
    \ *(?P<zone>z|utc|gmt|bst|[-+]\d\d(?::?\d\d)?)?""",
    re.VERBOSE | re.ASCII,
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 60}
_SAY_ZONE = 'give each time its offset, or set timezone = "UTC" in a mapping file if the logger keeps UTC'
# Rows closer than this may be of one closure, so an hour's doubt between them matters.
_ONE_CLOSURE = timedelta(minutes=15)
_FEWEST_STEPS = 5


class Stamps:
    """Reads stamps in the log's order. Raises ValueError, with the cause, for one that is unclear."""

    def __init__(self, zone: tzinfo, *, month_first: bool | None) -> None:
        """With `month_first` None, dates are read day first unless the log casts doubt on that."""
        self._zone = zone
        self._month_first = month_first
        self._kind = self._mark = ""
        self._first: datetime | None = None
        self._local: datetime | None = None
        self._second_pass = False
        self._first_s = self._last_s = 0.0
        self._steps = 0

    def read(self, text: str) -> tuple[float, datetime | None]:
        """Seconds (from the first stamp, if it is a time of day), and the moment, if it has a date."""
        plain = " ".join(text.lower().split())
        if _SECONDS.fullmatch(plain):
            return self._seconds(plain), None
        if not (parts := _STAMP.fullmatch(plain)):
            raise ValueError(
                f"cannot read the time {quoted(text)}: expected seconds, "
                "or a time to the second such as 2026-03-14 09:26:53.5 or 14/03/2026 09:26:53. "
                "A spreadsheet saves what it shows, so give the cells the format dd/mm/yyyy hh:mm:ss.000"
            )
        self._expect("dates and times" if parts["a"] else "times of day", text)
        try:
            clock = _clock(parts)
            day = self._date(parts) if parts["a"] else None
        except ValueError as error:
            order = "month" if self._month_first else "day"
            hint = f"dates are read {order} first, unless a mapping file's 'dates' says otherwise"
            raise ValueError(f"{quoted(text)} is no real date and time ({error}); {hint}") from None
        if day and self._month_first is None and (parts["a"] + parts["b"]).isdigit() and len(parts["a"]) < 4:
            self._check_order(datetime.combine(day, clock), text)
        moment = (
            self._dated(datetime.combine(day, clock), parts["zone"], text) if day else self._undated(clock)
        )
        self._first = self._first or moment
        return (moment - self._first).total_seconds(), moment if day else None

    def finish(self) -> None:
        """The log has ended."""
        if self._steps >= _FEWEST_STEPS and self._last_s - self._first_s < 1:
            raise ValueError(
                "the whole log spans less than a second, so its times may be fractions of a day, "
                "or have a comma between thousands: save them as plain seconds, or as dates and times"
            )

    def _check_order(self, local: datetime, text: str) -> None:
        last = self._local or local
        a_month_on = (local.month, local.day) == (last.month + 1, last.day) and local.day <= 12
        if a_month_on and local.time() < last.time():
            raise ValueError(
                f"{quoted(text)} is ambiguous: a month after the row above, or the next day if month first. "
                'Set dates = "day-first" or "month-first" in a mapping file'
            )

    def _expect(self, kind: str, text: str) -> None:
        self._kind = self._kind or kind
        if kind != self._kind:
            raise ValueError(f"the time {quoted(text)} is not like those above it, which are {self._kind}")

    def _seconds(self, text: str) -> float:
        seconds = float(text.replace(",", "."))
        self._first_s = self._first_s if self._kind else seconds
        in_days = 36526 < self._first_s < 73050 and abs(seconds - self._first_s) < 1  # the years 2000 to 2099
        if in_days and len(text.replace(",", ".").partition(".")[2]) > 6:
            raise ValueError(
                f"{quoted(text)} may be a spreadsheet's count of days: save it as a date and time"
            )
        self._expect("seconds", text)
        mark = "," if "," in text else "." if "." in text else self._mark
        self._mark = self._mark or mark
        if mark != self._mark:
            raise ValueError(
                f"{quoted(text)} is ambiguous: the times above it mark decimals with '{self._mark}'"
            )
        self._steps += seconds > self._last_s
        self._last_s = max(seconds, self._last_s)
        return seconds

    def _date(self, parts: re.Match[str]) -> date:
        first, second, third = parts.group("a", "b", "c")
        if len(first) == 4 and first.isdigit():
            year, month, day = first, second, third
        elif first.isalpha() or (self._month_first and second.isdigit()):
            month, day, year = first, second, third
        else:
            day, month, year = first, second, third
        if not (month.isdigit() or month[:3] in _MONTHS) or not day.isdigit():
            raise ValueError("no such month")
        full_year = int(year) + (2000 if len(year) <= 2 else 0)
        if not 1971 <= full_year <= 3000:
            raise ValueError("year is out of range")
        return date(full_year, int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day))

    def _undated(self, clock: time) -> datetime:
        last = self._local or datetime.combine(date(2000, 1, 1), clock)
        self._local = datetime.combine(last.date(), clock)
        if last - self._local > timedelta(hours=12):
            self._local += timedelta(days=1)
        if (last.hour, clock.hour) == (0, 2) and self._local - last < timedelta(minutes=62):
            raise ValueError(f"{clock} is ambiguous: the clocks may just have gone forward. Give full dates")
        return self._local

    def _dated(self, local: datetime, zone: str | None, text: str) -> datetime:
        if zone:
            return local.replace(tzinfo=timezone(_offset(zone))).astimezone(UTC)
        last, self._local = self._local or local, local
        early, late = self._readings(local)
        if early > late:
            raise ValueError(f"{quoted(text)} is in the hour that {self._zone} skips in spring: {_SAY_ZONE}")
        if early < late:
            self._second_pass |= last - local > timedelta(minutes=1)
            return late if self._second_pass else early
        if len(set(self._readings(last))) == 2 and not self._second_pass and local - last < _ONE_CLOSURE:
            raise ValueError(
                f"the rows before {quoted(text)} are ambiguous: they are in the hour that {self._zone} "
                f"repeats in autumn, but the clock was not seen to go back: {_SAY_ZONE}"
            )
        self._second_pass = False
        return early

    def _readings(self, local: datetime) -> tuple[datetime, datetime]:
        early, late = (local.replace(tzinfo=self._zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        return early, late


def _clock(parts: re.Match[str]) -> time:
    hour = int(parts["h"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    return time(hour, int(parts["m"]), int(parts["s"]), int((parts["f"] or "").ljust(6, "0")[:6]))


def _offset(zone: str) -> timedelta:
    if zone in _ZONES:
        return timedelta(minutes=_ZONES[zone])
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return int(zone[0] + "1") * timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
