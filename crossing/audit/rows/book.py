"""All of a site's rows, kept up to date with the record."""

import math
from collections.abc import Iterable

from crossing.audit.causes import CALLED_BY_ROW
from crossing.audit.force import Force, situation
from crossing.audit.railway.layout import Way
from crossing.audit.rows import sequence
from crossing.audit.rows.tracker import Slot, Tracker, Value
from crossing.audit.rows.words import READINGS
from crossing.audit.rule import kinds_in
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.row import Row
from crossing.site.rows import rows
from crossing.site.vocabulary import Action, Event, Term, Word

_UPSETS = frozenset(("fault", "mode", "power", "moment"))
_MOVES_THE_SEQUENCE = _UPSETS | {"cctv", *sequence.WATCHES.split()}
# One row may turn on another, as 'lights-alone' does, but not at any great depth.
_MOST_PASSES = 3
_CALLS = frozenset((Action.CLOSE, Action.LIGHTS_ONLY, Action.DROP, Action.LET_OUT))


def _kinds(word: Word) -> frozenset[str]:
    reading = READINGS[word]
    return kinds_in(f"{reading.needs} {reading.watches}")


class Book:
    def __init__(self, s: Scene) -> None:
        self._s = s
        self._values: dict[tuple[Word, Way], Value] = {}
        self._trackers = [self._tracker(row, way) for row in rows(s.site) for way in self._ways(row)]
        self._readers = [
            (
                _kinds(word) | _UPSETS,
                _kinds(word) - {"command"},
                READINGS[word].read,
                way,
                value,
                isinstance(word, Event),
            )
            for (word, way), value in self._values.items()
        ]
        self._using = {x: [t for t in self._trackers if x in t.values] for x in self._values.values()}
        self._situations = {x.force: situation(x.force.row) for x in self._trackers}
        self._causes = {force: self._causes_of(force) for force in self._situations}
        self._live: set[Force] = set()  # those that may be in force, or whose call has yet to be answered
        self._in_force: set[str] = set()
        self._passing: list[Value] = []  # those that changed at the last instant
        self._doubt_ends = self._timers_due = math.inf
        self._begun = False
        self.due = math.inf  # when a row may next change with no line to show it

    def _ways(self, row: Row) -> list[Way | None]:
        ways = self._s.ways
        if row.approach:
            return [way for way in ways if way.name == row.approach]
        return [*ways] if row.when.word.meaning.of_approach and not row.when.negated else [None]

    def _tracker(self, row: Row, way: Way | None) -> Tracker:
        def slot(term: Term) -> Slot:
            ways = self._s.ways
            ways = ([way] if way else ways) if term.word.meaning.of_approach else ways[:1]
            own_doing = term.word in sequence.READINGS
            return Slot(term, [self._values.setdefault((term.word, x), Value(own_doing)) for x in ways])

        force = Force(row, way)
        self._s.forces.setdefault(row, []).append(force)
        return Tracker(self._s, force, slot(row.when), [*map(slot, row.whilst)], [*map(slot, row.until)])

    def update(self) -> None:
        s = self._s
        if not self._begun or s.now >= self._doubt_ends:
            s.touched.add("moment")
            self._doubt_ends = math.inf
        if (
            s.flickered
            or (s.road.lifted and not s.road.closers)
            or not s.touched.isdisjoint(("fault", "power", "mode"))
        ):
            # What held 'lately' leaves a doubt, which the next line may come too late to end.
            self._doubt_ends = s.now + 2 * s.slack_s
        for value in self._passing:
            value.before = value.now
        self._passing = []
        due = [x for x in self._trackers if x.due <= s.now + s.slack_s] if self.due < math.inf else []
        if not self._begun or "restart" in s.touched:
            due = self._doubt_all()
        touched: frozenset[str] | set[str] = s.touched
        for _ in range(_MOST_PASSES):
            if not (due := due + self._read(touched)):
                break
            changed = self._step(dict.fromkeys(due))
            self._timers_due = min([x.due for x in self._trackers])
            if not changed:
                break
            due, touched = [], {"row"}
        self._begun = True
        s.touched |= self._in_force
        if "row" in s.touched and not s.exact:
            self._doubt_ends = s.now + 2 * s.slack_s
        self.due = min(self._doubt_ends, self._timers_due)

    def _doubt_all(self) -> list[Tracker]:
        for tracker in self._trackers:
            tracker.doubt()
            self._announce(tracker.force)
        return self._trackers

    def _read(self, touched: frozenset[str] | set[str]) -> list[Tracker]:
        """Those whose words have changed."""
        s, found = self._s, []
        if not _MOVES_THE_SEQUENCE.isdisjoint(touched) and (stages := sequence.stages(s)) != s.stages:
            s.stages, touched = stages, touched | {"stage"}
        for kinds, named, read, way, value, is_event in self._readers:
            if kinds.isdisjoint(touched) and not (is_event and value.before is not False):
                continue
            now = False if is_event and "time" in s.touched else read(s, way)
            if s.flickered and not is_event and not s.flickered.isdisjoint(named):
                now = None
            if now is not value.now or (is_event and now is not False):
                value.now, value.changed_at = now, s.now
                if not self._begun:
                    # What the crossing did in the record's first instant hides how that instant found it.
                    value.before = None if value.own_doing and s.changed else now
                self._passing.append(value)
                found += self._using[value]
        return found

    def _step(self, trackers: Iterable[Tracker]) -> bool:
        s, changed = self._s, False
        for tracker in trackers:
            force = tracker.force
            was = (force.sure, force.may, force.held_at, force.since)
            tracker.step()
            if was != (force.sure, force.may, force.held_at, force.since):
                changed = True
                self._announce(force)
                if s.now in (force.earliest, force.since) and not _CALLS.isdisjoint(force.row.then):
                    s.end(CALLED_BY_ROW)
        return changed

    def _announce(self, force: Force) -> None:
        """Tell the scene, and so the rules, what is now in force."""
        s, row = self._s, force.row
        s.touched.update(("row", self._situations[force]))
        for surely, perhaps, alike in self._causes[force]:
            s.keep(surely, any(x.sure for x in alike))
            s.keep(perhaps, any(x.may and not x.sure for x in alike))
        (self._live.add if force.may or force.since > s.road.lit_at else self._live.discard)(force)
        s.surely_doing = {action for x in self._live if x.sure for action in x.row.then}
        s.perhaps_doing = {action for x in self._live if x.may for action in x.row.then}
        self._in_force = {self._situations[x] for x in self._live if x.since > NEVER}
        for way in s.ways if Action.APPROACH_LOCK in row.then else ():
            locks = (x for x in self._live if x.sure and Action.APPROACH_LOCK in x.row.then)
            s.keep(way.locking, any(x.way in (None, way) for x in locks))

    def _causes_of(self, force: Force) -> list[tuple[str, str, list[Force]]]:
        """Two rows that read the same are one cause."""
        of_row = self._s.causes.of_row
        return [(*both, [x for x in self._situations if both in of_row[x.row]]) for both in of_row[force.row]]
