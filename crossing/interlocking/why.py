"""The answer to `why`: what holds each signal and the barriers."""

from collections.abc import Iterator

from actors.effects import Reason
from crossing.interlocking import road
from crossing.interlocking.alarms import short_of
from crossing.interlocking.aspects import against_clearing
from crossing.interlocking.facts import Facts
from crossing.interlocking.locks import against_raising
from crossing.interlocking.state import CLOSING, DESCENT, OPENING, Cause, Core, Lock, Phase, Stage
from crossing.interlocking.step import State
from crossing.interlocking.words import worded
from crossing.site.devices import APPROACHES, devices
from crossing.site.model import Site

_HALTS = {"stop": "stop", "overrun": "after-overrun", "slow-to-rise": "slow-to-rise"}


def why(site: Site, state: State) -> list[tuple[str, Reason]]:
    core, facts = state.core, state.facts
    if core.road.phase is Phase.START:
        return [("barriers", worded(site, Cause("starting" if state.inputs.linked else "field-lost")))]
    rows = [("barriers", cause) for cause in dict.fromkeys(_of_barriers(site, state))]
    for index, signal in enumerate(devices(site).of("signal", "indicator")):
        shown = "clear-to-go" if facts.lines[index].aspect == "go" else "aspect-not-shown"
        causes = list(against_clearing(site, core, facts, index)) or [Cause(shown, APPROACHES[index])]
        rows += [(signal, cause) for cause in causes]
    rows += [(f"alarm-{alarm.name}", alarm.cause) for alarm in state.watch.standing]
    return [(subject, worded(site, cause)) for subject, cause in rows]


def _of_barriers(site: Site, state: State) -> Iterator[Cause]:
    core, facts, phase = state.core, state.facts, state.core.road.phase
    causes = list(_stopping_them(site, core, facts)) or list(_in_progress(site, state))
    if phase is not Phase.OPEN:
        causes += against_raising(site, core, facts)
        causes += _other_locks(core)
    if phase is Phase.DOWN and not causes:
        causes += _awaited(site, core, facts)
    yield from causes
    if core.resetting:
        yield Cause("resetting")
    if core.mode == "local":
        yield Cause("local-mode")


def _stopping_them(site: Site, core: Core, facts: Facts) -> Iterator[Cause]:
    # A slow rise stops no closure that has been called for since.
    if core.road.halt and not (core.road.halt == "slow-to-rise" and core.road.phase in CLOSING):
        yield Cause(_HALTS[core.road.halt])
    yield from (
        Cause("overrun", way) for way, line in zip(APPROACHES, core.lines, strict=True) if line.overrun
    )
    if facts.power == "dead":
        yield Cause("no-power")
    if core.road.phase is Phase.WARNING and road.stays_up(site, core, facts):
        yield Cause("stays-up")
    if core.road.phase is Phase.OPEN and facts.picture == "failed":
        yield Cause("no-picture")


def _in_progress(site: Site, state: State) -> Iterator[Cause]:
    core, facts, phase = state.core, state.facts, state.core.road.phase
    told = road.demands(site, core, facts)
    if phase is Phase.RELEASE:
        waits = core.road.releases >= site.settings.most_releases
        yield Cause("releases-spent" if waits else "release")
    elif phase in OPENING:
        yield from [Cause("rising", short_of(state.inputs, told, "raised"))] * core.road.lifting
    elif phase in DESCENT:
        yield from [Cause("lowering", short_of(state.inputs, told, "lowered"))] * (not facts.lowered)
    else:
        yield Cause(phase.name.lower())


def _other_locks(core: Core) -> Iterator[Cause]:
    """A lock's countdown is worth showing even where something else holds the same line."""
    for approach, line in zip(APPROACHES, core.lines, strict=True):
        if line.lock is Lock.TIMING and line.stage < Stage.INSIDE:
            yield Cause("approach-locked", approach)
        if line.in_doubt:
            yield Cause("restart-locked", approach)


def _awaited(site: Site, core: Core, facts: Facts) -> Iterator[Cause]:
    due = list(road.trains_due(site, core, facts, Stage.DISTANT))
    if core.mode == "auto" and core.road.self_raising and due:
        return iter(due)
    return iter([Cause("waits-for-raise")])
