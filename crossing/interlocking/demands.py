"""What the core's state asks of the field."""

from crossing.interlocking.aspects import against_green
from crossing.interlocking.facts import Facts
from crossing.interlocking.road import Moment
from crossing.interlocking.rows.postings import doing_at
from crossing.interlocking.state import (
    DESCENT,
    REDS_DUE,
    Core,
    Demands,
    Drive,
    Lights,
    Lowered,
    Phase,
    Travel,
)
from crossing.site.devices import stages
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action


def demands(site: Site, core: Core, facts: Facts) -> Demands:
    moment, road = Moment(site, core, facts), core.road
    reds = road.phase in REDS_DUE or moment.told(Action.SHOW_REDS)
    in_sequence = road.phase not in (Phase.START, Phase.OPEN)
    scanning = road.phase in DESCENT or road.phase is Phase.RELEASE or road.releases > 0
    return Demands(
        lights=Lights.RED if reds else Lights.AMBER if road.phase is Phase.AMBER else Lights.DARK,
        pedestrian_red=reds or moment.told(Action.PEDESTRIAN_RED),
        sound=_sounds(moment),
        drives=tuple(_drive(moment, stage) for stage in range(len(stages(site)))),
        go=tuple(approach.cleared for approach in core.approaches),
        yellow=tuple(bool(doing_at(site, core, Action.SHOW_YELLOW, name)) for name in site.approaches),
        green=moment.has(Part.MINIATURES) and next(against_green(site, core, facts), None) is None,
        picture=moment.has(Part.CCTV) and in_sequence,
        scan=moment.has(Part.DETECTOR) and scanning,
        junction=moment.has(Part.JUNCTION) and in_sequence,
    )


def _sounds(moment: Moment) -> bool:
    """From the first light until the barriers are down, which is never if there are none."""
    phase = moment.core.road.phase
    closing = phase in (Phase.AMBER, Phase.WARNING, Phase.LOWERING, Phase.RELEASE)
    warning = closing or (phase is Phase.DOWN and not moment.facts.lowered)
    return (warning or moment.told(Action.SOUND)) and not moment.told(Action.SILENCE)


def _drive(moment: Moment, stage: int) -> Drive:
    road = moment.core.road
    if road.lifting:
        return Drive.RAISE
    # A later stage closes the way out, so it moves only while the way in is proved closed (offside_follows).
    if moment.halted() or stage > moment.facts.stages_lowered:
        return Drive.HOLD
    if stage == len(moment.site.equipment.barriers) and road.lowered is Lowered.BY_NOBODY:
        return Drive.HOLD
    if road.phase in DESCENT:
        return Drive.LOWER
    return Drive.CARRY_ON if road.travel is Travel.COASTING and moment.facts.lit else Drive.HOLD
