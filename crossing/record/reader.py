"""Streams one site's events, in time order, from any mixture of records, journals and CSV logs."""

from bisect import insort
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from datetime import datetime
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

from crossing import shipped
from crossing.errors import InputError, quoted, suggest
from crossing.record.closures import CLOCK_STEP_S, starts_afresh
from crossing.record.event import Event
from crossing.record.files import follows_gap, in_order, record_files
from crossing.record.jsonl import COMMENTS, read_jsonl
from crossing.record.logger_csv import CsvReader
from crossing.record.mapping import Mapping, load_mapping
from crossing.record.source import Notes, lines_of
from crossing.site import Site
from crossing.site.devices import devices
from crossing.text import source_name

# A line may be this many lines out of time order, as in a record that was merged or edited by hand.
WINDOW = 2000
EXAMPLES = ("example-log.csv", "example-map.toml")
_OTHER_LINES = ("command", "fault", "daemon", "worker")
Opener = Callable[[str | Path], Generator[tuple[int, str], None, None]]
_Placed = tuple[str | Path, int, Event]


class Record:
    """Iterate over it for the events. Raises InputError for a bad, empty or unrelated record.

    `recorded_as` is the site's name in the record, where that differs. `notes` fills as it is read.
    `opener` gives the lines of each path.

    Each event that a file gave has `origin`: a pair of the file's name and the row's number.
    A gap is a `daemon` `resumed` line, which has none: nothing may be timed across it, and no state is known
    after it until a line gives it.
    """

    def __init__(
        self,
        site: Site,
        paths: Iterable[str | Path],
        mapping: str | Path | None = None,
        recorded_as: str | None = None,
        opener: Opener = lines_of,
    ) -> None:
        self.notes = Notes()
        self._site, self._opener = site, opener
        self._devices = devices(site)
        self._recorded_as = recorded_as and recorded_as.lower()
        self._mapping = load_mapping(self._or_example(mapping), site) if mapping else Mapping()
        self.files = in_order(
            record_files(map(self._or_example, paths), self._recorded_as or site.name), self._start_of
        )

    def _or_example(self, path: str | Path) -> str | Path:
        if path not in EXAMPLES or Path(path).exists():
            return path
        self.notes.add(f"{path} is the shipped example, in {shipped.CONFIGS / 'logs'}")
        return shipped.CONFIGS / "logs" / path

    def __iter__(self) -> Iterator[Event]:
        waiting: list[Event] = []
        file, began, sent = None, 0.0, float("-inf")
        for path, number, event in self._ours():
            t = event["t"]
            if not waiting:
                began = t
            elif starts_afresh(event) or self._breaks(event, waiting[-1]["t"], began, path, file):
                yield from waiting
                waiting, began, sent = [], t, float("-inf")
                if not starts_afresh(event):
                    waiting.append({"t": t, "device": "daemon", "state": "resumed"})
            file = path
            if not waiting or t >= waiting[-1]["t"]:
                waiting.append(event)
            elif t >= sent:
                insort(waiting, event, key=itemgetter("t"), lo=int(starts_afresh(waiting[0])))
            else:
                raise InputError(
                    f"{source_name(path)}:{number}: t goes back to {t:g}; put the lines in time order"
                )
            if len(waiting) >= 2 * WINDOW:
                yield from waiting[:WINDOW]
                sent = waiting[WINDOW - 1]["t"]
                del waiting[:WINDOW]
        yield from waiting

    def _breaks(
        self, event: Event, last_t: float, began: float, path: str | Path, file: str | Path | None
    ) -> bool:
        """Whether this line begins a new stretch of record, though it does not say so."""
        if file and path is not file and follows_gap(path, file):
            self.notes.add(f"{path}: the journal file before it is missing, so that time is not judged")
            return True
        t: float = event["t"]
        # Where time has never gone forward, this is one record written newest first, and not many.
        again = t < last_t - CLOCK_STEP_S and (t <= max(began, 0) < last_t or path is not file)
        if again and path is file:
            self.notes.add(f"{source_name(path)}: t goes back to {t:g}, so what follows is judged afresh")
        return again

    def _ours(self) -> Iterator[_Placed]:
        csv = CsvReader(self._site, self._mapping, self.notes)
        lines = ((path, *line) for path in self.files for line in self._read(path, csv, self.notes))
        head = list(islice(lines, WINDOW))
        name = self._name_in([event for *_, event in head])
        others: dict[str, None] = {}
        equipment = False
        for path, number, event in chain(head, lines):
            if (site := event.get("site", name)) != name and site.lower() != name:
                if len(others) < 10:
                    others[site] = None
            elif self._known(event, path, number):
                equipment = equipment or event["device"] not in _OTHER_LINES
                event["origin"] = (source_name(path), number)
                yield path, number, event
        if not equipment:
            raise InputError(f"{source_name(self.files[0])}:1: {self._lack(name, others, empty=not head)}")
        if others:
            self.notes.add(f"passed over the lines of {', '.join(map(quoted, others))}")

    def _lack(self, name: str, others: Iterable[str], *, empty: bool) -> str:
        if sites := ", ".join(map(quoted, others)):
            return f"the record is of {sites}, not {quoted(name)}; --recorded-as NAME judges it all the same"
        if empty and not self.notes:
            return "the record is empty"
        return f"the record has no line for any of {name}'s devices" + "".join(
            f"\n{n}" for n in self.notes[:5]
        )

    def _name_in(self, head: list[Event]) -> str:
        """A user's own site file may judge a record made under another name, if the equipment agrees."""
        name = self._recorded_as or self._site.name.lower()
        named = {event["site"].lower() for event in head if "site" in event}
        if self._recorded_as or name in shipped.sites() or len(named) != 1 or name in named:
            return name
        vital = ("barrier-", "light-", "signal-", "indicator-")
        if any(e["device"].startswith(vital) and e["device"] not in self._devices.kinds for e in head):
            return name
        self.notes.add(f"the record is of {quoted(other := named.pop())}, judged here as {name}")
        return str(other)

    def _known(self, event: Event, path: str | Path, number: int) -> bool:
        device, state = event["device"], event.get("state")
        if device in self._devices.kinds and state in self._devices.states(device):
            return True
        event["device"] = device = device.strip().lower().replace("_", "-")
        if device not in self._devices.kinds and device not in _OTHER_LINES:
            self.notes.add(
                f"{source_name(path)}: passed over {quoted(device)}, which is no device of this site"
            )
            return False
        where = f"{source_name(path)}:{number}"
        if not isinstance(state, str):
            raise InputError(f"{where}: 'state' must be a word in quotes")
        event["state"] = state = state.strip().lower()
        if device not in _OTHER_LINES and state not in (known := self._devices.states(device)):
            raise InputError(f"{where}: {quoted(state)} is no state of {device}; {suggest(state, known)}")
        return True

    def _start_of(self, path: str | Path) -> float:
        with closing(self._read(path, CsvReader(self._site, self._mapping, Notes()), Notes())) as events:
            for _, event in events:
                with suppress(KeyError, TypeError, ValueError, OverflowError):
                    return datetime.fromisoformat(event["time"]).timestamp()
                return float(event["t"])
        return 0.0

    def _read(
        self, path: str | Path, csv: CsvReader, notes: Notes
    ) -> Generator[tuple[int, Event], None, None]:
        with closing(self._opener(path)) as lines:
            for number, line in lines:
                start = line.strip(" \t\r\n\0\x1a")
                # A comment with separators in it may be a CSV file's header.
                if start and not (start.startswith(COMMENTS) and not any(mark in start for mark in ",;\t|")):
                    again, name = chain([(number, line)], lines), source_name(path)
                    is_json = start.startswith(("{", "[{")) or start == "["
                    yield from read_jsonl(again, name, notes) if is_json else csv.read(again, name)
                    return
