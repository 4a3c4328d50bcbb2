"""Lists a log's tags, with their values and their changes."""

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

from attrs import define, field

from crossing.common.errors import InputError
from crossing.common.text import source_name
from crossing.record.inputs import Input
from crossing.record.logs.layout import Layout, Layouts
from crossing.record.logs.mapping import Mapping
from crossing.record.logs.rows import LogReader
from crossing.record.logs.tags import Tags
from crossing.record.logs.values import is_no_value, plain, usual
from crossing.record.names import Names
from crossing.record.ordering.instants import instants_of
from crossing.record.ordering.pile import BAD, SECOND, Pile, Tag, piled
from crossing.record.ordering.runs import runs_of
from crossing.record.source import Notes

MOST_TAGS, MOST_VALUES, MOST_CHANGES = 2000, 12, 400
OTHER_VALUES = "..."
_BETWEEN_RUNS_S = 3600
Pulse = tuple[float, float]


@define(eq=False)
class Trace:
    """One tag. Its values are in their usual spelling, and only its first changes are kept."""

    name: str
    values: Counter[str] = field(factory=Counter)
    changes: list[tuple[float, str]] = field(factory=list)

    def add(self, t_s: float, value: str) -> None:
        self.values[value if value in self.values or len(self.values) < MOST_VALUES else OTHER_VALUES] += 1
        if len(self.changes) < MOST_CHANGES and (not self.changes or self.changes[-1][1] != value):
            self.changes.append((t_s, value))

    @property
    def rest(self) -> str:
        """Its value with no train about: the best of its first, its last and its longest held."""
        held_s = Counter({self.changes[-1][1]: 0})
        for (began_s, value), (ended_s, _) in pairwise(self.changes):
            held_s[value] += round(1000 * (ended_s - began_s))
        longest, last = held_s.most_common(1)[0][0], self.changes[-1][1]
        if len(self.changes) <= 2:
            return self.changes[0][1]
        return longest if len(self.changes) > 6 else last if self.changes[0][1] == last else longest

    def pulses(self, value: str = "") -> list[Pulse]:
        """When it had that value, or else any but its rest."""
        rest = self.rest
        spells = pairwise(self.changes)
        return [(on, off) for (on, x), (off, _) in spells if (x == value if value else x != rest)]


@define
class Survey:
    traces: list[Trace]
    layout: Layout
    notes: Notes


class _AnyTags(Tags):
    """Takes every name as a tag, and every value as a state."""

    def __init__(self, names: Names, mapping: Mapping) -> None:
        super().__init__(names, mapping)
        self.spellings: dict[str, str] = {}

    def tag(self, text: str) -> Tag | None:
        if not (name := plain(text)) or (name not in self.spellings and len(self.spellings) >= MOST_TAGS):
            return None
        self.spellings.setdefault(name, " ".join(text.split()))
        return Tag(name, (name,), ("0", "1"))

    def state(self, name: str, text: str) -> str:
        value = plain(text)
        return BAD if is_no_value(value) else value if value in ("on", "off") else usual(value)


def survey(paths: Iterable[str | Path], names: Names, mapping: Mapping) -> Survey:
    """Raises InputError if the files are no log."""
    tags, notes, paths = _AnyTags(names, mapping), Notes(), list(paths)
    log = LogReader(names, tags, Layouts(tags, mapping, exploring=True), mapping, notes)
    with ExitStack() as stack, piled(source_name(paths[0])) as pile:
        for path in paths:
            if (file := Input(path, None, stack)).is_json:
                raise InputError(f"{file.name}:1: this is JSON, and a mapping file is only for tables")
            if not file.is_empty:
                log.read_all(file.tables(log.layouts.is_header), pile)
        log.finish()
        traces = _traces(pile, tags.spellings, notes)
    if not traces:
        raise InputError(f"{source_name(paths[0])}:1: the log has no readings")
    if names.strangers:
        notes.add(f"only the first {MOST_TAGS:,} tags are listed")
    return Survey(traces, log.layouts_read[0], notes)


def _traces(pile: Pile, spellings: dict[str, str], notes: Notes) -> list[Trace]:
    traces = {name: Trace(spelling) for name, spelling in spellings.items()}
    t_s = 0.0
    for run in runs_of(pile, notes):
        began_s = t_s + _BETWEEN_RUNS_S - run[0].began_us / SECOND
        for t_us, instant in instants_of(pile, run, exact=False):
            t_s = began_s + t_us / SECOND
            for reading in (x for readings in instant.values() for x in readings if x.state != BAD):
                traces[reading.tag].add(t_s, reading.state)
    return [trace for trace in traces.values() if trace.changes]
