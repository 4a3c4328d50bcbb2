"""Turns reports into proved facts, allowing for wind and counting silence as the restrictive value."""

from collections.abc import Iterator
from functools import lru_cache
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
from crossing.interlocking.facts import Facts, Lineside
from crossing.site.devices import APPROACHES, NEARSIDE, devices
from crossing.site.model import Site

R = TypeVar("R", bound=Report)
_SAYS: dict[str, type[Report]] = {
    "barrier": BarrierReport,
    "light": LightReport,
    "track": TrackReport,
    **dict.fromkeys(
        ("pedestrian", "sounder", "signal", "indicator", "detector", "cctv", "power", "daylight"), StateReport
    ),
}
_ASPECTS = {"danger": "stop", "red": "stop", "dark": "stop", "proceed": "go", "white": "go"}


@frozen(cache_hash=True)
class Inputs:
    """The last word from each device, in the order of `reporting`; None until it has spoken."""

    reports: tuple[Report | None, ...]
    # Barriers that were proved lowered, whose contact has been open for less than the grace time.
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
    for barrier in sorted(inputs.rocking):
        yield barrier, site.settings.contact_grace_s
    if inputs.linked and not all(inputs.reports):
        yield "roll-call", site.settings.silence_s


def _note(site: Site, inputs: Inputs, report: Report) -> Inputs:
    name, place = report.device, reporting(site)[report.device]
    if not isinstance(report, _SAYS[devices(site).kinds[name]]) or _contradictory(report):
        report = Silent(name)
    rocking = inputs.rocking - {name}
    if isinstance(report, BarrierReport) and not report.lowered and not report.past_reds_off:
        before = inputs.reports[place]
        if isinstance(before, BarrierReport) and is_lowered(inputs, before):
            rocking |= {name}
    reports = (*inputs.reports[:place], report, *inputs.reports[place + 1 :])
    return Inputs(reports, rocking, inputs.linked, inputs.troubles)


def _contradictory(report: Report) -> bool:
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


def prove(site: Site, inputs: Inputs) -> Facts:
    barriers, lights = spoken(inputs, BarrierReport), spoken(inputs, LightReport)
    every_barrier, every_light = site.equipment.barriers, len(devices(site).of("light"))
    lowered = {barrier.device for barrier in barriers if is_lowered(inputs, barrier)}
    raised = sum(barrier.raised for barrier in barriers)
    reds = sum(light.showing == "red" for light in lights)
    supply = state_of(site, inputs, "power", "unknown")
    return Facts(
        complete=inputs.linked and all(inputs.reports),
        raised=raised == every_barrier,
        past_reds_off=sum(barrier.past_reds_off for barrier in barriers) == every_barrier,
        left_raised=len(barriers) == every_barrier and not raised,
        lowered=len(lowered) == every_barrier,
        in_line=sum(not barrier.dislocated for barrier in barriers) == every_barrier,
        nearside_lowered=lowered.issuperset(NEARSIDE),
        drooping=raised < len(barriers),
        reds_proved=reds == every_light,
        reds_showing=reds > 0,
        reds_failed=frozenset(light.device for light in lights if light.reds_failed > 1),
        light_silent=len(lights) < every_light,
        # A barrier machine feels the supply go even when the supply itself is silent.
        power=supply if all(barrier.powered for barrier in barriers) else "dead",
        picture=state_of(site, inputs, "cctv", "failed", "off"),
        detector=state_of(site, inputs, "detector", "failed", "idle"),
        lines=tuple(_lineside(site, inputs, approach) for approach in APPROACHES),
    )


def _lineside(site: Site, inputs: Inputs, approach: str) -> Lineside:
    track = inputs.reports[reporting(site)[f"track-{approach}"]]
    kind = site.equipment.protection.removesuffix("s")
    aspect = _ASPECTS.get(state_of(site, inputs, f"{kind}-{approach}", "unknown", "danger"), "unknown")
    return Lineside(track.occupied if isinstance(track, TrackReport) else None, aspect)
