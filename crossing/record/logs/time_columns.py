"""Chooses among a log's columns of times, and puts a stamp together from its cells."""

import re
from collections.abc import Callable, Mapping

from crossing.common.errors import quoted
from crossing.record.logs.stamps import NUMBER, is_time
from crossing.record.tables import letters

Columns = dict[int, list[str]]
CLOCK_DIGITS = "hhmmss"
_UNITS = {
    "milliseconds": "ms|msecs?|milli.*",
    "microseconds": "us|µs|μs|usecs?|micro.*",
    "nanoseconds": "ns|nsecs?|nano.*",
    CLOCK_DIGITS: CLOCK_DIGITS,
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
}
UNITS = tuple(_UNITS)
FRACTIONS = {"milliseconds": 3, "microseconds": 6, "nanoseconds": 9}  # and their digits
_PARTS = {"year": "year|yr|yyyy", "month": "month|mon", "hour": "hours?|hr|hh", "minute": "minutes?|mins?|mm"}
STAMP_PARTS = ("date", *_PARTS, *FRACTIONS)
_OF_THE_EVENT = re.compile(r"source|event|occur|origin|device|field|rtu|plc|soe")
_OF_THE_LOGGER = re.compile(r"server|receiv|insert|export|print|stored|ack|arriv|^(start|stop|end)$")
_NO_MOMENT = re.compile(r"delta|interval|duration|diff|since(last|prev)|gap")
_DIGITS = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:[.,]\d*)?)", re.ASCII)
_WHOLE_SECOND = re.compile(r"(.*\d:\d\d:\d\d|\d+)((?:[ a-zA-Z+-].*)?)")


def unit_in(heading: str) -> str:
    """Of `Time (ms)`, `elapsed_ms` or `UptimeMs`; or ''."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=time)(?=ms$)", " ", heading[:200])
    words = re.findall(r"[^\W\d_]+", spaced.lower())
    return next((unit for unit, x in _UNITS.items() if any(re.fullmatch(x, word) for word in words)), "")


def is_moment(heading: str) -> bool:
    return not _NO_MOMENT.search(letters(heading))


def best_time(cells: Columns, heading: Callable[[int], str], headed: int | None) -> int:
    """Of columns of stamps, the one for when things happened. Raises ValueError if that is not clear."""
    moving = [n for n, column in cells.items() if len(set(column)) > 1] or list(cells)
    of_event = [n for n in moving if _OF_THE_EVENT.search(letters(heading(n)))]
    others = [n for n in moving if not _OF_THE_LOGGER.search(letters(heading(n)))]
    best = [n for n in of_event if n in others] or [n for n in moving if n == headed] or others or moving
    # The same moments in another zone or form have the same seconds.
    if len({tuple(re.findall(r":\d\d:(\d\d)", " ".join(cells[n]))) for n in best} - {()}) > 1:
        named = " and ".join(quoted(heading(n)) if heading(n) else str(n + 1) for n in best[:2])
        raise ValueError(
            f"it is ambiguous: the columns {named} both hold times. "
            "Say which tells when things happened, as 'time' under [columns] in a mapping file"
        )
    return max(best, key=lambda n: len(set(cells[n])))


def parts_of(time: int, spare: Columns, heading: Callable[[int], str], stamps: list[str]) -> dict[str, int]:
    """The columns that hold the rest of a stamp."""
    whole = {n: x for n, x in spare.items() if x and sum(map(str.isdecimal, x)) * 2 > len(x)}
    parts = {part: n for n in whole for part, x in _PARTS.items() if re.fullmatch(x, letters(heading(n)))}
    if "minute" not in parts or unit_in(heading(time)) != "seconds":
        parts = {part: n for part, n in parts.items() if part in ("year", "month")}
    if all(_WHOLE_SECOND.fullmatch(x) for x in stamps if is_time(x) or NUMBER.fullmatch(x)):
        for n, column in whole.items():
            bare = not heading(n) and n == time + 1 and {len(x) for x in column} == {3}
            for unit in FRACTIONS:
                if re.fullmatch(_UNITS[unit], "ms" if bare else letters(heading(n))):
                    parts[unit] = n
    return parts


def may_be_clock(stamps: list[str]) -> bool:
    """Whether numbers are all such as 070153 for 07:01:53."""
    numbers = [x for x in stamps if NUMBER.fullmatch(x)]
    return bool(numbers) and all(map(_DIGITS.fullmatch, numbers))


def stamp_of(cells: Mapping[str, str], unit: str) -> str:
    """From a row's `time`, `date` and parts. Raises ValueError."""
    stamp, day = cells["time"], cells.get("date", "")
    if "minute" in cells:
        stamp = f"{cells.get('hour', '0')}:{cells['minute']:0>2}:{'0' * (not stamp[1:2].isdigit())}{stamp}"
    elif unit == CLOCK_DIGITS:
        if not (digits := _DIGITS.fullmatch(re.sub(r"^\d+", lambda x: x[0].zfill(6), stamp))):
            raise ValueError(f"cannot read the time {quoted(stamp)} as {CLOCK_DIGITS}")
        stamp = ":".join(digits.groups())
    for fraction in FRACTIONS.keys() & cells.keys():
        part, places = cells[fraction] or "0", FRACTIONS[fraction]
        if not ((whole := _WHOLE_SECOND.fullmatch(stamp)) and part.isdecimal() and len(part) <= places):
            raise ValueError(f"cannot add {quoted(part)} {fraction} to the time {quoted(stamp)}")
        stamp = f"{whole[1]}.{part:0>{places}}{whole[2]}"
    if "year" in cells and "month" in cells:
        day = f"{cells['year']:0>2}-{cells['month']}-{day}"
        day = day if day.index("-") == 4 else f"20{day}"
    if stamp.find(":") in (1, 2) and any(map(str.isdigit, day)):
        return f"{day.removesuffix('00:00:00').rstrip(' T')} {stamp}"
    return stamp
