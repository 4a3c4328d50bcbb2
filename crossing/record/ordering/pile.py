"""Holds a record's readings in a temporary database, which sorts them on disk."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, tzinfo
from enum import Enum, auto
from typing import NamedTuple

from attrs import define, field, frozen

from crossing.common.errors import InputError

SECOND = 1_000_000  # times are in microseconds, so that equal stamps are equal
DAY = 86400 * SECOND
BAD = ""  # the state of a reading that the logger itself distrusts
MOST_MARKS = 10_000
_BATCH = 2000


class Clock(Enum):
    SECONDS = auto()  # from some start of the log's own
    DAILY = auto()  # times of day, with no date
    DATED = auto()


@frozen
class Tag:
    """One name in a log. `states` are in their usual order; a line of no device has none."""

    name: str
    devices: tuple[str, ...]
    states: tuple[str, ...] = ()
    relay: bool = False  # one of what may be several for its devices

    def steps(self, was: str, state: str) -> int:
        """How far round its usual cycle a change takes it."""
        if was == state:
            return 0
        if was in self.states and state in self.states:
            return (self.states.index(state) - self.states.index(was)) % len(self.states)
        return 1


class Reading(NamedTuple):
    t_us: int
    tag: str
    state: str
    row: int
    details: str  # JSON, or ''
    piece: int  # which of those that were asked for


@define(eq=False)
class File:
    """The readings numbered from `first` to `last`, and what was seen of their order."""

    name: str
    first: int
    last: int
    clock: Clock = Clock.SECONDS
    zone: tzinfo = UTC
    rises: int = 0
    falls: int = 0
    ours: bool = False  # in the record's own format
    restates: bool = False  # it gives states that have not changed
    has_bad: bool = False
    has_repeated_hour: bool = False
    tears: list[tuple[int, int]] = field(factory=list)  # the reading after each block of NULs, and its row
    marks: list[tuple[int, int]] = field(factory=list)  # when the logger started or stopped, and the row

    @property
    def count(self) -> int:
        return self.last - self.first + 1

    @property
    def newest_first(self) -> bool:
        return self.falls > max(self.rises, 1)

    @property
    def mostly_in_order(self) -> bool:
        return min(self.rises, self.falls) * 8 <= max(self.rises, self.falls)

    def mark(self, t_us: int, row: int) -> None:
        if len(self.marks) < MOST_MARKS:
            self.marks.append((t_us, row))


@define(eq=False)
class Piece:
    """Part of a file whose times are all of one run of its clock."""

    file: File
    first: int
    last: int
    began_us: int = 0
    ended_us: int = 0
    tags: set[str] = field(factory=set)
    shuffled: bool = False  # so its rows' order says nothing, even within an instant


class Pile:
    """Open a file, add its readings, and so on; then read."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", isolation_level=None)  # a private file, deleted on closing
        self._db.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; BEGIN;"
            "CREATE TABLE readings (n INTEGER PRIMARY KEY, t, tag, state, row, details, repeat)"
        )
        self.files: list[File] = []
        self.tags: dict[str, Tag] = {}
        self._waiting: list[tuple[int, str, str, int, str, int]] = []
        self._last_us = 0

    def close(self) -> None:
        self._db.close()

    def open(self, name: str) -> File:
        last = self.files[-1].last if self.files else 0
        self.files.append(file := File(name, last + 1, last))
        return file

    def add(self, t_us: int, tag: Tag, state: str, row: int, details: str = "", repeat_us: int = 0) -> None:
        file = self.files[-1]
        if t_us != self._last_us and file.last >= file.first:
            file.rises += t_us > self._last_us
            file.falls += t_us < self._last_us
        file.last += 1
        file.has_bad |= state == BAD
        file.has_repeated_hour |= repeat_us > 0
        self._last_us, self.tags[tag.name] = t_us, tag
        self._waiting.append((t_us, tag.name, state, row, details, repeat_us))
        if len(self._waiting) >= _BATCH:
            self._flush()

    def tear(self, row: int) -> None:
        """Rows have been lost here."""
        self.files[-1].tears.append((self.files[-1].last + 1, row))

    def _flush(self) -> None:
        self._db.executemany("INSERT INTO readings VALUES (NULL, ?, ?, ?, ?, ?, ?)", self._waiting)
        self._waiting.clear()

    def _query(self, sql: str, *values: int) -> sqlite3.Cursor:
        self._flush()
        return self._db.execute(sql, values)

    def as_logged(self, file: File) -> Iterator[tuple[int, int, str, str, int, int]]:
        """Each reading's number, time, tag, state, row and repeated hour, from the file's older end."""
        return self._query(
            "SELECT n, t, tag, state, row, repeat FROM readings WHERE n BETWEEN ? AND ? ORDER BY n"
            + " DESC" * file.newest_first,
            file.first,
            file.last,
        )

    def in_time_order(self, pieces: Sequence[Piece]) -> Iterator[Reading]:
        ranges = ", ".join(
            f"({n}, {x.first}, {x.last}, {-1 if x.file.newest_first else 1})" for n, x in enumerate(pieces)
        )
        rows = self._query(
            f"WITH pieces (piece, first, last, way) AS (VALUES {ranges}) "
            "SELECT t, tag, state, row, details, piece FROM pieces CROSS JOIN readings "
            "ON n BETWEEN first AND last ORDER BY t, piece, n * way"
        )
        return map(Reading._make, rows)

    def piece(self, file: File, one_end: int, other_end: int) -> Piece:
        first, last = sorted((one_end, other_end))
        within = "FROM readings WHERE n BETWEEN ? AND ? AND state != ''"
        began_us, ended_us = self._query(f"SELECT min(t), max(t) {within}", first, last).fetchone()
        tags = {tag for (tag,) in self._query(f"SELECT DISTINCT tag {within}", first, last)}
        return Piece(file, first, last, began_us or 0, ended_us or 0, tags)

    def time_us(self, number: int) -> int:
        return int(self._query("SELECT t FROM readings WHERE n = ?", number).fetchone()[0])

    def shift(self, one_end: int, other_end: int, by_us: int) -> None:
        self._query(
            "UPDATE readings SET t = t + ? WHERE n BETWEEN ? AND ?", by_us, *sorted((one_end, other_end))
        )


@contextmanager
def piled(name: str) -> Iterator[Pile]:
    """An empty pile, whose disk is freed afterwards. Raises InputError, about `name`, if there is none."""
    try:
        with closing(Pile()) as pile:
            yield pile
    except sqlite3.OperationalError as error:
        raise InputError(f"{name}: cannot sort it: {error}. Set TMPDIR to a folder with room") from None
