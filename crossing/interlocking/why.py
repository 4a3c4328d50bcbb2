"""The answer to `why`: what holds the road, and each signal."""

from collections.abc import Iterator

from actors.effects import Reason
from crossing.interlocking.alarms import short_of
from crossing.interlocking.aspects import against_clearing, against_green
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.commands import against_opening
from crossing.interlocking.demands import demands
from crossing.interlocking.facts import Aspect, Cctv, Supply
from crossing.interlocking.locks import against_raising
from crossing.interlocking.road import Moment
from crossing.interlocking.rows.postings import cause_of, causes, doing
from crossing.interlocking.state import DESCENT, OPENING, Core, Drive, Halt, Lock, Mode, Phase
from crossing.interlocking.step import State
from crossing.interlocking.trains.sighting import Stage
from crossing.interlocking.words import worded
from crossing.site.devices import devices
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action, Condition

_HALTS = {Halt.STOP: Code.STOP, Halt.OVERRUN: Code.AFTER_OVERRUN}
_STEPS = {Phase.OPEN: Code.OPEN, Phase.AMBER: Code.AMBER, Phase.WARNING: Code.WARNING}


def why(site: Site, state: State) -> list[tuple[str, Reason]]:
    return [(subject, worded(site, cause)) for subject, cause in held_by(site, state)]


def held_by(site: Site, state: State) -> Iterator[tuple[str, Cause]]:
    core, facts, road = state.core, state.facts, road_subject(site)
    if core.road.phase is Phase.START:
        yield road, Cause(Code.STARTING if state.inputs.linked else Code.FIELD_LOST)
        return
    yield from ((road, cause) for cause in dict.fromkeys(_of_the_road(site, state)))
    for index, (name, signal) in enumerate(
        zip(site.approaches, devices(site).of("signal", "indicator"), strict=False)
    ):
        shown = Code.CLEAR_TO_GO if facts.approaches[index].aspect is Aspect.GO else Code.ASPECT_NOT_SHOWN
        yield from (
            (signal, cause)
            for cause in list(against_clearing(site, core, facts, index)) or [Cause(shown, name)]
        )
    if Part.MINIATURES in site.parts:
        yield from (
            ("miniatures", cause)
            for cause in list(against_green(site, core, facts))[:1] or [Cause(Code.CLEAR_TO_GO)]
        )
    yield from ((f"alarm-{alarm.name}", alarm.cause) for alarm in state.watch.standing)


def road_subject(site: Site) -> str:
    """The name under which `why` speaks of the road."""
    return "barriers" if Part.BARRIERS in site.parts else "gates" if Part.GATES in site.parts else "road"


def _of_the_road(site: Site, state: State) -> Iterator[Cause]:
    core, facts, phase = state.core, state.facts, state.core.road.phase
    moment = Moment(site, core, facts)
    found = list(_stopping_it(moment)) or list(_in_progress(moment, state))
    if phase is not Phase.OPEN:
        found += against_raising(site, core, facts)
        found += _other_locks(site, core)
    if phase is Phase.DOWN and not found:
        found += list(against_opening(site, core, facts)) or _awaited(moment)
    yield from found
    if core.resetting:
        yield Cause(Code.RESETTING)
    if core.mode is Mode.LOCAL:
        yield Cause(Code.LOCAL_MODE)


def _stopping_it(moment: Moment) -> Iterator[Cause]:
    site, core, facts, road = moment.site, moment.core, moment.facts, moment.core.road
    if road.halt:
        yield Cause(_HALTS[road.halt])
    yield from causes(site, core, Action.STOP_BARRIERS, *[Action.NO_LOWERING] * (not road.overridden))
    if facts.power is Supply.DEAD and (Part.BARRIERS in site.parts or not facts.lit):
        yield Cause(Code.NO_POWER)
    elif not facts.lit and road.phase in (Phase.OPEN, Phase.AMBER, Phase.WARNING):
        yield Cause(Code.UNLIT)
    if road.phase is Phase.WARNING and moment.kept_up():
        yield from causes(site, core, Action.KEEP_UP, Action.LIGHTS_ONLY)
    if road.phase is Phase.OPEN and facts.picture is Cctv.FAILED:
        yield Cause(Code.NO_PICTURE)


def _in_progress(moment: Moment, state: State) -> Iterator[Cause]:
    site, core, facts, phase = moment.site, moment.core, moment.facts, moment.core.road.phase
    told = demands(site, core, facts)
    if phase is Phase.RELEASE:
        yield Cause(
            Code.RELEASES_SPENT if core.road.releases >= site.settings.most_releases else Code.RELEASE
        )
    elif phase is Phase.PREPARING:
        yield Cause(
            Code.JUNCTION if Part.JUNCTION in site.parts and not facts.junction_answered else Code.PICTURE
        )
    elif phase in OPENING:
        yield from [Cause(Code.RISING, short_of(site, state.inputs, told, Drive.RAISE))] * core.road.lifting
        yield from causes(site, core, Action.SHOW_REDS)
    elif phase not in DESCENT:
        yield Cause(_STEPS[phase])
    elif facts.stages_lowered < len(told.drives):
        moving = told.drives[facts.stages_lowered] is Drive.LOWER
        yield (
            Cause(Code.LOWERING, short_of(site, state.inputs, told, Drive.LOWER))
            if moving
            else Cause(Code.WAITS_FOR_GATES)
        )


def _other_locks(site: Site, core: Core) -> Iterator[Cause]:
    """A lock's countdown is worth showing even where something else holds the same approach."""
    for name, approach in zip(site.approaches, core.approaches, strict=True):
        if approach.lock is Lock.TIMING and approach.trains.stage < Stage.INSIDE:
            yield Cause(Code.APPROACH_LOCKED, name)
        if approach.in_doubt:
            yield Cause(Code.RESTART_LOCKED, name)


def _awaited(moment: Moment) -> list[Cause]:
    """A row is named only if the road would open without it. Otherwise it is a button that is wanted."""
    told = doing(moment.site, moment.core)
    rows = [
        (posting, action) for action in (Action.CLOSE, Action.STAY_CLOSED) for posting in told.get(action, ())
    ]
    if moment.self_opening() and all(posting.row.when.word is not Condition.ALWAYS for posting, _ in rows):
        return [cause_of(*row) for row in rows]
    return [Cause(Code.WAITS_FOR_RAISE)]
