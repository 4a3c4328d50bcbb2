"""Turns a change in what the interlocking wants into messages for the devices and lines for the record."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from actors.effects import Effect, Send, Show
from actors.messages import STORE, Demand, Latches
from crossing.interlocking.alarms import Alarm
from crossing.interlocking.indications import Comforts, Lamps
from crossing.interlocking.state import Demands, Drive, Lights
from crossing.interlocking.words import worded
from crossing.site.devices import ALARMS, devices, stages
from crossing.site.model import Site

# Stop, and go.
_ASPECTS = {
    "signals": ("danger", "proceed"),
    "indicators": ("red", "white"),
    "white-lights": ("dark", "white"),
    "none": ("", ""),
}


class Outputs(NamedTuple):
    """None stands for nothing said yet, so that whatever is wanted next is said in full."""

    demands: Demands | None = None
    comforts: Comforts | None = None
    lamps: Lamps | None = None
    alarms: tuple[Alarm, ...] | None = None
    latches: Latches | None = None


def changes(site: Site, before: Outputs, now: Outputs) -> Iterator[Effect]:
    for was, is_now in zip(before, now, strict=True):
        if was != is_now:
            yield from _changes(site, was, is_now)


Part = Demands | Comforts | Lamps | tuple[Alarm, ...] | Latches | None


@lru_cache(maxsize=2048, typed=True)
def _changes(site: Site, was: Part, is_now: Part) -> tuple[Effect, ...]:
    said = list(_in_full(site, was))
    return tuple(effect for effect in _in_full(site, is_now) if effect not in said)


def _in_full(site: Site, part: Part) -> Iterator[Effect]:
    here = devices(site).kinds
    match part:
        case Demands():
            yield from (Send(device, Demand(state)) for device, state in _by_device(site, part))
        case Comforts():
            yield from (Send(device, Demand(state)) for device, state in _named(part, "") if device in here)
        case Lamps():
            named = _named(part, "indication-")
            yield from (Show(device, "on" if lit else "off") for device, lit in named if device in here)
        case Latches():
            yield Show("mode", part.mode)
            if site.equipment.buzzer:
                yield Show("buzzer", "sounding" if part.buzzer else "silent")
            yield Send(STORE, part)
        case tuple():
            standing = [alarm for alarm in part if isinstance(alarm, Alarm)]
            yield from (_alarm(site, name, standing) for name in ALARMS)


def _named(part: Comforts | Lamps, prefix: str) -> Iterator[tuple[str, str]]:
    return ((prefix + name.replace("_", "-"), value) for name, value in part._asdict().items())


def _by_device(site: Site, demands: Demands) -> Iterator[tuple[str, str]]:
    """Trains are told first, so that a signal is back at danger before anything else moves."""
    here = devices(site)
    aspects = _ASPECTS[site.equipment.protection]
    yield from (
        (device, aspects[go]) for device, go in zip(here.of("signal", "indicator"), demands.go, strict=False)
    )
    wanted = {
        "miniature": "green" if demands.green else "red",
        "cctv": "showing" if demands.picture else "off",
        "junction": "called" if demands.junction else "idle",
        "light": demands.lights.value,
        "pedestrian": "red" if demands.pedestrian_red else "dark",
        "sounder": "sounding" if demands.sound else "silent",
        "detector": "scan" if demands.scan else "idle",
    }
    for kind, state in wanted.items():
        for device in here.of(kind):
            at_green = kind == "light" and demands.lights is Lights.DARK and device not in here.wig_wags
            yield device, "green" if at_green else state
    yield from (
        (lamp, "on" if lit else "off") for lamp, lit in zip(here.of("yellow"), demands.yellow, strict=False)
    )
    for stage, drive in zip(stages(site), demands.drives, strict=True):
        yield from ((name, drive.value) for name in stage if drive is not Drive.CARRY_ON)


def _alarm(site: Site, name: str, standing: list[Alarm]) -> Show:
    reasons = [worded(site, alarm.cause) for alarm in standing if alarm.name == name]
    if not reasons:
        return Show(f"alarm-{name}", "off")
    more = f" (and {len(reasons) - 1} more)" if len(reasons) > 1 else ""
    return Show(f"alarm-{name}", "on", {"reason": reasons[0].text + more, "clause": reasons[0].clause})
