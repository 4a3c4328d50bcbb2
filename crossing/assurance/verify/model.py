"""Joins the real rules to the abstract field and the witness, and says what follows each state.

A state is one integer. It holds, side by side, the numbers of a mind, a field, a witness, and the set of
faults of detection that may not come again yet. No claim looks at that set, so cases share their judgements.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from actors.messages import Latches
from crossing.assurance.verify.claims.judge import Judge
from crossing.assurance.verify.claims.view import Breach, Output
from crossing.assurance.verify.rules import REFUSED, Rules
from crossing.assurance.verify.table import Table
from crossing.assurance.verify.world.field import Event, Field, Kind, Move, Train, at_rest, unmarked
from crossing.assurance.verify.world.moves import CalledFor, commands, cures, moves, requests, unbroken
from crossing.assurance.verify.world.reports import answered, heard
from crossing.assurance.verify.world.troubles import (
    OF_DETECTION,
    Complication,
    Fault,
    Trouble,
    times_the_booms,
)
from crossing.interlocking import inputs
from crossing.interlocking.rows.postings import postings
from crossing.interlocking.state import Demands
from crossing.interlocking.timers import Timer, Timing
from crossing.site import vocabulary
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action, Word

MOST_ANSWERS = 8
# No train comes while the interlocking counts so many, real or not.
MOST_COUNTED = 2
HURRY = Trouble(Complication.HURRY)
POWER_UP = Event(Kind.RELINK, "the interlocking starts, with the road open")
_ANSWER = Event(Kind.NATURAL)
_RESTARTS = (Kind.RESTART, Kind.DAMAGE)
_BRIEF = (Timing.REJOIN, Timing.AWAITED)
_OF_THE_SEQUENCE = (Timing.AMBER, Timing.WARNING, Timing.CLEAR)
_ON_THE_SPOT = frozenset({vocabulary.Event.LOCAL_RAISE, vocabulary.Event.LOCAL_LOWER})
_KEEPING_OPEN = (Action.KEEP_UP, Action.LIGHTS_ONLY, Action.NO_LOWERING, Action.STOP_BARRIERS)
_UNSETTLED = Breach("settles", "the outputs and the equipment's answers chase each other")
_WITNESS_AT, _FIELD_AT, _MIND_AT = 16, 32, 56
_SHORT, _LONG = (1 << 16) - 1, (1 << 24) - 1

# What happened, the state after it, and any breach on the way.
Outcome = tuple[Event, int, Breach | None]


class _Move(NamedTuple):
    event: Event
    # What the witness is told of it.
    cause: Event
    fields: tuple[int, ...]
    brings_a_train: bool = False
    # The faults of detection that it mends.
    mends: frozenset[Trouble] = frozenset()


class _Parts(NamedTuple):
    mind: int
    field: int
    witness: int
    spent: int


class Model:
    def __init__(self, site: Site) -> None:
        self.site, self.rules = site, Rules(site)
        self._fields, self._spent = Table[Field](), Table[frozenset[Trouble]]()
        self._judge = Judge(site, self._fields)
        self._rest = self._fields.number(at_rest(site))
        self._spent.number(frozenset())
        self._moves, self._cured = cache(self._list_moves), cache(self._list_cured)
        self._orders, self._requests = cache(self._list_orders), cache(self._list_requests)
        self._called_for = cache(lambda output: _called_for(site, output))
        self._travel, self._timers = cache(self._list_travel), cache(_timer_events)
        self._facts, self._rails = cache(self._prove), cache(self._trains_and_aspects)
        self._answer, self._judged = cache(self._answered), cache(self._judge_and_answer)
        self._fresh, self._doubtful = cache(self._forget_repairs), cache(self._has_doubtful_detection)

    @property
    def answers(self) -> int:
        """How much it remembers."""
        return self._judged.cache_info().currsize + self.rules.answers

    def forget(self) -> None:
        """Each cache refers to its owner, so without this only the slow collector could free them."""
        for owner in (self.rules, self._judge, self):
            vars(owner).clear()

    def start(self) -> Outcome:
        unlinked = self._fields.number(at_rest(self.site)._replace(linked=False))
        here = _Parts(self.rules.starting(Latches(), self._facts(unlinked)), 0, self._judge.newcomer, 0)
        return self._after_move(here, _Move(POWER_UP, POWER_UP, (self._rest,)))

    def output(self, state: int) -> Output:
        return self.rules.outputs[state >> _MIND_AT]

    def field(self, state: int) -> Field:
        return self._fields.values[state >> _FIELD_AT & _LONG]

    def is_open(self, state: int) -> bool:
        output = self.output(state)
        return state >> _FIELD_AT & _LONG == self._rest and not (
            output.under_way or output.halted or output.lost
        )

    def outcomes(self, state: int, troubles: Sequence[Trouble], only_last: bool = False) -> list[Outcome]:
        """Each next step. With `only_last`, just those that the last trouble adds to the others'."""
        mind, field = state >> _MIND_AT, state >> _FIELD_AT & _LONG
        here = _Parts(mind, field, state >> _WITNESS_AT & _SHORT, state & _SHORT)
        output = self.rules.outputs[mind]
        brief = self._timers(output, _BRIEF)
        if brief and len(brief) > (HURRY in troubles):
            return [] if only_last else list(self._after_orders(here, brief[:1]))
        if self._unbroken(mind, field):
            if travel := self._travel(field, output.guarded):
                return [] if only_last else [self._after_move(here, travel[0])]
            if timers := self._timers(output, _OF_THE_SEQUENCE):
                return [] if only_last else list(self._after_orders(here, timers[:1]))
        if only_last and not (brief and troubles[-1] == HURRY):
            return self._thanks_to(here, troubles[-1:])
        cured = self._cured(field, self._called_for(output))
        return self._thanks_to(here, (None, *troubles)) + [self._after_move(here, move) for move in cured]

    def _thanks_to(self, here: _Parts, troubles: Sequence[Trouble | None]) -> list[Outcome]:
        mind, field, _, spent = here
        output, found = self.rules.outputs[mind], list[Outcome]()
        room = self.rules.counted[mind] < (MOST_COUNTED if self._fields.values[field].linked else 1)
        for trouble in troubles:
            if spent and trouble in self._spent.values[spent]:
                continue
            if events := self._orders(output, trouble) + self._requests(
                self._rails(field), output.routes, trouble
            ):
                found += self._after_orders(here, events)
            for move in self._moves(field, output.guarded, trouble):
                if room or not move.brings_a_train:
                    found.append(self._after_move(here, move))
        return found

    def _unbroken(self, mind: int, number: int) -> bool:
        """Whether what is under way runs to its end. A doubtful count has ten times the states, or more."""
        field, counted = self._fields.values[number], self.rules.counted[mind]
        if counted > len(field.trains) or self.rules.outputs[mind].lost:
            return True
        return (counted >= MOST_COUNTED or not field.linked) and self._doubtful(number)

    def _has_doubtful_detection(self, number: int) -> bool:
        field = self._fields.values[number]
        return bool(field.disturbed) or any(fault.kind in OF_DETECTION for fault in field.faults)

    def _after_orders(self, here: _Parts, events: Sequence[Event]) -> Iterator[Outcome]:
        mind, field, witness, spent = here
        before = self.rules.outputs[mind]
        for event in events:
            if event.timer and event.timer.kind is Timing.RESET and self._hides_a_train(field):
                continue
            if (after := self.rules.prompt(mind, event)) != REFUSED:
                state, breach = self._settled(before, event, after, field, witness, spent)
                yield event, state, breach

    def _after_move(self, here: _Parts, move: _Move) -> Outcome:
        (mind, _, witness, spent), (event, cause, fields, _, mends) = here, move
        rules, state, breach = self.rules, 0, None
        if mends:
            spent = self._spent.number(self._spent.values[spent] | mends)
        for field in fields:
            if state:
                cause, mind, witness = _ANSWER, state >> _MIND_AT, state >> _WITNESS_AT & _SHORT
                field, spent = self._carried(state >> _FIELD_AT & _LONG, field), state & _SHORT
            if event.kind in _RESTARTS:
                after = rules.restarted(mind, event.kind, self._facts(field))
            else:
                after = rules.hear(mind, self._facts(field))
            state, breach = self._settled(rules.outputs[mind], cause, after, field, witness, spent)
            if breach:
                break
        return event, state, breach

    def _settled(
        self, before: Output, cause: Event, mind: int, field: int, witness: int, spent: int
    ) -> tuple[int, Breach | None]:
        """Judge the step, then each answer from the equipment, until there is none left to give."""
        rules = self.rules
        for _ in range(MOST_ANSWERS):
            after = rules.outputs[mind]
            witness, field, answer, breach = self._judged(witness, cause, field, before, after)
            if breach or answer == field:
                break
            mind = rules.hear(mind, self._facts(answer))
            cause, field, before = _ANSWER, answer, after
        else:
            breach = _UNSETTLED
        if spent and not rules.counted[mind]:
            field, spent = self._fresh(field), 0
        return mind << _MIND_AT | field << _FIELD_AT | witness << _WITNESS_AT | spent, breach

    def _judge_and_answer(
        self, witness: int, event: Event, field: int, before: Output, after: Output
    ) -> tuple[int, int, int, Breach | None]:
        witness, field, breach = self._judge.step(witness, event, field, before, after)
        return witness, field, self._answer(field, after.guarded), breach

    def _hides_a_train(self, field: int) -> bool:
        """Whoever gives `reset` has first made sure that no train is there."""
        places = self._judge.view(field).places
        return any(places[train.line].isdisjoint(train.places) for train in self._fields.values[field].trains)

    def _carried(self, settled: int, reported: int) -> int:
        """The next report of one move, in a field that has answered the one before."""
        was, now = self._fields.values[settled], self._fields.values[reported]
        same = [train[:4] for train in was.trains] == [train[:4] for train in now.trains]
        return self._fields.number(
            was._replace(trains=was.trains if same else now.trains, trodden=now.trodden)
        )

    def _list_orders(self, output: Output, trouble: Trouble | None) -> list[Event]:
        """The timers that may run out and the commands that may be given, thanks to this trouble."""
        timers = [timer for timer in output.timers if _runs_out_with(self.site, timer) == trouble]
        return [*map(_timer_event, timers), *commands(self.site, trouble, self._called_for(output))]

    def _list_requests(self, field: int, routes: frozenset[str], trouble: Trouble | None) -> list[Event]:
        return list(requests(self.site, self._fields.values[field], routes, trouble))

    def _list_moves(self, number: int, told: Demands, trouble: Trouble | None) -> list[_Move]:
        field = self._fields.values[number]
        return self._numbered(field, moves(self.site, field, told, trouble))

    def _list_travel(self, number: int, told: Demands) -> list[_Move]:
        field = self._fields.values[number]
        return self._numbered(field, unbroken(self.site, field, told))

    def _list_cured(self, number: int, called_for: CalledFor) -> list[_Move]:
        field = self._fields.values[number]
        return self._numbered(field, cures(self.site, field, called_for))

    def _numbered(self, field: Field, listed: Iterable[Move]) -> list[_Move]:
        return [
            _Move(
                event,
                _cause(event.kind, event.means),
                tuple(map(self._fields.number, fields)),
                len(fields[-1].trains) > len(field.trains),
                frozenset(each for each in field.faults - fields[-1].faults if each.kind in OF_DETECTION),
            )
            for event, fields in listed
        ]

    def _trains_and_aspects(self, number: int) -> int:
        field = self._fields.values[number]
        trains = tuple(Train(*train[:5]) for train in field.trains)
        return self._fields.number(at_rest(self.site)._replace(trains=trains, go=field.go))

    def _prove(self, number: int) -> int:
        field = self._fields.values[number]
        if (plain := unmarked(field)) != field:
            return self._facts(self._fields.number(plain))
        return self.rules.facts.number(inputs.prove(self.site, heard(self.site, field)))

    def _answered(self, field: int, told: Demands) -> int:
        return self._fields.number(answered(self.site, self._fields.values[field], told))

    def _forget_repairs(self, field: int) -> int:
        return self._fields.number(self._fields.values[field]._replace(disturbed=frozenset()))


@cache
def _cause(kind: Kind, means: tuple[Word, str] | None) -> Event:
    """The witness has no use for the words of a move."""
    return _ANSWER if kind in (Kind.NATURAL, Kind.UPSET) and not means else Event(kind, means=means)


@cache
def _timer_event(timer: Timer) -> Event:
    return Event(Kind.TIMER, timer.name, timer=timer)


def _timer_events(output: Output, kinds: tuple[Timing, ...]) -> list[Event]:
    return [_timer_event(timer) for timer in output.timers if timer.kind in kinds]


def _runs_out_with(site: Site, timer: Timer) -> Trouble | None:
    """The trouble that it takes for this timer to run out at just any moment."""
    if timer.kind is Timing.AFTER and times_the_booms(postings(site)[timer.at].row):
        return Trouble(Fault.SLOW)
    if timer.kind is Timing.DEPARTURE:
        return Trouble(Complication.DWELLING)
    return HURRY if timer.kind in _BRIEF else None


def _called_for(site: Site, output: Output) -> CalledFor:
    endings = [{word for word, _ in posting.row.until} for each in output.doing.values() for posting in each]
    given_up = output.lost or any(vocabulary.Event.RESET in ends for ends in endings)
    return CalledFor(
        hand_back=output.mode != "auto",
        reset=given_up or (Part.PLUNGERS in site.parts and output.under_way),
        take_control=any(ends & _ON_THE_SPOT for ends in endings),
        hands=any(vocabulary.Event.RAISED_BY_HAND in ends and not ends & _ON_THE_SPOT for ends in endings),
        authority=output.lost or _withholds_for_good(site, output),
        headings=output.headings,
    )


def _withholds_for_good(site: Site, output: Output) -> bool:
    """A signaller can end a row that keeps the road open, but where there is none the driver must go on."""
    actions = (Action.STOP_TRAINS, *(() if Part.SIGNALS in site.parts else _KEEPING_OPEN))
    return any(not posting.row.for_s for action in actions for posting in output.doing.get(action, ()))
