"""The core: train detection, the rows, the locks, the aspects and the road sequence, settled together.

One thing comes in: new facts, a command or a timer. Its edges are taken first, and then the machines run in
turn on the same facts until none of them changes, so that no decision rests on another's stale state.
"""

from collections.abc import Iterator
from functools import lru_cache

from attrs import evolve

from actors.messages import Command
from crossing.interlocking import commands, detection, proving, restart, road
from crossing.interlocking.aspects import may_clear
from crossing.interlocking.facts import Facts, Treadle
from crossing.interlocking.locks import held_down, locked, next_lock
from crossing.interlocking.road import Moment
from crossing.interlocking.rows import working
from crossing.interlocking.rows.postings import doing, doing_at
from crossing.interlocking.rows.working import Happened
from crossing.interlocking.state import CLOSING, Core, Halt, Hold, Lock, Lowered, Mode, Phase, Prompt
from crossing.interlocking.timers import Timer, Timing
from crossing.site.model import Site
from crossing.site.vocabulary import Action, Event

# Several times what the longest chain of transitions and rows needs.
MOST_ROUNDS = 50
_PROMPTS = {
    Timing.AMBER: Prompt.AMBER_OVER,
    Timing.WARNING: Prompt.WARNING_OVER,
    Timing.OBSTRUCTED: Prompt.OBSTRUCTED,
}
_BY_HAND = ((Event.RAISED_BY_HAND, None),)


def on_facts(site: Site, core: Core, before: Facts, facts: Facts) -> Core:
    if not facts.complete:
        return core if core.road.phase is Phase.START else restart.forgetful(site, core)
    restarting = core.road.phase is Phase.START
    core, happened = detection.on_facts(site, core, before, facts)
    if restarting:
        # Barriers that a row had stopped can only have been lifted by hand meanwhile.
        lifted = facts.raised and facts.powered and Action.STOP_BARRIERS in doing(site, core)
        return _settle(
            site, restart.resume(site, core, facts), facts, happened=[*happened, *_BY_HAND * lifted]
        )
    if core.resetting and any(
        at.occupied != frozenset() or at.treadle is Treadle.OPERATED for at in facts.approaches
    ):
        core = evolve(core, resetting=False)
    if not facts.reds_failed <= before.reds_failed:
        happened.append((Event.NEW_DOUBLE_RED, None))
    if not _lifted_by_hand(site, core, before, facts):
        return _settle(site, core, facts, happened=happened)
    # Whoever lifts the barriers to end a hold means the road to open.
    freed = held_down(site, core, facts) and not held_down(
        site, working.ended_by(site, core, _BY_HAND), facts
    )
    return _settle(site, core, facts, Prompt.RAISE if freed else Prompt.NONE, [*happened, *_BY_HAND])


def on_command(site: Site, core: Core, facts: Facts, command: Command) -> Core:
    """The caller has seen that `commands.refusal` has nothing against it."""
    happened = commands.events(site, core, command)
    after, prompt = commands.obey(site, core, facts, command)
    return _settle(site, after, facts, prompt, happened) if happened or after != core else core


def on_timer(site: Site, core: Core, facts: Facts, timer: Timer) -> Core:
    """The caller has seen that it is one of `timers`."""
    happened: Happened = ()
    match timer.kind:
        case Timing.LOCK:
            core = core.with_approach(timer.at, evolve(core.approaches[timer.at], lock=Lock.FREE))
        case Timing.RESTART:
            core = evolve(core, approaches=tuple(evolve(way, in_doubt=False) for way in core.approaches))
        case Timing.RESET:
            core = evolve(detection.give_up_trains(core), hold=Hold.NONE, resetting=False)
            happened = [(Event.RESET, None)]
        case Timing.CLEAR:
            core = core.with_road(evolve(core.road, proved_clear=True))
        case Timing.REJOIN | Timing.AWAITED | Timing.DEPARTURE:
            core, happened = detection.on_timer(site, core, facts, timer)
        case Timing.AFTER | Timing.FOR:
            core = _after_no_lowering(site, core, working.on_timer(site, core, timer), by_reset=False)
    return _settle(site, core, facts, _PROMPTS.get(timer.kind, Prompt.NONE), happened)


def timers(site: Site, core: Core, facts: Facts) -> Iterator[Timer]:
    """The timers that should be running."""
    if core.road.phase is Phase.START:
        return
    release_s, moment = site.settings.release_s, Moment(site, core, facts)
    for index, (name, approach) in enumerate(zip(site.approaches, core.approaches, strict=True)):
        if approach.lock is Lock.TIMING:
            yield Timer(Timing.LOCK, release_s, name, index)
    if any(approach.in_doubt for approach in core.approaches):
        yield Timer(Timing.RESTART, release_s)
    if core.resetting:
        yield Timer(Timing.RESET, release_s)
    yield from detection.timers(site, core)
    yield from road.timers(moment)
    yield from proving.timers(moment)
    yield from working.timers(site, core)


def _lifted_by_hand(site: Site, core: Core, before: Facts, facts: Facts) -> bool:
    newly = facts.raised and facts.powered and not (before.raised and before.powered)
    if not newly or core.road.lifting:
        return False
    # Stopped barriers that were lifted while the power was off may have opened the road already.
    return core.road.phase is not Phase.OPEN or Action.STOP_BARRIERS in doing(site, core)


def _settle(
    site: Site, core: Core, facts: Facts, prompt: Prompt = Prompt.NONE, happened: Happened = ()
) -> Core:
    """The rules know of trains only what each approach has been told, so many counts settle alike."""
    return _settled(site, core.with_counts(()), facts, prompt, tuple(happened)).with_counts(core.counts)


@lru_cache(maxsize=16384)
def _settled(site: Site, core: Core, facts: Facts, prompt: Prompt, happened: Happened) -> Core:
    by_reset = (Event.RESET, None) in happened
    lights_alone = prompt is not Prompt.LOWER and Action.LIGHTS_ONLY in doing(site, core)
    for rounds in range(2 * MOST_ROUNDS):
        if rounds == MOST_ROUNDS:
            core = evolve(core, hold=Hold.ROWS)
        worked, happened = working.work(site, core, facts, happened), ()
        if worked is not core and rounds < MOST_ROUNDS:
            core = _after_no_lowering(site, core, worked, by_reset)
            continue
        # Aspects go first, so that a signal which can clear for a second train holds the barriers for it.
        core = _work_aspects(site, core, facts)
        if lights_alone and _lights_unwanted(site, core):
            core, prompt = core.with_road(evolve(core.road, halt=Halt.NONE)), Prompt.RAISE
        lights_alone = False
        sequence, prompt = road.move_on(Moment(site, core, facts, prompt)), Prompt.NONE
        if sequence is not core.road:
            core = core.with_road(sequence)
        elif (lasting := working.without_momentary(site, core)) is not core:
            core = lasting
        else:
            break
    return core


def _lights_unwanted(site: Site, core: Core) -> bool:
    """Lights that showed alone go out with their train, in any mode: nobody has asked for the barriers."""
    wanted = Action.LIGHTS_ONLY in doing(site, core) or any(way.trains.coming for way in core.approaches)
    return not (wanted or locked(core)) and core.road.lowered is Lowered.BY_NOBODY


def _after_no_lowering(site: Site, before: Core, core: Core, by_reset: bool) -> Core:
    """Barriers that an overrun stopped go on by themselves only in `auto`, and after a train seen to pass."""
    if Action.NO_LOWERING in doing(site, core) or Action.NO_LOWERING not in doing(site, before):
        return core
    sequence = core.road
    unfinished = sequence.phase in CLOSING - {Phase.DOWN} and not sequence.overridden
    waits = unfinished and (by_reset or core.mode is not Mode.AUTO)
    halt = sequence.halt or (Halt.OVERRUN if waits else Halt.NONE)
    return core.with_road(evolve(sequence, halt=halt, overridden=False))


def _work_aspects(site: Site, core: Core, facts: Facts) -> Core:
    if core.road.proved_clear and not proving.may_be_clear(site, core, facts):
        core = core.with_road(evolve(core.road, proved_clear=False))
    for index, (name, approach) in enumerate(zip(site.approaches, core.approaches, strict=True)):
        cleared = may_clear(site, core, facts, index)
        lock = next_lock(
            approach, facts.approaches[index], bool(doing_at(site, core, Action.APPROACH_LOCK, name))
        )
        if cleared != approach.cleared or lock != approach.lock:
            taken = approach.taken and (approach.cleared or not cleared)
            core = core.with_approach(index, evolve(approach, cleared=cleared, lock=lock, taken=taken))
    return core
