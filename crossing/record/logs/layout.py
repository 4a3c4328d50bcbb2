"""Works out what each column of a log holds, from its heading or else from its cells."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from attrs import define, field

from crossing.common.errors import quoted
from crossing.record.logs.mapping import Mapping
from crossing.record.logs.quality import are_qualities, doubts, rates
from crossing.record.logs.stamps import DATE, NUMBER, is_time, unix_unit
from crossing.record.logs.tags import Tags
from crossing.record.logs.time_columns import Columns, best_time, is_moment, parts_of
from crossing.record.logs.values import plain, usual
from crossing.record.tables import Row, letters
from crossing.site.devices import STATES

DETAILS = ("text", "target", "kind", "role", "angle")  # of our own record's lines
_TIME = "t time timestamp timestamputc datetime dateandtime times seconds timeutc second secs sec"
# For each column, its headings in order of preference.
_HEADINGS = {
    "time": f"{_TIME} ts timems tms timestampms timestamps unixtime epoch epochms localtime clock".split(),
    "device": ["device", "channel", "tag", "point", "input", "name", "tagname"],
    "state": ["state", "value", "status", "newstate", "newvalue", "to"],
    "quality": ["quality", "qual", "q", "valid"],
    "date": ["date", "day"],
    **{name: [name] for name in ("site", *DETAILS)},
}
_NEEDED = ("time", "device", "state")
_QUALITY_OF = re.compile(r"(.+?)[\W_]+(?:quality|qual|q|status)\W*", re.IGNORECASE)
_VALUE_OF = re.compile(r"(.+?)[\W_]+(?:valuey?|val)\W*", re.IGNORECASE)
_OUR_STATES = {state for states in STATES.values() for state in states}


@define
class Layout:
    """A log has `device` and `state` among its `columns`, or else a column for each of its `tags`."""

    header: list[str]
    width: int
    columns: dict[str, int]
    tags: dict[int, str] = field(factory=dict)
    qualities: dict[str, int] = field(factory=dict)  # where each tag has its own
    times: dict[int, int] = field(factory=dict)  # likewise, by the tag's column
    guessed: list[str] = field(factory=list)
    unused: list[int] = field(factory=list)

    def heading(self, column: str) -> str:
        return self.heading_at(self.columns.get(column, len(self.header)))

    def heading_at(self, at: int) -> str:
        return self.header[at] if at < len(self.header) else ""

    def spare(self, cells: Columns) -> Columns:
        taken = {*self.columns.values(), *self.tags, *self.qualities.values(), *self.times.values()}
        return {n: column for n, column in cells.items() if n not in taken}

    @property
    def assumption(self) -> str:
        said = (
            f"{quoted(self.heading(x)) if self.heading(x) else self.columns[x] + 1} as the {x}"
            for x in self.guessed
        )
        return ("" if self.header else "it has no header; ") + "took column " + ", ".join(said)


class Layouts:
    """With `exploring`, a log need have no name that the site or the mapping knows."""

    def __init__(self, tags: Tags, mapping: Mapping, *, exploring: bool = False) -> None:
        self._tags, self._given, self._exploring = tags, mapping.columns, exploring

    def is_header(self, cells: list[str]) -> bool:
        columns = self._headed(cells)
        if (
            "time" not in columns
            or any(map(is_time, cells))
            or any(isinstance(x, int) for x in self._given.values())
        ):
            return False
        return columns.keys() >= set(_NEEDED) or any(self._tags.is_known(self._tag(x)) for x in cells)

    def lacking(self, sample: list[Row]) -> tuple[int, str]:
        """The row that is nearest to a header, and the headings that it lacks."""
        lacks = [([x for x in _NEEDED if x not in self._headed(cells)], row) for row, cells in sample]
        missing, row = min(lacks, key=lambda pair: len(pair[0]), default=(list(_NEEDED), 1))
        return row, ", ".join(quoted(str(self._given.get(column, column))) for column in missing)

    def of(self, header: list[str], sample: list[Row]) -> Layout | None:
        """`header` is empty where none was recognised, though the sample may hold one. Raises ValueError."""
        rows = [cells for _, cells in sample if any(map(_is_figure, cells))]
        width = len(header) or max(Counter(map(len, rows)).most_common(1), default=(0, 0))[0]
        if not header:
            header = _header_in(sample, width)
            rows = [cells for cells in rows if len(cells) == width]
        cells = {n: [row[n] for row in rows if n < len(row) and row[n]] for n in range(width)}
        layout = Layout(header, width, self._headed(header))
        self._distrust(layout, cells)
        if not layout.columns.keys() >= set(_NEEDED) and not self._completed(layout, cells, rows):
            return None
        if layout.tags:
            _give_own_times(layout, cells)
        else:
            self._find_extras(layout, cells)
        layout.unused = [n for n, column in layout.spare(cells).items() if len(set(column)) > 1]
        return layout

    def _distrust(self, layout: Layout, cells: Columns) -> None:
        """`Device` may head the logger's own name, and `Status` a quality."""
        columns = layout.columns
        named = [n for n, column in cells.items() if any(map(self._tags.is_known, column))]
        elsewhere = not layout.spare(cells).keys().isdisjoint(named)
        if "device" not in self._given and elsewhere and columns.get("device") not in named:
            columns.pop("device", None)
        if "state" not in self._given and layout.heading("state").lower() == "status":
            others = [n for n, column in layout.spare(cells).items() if column]
            if others and are_qualities(cells[columns["state"]]):
                del columns["state"]

    def _find_extras(self, layout: Layout, cells: Columns) -> None:
        time = layout.columns["time"]
        stamps = {n: x for n, x in layout.spare(cells).items() if _mostly(x, is_time)}
        if stamps and "time" not in self._given and _mostly(cells[time], is_time):
            headed = None if "time" in layout.guessed else time
            if (time := best_time({time: cells[time]} | stamps, layout.heading_at, headed)) != headed:
                _guess(layout, "time", [time])
        layout.columns |= parts_of(time, layout.spare(cells), layout.heading_at, cells.get(time, []))
        tests: dict[str, Callable[[str, list[str]], bool]] = {
            "site": lambda _, column: any(map(self._tags.is_site, column)),
            "doubt": lambda heading, _: doubts(heading),
            "quality": rates,
        }
        for column, test in tests.items():
            if column not in layout.columns:
                spare = layout.spare(cells)
                _guess(layout, column, [n for n in spare if test(layout.heading_at(n), spare[n])][:1])

    def _headed(self, header: list[str]) -> dict[str, int]:
        found, columns = [letters(heading[:200]) for heading in header], {}
        for column, headings in _HEADINGS.items():
            given = self._given.get(column)
            if isinstance(given, int):
                columns[column] = given - 1
            elif at := [found.index(x) for x in ([letters(given)] if given else headings) if x in found]:
                columns[column] = at[0]
        return columns

    def _tag(self, heading: str) -> str:
        value_of = None if self._tags.is_known(heading) else _VALUE_OF.fullmatch(heading[:200])
        return value_of[1] if value_of else heading

    def _completed(self, layout: Layout, cells: Columns, rows: list[list[str]]) -> bool:
        if any(column not in layout.columns for column in self._given if column in _NEEDED):
            return False
        if "time" not in layout.columns:
            if "date" in layout.columns and not _mostly(cells[layout.columns["date"]], _is_date):
                del layout.columns["date"]
            _guess(
                layout,
                "time",
                _times({n: x for n, x in layout.spare(cells).items() if is_moment(layout.heading_at(n))}),
            )
        if "date" not in layout.columns:
            _guess(
                layout,
                "date",
                [n for n, column in layout.spare(cells).items() if _mostly(column, _is_date)][:1],
            )
        if "time" not in layout.columns:
            return False
        wide = any(self._tags.is_known(self._tag(heading)) for heading in layout.header)
        if not wide and "device" not in layout.columns:
            _guess(layout, "device", self._devices(layout.spare(cells), headed=bool(layout.header)))
        if wide or "device" not in layout.columns:
            return (wide or self._exploring) and self._widen(layout, cells)
        if "state" not in layout.columns:
            _guess(layout, "state", self._states(layout.spare(cells), rows, layout.columns["device"]))
        return "state" in layout.columns

    def _widen(self, layout: Layout, cells: Columns) -> bool:
        layout.columns = {x: n for x, n in layout.columns.items() if x in ("time", "date", "site", "quality")}
        time = layout.columns["time"]
        layout.columns |= parts_of(time, layout.spare(cells), layout.heading_at, cells.get(time, []))
        tags = {
            n: self._tag(x) for n, x in enumerate(layout.header) if x and n not in layout.columns.values()
        }
        for n, heading in tags.items():
            of = None if self._tags.is_known(heading) else _QUALITY_OF.fullmatch(heading[:200])
            if of and of[1] in tags.values():
                layout.qualities[of[1]] = n
            else:
                layout.tags[n] = heading
        return bool(layout.tags)

    def _devices(self, spare: Columns, *, headed: bool) -> list[int]:
        known = _best({n: sum(map(self._tags.is_known, column)) for n, column in spare.items()})
        if known or not self._exploring:
            return known[:1]
        if not headed and len(spare) == 2:
            return [
                n for n, x in spare.items() if not _mostly(x, lambda cell: _is_figure(usual(plain(cell))))
            ][:1]
        named = [n for n, column in spare.items() if _mostly(column, _is_name) and not are_qualities(column)]
        return ([n for n in named if len(set(spare[n])) > 3] or (named if len(spare) <= 3 else []))[:1]

    def _states(self, spare: Columns, rows: list[list[str]], device: int) -> list[int]:
        spare = {n: column for n, column in spare.items() if column and not are_qualities(column)}
        rows = [row for row in rows if len(row) > device and self._tags.is_known(row[device])]
        if len(spare) < 2:
            return list(spare)
        fitting = _best(
            {n: sum(self._fits(row[device], row[n]) for row in rows if n < len(row)) for n in spare}
        )
        return fitting or _best({n: 1 / len(set(x)) * (len(set(x)) > 1) for n, x in spare.items()})

    def _fits(self, name: str, value: str) -> bool:
        with suppress(ValueError):
            return bool(self._tags.state(name, value))
        return False


def _guess(layout: Layout, column: str, candidates: list[int]) -> None:
    """Only where there is one."""
    if len(candidates) == 1:
        layout.columns[column] = candidates[0]
        layout.guessed += [column] * (column not in layout.guessed)


def _give_own_times(layout: Layout, cells: Columns) -> None:
    """A trend's export has a column of times beside each tag's, all on the same side."""
    time = layout.columns["time"]
    alike = [
        n for n, x in layout.tags.items() if letters(x) in _HEADINGS["time"] or _mostly(cells[n], is_time)
    ]
    times, tags = sorted([time, *alike]), [n for n in layout.tags if n not in alike]
    if tags and any(tags[0] < n < tags[-1] for n in times):
        layout.tags = {n: layout.tags[n] for n in tags}
        on_left = times[0] < tags[0]
        for n in tags:
            layout.times[n] = min(times, key=lambda at: ((at < n) != on_left, abs(at - n)))


def _header_in(sample: list[Row], width: int) -> list[str]:
    header: list[str] = []
    for _, cells in sample:
        if len(cells) == width and any(map(_is_figure, cells)) and sum(map(bool, cells)) > 2:
            break
        if len(cells) == width and not any(map(_is_figure, cells)) and sum(map(bool, cells)) * 2 > width:
            header = cells
    return header


def _times(spare: Columns) -> list[int]:
    if stamps := [n for n, column in spare.items() if _mostly(column, is_time)]:
        return stamps[:1]
    numbers = {
        n: [float(x.replace(",", ".")) for x in column if NUMBER.fullmatch(x)]
        for n, column in spare.items()
        if _mostly(column, NUMBER.fullmatch)
    }
    if unix := [n for n, column in numbers.items() if unix_unit(column[0])]:
        return unix[:1]
    # What follows a name is a value, and what goes up by ones counts the rows.
    first_name = min((n for n, column in spare.items() if _mostly(column, _is_name)), default=0)
    varied = [n for n, column in numbers.items() if len(set(column)) > 3] or list(numbers)
    varied = [n for n in varied if n < first_name] or varied
    return [n for n in varied if not _counts_rows(numbers[n])] or varied


def _counts_rows(column: list[float]) -> bool:
    return (
        len(set(column)) == len(column)
        and all(x.is_integer() for x in column)
        and max(column) - min(column) < len(column)
    )


def _best(scores: dict[int, float]) -> list[int]:
    return [n for n, score in scores.items() if score and score == max(scores.values())]


def _mostly(column: list[str], test: Callable[[str], object]) -> bool:
    return sum(bool(test(cell)) for cell in column) * 2 > len(column)


def _is_figure(cell: str) -> bool:
    return is_time(cell) or bool(NUMBER.fullmatch(cell))


def _is_date(cell: str) -> bool:
    return len(cell) < 64 and bool(DATE.fullmatch(cell))


def _is_name(cell: str) -> bool:
    return not _is_figure(usual(plain(cell))) and not _is_date(cell) and plain(cell) not in _OUR_STATES
