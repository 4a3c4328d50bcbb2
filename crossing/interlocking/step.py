"""`step(site, state, message) -> (state, outputs)`: the whole interlocking, as one pure function."""

from functools import lru_cache

from attrs import evolve, frozen

from actors.effects import CancelTimer, Effect, Refusal, Send, StartTimer
from actors.messages import Command, Expired, Latches, Linked, Message, Poll
from crossing.interlocking import alarms, commands, core, indications, inputs, restart
from crossing.interlocking.alarms import Picture, Watch
from crossing.interlocking.demands import demands
from crossing.interlocking.facts import Facts
from crossing.interlocking.guard import guard
from crossing.interlocking.inputs import Inputs
from crossing.interlocking.outputs import Outputs, changes
from crossing.interlocking.state import Core, Phase
from crossing.interlocking.words import worded
from crossing.site.model import Site

Timers = tuple[tuple[str, float], ...]


@frozen(cache_hash=True)
class State:
    inputs: Inputs
    facts: Facts
    core: Core
    watch: Watch
    said: Outputs = Outputs()
    running: Timers = ()


def initial(site: Site, latches: Latches) -> State:
    """Before any report, and knowing only what was stored. `Linked` makes it call the roll."""
    unheard = inputs.unheard(site)
    return State(
        unheard, inputs.prove(site, unheard), restart.starting(site, latches), Watch(buzzer=latches.buzzer)
    )


# A crossing goes round the same few hundred states all day, and the function is pure.
@lru_cache(maxsize=4096)
def step(site: Site, state: State, message: Message) -> tuple[State, tuple[Effect, ...] | Refusal]:
    if isinstance(message, Command) and (cause := commands.refusal(site, state.core, state.facts, message)):
        return state, Refusal(worded(site, cause))
    expired = message.timer if isinstance(message, Expired) else ""
    if expired and expired not in dict(state.running):
        return state, ()
    heard = inputs.hear(site, state.inputs, message)
    facts = state.facts if heard is state.inputs else inputs.prove(site, heard)
    decided = _decide(site, state, facts, message)
    wanted = demands(site, decided, facts)
    allowed = guard(site, facts, wanted, tuple(approach.trains.leaving for approach in decided.approaches))
    now = Picture(site, heard, facts, decided, allowed, guard_acted=allowed != wanted)

    timed = alarms.conditions(now, {*dict(state.running), *state.watch.overdue}) if facts.complete else {}
    watch = _watch(state.watch, now, message, frozenset(timed.keys() & {*state.watch.overdue, expired}))
    running = (
        *inputs.timers(site, heard),
        *((timer.name, timer.seconds) for timer in core.timers(site, decided, facts)),
        *(timer for timer in timed.items() if timer[0] not in watch.overdue),
    )
    said = _say(now, watch, state.said)
    effects = [*changes(site, state.said, said), *_switch(state.running, running, expired)]
    if isinstance(message, Linked):
        effects += [Send(device, Poll()) for device in inputs.reporting(site)]
    return State(heard, facts, decided, watch, said, running), tuple(effects)


def _decide(site: Site, state: State, facts: Facts, message: Message) -> Core:
    if isinstance(message, Command):
        return core.on_command(site, state.core, facts, message)
    if facts != state.facts:
        return core.on_facts(site, state.core, state.facts, facts)
    for timer in core.timers(site, state.core, facts) if isinstance(message, Expired) else ():
        if message == Expired(timer.name):
            return core.on_timer(site, state.core, facts, timer)
    return state.core


def _watch(watch: Watch, now: Picture, message: Message, overdue: frozenset[str]) -> Watch:
    if isinstance(message, Command) and message.target == "acknowledge":
        watch = evolve(watch, buzzer=False)
    return alarms.keep_watch(watch, now, overdue) if all(now.inputs.reports) else watch


def _say(now: Picture, watch: Watch, before: Outputs) -> Outputs:
    """Until the roll call is over it demands nothing, so the field's fail-safe state stands."""
    if not all(now.inputs.reports):
        return before._replace(demands=None, comforts=None)
    in_charge = now.core.road.phase is not Phase.START
    return Outputs(
        now.demands if in_charge else None,
        indications.comforts(now) if in_charge else None,
        indications.lamps(now),
        watch.standing,
        restart.latches(now.site, now.core, watch.buzzer),
    )


def _switch(before: Timers, now: Timers, expired: str) -> list[Effect]:
    if before == now and not expired:
        return []
    ticking, wanted = dict(before).keys() - {expired}, dict(now)
    stops: list[Effect] = [CancelTimer(name) for name, _ in before if name in ticking and name not in wanted]
    return stops + [StartTimer(name, seconds) for name, seconds in now if name not in ticking]
