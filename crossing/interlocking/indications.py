"""The control point's lamps, and the small outputs that only follow the state of things."""

from typing import NamedTuple

from actors.messages import BarrierReport, LightReport
from crossing.interlocking.alarms import Picture
from crossing.interlocking.inputs import spoken, state_of
from crossing.interlocking.state import CLOSING, Stage
from crossing.site.devices import facing
from crossing.site.model import SIDES


class Lamps(NamedTuple):
    """Named as the site file's indications are."""

    mains_available: bool
    mains_failed: bool
    standby: bool
    raised: bool
    lowered: bool
    reds_showing: bool
    failed: bool


class Comforts(NamedTuple):
    """Demands that no rule rests on, each named for its device."""

    boom_lamps: str
    lighting: str
    volume: str
    warble: str


def lamps(now: Picture, failed_to_rise: bool) -> Lamps:
    facts, lowered = now.facts, now.facts.lowered
    if lowered and now.demands.nearside == "raise":
        # A contact that opens now is no gust of wind.
        lowered = all(barrier.lowered for barrier in spoken(now.inputs, BarrierReport))
    return Lamps(
        mains_available=facts.power == "mains",
        mains_failed=facts.power in ("standby", "dead"),
        standby=facts.power == "standby",
        raised=facts.raised,
        lowered=lowered,
        reds_showing=facts.reds_proved or (facts.reds_showing and _reds_showing(now)),
        failed=failed_to_rise,
    )


def _reds_showing(now: Picture) -> bool:
    red = {light.device for light in spoken(now.inputs, LightReport) if light.showing == "red"}
    enough = all if now.site.indications.reds_showing == "every-signal" else any
    lights = facing(now.site)
    return all(enough(light in red for light in lights[side]) for side in SIDES)


def comforts(now: Picture, before: Comforts | None) -> Comforts:
    # Without word of the daylight, err towards being seen and heard.
    daylight = state_of(now.site, now.inputs, "daylight", "unknown")
    nearest, furthest = sorted((line.stage for line in now.core.lines), reverse=True)
    second_train = nearest is Stage.ON_ROAD and furthest is not Stage.NONE
    still_fast = before is not None and before.warble == "fast" and now.core.road.phase in CLOSING
    return Comforts(
        boom_lamps="off" if now.facts.raised else "on",
        lighting="off" if daylight == "on" and now.core.mode != "local" else "on",
        volume="night" if daylight == "off" else "day",
        warble="fast" if now.site.rules.second_train_warble and (second_train or still_fast) else "normal",
    )
