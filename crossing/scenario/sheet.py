"""A small table with named columns, such as a timetable, as people save it."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from crossing.errors import InputError, quoted
from crossing.text import read_text, source_name

MOST_ROWS = 10_000
_MOST_ROWS_ABOVE_HEADINGS = 10


def named_rows(
    path: str | Path, needed: Sequence[str], optional: Sequence[str] = (), units: Mapping[str, str] = {}
) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's place, and its cells that are filled in, by column. Raises InputError.

    Other columns are the author's own, and are passed over unless they look like a slip for one of ours.
    """
    rows = _rows(path)
    for above, (place, cells) in enumerate(rows):
        if {_heading(cell)[0] for cell in cells} >= set(needed):
            columns = _columns(place, cells, (*needed, *optional), units)
            break
        if above == _MOST_ROWS_ABOVE_HEADINGS:
            raise _no_headings(path, needed)
    else:
        raise _no_headings(path, needed)
    headings = cells
    for count, (place, cells) in enumerate(rows):
        if count == MOST_ROWS:
            raise InputError(f"{place}: the table passes the limit of {MOST_ROWS:,} rows")
        if any(cells[len(headings) :]):
            raise InputError(f"{place}: this row has more cells than there are headings")
        if cells != headings:
            yield place, {name: cells[at] for name, at in columns.items() if any(cells[at : at + 1])}


def _no_headings(path: str | Path, needed: Sequence[str]) -> InputError:
    return InputError(f"{source_name(path)}:1: the first row must name the columns: {', '.join(needed)}")


def _heading(cell: str) -> tuple[str, str]:
    """Its name, and any unit after it, as in 'Speed (mph)' or 'length_m'."""
    name, *unit = re.findall(r"[^\s_()\[\]]+", cell.lower()) or [""]
    return name, " ".join(unit)


def _columns(place: str, cells: list[str], known: Sequence[str], units: Mapping[str, str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    bare = {name for name, unit in map(_heading, cells) if not unit}
    for at, (name, unit) in enumerate(map(_heading, cells)):
        if name not in known:
            if near := get_close_matches(name[:80], [it for it in known if it not in bare], 1, 0.8):
                raise InputError(f"{place}: unknown column {quoted(cells[at])}; did you mean '{near[0]}'?")
        elif unit and name in bare:
            continue
        elif name in columns:
            raise InputError(f"{place}: two columns are called '{name}'")
        elif unit and unit != units.get(name, unit):
            raise InputError(f"{place}: '{name}' must be in {units[name]}, not {quoted(unit)}")
        else:
            columns[name] = at
    return columns


def _rows(path: str | Path) -> Iterator[tuple[str, list[str]]]:
    text = read_text(path, 1 << 20)
    reader = csv.reader(text.split("\n"), delimiter=max(",;\t", key=text.count))
    for cells in reader:
        if any(cells := [cell.strip() for cell in cells]):
            yield f"{source_name(path)}:{reader.line_num}", cells
