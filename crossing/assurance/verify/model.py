"""Joins the real rules to the abstract field and the witness, and says what follows each state.

The rules are called through their modules, and every cache belongs to one model, so a run always sees the
rules as they are then.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, TypeVar

from attrs import evolve

from actors.messages import Latches
from crossing.assurance.verify.bound import after_event
from crossing.assurance.verify.field import Field, answered, facts_of
from crossing.assurance.verify.moves import (
    ANSWER,
    Event,
    Kind,
    Move,
    Moves,
    every_command,
    timer_event,
)
from crossing.assurance.verify.properties import Breach, Scene, breach_of_state, breach_of_step
from crossing.assurance.verify.witness import Output, Step, Witness, observe, restricts
from crossing.interlocking import commands, core, guard, road
from crossing.interlocking.facts import Facts
from crossing.interlocking.state import Core, Demands
from crossing.site.model import Site

T = TypeVar("T")
MOST_ANSWERS = 8
POWER_UP = Event(Kind.RELINK, "the interlocking starts, with the road open")
# The witness learns of any other event from the field alone, so one judgement serves for them all.
_REMARKABLE = frozenset({Kind.COMMAND, Kind.TIMER, Kind.DAMAGE, Kind.RELINK})


class State(NamedTuple):
    core: Core
    field: Field
    witness: Witness


class Outcome(NamedTuple):
    event: Event
    state: State
    breach: Breach | None


def _interner(_: type[T]) -> Callable[[T], T]:
    known: dict[T, T] = {}
    return lambda value: known.setdefault(value, value)


class Model:
    def __init__(self, site: Site, complications: int) -> None:
        self.site, self.complications = site, complications
        # The rules are given no distances, so the approaches differ only if just one has an outer section.
        self.symmetric = (site.railway.up.outer_m is None) == (site.railway.down.outer_m is None)
        self._moves = Moves(site)
        self._commands = every_command()
        # Equal values are made the same object, which saves most of the memory and of the comparing.
        self._one_core, self._one_facts = _interner(Core), _interner(Facts)
        self._one_field, self._one_witness = _interner(Field), _interner(Witness)
        self._facts = cache(lambda field: self._one_facts(facts_of(site, field)))
        self._answered = cache(lambda field, told: self._one_field(answered(field, told)))
        self._field_moves = cache(self._list_moves)
        self._one_output = cache(
            lambda wanted, guarded, timers, held: Output(wanted, guarded, dict(timers), held)
        )
        self._output = cache(self._work_out)
        self._react = cache(self._on_facts)
        self._orders = cache(self._list_orders)
        self._check = cache(
            lambda witness, field, output: breach_of_state(Scene(site, field, witness, output))
        )
        self._judge = cache(self._observe)
        self._mirror_core = cache(lambda it: self._one_core(evolve(it, lines=it.lines[::-1])))
        self._mirror_field = cache(lambda it: self._one_field(it.mirrored()))
        self._mirror_witness = cache(lambda it: self._one_witness(it._replace(lines=it.lines[::-1])))

    def start(self) -> Outcome:
        before = State(core.starting(Latches()), Field(linked=False), Witness())
        return self._after_move(before, self.output(before), POWER_UP, Field())

    def output(self, state: State) -> Output:
        return self._output(state.core, self._facts(state.field))

    def outcomes(self, state: State, spent: int) -> Iterator[tuple[Outcome, int]]:
        """Each next step, with the complications then. Commands are tried even where they pass the bound."""
        decided, field, witness = state
        single_line = self.site.railway.single_line
        facts = self._facts(field)
        output = self._output(decided, facts)
        for event, after in self._orders(decided, facts):
            if after is decided and event.kind is Kind.COMMAND and not restricts(event, witness):
                continue
            yield (
                self._settled(witness, output, event, after, field),
                after_event(spent, event, decided, single_line),
            )
        for event, moved in self._field_moves(field, output.guarded):
            then = after_event(spent, event, decided, single_line)
            if then == spent or then.bit_count() <= self.complications:
                yield self._after_move(state, output, event, moved), then

    def is_open(self, state: State) -> bool:
        field = state.field
        return field == Field() and self.output(state).guarded == Demands()

    def canonical(self, state: State) -> State:
        """The state, or its mirror image if that is the one that stands for both."""
        decided, field, witness = state
        if not self.symmetric:
            return state
        up, down = (
            (field.faulty_line == at, field.trains[at][:2], witness.lines[at], line.stage, line.in_doubt)
            for at, line in enumerate(decided.lines)
        )
        if up >= down:
            return state
        return State(self._mirror_core(decided), self._mirror_field(field), self._mirror_witness(witness))

    def _after_move(self, state: State, output: Output, event: Event, field: Field) -> Outcome:
        if event.kind is Kind.RESTART:
            decided = self._one_core(core.starting(core.latches(self.site, state.core)))
        elif event.kind is Kind.DAMAGE:
            decided = self._one_core(core.starting(Latches(holds=("store",))))
        else:
            decided = self._react(state.core, self._facts(state.field), self._facts(field))
        return self._settled(state.witness, output, event, decided, field)

    def _settled(
        self, witness: Witness, before: Output, event: Event, decided: Core, field: Field
    ) -> Outcome:
        """Judge the step, then each answer from the equipment, until there is none left to give."""
        cause, facts = event if event.kind in _REMARKABLE else ANSWER, self._facts(field)
        for _ in range(MOST_ANSWERS):
            after = self._output(decided, facts)
            witness, breach = self._judge(witness, cause, field, before, after)
            answer = self._answered(field, after.guarded)
            if breach or answer == field:
                return Outcome(event, State(decided, field, witness), breach)
            heard = self._facts(answer)
            decided = self._react(decided, facts, heard)
            cause, field, facts, before = ANSWER, answer, heard, after
        breach = Breach("settles", "the outputs and the equipment's answers chase each other")
        return Outcome(event, State(decided, field, witness), breach)

    def _on_facts(self, decided: Core, before: Facts, facts: Facts) -> Core:
        return (
            decided if facts is before else self._one_core(core.on_facts(self.site, decided, before, facts))
        )

    def _list_orders(self, decided: Core, facts: Facts) -> list[tuple[Event, Core]]:
        """What each running timer, and each command that is not refused, makes of the core."""
        site = self.site
        orders = [
            (timer_event(timer), core.on_timer(site, decided, facts, timer))
            for timer in self._output(decided, facts).timers
            if timer != "departure"  # one of the stated cuts
        ]
        orders += [
            (event, core.on_command(site, decided, facts, command))
            for event, command in self._commands.items()
            if commands.refusal(site, decided, facts, command) is None
        ]
        return [(event, self._one_core(after)) for event, after in orders]

    def _list_moves(self, field: Field, told: Demands) -> list[Move]:
        return [(event, self._one_field(moved)) for event, moved in self._moves.of(field, told)]

    def _work_out(self, decided: Core, facts: Facts) -> Output:
        wanted = road.demands(self.site, decided, facts)
        guarded = guard.guard(self.site, facts, wanted)
        timers = tuple(core.timers(self.site, decided, facts))
        return self._one_output(wanted, guarded, timers, bool(decided.holds - {"store"}))

    def _observe(
        self, witness: Witness, event: Event, field: Field, before: Output, after: Output
    ) -> tuple[Witness, Breach | None]:
        step = Step(
            self.site,
            event.kind,
            event.name if event.kind is Kind.COMMAND else "",
            event.name if event.kind is Kind.TIMER else "",
            field,
            before,
            after,
        )
        witness = self._one_witness(observe(witness, step))
        breach = self._check(witness, field, after) or breach_of_step(step)
        return witness, breach
