"""Gives one site's events, in time order, from any mixture of records, journals and other loggers' tables."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import chain
from pathlib import Path

from crossing.common.errors import InputError, quoted
from crossing.common.text import source_name
from crossing.record.closures import CLOCK_STEP_S, starts_afresh
from crossing.record.event import OTHER_LINES, Event, resumed
from crossing.record.files import follows_gap, in_order, journal_number, or_example, record_files
from crossing.record.inputs import Input, Opener
from crossing.record.jsonl import JsonReader, is_in_order
from crossing.record.logs.layout import Layouts
from crossing.record.logs.mapping import Mapping, load_mapping
from crossing.record.logs.replay import replay
from crossing.record.logs.rows import LogReader
from crossing.record.logs.tags import Tags
from crossing.record.names import Names
from crossing.record.ordering.pile import SECOND, Pile, Tag, piled
from crossing.record.sections import Tracks
from crossing.record.source import Notes
from crossing.site import Site

_MOST_NAMED = 8
_MAP_ADVICE = "; 'crossing map SITE LOG' drafts a mapping file for a logger's own names"


class Record:
    """Iterate over it for the events. Raises InputError for a bad, empty, ambiguous or unrelated record.

    `recorded_as` is the site's name in the record, where that differs. `notes` fills as it is read.
    `opener` gives the lines of each path, in place of a file.

    Each event that a file gave has `origin`: a pair of the file's name and the row's number.

    A log's sections are folded into their track's line, which lists those occupied in `sections`, and in
    `known` those that have had a reading since the last gap. A whole track's own line has neither key.

    Every gap is a `daemon` `resumed` line with no origin: nothing may be timed across it, and no state is
    known after it until a line gives it. That is all that follows NULs, a hole between files, or a new run.
    A spell of bad readings has such a line at each end, followed by every state that is still known.
    `contacts: silent` is not used for it, as that would be a failure of the crossing and not of its logger.
    """

    def __init__(
        self,
        site: Site,
        paths: Iterable[str | Path],
        mapping: str | Path | None = None,
        recorded_as: str | None = None,
        opener: Opener | None = None,
    ) -> None:
        self.notes = Notes()
        self._site, self._opener, self._recorded_as = site, opener, recorded_as
        names = Names(site, recorded_as)
        self._mapping = load_mapping(or_example(mapping, self.notes), names) if mapping else Mapping()
        self.files = record_files([or_example(path, self.notes) for path in paths], names.site)

    def __iter__(self) -> Iterator[Event]:
        names, tracks = Names(self._site, self._recorded_as), Tracks(self._site)
        special, equipment = {*OTHER_LINES, *tracks.sections}, False
        with ExitStack() as stack:
            inputs = [x for path in self.files if not (x := Input(path, self._opener, stack)).is_empty]
            for event in chain.from_iterable(self._parts(inputs, names)):
                if event["device"] not in special:
                    equipment = True
                elif event["device"] in tracks.sections:
                    event, equipment = tracks.fold(event), True
                elif starts_afresh(event):
                    tracks.forget()
                yield event
        self._note_strangers(names)
        if not equipment:
            raise InputError(f"{source_name(self.files[0])}:1: {self._lack(names, empty=not inputs)}")
        if names.other_sites:
            self.notes.add(f"passed over the lines of {', '.join(map(quoted, names.other_sites))}")

    def _parts(self, inputs: list[Input], names: Names) -> Iterator[Iterable[Event]]:
        """A daemon's files are taken one by one, as its `t` starts again with it. The rest are sorted."""
        if head := next((x.head() for x in inputs if x.is_json), None):
            names.settle(((event.get("site", ""), event["device"]) for event in head), self.notes)
        reader = JsonReader(names, self.notes)
        firsts = {x.path: next(x.head(), {}) for x in inputs if x.is_json}
        live = [x for x in inputs if x.is_json and (len(inputs) == 1 or _is_live(x.path, firsts[x.path]))]
        by_path, before, last = {x.path: x for x in live}, None, list[Event]()
        for path in in_order(list(by_path), lambda path: _start_of(firsts[path])):
            file = by_path[path]
            in_time = is_in_order(file.batches())
            events = (
                reader.read(file.batches(), file.name) if in_time else self._sorted([file], names, reader)
            )
            if first := next(events, None):
                if before and self._breaks(path, before, first, last[0]):
                    yield [resumed(first["t"])]
                yield (
                    _keeping_last(chain([first], events), last) if len(inputs) > 1 else chain([first], events)
                )
                before = path
        if others := [x for x in inputs if x.path not in by_path]:
            events = self._sorted(others, names, reader)
            if first := next(events, None):
                yield chain([resumed(first["t"])] * bool(before), [first], events)

    def _breaks(self, path: str | Path, before: str | Path, first: Event, last: Event) -> bool:
        """Whether this file begins a new stretch of record, though it does not say so."""
        if missing := follows_gap(path, before):
            self.notes.add(f"{path}: the journal file before it is missing, so that time is not judged")
        return (missing or first["t"] < last["t"] - CLOCK_STEP_S) and not starts_afresh(first)

    def _sorted(self, inputs: list[Input], names: Names, reader: JsonReader) -> Iterator[Event]:
        tags = Tags(names, self._mapping)
        log = LogReader(names, tags, Layouts(tags, self._mapping), self._mapping, self.notes)
        with piled(inputs[0].name) as pile:
            for file in inputs:
                if file.is_json:
                    _pile_events(reader.read(file.batches(), file.name), pile, file.name, names)
                else:
                    log.read_all(file.tables(log.layouts.is_header), pile)
            log.finish()
            self._note_strangers(names, _MAP_ADVICE if log.layouts_read else "")
            yield from replay(pile, self._mapping.zone, self.notes)

    def _note_strangers(self, names: Names, advice: str = "") -> None:
        if unknown := list(names.strangers):
            more = f" and {len(unknown) - _MOST_NAMED:,} more" if len(unknown) > _MOST_NAMED else ""
            self.notes.add(
                f"{names.strangers[unknown[0]]}: passed over {', '.join(map(quoted, unknown[:_MOST_NAMED]))}"
                f"{more}, which this site has no device for{advice}"
            )
            names.strangers.clear()

    def _lack(self, names: Names, *, empty: bool) -> str:
        if sites := ", ".join(map(quoted, names.other_sites)):
            fix = "--recorded-as NAME judges it all the same"
            return f"the record is of {sites}, not {quoted(names.site)}; {fix}"
        if empty and not self.notes:
            return "the record is empty"
        notes = "".join(f"\n{note}" for note in self.notes[-5:])
        return f"the record has no line for any of {names.site}'s devices{notes}"


def _is_live(path: str | Path, first: Event) -> bool:
    return journal_number(path) is not None or first.get("device") == "daemon" or "time" in first


def _start_of(first: Event) -> float:
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        return datetime.fromisoformat(first["time"]).timestamp()
    return float(first.get("t", 0))


def _keeping_last(events: Iterable[Event], last: list[Event]) -> Iterator[Event]:
    event: Event = {}
    for event in events:
        yield event
    last[:] = [event]


def _pile_events(events: Iterable[Event], pile: Pile, name: str, names: Names) -> None:
    pile.open(name).ours = True
    for event in events:
        if "origin" not in event:
            pile.tear(event["torn"])
            continue
        device, (_, row) = event["device"], event.pop("origin")
        tag = pile.tags.get(device) or Tag(device, (device,), names.states.get(device, ()))
        state = event["state"].encode(errors="replace").decode() or "?"
        pile.add(round(event["t"] * SECOND), tag, state, row, json.dumps(event))
