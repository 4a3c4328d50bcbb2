"""The real rules, as a machine whose states are numbers. Each question is put to them only once."""

from collections.abc import Hashable
from functools import cache
from typing import Generic, TypeVar

from actors.messages import Latches
from crossing.assurance.verify.claims.view import Output
from crossing.assurance.verify.world.field import Event, Kind
from crossing.interlocking import commands, core, demands, detection, guard, restart
from crossing.interlocking.facts import Facts
from crossing.interlocking.rows import working
from crossing.interlocking.rows.postings import doing, postings
from crossing.interlocking.state import Core, Demands
from crossing.interlocking.timers import Timing
from crossing.site import vocabulary
from crossing.site.model import Site

T = TypeVar("T", bound=Hashable)
REFUSED = -1


class Table(Generic[T]):
    """Gives each value a number, so that a state is one integer."""

    def __init__(self) -> None:
        self.values: list[T] = []
        self._numbers: dict[T, int] = {}

    def number(self, value: T) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Rules:
    """A mind is a core with the facts that it has settled on."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self.facts = Table[Facts]()
        self._minds = Table[tuple[Core, int]]()
        self._outputs: dict[Hashable, Output] = {}
        self._heard: dict[int, int] = {}
        self._told: dict[tuple[int, Event], int] = {}
        self._demanded = cache(self._demands)
        self._in_force: set[int] = set()
        # A row that lasts for an instant leaves no trace in any state.
        self._unseen = {
            posting.number
            for posting in postings(site)
            if isinstance(posting.row.when.word, vocabulary.Event)
            and not (posting.row.until or posting.row.for_s)
        }
        # For each mind: what it gives out, and how many trains it counts.
        self.outputs: list[Output] = []
        self.counted: list[int] = []

    def core(self, mind: int) -> Core:
        return self._minds.values[mind][0]

    def in_force(self) -> frozenset[int]:
        """The postings that have been in force, if only within an instant."""
        return frozenset(self._in_force)

    def starting(self, stored: Latches, facts: int) -> int:
        return self._mind(restart.starting(self._site, stored), facts)

    def restarted(self, mind: int, kind: Kind, facts: int) -> int:
        damaged = Latches(holds=(restart.UNTRUSTED,))
        stored = damaged if kind is Kind.DAMAGE else restart.latches(self._site, self.core(mind))
        return self.starting(stored, facts)

    def hear(self, mind: int, facts: int) -> int:
        decided, before = self._minds.values[mind]
        if facts == before:
            return mind
        if (after := self._heard.get(key := mind << 24 | facts)) is None:
            was, now = self.facts.values[before], self.facts.values[facts]
            if self._unseen and was.complete and now.complete:
                self._note_facts(decided, was, now)
            decided = core.on_facts(self._site, decided, was, now)
            after = self._heard[key] = self._mind(decided, facts)
        return after

    def prompt(self, mind: int, event: Event) -> int:
        """The mind after a timer or a command, or REFUSED."""
        if (after := self._told.get((mind, event))) is None:
            after = self._told[mind, event] = self._prompt(mind, event)
        return after

    def _prompt(self, mind: int, event: Event) -> int:
        site, (decided, number) = self._site, self._minds.values[mind]
        facts = self.facts.values[number]
        if event.timer:
            if self._unseen and event.timer.kind is Timing.RESET:
                self._note(decided, facts, [(vocabulary.Event.RESET, None)])
            return self._mind(core.on_timer(site, decided, facts, event.timer), number)
        if not event.command or commands.refusal(site, decided, facts, event.command):
            return REFUSED
        if self._unseen:
            self._note(decided, facts, commands.events(site, decided, event.command))
        after = core.on_command(site, decided, facts, event.command)
        return mind if after is decided else self._mind(after, number)

    def _note_facts(self, decided: Core, was: Facts, now: Facts) -> None:
        counted, happened = detection.on_facts(self._site, decided, was, now)
        if now.reds_failed - was.reds_failed:
            happened.append((vocabulary.Event.NEW_DOUBLE_RED, None))
        if now.raised and now.powered and not was.raised and not decided.road.lifting:
            happened.append((vocabulary.Event.RAISED_BY_HAND, None))
        self._note(counted, now, happened)

    def _note(self, decided: Core, facts: Facts, happened: working.Happened) -> None:
        if happened:
            self._note_rows(working.work(self._site, decided, facts, happened))

    def _note_rows(self, decided: Core) -> None:
        self._in_force.update(
            posting.number for each in doing(self._site, decided).values() for posting in each
        )
        self._unseen -= self._in_force

    def _mind(self, decided: Core, facts: int) -> int:
        mind = self._minds.number((decided, facts))
        if mind == len(self.outputs):
            self.outputs.append(self._output(decided, self.facts.values[facts]))
            self.counted.append(sum(max(len(count.trains), len(count.inked)) for count in decided.counts))
        return mind

    def _demands(self, decided: Core, facts: Facts) -> tuple[Demands, Demands]:
        wanted = demands.demands(self._site, decided, facts)
        leaving = tuple(way.trains.leaving for way in decided.approaches)
        return wanted, guard.guard(self._site, facts, wanted, leaving)

    def _output(self, decided: Core, facts: Facts) -> Output:
        site, ways = self._site, decided.approaches
        wanted, guarded = self._demanded(decided.with_counts(()), facts)
        timers = tuple(core.timers(site, decided, facts))
        routes = frozenset(name for name, way in zip(site.approaches, ways, strict=True) if way.route)
        coming = frozenset(name for name, way in zip(site.approaches, ways, strict=True) if way.trains.coming)
        lost = bool(decided.hold) or any(way.trains.lost for way in ways)
        headings = frozenset(
            (line, int(train.heading)) for line, count in enumerate(decided.counts) for train in count.trains
        )
        shown = (decided.mode.value, routes, coming, headings, bool(decided.road.halt), lost)
        key = (wanted, guarded, timers, decided.rows, shown)
        if (output := self._outputs.get(key)) is None:
            self._note_rows(decided)
            output = self._outputs[key] = Output(
                wanted, guarded, timers, decided.rows, doing(site, decided), *shown
            )
        return output
