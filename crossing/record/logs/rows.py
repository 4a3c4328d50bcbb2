"""Turns the rows of another logger's table into readings."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC
from itertools import chain, islice

from crossing.errors import InputError, quoted
from crossing.record.logs.layout import DETAILS, Layout, Layouts
from crossing.record.logs.mapping import Mapping
from crossing.record.logs.stamps import NUMBER, Calendar, Stamp, Stamps, is_time
from crossing.record.logs.tags import Tags
from crossing.record.logs.values import Quality, plain
from crossing.record.names import Names
from crossing.record.ordering.pile import BAD, Pile
from crossing.record.source import Notes
from crossing.record.tables import LOST, SAMPLE_ROWS, Row, Table, letters, too_wide

_RESTART = re.compile(r"\b(?:re)?(?:start|stop|boot)|_(?:start|stop)", re.IGNORECASE)
_MARKER = re.compile(r"log|export|start|stop|boot|end\b|page|^[-=*$<]", re.IGNORECASE)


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
        if not (layout := self.layouts.of(table.header[1] if table.header else [], sample)):
            row, wanted = self.layouts.lacking([table.header] if table.header else sample)
            raise NoLog(
                f"{table.name}:{row}: this is neither JSON Lines nor a table that can be followed: no column "
                f"is headed {wanted}. 'crossing map SITE LOG' drafts a mapping file (--map) for a logger's "
                "own headings and names"
            )
        _Rows(self, table.name, layout, sample, pile).read(chain(sample, table.rows))
        self.layouts_read.append(layout)

    def finish(self) -> None:
        if self.calendar.doubt:
            raise InputError(self.calendar.doubt)
        if self.calendar.assumed:
            self.notes.add("dates are read day first; a mapping file's 'dates' can say otherwise")


class _Rows:
    def __init__(self, log: LogReader, name: str, layout: Layout, sample: list[Row], pile: Pile) -> None:
        self._log, self._name, self._layout, self._pile = log, name, layout, pile
        heading = layout.heading("time")
        in_ms = re.search(r"(?<![a-z])(ms|msec|milli\w*)\b", heading.lower()) or letters(heading) == "timems"
        self._zone = UTC if "utc" in heading.lower() else log.mapping.zone
        self._stamps = Stamps(self._zone, log.calendar, "milliseconds" if in_ms else "")
        rated = [*layout.qualities.values(), *(n for x, n in layout.columns.items() if x == "quality")]
        codes = {cells[n] for _, cells in sample for n in rated if n < len(cells)}
        self._quality = Quality(log.mapping.good, codes)
        self._file = pile.open(name)
        self._file.restates = bool(layout.tags)
        self._bad = self._skipped = 0
        self._first_skipped = ""
        log.names.settle(((self._site(x), plain(self._cell(x, "device"))) for _, x in sample), log.notes)

    def read(self, rows: Iterator[Row]) -> None:
        number = 1
        try:
            for number, cells in rows:
                if cells is LOST:
                    self._pile.tear(number)
                elif "site" not in self._layout.columns or self._is_ours(cells):
                    cells += [""] * (self._layout.width - len(cells))
                    (self._wide if self._layout.tags else self._narrow)(number, cells)
            self._stamps.finish()
        except ValueError as error:
            raise InputError(f"{self._name}:{number}: {error}") from None
        self._file.clock, self._file.zone = self._stamps.clock, self._zone
        for note in self._assumptions():
            self._log.notes.add(f"{self._name}: {note}")

    def _assumptions(self) -> Iterator[str]:
        if self._layout.guessed:
            yield self._layout.assumption
        if self._layout.tags:
            yield "it has a column for each tag, and a blank cell is taken as no change"
        if self._stamps.kind.endswith("seconds") and self._stamps.kind != "seconds":
            yield f"its times are read as {self._stamps.kind}"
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
        if tags.is_known(name) or (tags.tag(name) and value and _has_time([stamp])):
            self._check_width(cells)
            self._reading(number, cells, name, value, self._cell(cells, "quality"))
        elif tags.is_ignored(name):
            return
        elif name and value and _has_time([stamp]) and not tags.is_known(value):
            self._log.names.pass_over(name, self._name)
            self._marker(number, cells, name)
        else:
            self._other(number, cells)

    def _wide(self, number: int, cells: list[str]) -> None:
        filled = [(name, cells[at]) for at, name in self._layout.tags.items() if cells[at]]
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
        is_label = stamp[:1] not in "#" and not any(map(str.isdigit, stamp))
        return is_label or not any(self._is_state(*x) for x in filled)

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
        return len(parts) > 2 if self._layout.tags else any(map(self._log.tags.is_known, words))

    def _marker(self, number: int, cells: list[str], text: str) -> None:
        if _RESTART.search(text) and self._stamps.kind:
            with suppress(ValueError):
                self._file.mark(self._time(number, cells)[0], number)

    def _time(self, number: int, cells: list[str]) -> Stamp:
        if not (stamp := self._cell(cells, "time")):
            raise ValueError("the row has no time")
        if stamp.find(":") in (1, 2) and any(map(str.isdigit, day := self._cell(cells, "date"))):
            stamp = f"{day.removesuffix('00:00:00').rstrip(' T')} {stamp}"
        return self._stamps.read(stamp, f"{self._name}:{number}")

    def _reading(self, number: int, cells: list[str], name: str, value: str, quality: str) -> None:
        tag = self._log.tags.tag(name)
        assert tag
        good = self._quality.is_good(quality)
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
