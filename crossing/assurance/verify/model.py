"""Joins the real rules to the abstract field and the witness, and says what follows each state.

A state is one integer: the numbers of a mind, a field and a witness, side by side.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from actors.messages import Latches
from crossing.assurance.verify.claims.properties import Claims
from crossing.assurance.verify.claims.safety import Scene
from crossing.assurance.verify.claims.view import Breach, Output, Step, View, view_of
from crossing.assurance.verify.claims.witness import Witness, observe
from crossing.assurance.verify.rules import REFUSED, Rules, Table
from crossing.assurance.verify.world import booms
from crossing.assurance.verify.world.field import Event, Field, Kind, Move, at_rest
from crossing.assurance.verify.world.moves import TAKE_CONTROL, commands, moves, requests
from crossing.assurance.verify.world.reports import answered, heard
from crossing.assurance.verify.world.trains import authorised
from crossing.assurance.verify.world.troubles import Complication, Trouble
from crossing.interlocking import inputs
from crossing.interlocking.state import Demands
from crossing.interlocking.timers import Timing
from crossing.site import vocabulary
from crossing.site.model import Site

MOST_ANSWERS = 8
# No train comes while the interlocking counts so many, real or not.
MOST_COUNTED = 2
HURRY, DWELLING = Trouble(Complication.HURRY), Trouble(Complication.DWELLING)
POWER_UP = Event(Kind.RELINK, "the interlocking starts, with the road open")
_ANSWER = Event(Kind.NATURAL)
_BRIEF = (Timing.REJOIN, Timing.AWAITED)
_ON_THE_SPOT = (vocabulary.Event.LOCAL_RAISE, vocabulary.Event.LOCAL_LOWER)
_UNSETTLED = Breach("settles", "the outputs and the equipment's answers chase each other")
_FIELD_AT, _MIND_AT, _MASK = 16, 40, (1 << 24) - 1

# What happened, the state after it, and any breach on the way.
Outcome = tuple[Event, int, Breach | None]
# An event, what the witness is told of it, the numbers of its fields, and whether it brings a train.
_Move = tuple[Event, Event, tuple[int, ...], bool]
_Cure = Callable[[Site, Field], Iterable[Move]]


class Model:
    def __init__(self, site: Site) -> None:
        self.site, self.rules, self._claims = site, Rules(site), Claims(site)
        self._fields, self._witnesses = Table[Field](), Table[Witness]()
        self._rest = self._fields.number(at_rest(site))
        self._commands = cache(lambda trouble: commands(site, trouble))
        self._moves, self._orders = cache(self._list_moves), cache(self._list_orders)
        self._requests, self._cures, self._cured = (
            cache(self._list_requests),
            cache(_cures),
            cache(self._list_cured),
        )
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
        brief = self._orders(output, HURRY)
        if len(brief) > (HURRY in troubles):
            if not only_last:
                yield from self._after_orders(mind, field, witness, brief[:1])
            return
        adds_all = not only_last or (brief and troubles[-1] == HURRY)
        room = self.rules.counted[mind] < MOST_COUNTED
        for trouble in (None, *troubles) if adds_all else troubles[-1:]:
            events = (*self._orders(output, trouble), *self._requests(field, output.routes, trouble))
            yield from self._after_orders(mind, field, witness, events)
            for move in self._moves(field, output.guarded, trouble):
                if room or not move[3]:
                    yield self._after_move(mind, witness, move)
        for cure in self._cures(output) if adds_all else ():
            for move in self._cured(field, cure):
                yield self._after_move(mind, witness, move)

    def _after_orders(
        self, mind: int, field: int, witness: int, events: Sequence[Event]
    ) -> Iterator[Outcome]:
        for event in events:
            if (after := self.rules.prompt(mind, event)) != REFUSED:
                yield event, *self._settled(self.rules.outputs[mind], event, after, field, witness)

    def _after_move(self, mind: int, witness: int, move: _Move) -> Outcome:
        event, cause, fields, _ = move
        rules, state, breach = self.rules, 0, None
        for field in fields:
            if state:
                mind, witness = state >> _MIND_AT, state & (1 << _FIELD_AT) - 1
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

    def _carried(self, settled: int, reported: int) -> int:
        """The next report of one move, in a field that has answered the one before."""
        was, now = self._fields.values[settled], self._fields.values[reported]
        same = [train[:4] for train in was.trains] == [train[:4] for train in now.trains]
        return self._fields.number(
            was._replace(trains=was.trains if same else now.trains, trodden=now.trodden)
        )

    def _list_orders(self, output: Output, trouble: Trouble | None) -> list[Event]:
        """The timers that may run out and the commands that may be given, thanks to this trouble."""
        events = [
            Event(Kind.TIMER, timer.name, timer=timer)
            for timer in output.timers
            if trouble
            == (HURRY if timer.kind in _BRIEF else DWELLING if timer.kind is Timing.DEPARTURE else None)
        ]
        # No bound may rule out what a row in force names as its cure.
        cure = trouble is None and any(_ends_on(output, event) for event in _ON_THE_SPOT)
        return [*events, *self._commands(trouble), *[TAKE_CONTROL] * cure]

    def _list_requests(self, field: int, routes: frozenset[str], trouble: Trouble | None) -> list[Event]:
        return list(requests(self.site, self._fields.values[field], routes, trouble))

    def _list_moves(self, number: int, told: Demands, trouble: Trouble | None) -> list[_Move]:
        field = self._fields.values[number]
        return self._numbered(field, moves(self.site, field, told, trouble))

    def _list_cured(self, number: int, cure: _Cure) -> list[_Move]:
        field = self._fields.values[number]
        return self._numbered(field, cure(self.site, field))

    def _numbered(self, field: Field, listed: Iterable[Move]) -> list[_Move]:
        return [
            (
                event,
                _ANSWER if event.kind in (Kind.NATURAL, Kind.UPSET) else event,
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
        if not breach and (before is not after or event.command):
            breach = self._claims.breach_of_step(step, now)
        return witness, field, self._answer(field, after.guarded), breach

    def _check_state(self, witness: int, field: int, output: Output) -> tuple[Scene, Breach | None]:
        now = Scene(
            self.site, self._fields.values[field], self._view(field), self._witnesses.values[witness], output
        )
        return now, self._claims.breach_of_state(now)


def _ends_on(output: Output, event: vocabulary.Event) -> bool:
    return any((event, False) in posting.row.until for each in output.doing.values() for posting in each)


def _cures(output: Output) -> list[_Cure]:
    """What may be done in any case, because nothing else would free the crossing."""
    on_the_spot = any(_ends_on(output, event) for event in _ON_THE_SPOT)
    by_hand = _ends_on(output, vocabulary.Event.RAISED_BY_HAND) and not on_the_spot
    return [cure for cure, needed in ((booms.lifted, by_hand), (authorised, output.lost)) if needed]
