"""The real rules, as a machine whose states are numbers. Each question is put to them only once."""

from collections.abc import Hashable
from functools import cache

from actors.messages import Latches
from crossing.assurance.verify.claims.view import Output
from crossing.assurance.verify.table import Table
from crossing.assurance.verify.world.field import Event, Kind
from crossing.interlocking import commands, core, demands, detection, guard, restart
from crossing.interlocking.facts import Facts
from crossing.interlocking.rows import working
from crossing.interlocking.rows.postings import doing, postings
from crossing.interlocking.state import Core, Demands
from crossing.interlocking.timers import Timer, Timing
from crossing.interlocking.trains.count import Count
from crossing.site import vocabulary
from crossing.site.model import Site

REFUSED = -1
_OF_THE_COUNT = frozenset({Timing.REJOIN, Timing.AWAITED, Timing.DEPARTURE, Timing.RESET})


class Rules:
    """A mind is a stance and a count. A stance is a core without its counts, and the facts it has settled on.

    The rules go by what each approach has been told of its trains, so one stance serves many counts.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self.facts = Table[Facts]()
        self._stances, self._counts = Table[tuple[Core, int]](), Table[tuple[Count, ...]]()
        self._minds, self._shows = Table[tuple[int, int]](), Table[Hashable]()
        self._outputs: dict[Hashable, Output] = {}
        self._shown: dict[Hashable, Output] = {}
        self._heard: dict[int, int] = {}
        self.prompt, self._moved = cache(self._prompt), cache(self._move_stance)
        self._demanded, self._digest = cache(self._demands), cache(self._digest_counts)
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

    @property
    def answers(self) -> int:
        return len(self._heard) + self.prompt.cache_info().currsize

    def core(self, mind: int) -> Core:
        stance, counts = self._minds.values[mind]
        return self._stances.values[stance][0].with_counts(self._counts.values[counts])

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
        before = self._stances.values[self._minds.values[mind][0]][1]
        if facts == before:
            return mind
        if (after := self._heard.get(key := mind << 24 | facts)) is None:
            decided, was, now = self.core(mind), self.facts.values[before], self.facts.values[facts]
            if self._unseen and was.complete and now.complete:
                self._note_facts(decided, was, now)
            decided = core.on_facts(self._site, decided, was, now)
            after = self._heard[key] = self._mind(decided, facts)
        return after

    def _prompt(self, mind: int, event: Event) -> int:
        """The mind after a timer or a command, or REFUSED."""
        stance, counts = self._minds.values[mind]
        if event.timer and event.timer.kind in _OF_THE_COUNT:
            facts = self._stances.values[stance][1]
            return self._mind(self._after_timer(self.core(mind), facts, event.timer), facts)
        after = self._moved(stance, event)
        return REFUSED if after == REFUSED else self._joined(after, counts)

    def _move_stance(self, stance: int, event: Event) -> int:
        site, (decided, number) = self._site, self._stances.values[stance]
        if event.timer:
            return self._stances.number((self._after_timer(decided, number, event.timer), number))
        facts = self.facts.values[number]
        if not event.command or commands.refusal(site, decided, facts, event.command):
            return REFUSED
        if self._unseen:
            self._note(decided, facts, commands.events(site, decided, event.command))
        after = core.on_command(site, decided, facts, event.command)
        return stance if after is decided else self._stances.number((after, number))

    def _after_timer(self, decided: Core, number: int, timer: Timer) -> Core:
        facts = self.facts.values[number]
        if self._unseen and timer.kind is Timing.RESET:
            self._note(decided, facts, [(vocabulary.Event.RESET, None)])
        return core.on_timer(self._site, decided, facts, timer)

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
        stance = self._stances.number((decided.with_counts(()), facts))
        return self._joined(stance, self._counts.number(decided.counts))

    def _joined(self, stance: int, counts: int) -> int:
        mind = self._minds.number((stance, counts))
        if mind == len(self.outputs):
            counted, shows = self._digest(counts)
            if (output := self._shown.get((stance, shows))) is None:
                output = self._shown[stance, shows] = self._output(stance, self.core(mind))
            self.outputs.append(output)
            self.counted.append(counted)
        return mind

    def _digest_counts(self, number: int) -> tuple[int, int]:
        """How many trains are counted, and a number for all that an output shows of them."""
        counts = self._counts.values[number]
        timers = tuple(detection.timers(self._site, Core((), counts, ())))
        counted = sum(max(len(count.trains), len(count.inked)) for count in counts)
        return counted, self._shows.number((timers, _headings(counts)))

    def _demands(self, stance: int) -> tuple[Demands, Demands]:
        decided, number = self._stances.values[stance]
        facts = self.facts.values[number]
        wanted = demands.demands(self._site, decided, facts)
        leaving = tuple(way.trains.leaving for way in decided.approaches)
        return wanted, guard.guard(self._site, facts, wanted, leaving)

    def _output(self, stance: int, decided: Core) -> Output:
        site, ways = self._site, decided.approaches
        wanted, guarded = self._demanded(stance)
        timers = tuple(core.timers(site, decided, self.facts.values[self._stances.values[stance][1]]))
        routes = frozenset(name for name, way in zip(site.approaches, ways, strict=True) if way.route)
        coming = frozenset(name for name, way in zip(site.approaches, ways, strict=True) if way.trains.coming)
        lost = bool(decided.hold) or any(way.trains.lost for way in ways)
        headings = _headings(decided.counts)
        shown = (decided.mode.value, routes, coming, headings, bool(decided.road.halt), lost)
        key = (wanted, guarded, timers, decided.rows, shown)
        if (output := self._outputs.get(key)) is None:
            self._note_rows(decided)
            output = self._outputs[key] = Output(
                wanted, guarded, timers, decided.rows, doing(site, decided), *shown
            )
        return output


def _headings(counts: tuple[Count, ...]) -> frozenset[tuple[int, int]]:
    return frozenset(
        (line, int(train.heading)) for line, count in enumerate(counts) for train in count.trains
    )
