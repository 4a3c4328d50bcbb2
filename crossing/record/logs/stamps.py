"""Reads a logger's time stamps, one at a time and in any order."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

from crossing.common.errors import quoted
from crossing.record.ordering.clocks import SAY_ZONE
from crossing.record.ordering.pile import SECOND, Clock

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NUMBER = re.compile(r"[-+]?(\d{1,19}([.,]\d*)?|[.,]\d+)(e[-+]?\d\d?)?", re.ASCII | re.IGNORECASE)
_DATE = r"""(?:[a-z]{3,9},?\ )??(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.\ ]+(?P<b>\d{1,2}|[a-z]{3,9})
    (?:st|nd|rd|th)?[-/.,\ ]+(?P<c>\d{1,4})"""
_FLAGS = re.VERBOSE | re.ASCII | re.IGNORECASE
DATE = re.compile(_DATE + r"(?:[\ t]00:00:00)?", _FLAGS)
STAMP = re.compile(
    rf"""(?:{_DATE}(?:[t_:-]|,?\ +))?
    (?P<h>\d{{1,2}}):(?P<m>\d\d):(?P<s>\d\d)(?:[.,:](?P<f>\d{{1,9}}))?\ *(?P<half>[ap]m)?
    \ *(?P<zone>z|utc|gmt|bst|[-+]\d\d(?::?\d\d)?)?""",
    _FLAGS,
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)[t _]?(\d\d):?(\d\d):?(\d\d)(?!\d)", _FLAGS & ~re.VERBOSE)
_WRAPPED = re.compile(r"""^(?:['\[(]|=")\ *|\ *['\])"]$""")
# Other ways to write a stamp, and how to turn each into the usual.
_FORMS = (
    (_COMPACT, r"\1-\2-\3 \4:\5:\6"),
    (re.compile(r"(.{8,11}[-t ]\d\d)\.(\d\d)\.(\d\d)(?!\d)"), r"\1:\2:\3"),
    (re.compile(r"(\d\d?:\d\d:[\d.,]+?(?: [ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$"), r"\2 \1"),
    (re.compile(r"([a-z ]+ \d\d?) (\d\d:\d\d:.+) (\d{4})$"), r"\1 \3 \2"),
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 60}
_UNIX_S = (946_684_800, 4_102_444_800)  # the years 2000 to 2099
_SERIAL_DAYS = (36526, 73050)  # the same, as a spreadsheet counts
_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
_UNITS_US = {unit: SECOND / n for unit, n in _UNITS.items()} | {
    "minutes": 60 * SECOND,
    "hours": 3600 * SECOND,
}
_FEWEST_STEPS = 5
_LONG_STEP = 500  # in seconds, nothing at a crossing usually is this far apart
# Microseconds on the stamp's clock, and how many more if this is a second pass of the autumn's repeated hour.
Stamp = tuple[int, int]


def is_time(text: str) -> bool:
    """Whether this has the form of a time of day."""
    return len(text) < 64 and bool(STAMP.fullmatch(text) or STAMP.fullmatch(_usual_form(text)))


def _usual_form(text: str) -> str:
    plain = _WRAPPED.sub("", " ".join(text[:80].lower().split()))
    for form, usual in _FORMS:
        if found := form.match(plain):
            return found.expand(usual) + plain[found.end() :]
    return plain


def unix_unit(number: float) -> str:
    return next((unit for unit, n in _UNITS.items() if _UNIX_S[0] <= number / n < _UNIX_S[1]), "")


class Calendar:
    """Reads the dates of all a record's files. Unless told, it takes the day first, and watches for doubt."""

    def __init__(self, *, month_first: bool | None) -> None:
        self._month_first = month_first
        self._hours: dict[date, tuple[time, time]] = {}  # of each date that might be either way round
        self._proved = month_first is not None
        self.doubt = ""  # an error, unless a later date settles it

    @property
    def assumed(self) -> bool:
        return not self._proved and any(day.day != day.month for day in self._hours)

    def read(self, parts: re.Match[str], clock: time, where: str) -> date:
        first, second, third = parts.group("a", "b", "c")
        try:
            day = _date(first, second, third, bool(self._month_first))
        except ValueError as error:
            order = "month" if self._month_first else "day"
            raise ValueError(
                f"{error}; dates are read {order} first, unless a mapping file's 'dates' says otherwise"
            ) from None
        if not self._proved and (first + second).isdigit() and len(first) < 4:
            self._watch(day, clock, f"{where}: {quoted(parts[0])}")
        return day

    def _watch(self, day: date, clock: time, what: str) -> None:
        if day.day > 12:
            self._proved, self.doubt = True, ""
            return
        earliest, latest = self._hours.get(day, (clock, clock))
        self._hours[day] = (min(earliest, clock), max(latest, clock))
        before = self._hours.get(day.replace(month=day.month - 1)) if day.month > 1 else None
        after = self._hours.get(day.replace(month=day.month + 1)) if day.month < 12 else None
        if not self.doubt and ((before and clock < before[1]) or (after and after[0] < clock)):
            self.doubt = (
                f"{what} is ambiguous: a month from another row, or one day if month first. "
                'Set dates = "day-first" or "month-first" in a mapping file'
            )


class Stamps:
    """Reads one file's stamps. Raises ValueError, with the cause, for one that is unclear."""

    def __init__(self, zone: tzinfo, calendar: Calendar, unit: str = "") -> None:
        self._zone, self._calendar, self._unit = zone, calendar, unit
        self._long_steps = 0  # how many more than short ones
        self.kind = self._mark = ""
        self.clock = Clock.SECONDS
        self._last: tuple[str, Stamp] = ("", (0, 0))
        self._first = self._least = self._most = self._previous = 0.0
        self._distinct: set[float] = set()

    def read(self, text: str, where: str) -> Stamp:
        if text != self._last[0]:
            self._last = (text, self._read(text, where))
        return self._last[1]

    @property
    def may_be_milliseconds(self) -> bool:
        return self.kind == "seconds" and not (self._unit or self._mark) and self._long_steps > _FEWEST_STEPS

    def finish(self) -> None:
        """The file has ended."""
        if len(self._distinct) > _FEWEST_STEPS and self._most - self._least < 1 and not self._unit:
            raise ValueError(
                "the whole log spans less than a second, so its times may be fractions of a day, "
                "or have a comma between thousands: save them as plain seconds, or as dates and times"
            )

    def _read(self, text: str, where: str) -> Stamp:
        usual = len(text) < 80 and (
            STAMP.fullmatch(text) or (NUMBER.fullmatch(text) and not _COMPACT.match(text))
        )
        plain = text.lower() if usual else _usual_form(text)
        if NUMBER.fullmatch(plain):
            return self._number(plain), 0
        if not (parts := STAMP.fullmatch(plain)):
            raise ValueError(
                f"cannot read the time {quoted(text)}: expected seconds, "
                "or a time to the second such as 2026-03-14 09:26:53.5 or 14/03/2026 09:26:53. "
                "A spreadsheet saves what it shows, so give the cells the format dd/mm/yyyy hh:mm:ss.000"
            )
        self._expect(
            *(("dates and times", Clock.DATED) if parts["a"] else ("times of day", Clock.DAILY)), text
        )
        try:
            clock = _clock(parts)
            if not parts["a"]:
                return ((clock.hour * 60 + clock.minute) * 60 + clock.second) * SECOND + clock.microsecond, 0
            day = self._calendar.read(parts, clock, where)
            zone = _offset(parts["zone"]) if parts["zone"] else self._zone
        except ValueError as error:
            raise ValueError(f"{quoted(text)} is no real date and time: {error}") from None
        early, late = _minute(day, clock.hour, clock.minute, zone)
        if early > late:
            raise ValueError(f"{quoted(text)} is in the hour that {zone} skips in spring: {SAY_ZONE}")
        return (early + clock.second) * SECOND + clock.microsecond, (late - early) * SECOND

    def _expect(self, kind: str, clock: Clock, text: str) -> None:
        if self.kind and kind != self.kind:
            raise ValueError(f"the time {quoted(text)} is not like those above it, which are {self.kind}")
        self.kind, self.clock = kind, clock

    def _number(self, text: str) -> int:
        number = float(text.replace(",", "."))
        if not self.kind:
            self._first = self._least = self._most = number
        self._check(text, number, unit := unix_unit(number))
        if unit and self._unit in ("", unit, "seconds"):
            self._expect(f"Unix time in {unit}", Clock.DATED, text)
        else:
            self._expect(unit := self._unit or "seconds", Clock.SECONDS, text)
        self._long_steps += 1 if abs(number - self._previous) >= _LONG_STEP else -1
        self._previous = number
        self._least, self._most = min(number, self._least), max(number, self._most)
        if len(self._distinct) <= _FEWEST_STEPS:
            self._distinct.add(number)
        return round(number * _UNITS_US[unit])

    def _check(self, text: str, number: float, unix: str) -> None:
        in_days = _SERIAL_DAYS[0] < self._first < _SERIAL_DAYS[1] and abs(number - self._first) < 1
        if in_days and len(text.replace(",", ".").partition(".")[2]) > 6:
            raise ValueError(
                f"{quoted(text)} may be a spreadsheet's count of days: save it as a date and time"
            )
        if unix and "e" in text and text.index("e") < 11:
            raise ValueError(f"{quoted(text)} has lost its last digits: a spreadsheet must show them all")
        if abs(number) * _UNITS_US[self._unit or "seconds"] >= 1e17 and not unix:
            raise ValueError(f"{quoted(text)} is too large for seconds, and is no Unix time of this century")
        mark = "," if "," in text else "." if "." in text else self._mark
        self._mark = self._mark or mark
        if mark != self._mark:
            raise ValueError(
                f"{quoted(text)} is ambiguous: the times above it mark decimals with '{self._mark}'"
            )


@lru_cache(maxsize=256)
def _date(first: str, second: str, third: str, month_first: bool) -> date:
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (month_first and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if not (month.isdigit() or month[:3] in _MONTHS) or not day.isdigit():
        raise ValueError("no such month")
    full_year = int(year) + (2000 if len(year) <= 2 else 0)
    if not 1971 <= full_year <= 3000:
        raise ValueError("year is out of range")
    return date(full_year, int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1, int(day))


@lru_cache(maxsize=256)
def _minute(day: date, hour: int, minute: int, zone: tzinfo) -> tuple[int, int]:
    """A local minute's two readings in Unix time, which differ only where the clocks change."""
    early, late = (datetime.combine(day, time(hour, minute, fold=fold), zone) for fold in (0, 1))
    return int(early.timestamp()), int(late.timestamp())


def _clock(parts: re.Match[str]) -> time:
    hour = int(parts["h"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    return time(hour, int(parts["m"]), int(parts["s"]), int((parts["f"] or "").ljust(6, "0")[:6]))


@lru_cache(maxsize=16)
def _offset(zone: str) -> tzinfo:
    if zone in _ZONES:
        return timezone(timedelta(minutes=_ZONES[zone])) if _ZONES[zone] else UTC
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return timezone(int(zone[0] + "1") * timedelta(hours=int(digits[:2]), minutes=int(digits[2:])))
