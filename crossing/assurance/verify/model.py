"""Joins the real rules to the abstract field and the witness, and says what follows each state.

A state is one integer: the numbers of a mind, a field and a witness, side by side.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from actors.messages import Latches
from crossing.assurance.verify.claims.properties import Claims
from crossing.assurance.verify.claims.safety import Scene
from crossing.assurance.verify.claims.view import Breach, Output, Step, View, view_of
from crossing.assurance.verify.claims.witness import Witness, observe
from crossing.assurance.verify.rules import REFUSED, Rules, Table
from crossing.assurance.verify.world.field import Event, Field, Kind, Move, at_rest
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
from crossing.site.vocabulary import Action

MOST_ANSWERS = 8
# No train comes while the interlocking counts so many, real or not.
MOST_COUNTED = 2
HURRY = Trouble(Complication.HURRY)
POWER_UP = Event(Kind.RELINK, "the interlocking starts, with the road open")
_ANSWER = Event(Kind.NATURAL)
_BRIEF = (Timing.REJOIN, Timing.AWAITED)
_OF_THE_SEQUENCE = (Timing.AMBER, Timing.WARNING, Timing.CLEAR)
_ON_THE_SPOT = (vocabulary.Event.LOCAL_RAISE, vocabulary.Event.LOCAL_LOWER)
_KEEPING_OPEN = (Action.KEEP_UP, Action.LIGHTS_ONLY, Action.NO_LOWERING, Action.STOP_BARRIERS)
_UNSETTLED = Breach("settles", "the outputs and the equipment's answers chase each other")
_FIELD_AT, _MIND_AT, _MASK = 16, 40, (1 << 24) - 1

# What happened, the state after it, and any breach on the way.
Outcome = tuple[Event, int, Breach | None]
# An event, what the witness is told of it, the numbers of its fields, and whether it brings a train.
_Move = tuple[Event, Event, tuple[int, ...], bool]


class Model:
    def __init__(self, site: Site) -> None:
        self.site, self.rules, self._claims = site, Rules(site), Claims(site)
        self._fields, self._witnesses = Table[Field](), Table[Witness]()
        self._rest = self._fields.number(at_rest(site))
        self._moves, self._cured = cache(self._list_moves), cache(self._list_cured)
        self._orders, self._requests = cache(self._list_orders), cache(self._list_requests)
        self._called_for, self._travel = (
            cache(lambda output: _called_for(site, output)),
            cache(self._list_travel),
        )
        self._timers = cache(_timer_events)
        self._facts, self._view = cache(self._prove), cache(self._look)
        self._unmarked = cache(self._without_marks)
        self._answer, self._judge = cache(self._answered), cache(self._observe)
        self._check, self._fresh = cache(self._check_state), cache(self._forget_repairs)

    def start(self) -> Outcome:
        unlinked = self._fields.number(at_rest(self.site)._replace(linked=False))
        mind = self.rules.starting(Latches(), self._facts(unlinked))
        move = (POWER_UP, POWER_UP, (self._rest,), False)
        return self._after_move(mind, self._witnesses.number(Witness()), move)

    def output(self, state: int) -> Output:
        return self.rules.outputs[state >> _MIND_AT]

    def field(self, state: int) -> Field:
        return self._fields.values[state >> _FIELD_AT & _MASK]

    def is_open(self, state: int) -> bool:
        output = self.output(state)
        return state >> _FIELD_AT & _MASK == self._rest and not (
            output.under_way or output.halted or output.lost
        )

    def outcomes(self, state: int, troubles: Sequence[Trouble], only_last: bool = False) -> Iterator[Outcome]:
        """Each next step. With `only_last`, just those that the last trouble adds to the others'."""
        mind, field, witness = state >> _MIND_AT, state >> _FIELD_AT & _MASK, state & (1 << _FIELD_AT) - 1
        output = self.rules.outputs[mind]
        brief = self._timers(output, _BRIEF)
        if len(brief) > (HURRY in troubles):
            if not only_last:
                yield from self._after_orders(mind, field, witness, brief[:1])
            return
        if self._unbroken(mind, field):
            travel, timers = self._travel(field, output.guarded), self._timers(output, _OF_THE_SEQUENCE)
            if travel or timers:
                if not only_last and travel:
                    yield self._after_move(mind, witness, travel[0])
                elif not only_last:
                    yield from self._after_orders(mind, field, witness, timers[:1])
                return
        adds_all = not only_last or (brief and troubles[-1] == HURRY)
        room = self.rules.counted[mind] < (MOST_COUNTED if self._fields.values[field].linked else 1)
        for trouble in (None, *troubles) if adds_all else troubles[-1:]:
            events = (*self._orders(output, trouble), *self._requests(field, output.routes, trouble))
            yield from self._after_orders(mind, field, witness, events)
            for move in self._moves(field, output.guarded, trouble):
                if room or not move[3]:
                    yield self._after_move(mind, witness, move)
        for move in self._cured(field, self._called_for(output)) if adds_all else ():
            yield self._after_move(mind, witness, move)

    def _unbroken(self, mind: int, number: int) -> bool:
        """Whether what is under way runs to its end. A doubtful count has ten times the states, or more."""
        field, counted = self._fields.values[number], self.rules.counted[mind]
        if counted > len(field.trains) or self.rules.outputs[mind].lost:
            return True
        if counted < MOST_COUNTED and field.linked:
            return False
        return bool(field.mended) or any(fault.kind in OF_DETECTION for fault in field.faults)

    def _after_orders(
        self, mind: int, field: int, witness: int, events: Sequence[Event]
    ) -> Iterator[Outcome]:
        for event in events:
            if event.timer and event.timer.kind is Timing.RESET and self._hides_a_train(field):
                continue
            if (after := self.rules.prompt(mind, event)) != REFUSED:
                yield event, *self._settled(self.rules.outputs[mind], event, after, field, witness)

    def _after_move(self, mind: int, witness: int, move: _Move) -> Outcome:
        event, cause, fields, _ = move
        rules, state, breach = self.rules, 0, None
        for field in fields:
            if state:
                cause, mind, witness = _ANSWER, state >> _MIND_AT, state & (1 << _FIELD_AT) - 1
                field = self._carried(state >> _FIELD_AT & _MASK, field)
            if event.kind is Kind.RESTART or event.kind is Kind.DAMAGE:
                after = rules.restarted(mind, event.kind, self._facts(field))
            else:
                after = rules.hear(mind, self._facts(field))
            state, breach = self._settled(rules.outputs[mind], cause, after, field, witness)
            if breach:
                break
        return event, state, breach

    def _settled(
        self, before: Output, cause: Event, mind: int, field: int, witness: int
    ) -> tuple[int, Breach | None]:
        """Judge the step, then each answer from the equipment, until there is none left to give."""
        rules = self.rules
        for _ in range(MOST_ANSWERS):
            after = rules.outputs[mind]
            witness, field, answer, breach = self._judge(witness, cause, field, before, after)
            if breach or answer == field:
                break
            mind = rules.hear(mind, self._facts(answer))
            cause, field, before = _ANSWER, answer, after
        else:
            breach = _UNSETTLED
        if not rules.counted[mind]:
            field = self._fresh(field)
        return mind << _MIND_AT | field << _FIELD_AT | witness, breach

    def _hides_a_train(self, field: int) -> bool:
        """Whoever gives `reset` has first made sure that no train is there."""
        places = self._view(field).places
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
            (
                event,
                _ANSWER if event.kind in (Kind.NATURAL, Kind.UPSET) and not event.means else event,
                tuple(map(self._fields.number, fields)),
                len(fields[-1].trains) > len(field.trains),
            )
            for event, fields in listed
        ]

    def _without_marks(self, number: int) -> int:
        field = self._fields.values[number]
        trains = tuple(type(train)(*train[:4]) for train in field.trains)
        return self._fields.number(field._replace(trains=trains, mended=frozenset()))

    def _prove(self, field: int) -> int:
        if (plain := self._unmarked(field)) != field:
            return self._facts(plain)
        return self.rules.facts.number(inputs.prove(self.site, heard(self.site, self._fields.values[field])))

    def _look(self, field: int) -> View:
        plain = self._unmarked(field)
        return view_of(self.site, self._fields.values[field]) if plain == field else self._view(plain)

    def _answered(self, field: int, told: Demands) -> int:
        return self._fields.number(answered(self.site, self._fields.values[field], told))

    def _forget_repairs(self, field: int) -> int:
        return self._fields.number(self._fields.values[field]._replace(mended=frozenset()))

    def _observe(
        self, witness: int, event: Event, field: int, before: Output, after: Output
    ) -> tuple[int, int, int, Breach | None]:
        """The witness and the marked field after a step, the equipment's answer, and any breach."""
        step = Step(self.site, event, self._fields.values[field], self._view(field), before, after)
        remembered, marked = observe(self._witnesses.values[witness], step)
        witness = self._witnesses.number(remembered)
        field = field if marked is step.field else self._fields.number(marked)
        now, breach = self._check(witness, field, after)
        if before is not after or event.command or event.means:
            breach = self._claims.breach_of_step(step, now) or breach
        return witness, field, self._answer(field, after.guarded), breach

    def _check_state(self, witness: int, field: int, output: Output) -> tuple[Scene, Breach | None]:
        now = Scene(
            self.site, self._fields.values[field], self._view(field), self._witnesses.values[witness], output
        )
        return now, self._claims.breach_of_state(now)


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
    given_up = output.lost or _ends_on(output, vocabulary.Event.RESET)
    on_the_spot = any(_ends_on(output, event) for event in _ON_THE_SPOT)
    return CalledFor(
        hand_back=output.mode != "auto",
        reset=given_up or (Part.PLUNGERS in site.parts and output.under_way),
        take_control=on_the_spot,
        hands=_ends_on(output, vocabulary.Event.RAISED_BY_HAND) and not on_the_spot,
        authority=output.lost or _withholds_for_good(site, output),
        headings=output.headings,
    )


def _withholds_for_good(site: Site, output: Output) -> bool:
    """A signaller can end a row that keeps the road open, but where there is none the driver must go on."""
    actions = (Action.STOP_TRAINS, *(() if Part.SIGNALS in site.parts else _KEEPING_OPEN))
    return any(not posting.row.for_s for action in actions for posting in output.doing.get(action, ()))


def _ends_on(output: Output, event: vocabulary.Event) -> bool:
    return any((event, False) in posting.row.until for each in output.doing.values() for posting in each)
