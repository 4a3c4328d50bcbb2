"""The core: train detection, the locks, the aspects and the road sequence, settled together.

One event comes in: new facts, a command or a timer. Its edges are taken first, and then the machines run in
turn on the same facts until none of them changes, so that no decision rests on another's stale state.
"""

from collections.abc import Iterator

from attrs import evolve

from actors.messages import Command, Latches
from crossing.interlocking import commands, failures, proving, road
from crossing.interlocking.aspects import may_clear
from crossing.interlocking.facts import Facts
from crossing.interlocking.locks import held_down, next_lock
from crossing.interlocking.state import CLOSING, DESCENT, OPENING, Approach, Core, Lock, Phase, Road, Stage
from crossing.interlocking.trains import Movement, follow, on_single_line
from crossing.site.devices import APPROACHES
from crossing.site.model import Site

STAGES = {stage.name.lower().replace("_", "-"): stage for stage in Stage}
_STAGE_NAMES = tuple(STAGES)
# Someone may be on the crossing, so no restart sets these barriers going again.
KEPT_HALTS = ("stop", "overrun")


def starting(latches: Latches) -> Core:
    """A core that knows only what was stored. It waits in START until the facts are complete."""
    lines = tuple(Approach(STAGES[stage]) for stage in latches.trains)
    return Core(latches.mode, _awaiting(latches.awaits), lines, frozenset(latches.holds))


def latches(site: Site, core: Core, buzzer: bool = False) -> Latches:
    trains = tuple(_STAGE_NAMES[line.stage] for line in core.lines)
    return Latches(core.mode, trains, tuple(sorted(core.holds)), buzzer, _awaited(site, core.road))


def _awaited(site: Site, sequence: Road) -> str:
    if sequence.halt in KEPT_HALTS:
        return sequence.halt
    # Elsewhere every closure that a restart finds waits for a train or a button.
    signallers_own = site.rules.rise_when_cause_gone and not sequence.self_raising
    return "raise" if signallers_own and sequence.phase not in (Phase.OPEN, *OPENING) else ""


def _awaiting(awaits: str) -> Road:
    return Road(halt=awaits if awaits in KEPT_HALTS else "", self_raising=not awaits)


def on_facts(site: Site, core: Core, before: Facts, facts: Facts) -> Core:
    if not facts.complete:
        return core if core.road.phase is Phase.START else _forgetful(site, core)
    if core.road.phase is Phase.START:
        return _settle(site, _restart(site, _follow_trains(site, core, before, facts)[0], facts), facts)
    core, passed = _follow_trains(site, core, before, facts)
    holds, prompt = failures.next_holds(site, core, before, facts, passed)
    resetting = core.resetting and all(lineside.occupied == frozenset() for lineside in facts.lines)
    if (holds, resetting) != (core.holds, core.resetting):
        core = evolve(core, holds=holds, resetting=resetting)
    if prompt == "lifted":
        prompt = "" if held_down(site, core, facts) else "raise"
    elif _track_circuit_calls(site, core, before, facts):
        prompt = "call"
    return _settle(site, core, facts, prompt)


def on_command(site: Site, core: Core, facts: Facts, command: Command) -> Core:
    """The caller has seen that `commands.refusal` has nothing against it."""
    after, prompt = commands.obey(site, core, facts, command)
    return _settle(site, after, facts, prompt) if prompt or after != core else core


def on_timer(site: Site, core: Core, facts: Facts, timer: str) -> Core:
    """The caller has seen that the timer is one of `timers`."""
    match timer:
        case "lock-up" | "lock-down":
            index = APPROACHES.index(timer.removeprefix("lock-"))
            core = core.with_line(index, evolve(core.lines[index], lock=Lock.FREE))
        case "departure":
            # It may be a section that has stuck, which would hide the next train from that side.
            lines = tuple(evolve(line, departing=frozenset()) for line in core.lines)
            return on_facts(site, evolve(core, lines=lines), facts, facts)
        case "restart":
            core = evolve(core, lines=tuple(evolve(line, in_doubt=False) for line in core.lines))
        case "reset":
            core = _give_up_trains(core)
        case "clear":
            core = core.with_road(evolve(core.road, proved_clear=True))
        case "rise":
            core = core.with_road(evolve(core.road, halt="slow-to-rise"))
    return _settle(site, core, facts, timer)


def timers(site: Site, core: Core, facts: Facts) -> Iterator[tuple[str, float]]:
    """The timers that should be running, with the seconds that each runs for."""
    release_s = site.settings.release_s
    for approach, line in zip(APPROACHES, core.lines, strict=True):
        if line.lock is Lock.TIMING:
            yield f"lock-{approach}", release_s
    if any(line.in_doubt for line in core.lines):
        yield "restart", release_s
    if any(line.departing for line in core.lines):
        yield "departure", site.settings.departure_s
    if core.resetting:
        yield "reset", release_s
    yield from road.timers(site, core, facts)
    yield from proving.timers(site, core, facts)


def _forgetful(site: Site, core: Core) -> Core:
    """Losing the field is like a restart, except that a lost train's alarm need not blink."""
    lines = tuple(Approach(line.stage, line.lost) for line in core.lines)
    return Core(core.mode, _awaiting(_awaited(site, core.road)), lines, core.holds)


def _restart(site: Site, core: Core, facts: Facts) -> Core:
    no_train = all(not line.stage for line in core.lines) and all(
        at.occupied is not None for at in facts.lines
    )
    in_doubt = not (facts.raised and no_train)
    with_reds = Phase.WARNING if in_doubt else Phase.RISING
    phase = Phase.DOWN if facts.lowered else with_reds if facts.reds_showing else Phase.OPEN
    unprotected = site.rules.overrun is not None and not facts.lowered
    lines = tuple(
        evolve(line, in_doubt=in_doubt, overrun=line.overrun or (unprotected and line.stage >= Stage.INSIDE))
        for line in core.lines
    )
    holds = failures.next_holds(site, core, facts, facts, passed=False).holds
    sequence = Road(
        phase,
        core.road.halt if in_doubt else "",
        descended=facts.drooping,
        coasting=facts.drooping and not facts.lowered,
        self_raising=site.rules.rise_when_cause_gone and (core.road.self_raising or not in_doubt),
    )
    return Core(core.mode, sequence, lines, holds)


def _follow_trains(site: Site, core: Core, before: Facts, facts: Facts) -> tuple[Core, bool]:
    """Also says whether a train has passed clear."""
    moves = [_follow(site, core, before, facts, index) for index in (0, 1)]
    lines, overran = [], False
    for move, lineside in zip(moves, facts.lines, strict=True):
        line = move.line
        if move.entered or move.found:
            # Behind lowered barriers, a train that is found again gets the benefit of the doubt.
            doubted = move.entered or not facts.lowered
            at_danger = doubted and site.rules.overrun is not None and lineside.aspect != "go"
            line = evolve(line, route=False, overrun=line.overrun or at_danger)
            overran = overran or at_danger
        if move.passed:
            line = evolve(line, overrun=False, plunger=False, lock=Lock.FREE, in_doubt=False)
        lines.append(line)
    if site.railway.single_line and (moves[0].entered or moves[1].entered):
        # With a track at fault, a train may be seen only from the wrong side, but it has used the route.
        lines = [evolve(line, route=False) for line in lines]
    passed = moves[0].passed or moves[1].passed
    sequence = evolve(core.road, overridden=False) if overran else core.road
    if passed and sequence.phase in (*CLOSING, Phase.RELEASE):
        sequence = evolve(sequence, self_raising=True)
    after = evolve(core, lines=tuple(lines), road=sequence)
    return _after_overrun(core, after, wait=core.mode != "auto"), passed


def _follow(site: Site, core: Core, before: Facts, facts: Facts, index: int) -> Movement:
    line, occupied = core.lines[index], facts.lines[index].occupied
    if site.railway.single_line:
        line, occupied = on_single_line(
            line, core.lines[1 - index], occupied, facts.lines[1 - index].occupied
        )
    return follow(line, before.lines[index].occupied, occupied)


def _after_overrun(before: Core, core: Core, wait: bool) -> Core:
    """Barriers that an overrun stopped go on by themselves only in `auto`, and after a train seen to pass."""
    if core.overrun or not before.overrun:
        return core
    unfinished = core.road.phase in CLOSING - {Phase.DOWN} and not core.road.overridden
    halt = "overrun" if wait and unfinished and core.road.halt != "stop" else core.road.halt
    return core.with_road(evolve(core.road, halt=halt, overridden=False))


def _give_up_trains(core: Core) -> Core:
    lines = tuple(
        Approach(route=line.route, cleared=line.cleared, lock=line.lock, in_doubt=line.in_doubt)
        for line in core.lines
    )
    after = evolve(core, lines=lines, holds=core.holds - {"store"}, resetting=False)
    return _after_overrun(core, after, wait=True)


def _track_circuit_calls(site: Site, core: Core, before: Facts, facts: Facts) -> bool:
    if site.rules.closing_starts_on != "track-circuit" or core.mode != "auto" or facts.picture == "failed":
        return False
    return any(
        _on_approach(now.occupied) and not _on_approach(then.occupied) and not line.departing
        for line, then, now in zip(core.lines, before.lines, facts.lines, strict=True)
    )


def _on_approach(occupied: frozenset[str] | None) -> bool:
    return occupied is None or "approach" in occupied


def _settle(site: Site, core: Core, facts: Facts, prompt: str = "") -> Core:
    while True:
        # Aspects go first, so that a signal which can clear for a second train holds the barriers for it.
        core = _work_aspects(site, core, facts)
        sequence = road.move_on(site, core, facts, prompt)
        if sequence is core.road:
            return core
        core, prompt = core.with_road(sequence), ""
        if failures.dropped(site, core, facts):
            core = evolve(core, holds=core.holds | {"reds"})


def _work_aspects(site: Site, core: Core, facts: Facts) -> Core:
    if core.road.proved_clear and not proving.may_be_clear(site, core, facts):
        core = core.with_road(evolve(core.road, proved_clear=False))
    for index, line in enumerate(core.lines):
        cleared = core.road.phase in DESCENT and may_clear(site, core, facts, index)
        lock = next_lock(site, line, facts.lines[index])
        if cleared != line.cleared or lock != line.lock:
            core = core.with_line(index, evolve(line, cleared=cleared, lock=lock))
    return core
