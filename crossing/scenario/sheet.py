"""A small table with named columns, such as a timetable, as people save it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import count
from pathlib import Path

from crossing.common.errors import InputError, quoted
from crossing.common.text import source_name
from crossing.record.tables import LOST, tables_in, too_wide

MOST_ROWS = 10_000


def named_rows(
    path: str | Path, needed: Sequence[str], optional: Sequence[str] = (), units: Mapping[str, str] = {}
) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row's place, and its cells that are filled in, by column. Raises InputError.

    Other columns are the author's own, and are passed over unless they look like a slip for one of ours.
    """
    headed, counts = False, count(1)
    for table in tables_in(path, lambda cells: {_heading(cell)[0] for cell in cells} >= set(needed)):
        if not table.header:
            continue
        headed, (number, headings) = True, table.header
        columns = _columns(f"{table.name}:{number}", headings, (*needed, *optional), units)
        for number, cells in table.rows:
            place = f"{table.name}:{number}"
            if next(counts) > MOST_ROWS:
                raise InputError(f"{place}: the table passes the limit of {MOST_ROWS:,} rows")
            if problem := "rows are lost under NULs" if cells is LOST else too_wide(cells, len(headings)):
                raise InputError(f"{place}: {problem}")
            yield place, {name: cells[at] for name, at in columns.items() if any(cells[at : at + 1])}
    if not headed:
        raise InputError(f"{source_name(path)}:1: no row names the columns {', '.join(map(quoted, needed))}")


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
