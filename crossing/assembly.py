"""Wires a site's actors for either driver, handing them plain parameters and the interlocking's `step`."""

from collections.abc import Mapping
from functools import partial
from math import inf

from attrs import Factory, frozen

from actors.desk import Desk, Reach, Scene
from actors.effects import Behaviour
from actors.equipment.barrier import Barrier, Boom
from actors.equipment.base import Equipment, Fitting
from actors.equipment.camera import Camera
from actors.equipment.detector import Detector
from actors.equipment.light import PedestrianLight, RoadLight
from actors.equipment.power import Power
from actors.equipment.relay import Photocell, Relay
from actors.equipment.signal import Indicator, Signal
from actors.equipment.sounder import Sounder
from actors.equipment.track import Track
from actors.fail_safe import FailSafe
from actors.messages import DESK, FAIL_SAFE, INTERLOCKING, SIGNALLER, TRAFFIC, Command, Latches
from actors.railway.layout import Section, Way, Working
from actors.railway.line import Line
from actors.railway.signaller import Signaller
from actors.railway.traffic import Traffic
from actors.shell import Shell
from crossing.interlocking.step import State, initial, step
from crossing.interlocking.why import why
from crossing.site.devices import APPROACHES, GROUPS, STATES, devices
from crossing.site.model import M_S_PER_MPH, Site

# The kinds of device that can be given a fault. Each class lists its own.
EQUIPMENT: dict[str, type[Equipment]] = {
    "barrier": Barrier,
    "light": RoadLight,
    "pedestrian": PedestrianLight,
    "sounder": Sounder,
    "signal": Signal,
    "indicator": Indicator,
    "detector": Detector,
    "cctv": Camera,
    "power": Power,
    "track": Track,
}
RELAYS = ("boom-lamps", "lighting", "volume", "warble")
_POWERED = (
    "barrier",
    "light",
    "pedestrian",
    "sounder",
    "signal",
    "indicator",
    "detector",
    "cctv",
    *RELAYS[:2],
)
_FIELD_OWNERS = {"traffic": TRAFFIC, "signaller": SIGNALLER}
_INTERLOCKING_VERBS = ("press", "route set", "route cancel", "mode", "local", "reset", "why")


@frozen
class FieldStart:
    """How a simulated field finds things. The default is an open, healthy and quiet crossing."""

    seed: int = 0
    scene: Scene = Factory(Scene)
    angles_deg: Mapping[str, float] = Factory(dict)
    charge: float = 1.0
    trains_per_hour: float = 0.0
    signaller: bool = False


def interlocking(site: Site, latches: Latches) -> Shell[State]:
    return Shell(initial(site, latches), partial(step, site), partial(why, site))


def owner(site: Site, command: Command) -> str:
    """The one actor that records a command, acts on it and replies."""
    if command.verb in _INTERLOCKING_VERBS:
        return INTERLOCKING
    if command.verb in ("train", "authorise"):
        return _lines(site)[command.target]
    return _FIELD_OWNERS.get(command.verb, DESK)


def fail_safe(site: Site) -> FailSafe:
    of = devices(site).of
    stop_trains = dict.fromkeys(of("signal"), "danger") | dict.fromkeys(of("indicator"), "red")
    return FailSafe(stop_trains, of("barrier"), of("light", "pedestrian"))


def seen_by_fail_safe(site: Site) -> tuple[str, ...]:
    of = devices(site).of
    return of("barrier", "light", "track") if site.equipment.protection == "none" else of("barrier", "light")


def simulated_field(site: Site, start: FieldStart) -> dict[str, Behaviour]:
    """Every actor but the interlocking."""
    here, lines = devices(site), _lines(site)
    equipment = here.of(*EQUIPMENT)
    reach = Reach(
        members={name: here.members(name) for name in (*equipment, *GROUPS)},
        road_watchers=(*here.of("detector"), *dict.fromkeys(lines.values()), SIGNALLER),
        silenced_by={name: (name,) for name in equipment}
        | {line: tuple(f"track-{way}" for way in lines if lines[way] == line) for line in lines.values()},
    )
    signalled = APPROACHES if here.of("signal") else ()
    return {
        DESK: Desk(reach, start.scene),
        **{name: _device(site, name, start) for name in here.of(*EQUIPMENT, *RELAYS, "daylight")},
        **{line: _line(site, [way for way in lines if lines[way] == line]) for line in lines.values()},
        FAIL_SAFE: fail_safe(site),
        TRAFFIC: Traffic(lines, f"{site.name} {start.seed}", start.trains_per_hour),
        SIGNALLER: Signaller(
            signalled,
            here.of("barrier"),
            here.of("light"),
            "crossing-clear" in site.equipment.buttons,
            start.signaller,
        ),
    }


def _device(site: Site, name: str, start: FieldStart) -> Equipment:
    kind, chosen = devices(site).kinds[name], site.settings
    fitting = Fitting(name, _watchers(site, name), chosen.silence_s)
    if kind == "barrier":
        falls = site.rules.power_failure != "stay"
        boom = Boom(
            chosen.raised_angle_deg, chosen.reds_off_angle_deg, chosen.descent_s, chosen.rise_s, falls
        )
        return Barrier(fitting, boom, start.angles_deg.get(name))
    if kind == "power":
        return Power(fitting, chosen.battery_h * 3600, chosen.recharge_h * 3600, start.charge)
    if kind in RELAYS:
        return Relay(fitting, at_rest=STATES[kind][0])
    return Photocell(fitting) if kind == "daylight" else EQUIPMENT[kind](fitting)


def _watchers(site: Site, name: str) -> tuple[str, ...]:
    """The field actors that can see or feel this device."""
    here, lines = devices(site), _lines(site)
    kind, watchers = here.kinds[name], []
    if kind == "power":
        return here.of(*_POWERED)
    if name in seen_by_fail_safe(site):
        watchers.append(FAIL_SAFE)
    if kind in ("barrier", "light", "signal") and here.of("signal"):
        watchers.append(SIGNALLER)
    if kind in ("signal", "indicator"):
        watchers.append(lines[name.removeprefix(f"{kind}-")])
    if kind == "light" and here.of("indicator"):
        watchers += dict.fromkeys(lines.values())
    return tuple(watchers)


def _lines(site: Site) -> dict[str, str]:
    """The actor that runs each approach's trains."""
    return {way: "line" if site.railway.single_line else f"line-{way}" for way in APPROACHES}


def _line(site: Site, approaches: list[str]) -> Line:
    railway, warning = site.railway, site.limits.warning_s
    working = Working(
        railway.road_m,
        railway.train_length_m,
        railway.braking_m_s2,
        railway.acceleration_m_s2,
        railway.caution_mph * M_S_PER_MPH,
        railway.caution_wait_s,
        warning_s=(warning.min or 0.0) if warning else 0.0,
    )
    return Line({way: _way(site, way) for way in approaches}, working, devices(site).of("light"))


def _way(site: Site, name: str) -> Way:
    approach, protection = site.approaches[name], site.equipment.protection
    return Way(
        name,
        sections(site, name),
        strike_in_m=-approach.strike_in_m,
        signal_m=-approach.inner_m,
        plunger_m=None if approach.plunger_m is None else -approach.plunger_m,
        signal=f"signal-{name}" if protection == "signals" else "",
        indicator=f"indicator-{name}" if protection == "indicators" else "",
        passenger_m_s=approach.passenger_mph * M_S_PER_MPH,
        freight_m_s=approach.freight_mph * M_S_PER_MPH,
    )


def sections(site: Site, name: str) -> tuple[Section, ...]:
    """What a train on this approach runs over, in order. A single line leaves by the other approach."""
    railway, road_m = site.railway, site.railway.road_m
    inward = _inward(site, name)
    if not railway.single_line:
        return (*inward, Section(f"track-{name}", "exit", road_m, road_m + railway.exit_m))
    other = _inward(site, APPROACHES[1 - APPROACHES.index(name)])
    return (*inward, *(Section(s.track, s.name, road_m - s.to_m, road_m - s.from_m) for s in reversed(other)))


def _inward(site: Site, name: str) -> list[Section]:
    approach, track = site.approaches[name], f"track-{name}"
    parts = [
        Section(track, "outer", -(approach.outer_m or inf), -approach.strike_in_m),
        Section(track, "approach", -approach.strike_in_m, -approach.inner_m),
        Section(track, "inner", -approach.inner_m, 0.0),
        Section(track, "island", 0.0, site.railway.road_m),
    ]
    return parts if approach.outer_m else parts[1:]
