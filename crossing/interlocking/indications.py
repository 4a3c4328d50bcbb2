"""The control point's lamps, and the small outputs that only follow the state of things."""

from typing import NamedTuple

from actors.messages import BarrierReport, LightReport
from crossing.interlocking.alarms import Picture, booms_raised
from crossing.interlocking.facts import Supply
from crossing.interlocking.inputs import spoken, state_of
from crossing.interlocking.rows.postings import doing
from crossing.interlocking.state import Drive, Mode
from crossing.site.devices import facing
from crossing.site.model import SIDES
from crossing.site.vocabulary import Action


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
    second_train_sign: str


def lamps(now: Picture) -> Lamps:
    facts, lowered = now.facts, now.facts.lowered
    if lowered and Drive.RAISE in now.demands.drives:
        # A contact that opens now is no gust of wind.
        lowered = all(barrier.lowered for barrier in spoken(now.inputs, BarrierReport))
    return Lamps(
        mains_available=facts.power is Supply.MAINS,
        mains_failed=facts.power in (Supply.STANDBY, Supply.DEAD),
        standby=facts.power is Supply.STANDBY,
        raised=facts.raised,
        lowered=lowered,
        reds_showing=facts.reds_proved or (facts.reds_showing and _reds_showing(now)),
        failed=Action.FAILED_LAMP in doing(now.site, now.core),
    )


def _reds_showing(now: Picture) -> bool:
    red = {light.device for light in spoken(now.inputs, LightReport) if light.showing == "red"}
    enough = all if now.site.indications.reds_showing == "every-signal" else any
    lights = facing(now.site)
    return all(enough(light in red for light in lights[side]) for side in SIDES if side in lights)


def comforts(now: Picture) -> Comforts:
    site, told = now.site, doing(now.site, now.core)
    # Without word of the daylight or the hour, err towards being seen and heard.
    if site.settings.quiet_hours:
        quiet = now.facts.quiet_hours
    else:
        quiet = state_of(site, now.inputs, "daylight", "") == "off"
    return Comforts(
        boom_lamps="off" if booms_raised(now) else "on",
        lighting="off" if now.facts.daylight and now.core.mode is not Mode.LOCAL else "on",
        volume="night" if quiet else "day",
        warble="fast" if Action.FAST_WARBLE in told else "normal",
        second_train_sign="on" if Action.SHOW_SIGN in told else "off",
    )
