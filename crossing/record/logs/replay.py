"""Gives a pile's readings as events, in time order, with their gaps marked."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo

from crossing.common.errors import quoted
from crossing.record.event import Event, resumed
from crossing.record.logs.gaps import is_hole, outages_of, seams_of
from crossing.record.logs.relays import Relays
from crossing.record.ordering.instants import Instant, instants_of
from crossing.record.ordering.pile import SECOND, Clock, Pile
from crossing.record.ordering.runs import Run, runs_of
from crossing.record.source import Notes

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def replay(pile: Pile, zone: tzinfo, notes: Notes) -> Iterator[Event]:
    """Sections are still devices of their own. Raises InputError."""
    zero_us = {Clock.SECONDS: 0}
    for number, run in enumerate(runs_of(pile, notes)):
        began_us = zero_us.setdefault(run[0].file.clock, min(piece.began_us for piece in run))
        events = _Replay(pile, run, began_us, zone, notes).events()
        if first := next(events, None):
            if number and (first["device"], first["state"]) != ("daemon", "started"):
                yield resumed(first["t"])
            yield first
            yield from events


class _Replay:
    def __init__(self, pile: Pile, run: Run, zero_us: int, zone: tzinfo, notes: Notes) -> None:
        self._pile, self._run, self._zero_us, self._zone, self._notes = pile, run, zero_us, zone, notes
        self._relays = Relays(pile.tags, [piece.file.name for piece in run])
        self._seams = seams_of(pile, run)
        self._hidden = Counter[str]()
        self._sight: dict[int | None, Counter[str]] = {}  # how that changes, and when
        for outage in outages_of(pile, run):
            so = "nothing is timed across it" if outage.is_gap else "a change of it may have been missed"
            notes.add(f"{outage.where}: {quoted(outage.tag)} is bad for a spell, so {so}")
            if not outage.is_gap:
                continue
            devices = pile.tags[outage.tag].devices
            self._sight.setdefault(outage.began_us, Counter()).update(devices)
            self._sight.setdefault(outage.ended_us, Counter()).subtract(devices)

    def events(self) -> Iterator[Event]:
        last_us, last_t = None, None
        for t_us, instant in instants_of(self._pile, self._run):
            when = self._when(t_us)
            if self._follows_gap(t_us, last_us, instant):
                self._relays.forget()
                yield resumed(when["t"])
            for line in self._relays.changes(instant, when):
                if not self._hidden.get(line["device"]):
                    last_t = line["t"]
                    yield line
            if t_us in self._sight:
                self._hidden.update(self._sight[t_us])
                yield resumed(last_t := when["t"])
                yield from (x | when for name, x in self._relays.lines.items() if not self._hidden.get(name))
            last_us = t_us
        # The record lasts until its last reading, though that may change nothing.
        if (last := self._relays.repeat) and last["t"] != last_t and not self._hidden.get(last["device"]):
            yield last

    def _when(self, t_us: int) -> Event:
        when: Event = {"t": (t_us - self._zero_us) / SECOND}
        if self._run[0].file.clock is Clock.DATED:
            moment = (_EPOCH + timedelta(microseconds=t_us)).astimezone(self._zone)
            when |= {"time": moment.isoformat(), "logged": True}
        return when

    def _follows_gap(self, t_us: int, last_us: int | None, instant: Instant) -> bool:
        found = False
        while self._seams and self._seams[-1].t_us <= t_us:
            seam = self._seams.pop()
            if seam.torn:
                self._notes.add(
                    f"{seam.where}: rows are lost under a block of NULs, so that time is not judged"
                )
                found = True
            elif last_us is not None and is_hole(t_us - last_us, self._relays.lines, instant, self._pile):
                silent_s = (t_us - last_us) / SECOND
                self._notes.add(
                    f"{seam.where}: rows seem to be missing before it, so {silent_s:g} s are not judged"
                )
                found = True
        return found
