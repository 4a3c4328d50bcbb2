"""What each condition of the vocabulary tests."""

from collections.abc import Callable
from typing import NamedTuple

from crossing.interlocking.facts import Aspect, Cctv, Facts, Lineside, Supply, Treadle, Verdict
from crossing.interlocking.rows.postings import doing
from crossing.interlocking.state import (
    CLOSING,
    OPENING,
    REDS_DUE,
    Approach,
    Core,
    Lowered,
    Mode,
    Phase,
    Travel,
)
from crossing.interlocking.trains.sighting import Stage
from crossing.site.devices import facing
from crossing.site.layout import Section
from crossing.site.model import Site
from crossing.site.vocabulary import Action, Condition


class Now(NamedTuple):
    site: Site
    core: Core
    facts: Facts

    @property
    def phase(self) -> Phase:
        return self.core.road.phase


def holds(now: Now, condition: Condition, at: int | None) -> bool:
    """With no approach given, what is said of an approach is so if it is so of any."""
    if test := _OF_THE_CROSSING.get(condition):
        return test(now)
    indices = range(len(now.core.approaches)) if at is None else (at,)
    if condition is Condition.FAR_SIDE_OCCUPIED:
        return any(_far_side_occupied(now, index) for index in indices)
    return any(_OF_AN_APPROACH[condition](now.core.approaches[i], now.facts.approaches[i]) for i in indices)


def started_down(core: Core, facts: Facts) -> bool:
    return not (facts.raised or core.road.lifting) and (core.road.travel >= Travel.DESCENDED or facts.lowered)


def train_due(approach: Approach, lineside: Lineside, since: Stage) -> bool:
    """A train that is lost, or behind a silent track or treadle, may be anywhere."""
    unknown = approach.trains.lost or lineside.occupied is None or lineside.treadle is not Treadle.IDLE
    return unknown or approach.trains.stage >= since


def _second_train(now: Now) -> bool:
    sightings = [approach.trains for approach in now.core.approaches]
    return sum(seen.coming for seen in sightings) > 1 and any(
        seen.stage is Stage.ON_ROAD for seen in sightings
    )


def _far_side_occupied(now: Now, index: int) -> bool:
    names = list(now.site.approaches)
    other = now.site.opposite(names[index])
    occupied = now.facts.approaches[names.index(other) if other else index].occupied
    return occupied is None or bool(occupied - {Section.ISLAND} if other else Section.EXIT in occupied)


_OF_THE_CROSSING: dict[Condition, Callable[[Now], bool]] = {
    Condition.ALWAYS: lambda now: True,
    Condition.ROAD_OPEN: lambda now: now.phase is Phase.OPEN,
    Condition.CLOSING: lambda now: now.phase in CLOSING,
    Condition.OPENING: lambda now: now.phase in OPENING,
    Condition.ROAD_WARNED: lambda now: now.phase is Phase.AMBER or now.phase in REDS_DUE,
    Condition.AMBER: lambda now: now.phase is Phase.AMBER,
    Condition.REDS_DUE: lambda now: now.phase in REDS_DUE,
    Condition.LIGHTS_ALONE: lambda now: Action.LIGHTS_ONLY in doing(now.site, now.core),
    Condition.STARTED_DOWN: lambda now: started_down(now.core, now.facts),
    Condition.LOWERING: lambda now: now.phase is Phase.LOWERING,
    Condition.LOWERED: lambda now: now.facts.lowered,
    Condition.RISING: lambda now: now.core.road.lifting and now.phase is not Phase.RELEASE,
    Condition.RAISED: lambda now: now.facts.raised,
    Condition.DOUBLE_RED: lambda now: bool(now.facts.reds_failed),
    Condition.DIRECTION_DARK: lambda now: any(
        map(now.facts.reds_failed.issuperset, facing(now.site).values())
    ),
    Condition.REDS_UNPROVED: lambda now: bool(now.facts.reds_failed) or now.facts.light_silent,
    Condition.MAINS_FAILED: lambda now: now.facts.power in (Supply.STANDBY, Supply.DEAD),
    Condition.POWER_DEAD: lambda now: now.facts.power is Supply.DEAD,
    Condition.DISLOCATED: lambda now: not now.facts.in_line,
    Condition.OBSTRUCTED: lambda now: now.facts.detector is Verdict.OBSTRUCTED,
    Condition.DETECTOR_FAILED: lambda now: now.facts.detector is Verdict.FAILED,
    Condition.PICTURE_FAILED: lambda now: now.facts.picture is Cctv.FAILED,
    Condition.DARK: lambda now: not now.facts.daylight,
    Condition.QUIET_HOURS: lambda now: now.facts.quiet_hours,
    Condition.AUTO: lambda now: now.core.mode is Mode.AUTO,
    Condition.MANUAL: lambda now: now.core.mode is Mode.MANUAL,
    Condition.LOCAL: lambda now: now.core.mode is Mode.LOCAL,
    Condition.LOWERED_LOCALLY: lambda now: now.core.road.lowered is Lowered.LOCALLY,
    Condition.KEY_ON: lambda now: now.facts.key_on,
    Condition.SECOND_TRAIN: _second_train,
}
_OF_AN_APPROACH: dict[Condition, Callable[[Approach, Lineside], bool]] = {
    Condition.TRAIN_DETECTED: lambda way, lineside: train_due(way, lineside, Stage.DISTANT),
    Condition.TRAIN_APPROACHING: lambda way, lineside: train_due(way, lineside, Stage.APPROACHING),
    Condition.TRAIN_AT_CROSSING: lambda way, _: way.trains.stage >= Stage.INSIDE,
    Condition.TRAIN_ON_ROAD: lambda way, _: way.trains.stage is Stage.ON_ROAD,
    Condition.TRAIN_LOST: lambda way, _: way.trains.lost,
    Condition.WRONG_WAY: lambda way, _: way.trains.wrong_way,
    Condition.OVERRUN: lambda way, _: way.overrun,
    Condition.ROUTE_SET: lambda way, _: way.route,
    Condition.ASPECT_CLEARED: lambda _, lineside: lineside.aspect is Aspect.GO,
    Condition.PLUNGER_PRESSED: lambda way, _: way.plunger,
}
