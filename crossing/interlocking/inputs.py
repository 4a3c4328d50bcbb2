"""Turns reports into proved facts, allowing for wind and counting silence as the restrictive value."""

from collections.abc import Iterator
from enum import StrEnum
from functools import lru_cache
from itertools import takewhile
from typing import TypeVar

from attrs import evolve, frozen

from actors.messages import (
    BarrierReport,
    Expired,
    LightReport,
    Linked,
    Message,
    Report,
    Silent,
    StateReport,
    TrackReport,
    Trouble,
    Unlinked,
)
from crossing.interlocking.facts import Aspect, Cctv, Facts, Lineside, Supply, Treadle, Verdict
from crossing.site.devices import devices, stages
from crossing.site.model import Site
from crossing.site.part import Part

R = TypeVar("R", bound=Report)
E = TypeVar("E", bound=StrEnum)
_SAYS: dict[str, type[Report]] = {
    "barrier": BarrierReport,
    "gate": BarrierReport,
    "light": LightReport,
    "track": TrackReport,
    **dict.fromkeys(
        ("pedestrian", "sounder", "signal", "indicator", "detector", "cctv", "power"), StateReport
    ),
    **dict.fromkeys(
        ("daylight", "treadle", "miniature", "yellow", "junction", "key", "time-switch"), StateReport
    ),
}
_ASPECTS = dict.fromkeys(("danger", "red", "dark"), Aspect.STOP) | dict.fromkeys(
    ("proceed", "white"), Aspect.GO
)
_WARNINGS = (Part.LIGHTS, Part.MINIATURES)


@frozen(cache_hash=True)
class Inputs:
    """The last word from each device, in the order of `reporting`; None until it has spoken."""

    reports: tuple[Report | None, ...]
    # Barriers that were proved lowered, and treadles that were operated, whose contact has only just opened.
    rocking: frozenset[str] = frozenset()
    linked: bool = False
    troubles: tuple[Trouble, ...] = ()


@lru_cache(maxsize=4096)
def reporting(site: Site) -> dict[str, int]:
    return {name: place for place, name in enumerate(devices(site).of(*_SAYS))}


def unheard(site: Site) -> Inputs:
    return Inputs((None,) * len(reporting(site)))


def hear(site: Site, inputs: Inputs, message: Message) -> Inputs:
    match message:
        case Report() if inputs.linked and message.device in reporting(site):
            return _note(site, inputs, message)
        case Trouble() if inputs.linked:
            others = tuple(trouble for trouble in inputs.troubles if trouble.device != message.device)
            return evolve(inputs, troubles=(*others, message) if message.text else others)
        case Linked():
            return evolve(unheard(site), linked=True)
        case Unlinked():
            return Inputs(tuple(map(Silent, reporting(site))))
        case Expired(timer="roll-call"):
            heard = zip(reporting(site), inputs.reports, strict=True)
            return evolve(inputs, reports=tuple(report or Silent(name) for name, report in heard))
        case Expired() if message.timer in inputs.rocking:
            return evolve(inputs, rocking=inputs.rocking - {message.timer})
    return inputs


def timers(site: Site, inputs: Inputs) -> Iterator[tuple[str, float]]:
    for device in sorted(inputs.rocking):
        # A treadle springs back between axles.
        yield (
            device,
            site.settings.rejoin_s if device.startswith("treadle-") else site.settings.contact_grace_s,
        )
    if inputs.linked and not all(inputs.reports):
        yield "roll-call", site.settings.silence_s


def _note(site: Site, inputs: Inputs, report: Report) -> Inputs:
    name, place = report.device, reporting(site)[report.device]
    if not isinstance(report, _SAYS[devices(site).kinds[name]]) or _contradictory(site, report):
        report = Silent(name)
    rocks = _rocks(inputs, inputs.reports[place], report)
    rocking = inputs.rocking | {name} if rocks else inputs.rocking - {name}
    reports = (*inputs.reports[:place], report, *inputs.reports[place + 1 :])
    return Inputs(reports, rocking, inputs.linked, inputs.troubles)


def _rocks(inputs: Inputs, before: Report | None, report: Report) -> bool:
    if isinstance(report, BarrierReport) and isinstance(before, BarrierReport):
        return not report.lowered and not report.past_reds_off and is_lowered(inputs, before)
    if isinstance(report, StateReport) and isinstance(before, StateReport) and report.state == Treadle.IDLE:
        return before.state == Treadle.OPERATED or report.device in inputs.rocking
    return False


def _contradictory(site: Site, report: Report) -> bool:
    if isinstance(report, TrackReport):
        # Something is there, and the site file has no place for it.
        sections = devices(site).sections
        return any(
            sections.get(f"{report.device}-{name}") != (report.device, name) for name in report.occupied
        )
    if not isinstance(report, BarrierReport):
        return False
    return report.lowered if report.past_reds_off else report.raised


def is_lowered(inputs: Inputs, barrier: BarrierReport) -> bool:
    return barrier.lowered or barrier.device in inputs.rocking


def spoken(inputs: Inputs, kind: type[R]) -> list[R]:
    """The reports of this type. A silent device gives none."""
    return [report for report in inputs.reports if type(report) is kind]


def state_of(site: Site, inputs: Inputs, device: str, when_silent: str, when_absent: str = "") -> str:
    if (place := reporting(site).get(device)) is None:
        return when_absent
    report = inputs.reports[place]
    return report.state if isinstance(report, StateReport) else when_silent


def _read(site: Site, inputs: Inputs, device: str, when_silent: E, when_absent: E) -> E:
    """A state that the device's kind does not have says no more than silence."""
    try:
        return type(when_silent)(state_of(site, inputs, device, when_silent, when_absent))
    except ValueError:
        return when_silent


def prove(site: Site, inputs: Inputs) -> Facts:
    barriers, lights = spoken(inputs, BarrierReport), spoken(inputs, LightReport)
    every_barrier, every_light = sum(map(len, stages(site))), len(devices(site).of("light"))
    lowered = {barrier.device for barrier in barriers if is_lowered(inputs, barrier)}
    raised = sum(barrier.raised for barrier in barriers)
    reds = sum(light.showing == "red" for light in lights)
    miniatures = devices(site).of("miniature")
    power = _supply(site, inputs, barriers)
    unfed = power is Supply.DEAD or (power is Supply.STANDBY and not site.equipment.battery_works("warnings"))
    return Facts(
        approaches=tuple(_lineside(site, inputs, approach) for approach in site.approaches),
        complete=inputs.linked and all(inputs.reports),
        raised=raised == every_barrier,
        past_reds_off=sum(barrier.past_reds_off for barrier in barriers) == every_barrier,
        left_raised=0 < len(barriers) == every_barrier and not raised,
        lowered=0 < len(lowered) == every_barrier,
        in_line=sum(not barrier.dislocated for barrier in barriers) == every_barrier,
        stages_lowered=len(list(takewhile(lowered.issuperset, stages(site)))),
        drooping=raised < len(barriers),
        reds_proved=reds == every_light and all(state_of(site, inputs, it, "") == "red" for it in miniatures),
        reds_showing=reds > 0,
        reds_failed=frozenset(light.device for light in lights if light.reds_failed > 1),
        light_silent=len(lights) < every_light,
        power=power,
        lit=not unfed or site.parts.isdisjoint(_WARNINGS),
        picture=_read(site, inputs, "cctv", Cctv.FAILED, Cctv.OFF),
        detector=_read(site, inputs, "detector", Verdict.FAILED, Verdict.IDLE),
        junction_answered=state_of(site, inputs, "junction", "") == "answered",
        key_on=state_of(site, inputs, "key", "") == "on",
        daylight=state_of(site, inputs, "daylight", "") == "on",
        quiet_hours=state_of(site, inputs, "time-switch", "") == "night",
    )


def _supply(site: Site, inputs: Inputs, barriers: list[BarrierReport]) -> Supply:
    """A barrier machine feels the supply go even when the supply itself is silent."""
    supply, has = _read(site, inputs, "power", Supply.UNKNOWN, Supply.UNKNOWN), site.equipment
    unfed = supply is Supply.STANDBY and not (has.battery_works("lowering") or has.battery_works("raising"))
    return supply if unfed or all(barrier.powered for barrier in barriers) else Supply.DEAD


def _lineside(site: Site, inputs: Inputs, approach: str) -> Lineside:
    track, treadle = inputs.reports[reporting(site)[f"track-{approach}"]], f"treadle-{approach}"
    kind = "signal" if Part.SIGNALS in site.parts else "indicator"
    return Lineside(
        track.occupied if isinstance(track, TrackReport) else None,
        _ASPECTS.get(state_of(site, inputs, f"{kind}-{approach}", "", "danger"), Aspect.UNKNOWN),
        Treadle.OPERATED
        if treadle in inputs.rocking
        else _read(site, inputs, treadle, Treadle.UNKNOWN, Treadle.IDLE),
    )
