"""A mapping file: another logger's columns, names and values, in our words."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from attrs import define, field

from crossing.common.errors import InputError, quoted, suggest
from crossing.common.text import read_text, source_name
from crossing.record.logs.time_columns import UNITS
from crossing.record.logs.values import plain
from crossing.record.names import Names
from crossing.site import document
from crossing.site.devices import GROUPS, STATES

MOST_BYTES = 256 * 1024
COLUMNS = ("date", "time", "device", "state", "quality", "site", "angle")
MOVING = "moving"  # a barrier that has left a contact: which way, its last state tells
RELEASED = ("dark", MOVING)  # what a relay may say as it drops, though another has picked up
IGNORE = "ignore"


@define
class Channel:
    """One of the logger's names: the devices that it stands for, and its own values for their states."""

    devices: tuple[str, ...]
    states: dict[str, str] = field(factory=dict)


@define
class Mapping:
    zone: ZoneInfo = field(factory=lambda: ZoneInfo("Europe/London"))
    month_first: bool | None = None
    unit: str = ""  # of times that are plain numbers
    columns: dict[str, str | int] = field(factory=dict)  # headings, or numbers from 1
    good: list[str] = field(factory=list)  # qualities
    channels: dict[str, Channel] = field(factory=dict)
    states: dict[str, dict[str, str]] = field(factory=dict)  # by kind of device


def load_mapping(path: str | Path, names: Names) -> Mapping:
    """Raises InputError, with the line of each mistake."""
    text, source = read_text(path, MOST_BYTES), source_name(path)
    loader = _Loader(names)
    for key, value in document.parse(text, source).items():
        loader.take(plain(key), value)
    if loader.problems:
        rows = [plain(row).strip("[\"'") for row in text.split("\n")]
        raise InputError(
            "\n".join(
                f"{source}:{_line_of(key, rows)}: {key}: {cause}" for key, cause in loader.problems[:20]
            )
        )
    return loader.mapping


def _line_of(key: str, rows: list[str]) -> int:
    starts = (key, f"states.{key}")
    found = (
        n
        for n, row in enumerate(rows, 1)
        for x in starts
        if row.startswith(x) and row[len(x) :][:1] in " =\"']"
    )
    return next(found, 1)


def _printable(key: str) -> str:
    return key[:60] if key.isprintable() else quoted(key)


class _Loader:
    def __init__(self, names: Names) -> None:
        self._names = names
        self.mapping = Mapping()
        self.problems: list[tuple[str, str]] = []

    def take(self, key: str, value: Any) -> None:
        if key == "timezone":
            self._timezone(value)
        elif key == "dates":
            self.mapping.month_first = self._word(key, value, ("day-first", "month-first")) == "month-first"
        elif key == "unit":
            self.mapping.unit = self._word(key, value, UNITS)
        elif key == "columns":
            for column, heading in self._table(key, value):
                self._column(column, heading)
        elif key == "good":
            self.mapping.good = [plain(str(x)) for x in (value if isinstance(value, list) else [value])]
        elif key == "devices":
            for name, meaning in self._table(key, value):
                self._channel(name, meaning)
        elif key == "states":
            for kind, values in self._table(key, value):
                if kind := self._word(kind, GROUPS.get(kind, kind), STATES):
                    self.mapping.states[kind] = self._states(kind, self._table(kind, values))
        else:
            self._word(key, key, ("timezone", "dates", "unit", "good", "columns", "devices", "states"))

    def _column(self, column: str, heading: Any) -> None:
        if self._word(column, column, COLUMNS):
            numbered = type(heading) is int and heading > 0
            self.mapping.columns[column] = heading if numbered else self._word(column, heading)

    def _timezone(self, value: Any) -> None:
        name = str(value).strip()
        for spelling in (name, name.upper(), name.title()):
            try:
                self.mapping.zone = ZoneInfo(spelling)
            except (KeyError, ValueError, OSError):
                continue
            return
        self.problems.append(("timezone", f'no zone is called {quoted(name)}; try "Europe/London" or "UTC"'))

    def _channel(self, name: str, meaning: Any) -> None:
        values = dict(self._table(name, meaning)) if isinstance(meaning, dict) else {"device": meaning}
        target = self._word(
            name, values.pop("device", None), [*self._names.kinds, *self._names.groups, IGNORE]
        )
        if target == IGNORE:
            self.mapping.channels[name] = Channel(())
        elif target:
            members = self._names.members(target)
            states = self._states(self._names.kinds[members[0]], values.items(), name)
            self.mapping.channels[name] = Channel(members, states)

    def _states(self, kind: str, values: Iterable[tuple[str, Any]], key: str = "") -> dict[str, str]:
        known = STATES[kind] + (MOVING,) * (kind == "barrier")
        return {value: self._word(key or value, state, known) for value, state in values}

    def _table(self, key: str, value: Any) -> list[tuple[str, Any]]:
        if isinstance(value, dict):
            return [(plain(name), item) for name, item in value.items()]
        self.problems.append((_printable(key), "expected a table of names and their meanings"))
        return []

    def _word(self, key: str, value: Any, known: Iterable[str] = ()) -> str:
        """The value as a plain word; '' if it is not one of those known."""
        if not isinstance(value, str):
            self.problems.append((_printable(key), "expected a name in quotes"))
        elif known and plain(value) not in known:
            self.problems.append(
                (_printable(key), f"{quoted(value)} is unknown; {suggest(plain(value), known)}")
            )
        else:
            return plain(value)
        return ""
