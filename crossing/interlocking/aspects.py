"""What proceed, white and a miniature light's green each need. Every need holds all the time."""

from collections.abc import Iterator

from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.facts import Aspect, Facts, Supply, Treadle
from crossing.interlocking.road import Moment
from crossing.interlocking.rows.postings import cause_of, doing_at
from crossing.interlocking.state import DESCENT, Core, Mode, Phase
from crossing.interlocking.trains.sighting import Stage
from crossing.site.layout import Section
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action

Needs = Iterator[tuple[bool, Code]]
_OVER_THE_CROSSING = (Section.INNER, Section.ISLAND)


def against_clearing(site: Site, core: Core, facts: Facts, index: int) -> Iterator[Cause]:
    """What keeps this approach's signal at danger, or its indicator from white."""
    needs = _for_proceed if Part.SIGNALS in site.parts else _for_white
    name, lineside = list(site.approaches)[index], facts.approaches[index]
    yield from (Cause(code, name) for met, code in needs(site, core, facts, index) if not met)
    if Part.JUNCTION in site.parts and not facts.junction_answered:
        yield Cause(Code.JUNCTION)
    if core.approaches[index].trains.wrong_way:
        yield Cause(Code.WRONG_WAY, name)
    if core.mode is Mode.LOCAL:
        yield Cause(Code.LOCAL_MODE)
    if lineside.occupied is None:
        yield Cause(Code.TRACK_SILENT, name)
    if lineside.aspect is Aspect.UNKNOWN:
        yield Cause(Code.SIGNAL_SILENT, name)
    yield from (
        cause_of(posting, Action.STOP_TRAINS) for posting in doing_at(site, core, Action.STOP_TRAINS, name)
    )


def may_clear(site: Site, core: Core, facts: Facts, index: int) -> bool:
    if Part.PROTECTION not in site.parts or core.road.phase not in DESCENT:
        return False
    return next(against_clearing(site, core, facts, index), None) is None


def shut(site: Site, core: Core, facts: Facts) -> bool:
    """The road is as closed as this site can close it."""
    return core.road.phase is Phase.DOWN and (
        facts.lowered if Part.CLOSERS in site.parts else facts.reds_proved
    )


def _for_proceed(site: Site, core: Core, facts: Facts, index: int) -> Needs:
    """paragraphs.proceed_needs_barriers and proceed_needs_clear."""
    approach, occupied = core.approaches[index], facts.approaches[index].occupied or frozenset()
    yield approach.route, Code.NO_ROUTE
    yield shut(site, core, facts), Code.NOT_LOWERED if Part.CLOSERS in site.parts else Code.NOT_CLOSED
    yield facts.in_line or not facts.lowered, Code.DISLOCATED
    yield core.road.proved_clear or Part.PROOF not in site.parts, Code.NOT_PROVED_CLEAR
    yield approach.trains.stage < Stage.INSIDE and occupied.isdisjoint(_OVER_THE_CROSSING), Code.LINE_OCCUPIED
    yield facts.powered, Code.NO_POWER
    yield facts.power is not Supply.STANDBY or site.equipment.battery_works("protection"), Code.NO_MAINS
    # With the road closed, it is safer to let a lost train's driver keep a proceed than to take it away.
    yield approach.cleared or not approach.trains.lost, Code.TRAIN_LOST
    names = list(site.approaches)
    if opposite := site.opposite(names[index]):
        other, far = core.approaches[names.index(opposite)], facts.approaches[names.index(opposite)].occupied
        yield far == frozenset() and not (other.trains.coming or other.lock), Code.SINGLE_LINE_IN_USE


def _for_white(site: Site, core: Core, facts: Facts, index: int) -> Needs:
    """paragraphs.white_light."""
    approach = core.approaches[index]
    yield approach.plunger or approach.trains.stage >= Stage.APPROACHING, Code.NO_TRAIN
    yield facts.reds_proved, Code.REDS_NOT_PROVED
    if site.equipment.battery_works("white-light"):
        yield facts.powered, Code.NO_POWER
    else:
        yield facts.power is Supply.MAINS, Code.NO_MAINS
    yield from _road_for_white(site, core, facts)
    yield facts.in_line or not facts.left_raised, Code.DISLOCATED
    yield core.road.proved_clear or Part.PROOF not in site.parts, Code.NOT_PROVED_CLEAR
    yield not approach.trains.lost, Code.TRAIN_LOST
    yield not core.resetting, Code.RESETTING


def _road_for_white(site: Site, core: Core, facts: Facts) -> Needs:
    """Half barriers need only have started down. Anything that shuts the road in must have finished."""
    phase = core.road.phase
    if Part.CLOSERS not in site.parts:
        yield phase is Phase.DOWN, Code.NOT_CLOSED
    elif site.equipment.proving != "none" or Part.GATES in site.parts:
        yield shut(site, core, facts), Code.NOT_LOWERED
    else:
        yield phase in DESCENT and facts.left_raised, Code.NOT_LOWERING
        yield (
            facts.lowered or not (phase is Phase.DOWN or Moment(site, core, facts).halted()),
            Code.NOT_LOWERED,
        )


def against_green(site: Site, core: Core, facts: Facts) -> Iterator[Cause]:
    """Red for any train that has not passed clear, and on any doubt, whatever the mode (green_light)."""
    for name, approach, lineside in zip(site.approaches, core.approaches, facts.approaches, strict=True):
        if lineside.occupied is None:
            yield Cause(Code.TRACK_SILENT, name)
        elif approach.trains.coming:
            yield Cause(Code.TRAIN_LOST if approach.trains.lost else Code.TRAIN_COMING, name)
        elif lineside.treadle is not Treadle.IDLE:
            yield Cause(Code.TREADLE_DOUBTED, name)
    if not facts.powered:
        yield Cause(Code.NO_POWER)
    if core.road.phase is not Phase.OPEN:
        yield Cause(Code.NOT_OPEN)
