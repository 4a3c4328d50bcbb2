"""Turns the rows of another logger's table into readings."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC
from itertools import chain, islice, pairwise

from crossing.common.errors import InputError, quoted
from crossing.record.logs.layout import DETAILS, Layout, Layouts
from crossing.record.logs.mapping import Mapping
from crossing.record.logs.quality import Quality
from crossing.record.logs.stamps import NUMBER, Calendar, Stamp, Stamps, is_time
from crossing.record.logs.tags import Tags
from crossing.record.logs.time_columns import CLOCK_DIGITS, STAMP_PARTS, may_be_clock, stamp_of, unit_in
from crossing.record.logs.values import is_filler, plain, usual
from crossing.record.names import Names
from crossing.record.ordering.pile import BAD, Clock, Pile
from crossing.record.source import Notes
from crossing.record.tables import LOST, SAMPLE_ROWS, Row, Table, too_wide

_RESTART = re.compile(r"\b(?:re)?(?:start|stop|boot)|_(?:start|stop)", re.IGNORECASE)
_MARKER = re.compile(r"log|export|start|stop|boot|end\b|page|^[-=*$<]", re.IGNORECASE)
_DITTO = ("", '"', "''", "ditto")


class NoLog(InputError):
    """The table has no columns that could be a log's."""


class LogReader:
    """Puts the readings of a record's tables on one pile."""

    def __init__(self, names: Names, tags: Tags, layouts: Layouts, mapping: Mapping, notes: Notes) -> None:
        self.names, self.tags, self.layouts, self.mapping, self.notes = names, tags, layouts, mapping, notes
        self.calendar = Calendar(month_first=mapping.month_first)
        self.layouts_read: list[Layout] = []

    def read_all(self, tables: Iterable[Table], pile: Pile) -> None:
        """One file's tables, of which one at least must be a log. Raises InputError."""
        refusals, before = [], len(self.layouts_read)
        for table in tables:
            try:
                self._read(table, pile)
            except NoLog as refusal:
                refusals.append((table.name, refusal))
        if refusals and len(self.layouts_read) == before:
            raise refusals[0][1]
        for name, _ in refusals:
            self.notes.add(f"{name}: passed over this sheet, in which no log was found")

    def _read(self, table: Table, pile: Pile) -> None:
        sample = list(islice(table.rows, SAMPLE_ROWS))
        try:
            layout = self.layouts.of(table.header[1] if table.header else [], sample)
            rows = layout and _Rows(self, table.name, layout, sample, pile)
        except ValueError as error:
            raise InputError(f"{table.name}:{(table.header or sample[0])[0]}: {error}") from None
        if not layout or not rows:
            row, wanted = self.layouts.lacking([table.header] if table.header else sample)
            raise NoLog(
                f"{table.name}:{row}: this is neither JSON Lines nor a table that can be followed: no column "
                f"is headed {wanted}. 'crossing map SITE LOG' drafts a mapping file (--map) for a logger's "
                "own headings and names"
            )
        rows.read(chain(sample, table.rows))
        self.layouts_read.append(layout)

    def finish(self) -> None:
        if self.calendar.doubt:
            raise InputError(self.calendar.doubt)
        if self.calendar.assumed:
            self.notes.add("dates are read day first; a mapping file's 'dates' can say otherwise")


class _Rows:
    def __init__(self, log: LogReader, name: str, layout: Layout, sample: list[Row], pile: Pile) -> None:
        self._log, self._name, self._layout, self._pile = log, name, layout, pile
        self._zone = UTC if "utc" in layout.heading("time").lower() else log.mapping.zone
        self._unit = log.mapping.unit or self._unit_of(sample)
        self._stamps = Stamps(self._zone, log.calendar, "" if self._unit == CLOCK_DIGITS else self._unit)
        rated = [*layout.qualities.values(), *(n for x, n in layout.columns.items() if x == "quality")]
        codes = [cells[n] for _, cells in sample for n in rated if n < len(cells)]
        self._quality = Quality(log.mapping.good, layout.heading("quality"), codes)
        self._fills_blanks = _fills_blanks(layout, sample)
        self._last_name, self._first_day = "", ""
        self._file = pile.open(name)
        self._file.restates = bool(layout.tags)
        self._bad = self._skipped = 0
        self._first_skipped = ""
        log.names.settle(((self._site(x), plain(self._cell(x, "device"))) for _, x in sample), log.notes)

    def _unit_of(self, sample: list[Row]) -> str:
        """As the heading says, or a row of units under it. Raises ValueError if it is in doubt."""
        stamps = [self._cell(cells, "time") for _, cells in sample]
        under = stamps[0] if stamps and len(stamps[0].split()) == 1 and not _has_time(stamps[:1]) else ""
        if (unit := unit_in(self._layout.heading("time")) or unit_in(under)) or not may_be_clock(stamps):
            return unit
        if "date" in self._layout.columns:
            return CLOCK_DIGITS
        if len(set(stamps)) > 8 and len({x[:4] for x in stamps if NUMBER.fullmatch(x)}) > 1:
            raise ValueError(
                "it is ambiguous: its times may be seconds, or times of day without colons. "
                f'Set unit = "seconds" or "{CLOCK_DIGITS}" in a mapping file'
            )
        return ""

    def read(self, rows: Iterator[Row]) -> None:
        number = 1
        try:
            for number, cells in rows:
                if cells is LOST:
                    self._pile.tear(number)
                elif "site" not in self._layout.columns or self._is_ours(cells):
                    cells += [""] * (self._layout.width - len(cells))
                    for part in self._by_time(cells) if self._layout.times else [cells]:
                        (self._wide if self._layout.tags else self._narrow)(number, part)
            self._stamps.finish()
        except ValueError as error:
            raise InputError(f"{self._name}:{number}: {error}") from None
        self._file.clock, self._file.zone = self._stamps.clock, self._zone
        for note in self._assumptions():
            self._log.notes.add(f"{self._name}: {note}")

    def _assumptions(self) -> Iterator[str]:
        if self._layout.guessed:
            yield self._layout.assumption
        if unused := [quoted(x) if (x := self._layout.heading_at(n)) else n + 1 for n in self._layout.unused]:
            yield f"passed over column {', '.join(map(str, unused[:8]))}" + " and more" * (len(unused) > 8)
        if self._layout.tags:
            blank = "a cell with no value" if self._fills_blanks else "a blank cell"
            yield f"it has a column for each tag, and {blank} is taken as no change"
        if self._layout.times:
            yield "each tag's times are taken from the column beside it"
        kind = CLOCK_DIGITS if self._unit == CLOCK_DIGITS else self._stamps.kind
        if kind not in ("", "seconds", "dates and times", "times of day"):
            yield f"its times are read as {kind}"
        if self._stamps.may_be_milliseconds:
            yield 'its times are read as seconds, but are far apart; if not, map them: unit = "milliseconds"'
        if self._quality.assumed:
            yield f"its only quality code, {quoted(self._quality.assumed)}, is taken as good"
        if self._bad:
            yield f"passed over bad readings, {self._bad:,} in all"
        if self._skipped:
            yield f"passed over rows with no reading, {self._skipped:,} in all, from {self._first_skipped}"

    def _cell(self, cells: list[str], column: str) -> str:
        at = self._layout.columns.get(column, len(cells))
        return cells[at] if at < len(cells) else ""

    def _site(self, cells: list[str]) -> str:
        return plain(self._cell(cells, "site")).replace(" ", "-")

    def _is_ours(self, cells: list[str]) -> bool:
        site = self._site(cells)
        return site in ("", self._log.names.site) or not _has_time(cells) or self._log.names.is_ours(site)

    def _narrow(self, number: int, cells: list[str]) -> None:
        tags, stamp = self._log.tags, self._cell(cells, "time")
        name, value = self._cell(cells, "device"), self._cell(cells, "state")
        if name in _DITTO and _has_time([stamp]) and self._is_state(self._last_name, value):
            raise ValueError("the row has a value but no tag; if it is the tag above, fill the column down")
        if tags.is_known(name) and _is_label(stamp) and not self._is_state(name, value):
            self._other(number, cells)
        elif tags.is_known(name) or (tags.tag(name) and value and _has_time([stamp])):
            self._last_name = name
            self._check_width(cells)
            self._reading(number, cells, name, value, self._cell(cells, "quality"))
        elif tags.is_ignored(name):
            return
        elif name and value and _has_time([stamp]) and not tags.is_known(value):
            self._log.names.pass_over(name, self._name)
            self._marker(number, cells, name)
        else:
            self._other(number, cells)

    def _by_time(self, cells: list[str]) -> Iterator[list[str]]:
        """A row with several times, as rows with one."""
        columns, times = self._layout.columns, self._layout.times
        for time in dict.fromkeys(times.values()):
            part = ["" if times.get(n, time) != time else cell for n, cell in enumerate(cells)]
            part[columns["time"]] = cells[time]
            if columns.get("date") == columns["time"] - 1:
                part[columns["date"]] = cells[time - 1]
            if any(part[n] for n in times):
                yield part

    def _wide(self, number: int, cells: list[str]) -> None:
        filled = [(name, cells[at]) for at, name in self._layout.tags.items() if cells[at]]
        if self._fills_blanks:
            filled = [(name, value) for name, value in filled if not is_filler(value)]
        stamp = self._cell(cells, "time")
        is_marker = len(filled) == 1 and _MARKER.search(filled[0][1]) and not self._is_state(*filled[0])
        if is_marker or (not _has_time([stamp]) and self._is_no_row(stamp, filled)):
            self._other(number, cells)
            return
        self._check_width(cells)
        for name, value in filled:
            if self._log.tags.tag(name):
                at = self._layout.qualities.get(name)
                self._reading(number, cells, name, value, cells[at] if at else self._cell(cells, "quality"))
            elif not self._log.tags.is_ignored(name):
                self._log.names.pass_over(name, self._name)

    def _is_no_row(self, stamp: str, filled: list[tuple[str, str]]) -> bool:
        """A title or a row of totals, and not a row whose time is spoiled."""
        return _is_label(stamp) or not any(self._is_state(*x) for x in filled)

    def _is_state(self, name: str, value: str) -> bool:
        try:
            return self._log.tags.is_known(name) and self._log.tags.state(name, value) != BAD
        except ValueError:
            return False

    def _check_width(self, cells: list[str]) -> None:
        if problem := too_wide(cells, self._layout.width):
            raise ValueError(problem)

    def _other(self, number: int, cells: list[str]) -> None:
        if self._log.layouts.is_header(cells) and (layout := self._log.layouts.of(cells, [])):
            self._layout = layout  # another export has been joined on
            return
        text = " ".join(filter(None, cells))[:2000]
        if self._is_misplaced(cells, text):
            self._check_width(cells)
            raise ValueError("the row's cells are not in their columns")
        self._marker(number, cells, text)
        if cells != self._layout.header:
            self._skipped += 1
            self._first_skipped = self._first_skipped or f"row {number}: {quoted(text)}"

    def _is_misplaced(self, cells: list[str], text: str) -> bool:
        """A reading in the wrong columns, or with another delimiter, must not pass for a marker."""
        parts = re.split(r"\s*[,;|\t]\s*", text)
        words = [*cells, *parts, *text.split()]
        if not _has_time([next(filter(None, cells)), parts[0], *text.split()[:1], *filter(is_time, words)]):
            return False
        if self._layout.tags:
            return len(parts) > 2
        readings = (self._is_state(*pair) for pair in pairwise(text.split()))
        return any(map(self._log.tags.is_known, [*cells, *parts])) or any(readings)

    def _marker(self, number: int, cells: list[str], text: str) -> None:
        if _RESTART.search(text) and self._stamps.kind:
            with suppress(ValueError):
                self._file.mark(self._time(number, cells)[0], number)

    def _time(self, number: int, cells: list[str]) -> Stamp:
        if not (stamp := self._cell(cells, "time")):
            raise ValueError("the row has no time")
        if self._is_split:
            stamp = stamp_of({x: self._cell(cells, x) for x in self._layout.columns}, self._unit)
        read = self._stamps.read(stamp, f"{self._name}:{number}")
        if self._is_split and self._stamps.clock is Clock.SECONDS and (day := self._cell(cells, "date")):
            self._first_day = self._first_day or day
            if day != self._first_day and self._file.falls:
                raise ValueError(
                    "it is ambiguous: the times are plain numbers, and start again on other dates"
                )
        return read

    @property
    def _is_split(self) -> bool:
        return self._unit == CLOCK_DIGITS or not self._layout.columns.keys().isdisjoint(STAMP_PARTS)

    def _reading(self, number: int, cells: list[str], name: str, value: str, quality: str) -> None:
        tag = self._log.tags.tag(name)
        assert tag
        good = self._quality.is_good(quality) and usual(plain(self._cell(cells, "doubt"))) in ("", "0")
        if good and not value:
            raise ValueError("the row has no state")
        state = self._log.tags.state(name, value) if good else BAD
        self._bad += state == BAD
        t_us, repeat_us = self._time(number, cells)
        self._pile.add(t_us, tag, state, number, self._details(cells), repeat_us)

    def _details(self, cells: list[str]) -> str:
        if self._layout.columns.keys().isdisjoint(DETAILS):
            return ""
        details: dict[str, str | float] = {key: x for key in DETAILS if (x := self._cell(cells, key))}
        if angle := str(details.get("angle", "")):
            if not NUMBER.fullmatch(number := angle.removesuffix("°").strip()):
                raise ValueError(f"the angle {quoted(angle)} is not a number")
            details["angle"] = float(number.replace(",", "."))
        return json.dumps(details) if details else ""


def _has_time(cells: list[str]) -> bool:
    return any(is_time(cell) or NUMBER.fullmatch(cell) for cell in cells)


def _is_label(stamp: str) -> bool:
    """Words in the place of a time. A spreadsheet's #VALUE! is a time that has been spoiled."""
    return stamp[:1] not in "#" and not any(map(str.isdigit, stamp))


def _fills_blanks(layout: Layout, sample: list[Row]) -> bool:
    """In a log of changes, NULL or NaN is no change. Among repeated states, it is a bad reading."""
    columns = [[cells[n] for _, cells in sample if n < len(cells)] for n in layout.tags]
    fillers = sum(is_filler(cell) for column in columns for cell in column)
    repeats = sum(a == b and not is_filler(a) for column in columns for a, b in pairwise(column))
    return fillers > repeats
