"""Follows one row on one approach twice over: as briefly as it can have been in force, and as long."""

import math
from collections.abc import Sequence

from attrs import define

from crossing.audit.force import Force
from crossing.audit.rows.truth import Truth, agreed, every, some
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER, ROUNDING_S
from crossing.site import Site
from crossing.site.row import Row
from crossing.site.vocabulary import Action, Event, Term

# A row that any unrecorded button would end is judged only for how it begins.
ONSET_S = 2.0
# While a row that does any of these is in force, the road cannot open.
_SHUTTING = frozenset((Action.DROP, Action.HOLD_DOWN, Action.SHOW_REDS, Action.LIGHTS_ONLY))
_BUTTONS = frozenset((Event.LOWER, Event.RAISE, Event.STOP, Event.CROSSING_CLEAR, Event.RESET))


@define(eq=False)
class Value:
    """One word on one approach: as this instant leaves it, and as it found it."""

    own_doing: bool  # the crossing's own outputs are what make it so
    now: Truth = False
    before: Truth = False
    changed_at: float = NEVER


@define(eq=False)
class Slot:
    """A term as a row uses it. Said of no one approach, it has a value for each."""

    term: Term
    values: Sequence[Value]

    def read(self, *, before: bool = False) -> Truth:
        if len(self.values) == 1:
            value = self.values[0].before if before else self.values[0].now
        else:
            each = [value.before if before else value.now for value in self.values]
            value = some(each)
        return not value if self.term.negated and value is not None else value


def _delay_s(site: Site, row: Row) -> tuple[float, float]:
    """The least and the most. Where a limit of the Order stands for the delay, all of its window is right."""
    table, _, name = row.key.partition(".")
    limit = getattr(site.limits, name) if table == "limits" and row.after_s else None
    return (limit.min or row.after_s, limit.max or row.after_s) if limit else (row.after_s, row.after_s)


class Tracker:
    def __init__(self, s: Scene, force: Force, when: Slot, whilst: list[Slot], until: list[Slot]) -> None:
        self._s, self.force, self._row = s, force, force.row
        self._when, self._whilst = when, whilst
        self._by_event = isinstance(when.term.word, Event)
        self._end_events = [slot for slot in until if isinstance(slot.term.word, Event)]
        self._end_conditions = [slot for slot in until if slot not in self._end_events]
        self._latches = bool(until or self._row.for_s)
        self._by_button = any(slot.term.word in _BUTTONS for slot in until)
        self.values = [value for slot in (when, *whilst, *until) for value in slot.values]
        self._least_s, self._most_s = _delay_s(s.site, self._row)
        # Since when its trigger has surely held, and since when it may have.
        self._armed_at: float | None = None
        self._may_be_armed_at: float | None = None
        # The first and the last times at which it may have come into force.
        self._first_at = self._last_at = NEVER
        self._spent = False  # it may have been ended, and its trigger has not lapsed since
        self._stood = self._was_sure = False
        self._stepped_at = NEVER
        self.due = math.inf  # when it may next change with no line to show it

    def step(self) -> None:
        s, force = self._s, self.force
        trigger, fleeting = self._trigger()
        ended = some(slot.read() for slot in self._end_events) if self._end_events else False
        lapsed = some(slot.read() for slot in self._end_conditions) if self._end_conditions else False
        if lapsed is False and self._end_conditions:
            # One that was so as this instant began may have ended the row before it ceased to be.
            earlier = (x for x in self._end_conditions if force.may or x.values[0].own_doing)
            lapsed = False if some(x.read(before=True) for x in earlier) is False else None
        if self._stepped_at != s.now:
            self._stepped_at, self._was_sure = s.now, force.sure and s.settled(force.since)
        was_sure, may_have_been, self.due = self._was_sure, force.may, math.inf
        if self._latches:
            self._may_latch(trigger, ended, lapsed, fleeting=fleeting)
            self._surely_latches(trigger, ended, lapsed)
        else:
            self._follow(trigger, fleeting=fleeting)
        force.may |= force.sure
        if force.may and not may_have_been:
            force.earliest = s.now
        if was_sure and not force.sure and ended is False and self._ended_by_own_doing():
            force.held_at = s.now
        if lapsed is None and force.may and self._just_changed():
            self.due = s.now

    def doubt(self) -> None:
        """The crossing has restarted, or the record has just begun: what it remembers is not known."""
        s, force = self._s, self.force
        self._armed_at = None
        if self._latches and not self._row.stored_as:
            force.sure = False
            self._spent = bool(self._row.for_s)
        # An amber shows that the road was open a moment ago.
        closed = not s.road.is_open and s.road.aspect != "amber"
        if self._latches and closed and not _SHUTTING.isdisjoint(self._row.then):
            force.may, self._first_at, self._last_at = True, NEVER, s.now

    def _trigger(self) -> tuple[Truth, bool]:
        """Whether it is triggered as this instant ends, and whether it may have been in the course of it."""
        slots = (self._when, *self._whilst)
        if self._by_event:
            fired = self._when.read()
            return fired is not False and every([fired, *map(self._as_found, self._whilst)]), False
        if not self._whilst:
            return self._when.read(), False
        if (trigger := every(slot.read() for slot in slots)) is not False:
            return trigger, False
        now, before = (every(slot.read(before=x) for slot in slots) for x in (False, True))
        fleeting = all(slot.read() is not False or slot.read(before=True) is not False for slot in slots)
        return now, fleeting and before is False

    def _as_found(self, slot: Slot) -> Truth:
        """What a condition was at an event. Their order within an instant is not recorded."""
        s = self._s
        if all(s.settled(value.changed_at) for value in slot.values):
            return slot.read()
        if slot.read(before=True) is None and not slot.values[0].own_doing and not s.commands:
            return slot.read()  # it has not changed, but has only now become known
        if slot.values[0].own_doing and s.road.amber_at == s.now and s.sole_cause:
            return slot.read(before=True)
        return agreed(slot.read(), slot.read(before=True)) if s.exact else None

    def _has_run(self, began: float | None, seconds: float) -> bool:
        if began is None:
            return False
        if self._s.now >= began + seconds - ROUNDING_S:
            return True
        self.due = min(self.due, began + seconds)
        return False

    def _arm(self, trigger: Truth) -> None:
        now = self._s.now
        if self._by_event:
            whilst = every(slot.read() for slot in self._whilst) if self._row.after_s else False
            kept = self._armed_at if whilst else None
            self._armed_at = now if trigger else kept
        elif not trigger:
            self._armed_at = None
        elif self._armed_at is None:
            self._armed_at = now

    def _may_start(self, trigger: Truth, *, fleeting: bool) -> bool:
        s = self._s
        if trigger is not False or fleeting:
            self._may_be_armed_at = s.now if self._may_be_armed_at is None else self._may_be_armed_at
        elif not self._by_event:
            # What a delayed row does may end its trigger in the instant at which the delay runs out.
            fleeting = bool(self._least_s) and not self.force.may
            self._may_be_armed_at = self._may_be_armed_at if fleeting else None
        starts = self._has_run(self._may_be_armed_at, self._least_s - s.slack_s)
        if fleeting and starts:
            self.due = s.now
        if fleeting or (starts and self._by_event):
            self._may_be_armed_at = None
        return starts

    def _follow(self, trigger: Truth, *, fleeting: bool) -> None:
        """With nothing to end it, a row is in force just while it is triggered."""
        force = self.force
        self._arm(trigger)
        force.may = self._may_start(trigger, fleeting=fleeting)
        self._become(sure=self._has_run(self._armed_at, self._most_s))
        if fleeting or (self._by_event and force.may):
            self._armed_at, self.due = None, self._s.now

    def _become(self, *, sure: bool) -> None:
        if sure and (self._by_event or not self.force.sure):
            self.force.since = self._s.now
        self.force.sure = sure

    def _may_latch(self, trigger: Truth, ended: Truth, lapsed: Truth, *, fleeting: bool) -> None:
        s, force, for_s = self._s, self.force, self._row.for_s
        starts, stood = self._may_start(trigger, fleeting=fleeting), self._stood
        self._stood = bool(trigger) and not self._by_event and self._has_run(self._armed_at, self._most_s)
        if starts and not (stood and self._stood and ended is False):
            self._first_at = self._first_at if force.may else s.now
            force.may, self._last_at = True, s.now
            if not self._stood:
                self._last_at = math.inf if trigger is not False and not self._by_event else s.now
        elif self._last_at == math.inf:
            self._last_at = s.now
        if (force.may and for_s and self._has_run(self._last_at, for_s + s.slack_s)) or (
            not starts and (ended or lapsed or self._disproved())
        ):
            force.may = False
        elif force.may and starts and (fleeting or self._by_event):
            self.due = s.now

    def _disproved(self) -> bool:
        s = self._s
        opened = s.road.opened_at > self._last_at and not self.force.sure and not s.troubled
        return opened and not _SHUTTING.isdisjoint(self._row.then)

    def _surely_latches(self, trigger: Truth, ended: Truth, lapsed: Truth) -> None:
        s, force, row = self._s, self.force, self._row
        stands = bool(trigger) and not self._by_event
        over = ended is not False
        if (force.may or force.sure) and row.for_s:
            over |= self._has_run(self._first_at, row.for_s - s.slack_s)
        if force.sure and self._by_button and not s.shows_commands:
            over |= self._has_run(force.since, ONSET_S + s.slack_s)
        self._spent = over or (self._spent and trigger is not False and not self._by_event)
        self._arm(trigger)
        starts = self._has_run(self._armed_at, self._most_s)
        if self._spent or not (stands or (lapsed is False and (row.until or self._by_event))):
            force.sure, self._armed_at = False, self._armed_at if stands else None
        elif starts:
            self._become(sure=True)
            self._armed_at = None if self._by_event else self._armed_at

    def _just_changed(self) -> bool:
        return any(value.changed_at == self._s.now for value in self.values)

    def _ended_by_own_doing(self) -> bool:
        s = self._s
        changed = [value for value in self.values if value.changed_at == s.now]
        timed_out = self._row.for_s and s.now >= self._first_at + self._row.for_s - s.slack_s - ROUNDING_S
        return bool(changed) and all(x.own_doing for x in changed) and not (timed_out or s.flickered)
