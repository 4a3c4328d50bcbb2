"""Timetables: a day's trains in a table, each of which is booked as by a `train` command."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from attrs import evolve, frozen

from actors.messages import Booking, Command
from crossing.common import shipped
from crossing.common.errors import InputError, quoted, suggest
from crossing.record.workbook import Seconds
from crossing.scenario.language import parse_command
from crossing.scenario.sheet import named_rows
from crossing.scenario.words import duration_s
from crossing.site.devices import Devices

MOST_PROBLEMS = 20
DAY_S = 86400
_WORKBOOKS_NEXT_DAY = "1900-01-01 "  # what a workbook makes of 24:10
_OPTIONS = ("class", "speed", "length", "dwell")
_UNITS = {"speed": "mph", "length": "m", "dwell": "s"}
_TIME = re.compile(
    r"([0-9]{1,2})(?:[:.]?([0-5][0-9])(?::?([0-5][0-9](?:[.,][0-9]+)?))?)? ?(?:([ap])\.?m\.?)?"
)


@frozen
class Row:
    place: str
    cells: Mapping[str, str]


def read_timetable(name: str | Path) -> list[Row]:
    """The shipped example by its name, or a file by its path. Raises InputError."""
    path = name if name == "-" else shipped.find(name, shipped.timetables(), "timetable")
    rows = [Row(*row) for row in named_rows(path, ("time", "approach"), _OPTIONS, _UNITS)]
    if any(re.fullmatch(r"[0-9]{3,4}", row.cells.get("time", "")) for row in rows):
        # A spreadsheet takes these for numbers, and saves 0005 as 5.
        return [Row(row.place, {**row.cells, "time": _padded(row.cells.get("time", ""))}) for row in rows]
    return rows


def load_timetable(written: str, here: Devices, beside: Path | None = None) -> Command:
    """`timetable FILE`. A file that is `beside` a scenario comes before one in the working directory."""
    quoted_name = re.fullmatch(r"([\"'])(.+)\1", written)
    if not (name := quoted_name[2] if quoted_name else written):
        raise InputError(
            f"the timetable is missing; give a file, or one of: {', '.join(shipped.timetables())}"
        )
    path: str | Path = name
    with suppress(OSError):  # reading it will say what is wrong
        path = beside / name if beside and name != "-" and (beside / name).is_file() else name
    bookings = tuple(trains_of(read_timetable(path), here))
    return Command("timetable", bookings=bookings, written=f"timetable {name}")


def _padded(time: str) -> str:
    return time.zfill(4) if time.isdigit() and not isinstance(time, Seconds) else time


def trains_of(rows: Iterable[Row], here: Devices, whose: str = "") -> list[Booking]:
    """In order of time. Raises InputError, with a line for each bad row."""
    trains, problems = [], []
    for row in rows:
        try:
            trains.append(_train(row.cells, here, whose))
        except InputError as error:
            problems.append(f"{row.place}: {error}")
            if len(problems) == MOST_PROBLEMS:
                break
    if problems:
        raise InputError("\n".join(problems))
    return sorted(trains, key=lambda train: train.time_s)


def _train(cells: Mapping[str, str], here: Devices, whose: str) -> Booking:
    for needed in ("time", "approach"):
        if not cells.get(needed):
            raise InputError(f"the {needed} is missing")
    time_s, approach = time_of_day_s(cells["time"]), "-".join(cells["approach"].lower().split())
    if approach not in (known := here.approaches):
        raise InputError(f"unknown approach {quoted(cells['approach'])}{whose}; {suggest(approach, known)}")
    # A cell is one word, whatever it holds, so that it can never add an option of its own.
    options = {name: _word(name, cells[name]) for name in _OPTIONS if name in cells}
    if "dwell" in options and not duration_s(options["dwell"]):
        del options["dwell"]
    if "dwell" in options and approach not in here.platforms:
        raise InputError(
            f"there is no platform on the {approach} approach{whose} to dwell at; "
            f"give [railway.{approach}] a platform_m, or leave the dwell blank"
        )
    words = (
        "train",
        approach,
        f"at={_clock(time_s)}",
        "from=outer",
        "follow",
        *map("=".join, options.items()),
    )
    command = parse_command(" ".join(words), here)
    return evolve(command.bookings[0], time_s=time_s, written=command.text)


def _clock(time_s: float) -> str:
    minutes, ms = divmod(round(time_s * 1000) % (DAY_S * 1000), 60_000)
    seconds = f":{ms / 1000:06.3f}".removesuffix(".000")
    return f"{minutes // 60:02}:{minutes % 60:02}{seconds if ms else ''}"


def _word(name: str, cell: str) -> str:
    word = re.sub(r"(?<=[0-9])\s+(?=[a-z]+$)", "", cell.lower())
    if name == "dwell" and re.fullmatch(r"[0-9]{1,2}:[0-5][0-9]:[0-5][0-9]", word):
        return f"{time_of_day_s(word):g}"
    if len(word.split()) > 1:
        raise InputError(f"{quoted(cell)} is no {name}")
    if re.fullmatch(r"[0-9]{1,3},[0-9]{3}[a-z]*", word):
        return word.replace(",", "")
    return word.replace(",", ".")


def time_of_day_s(text: str) -> float:
    """Seconds from midnight. A timetable may write the small hours of the next day as 24:10 or 25:30."""
    if isinstance(text, Seconds) and 0 <= float(text) < 2 * DAY_S:
        return float(text)
    if text.startswith(_WORKBOOKS_NEXT_DAY):
        return DAY_S + time_of_day_s(text.removeprefix(_WORKBOOKS_NEXT_DAY)[:8])
    match = _TIME.fullmatch(" ".join(text.lower().split()))
    if match and (match[2] or match[4]):
        hour, half = int(match[1]), match[4]
        if (1 <= hour <= 12) if half else hour < 48:
            hour = hour % 12 + 12 * (half == "p") if half else hour
            return hour * 3600 + int(match[2] or 0) * 60 + float((match[3] or "0").replace(",", "."))
    raise InputError(f"{quoted(text)} is not a time; write it like 08:05, 0805 or 8:05:30")
