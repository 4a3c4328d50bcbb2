"""The simulated field: a site's equipment, and who can see or feel each piece."""

from collections.abc import Mapping

from attrs import Factory, frozen

from actors.clock import NOON_S, Clock
from actors.desk import Desk, Reach, Scene
from actors.effects import Behaviour
from actors.equipment.barrier import Barrier, Boom
from actors.equipment.base import Equipment, Fitting
from actors.equipment.camera import Camera
from actors.equipment.detector import Detector
from actors.equipment.gate import Gate
from actors.equipment.junction import Junction
from actors.equipment.light import MiniatureLight, PedestrianLight, RoadLight, TrafficSignal
from actors.equipment.power import Power
from actors.equipment.relay import Relay
from actors.equipment.signal import Indicator, Signal, WhiteLight, YellowLamp
from actors.equipment.sounder import Sounder
from actors.equipment.switch import Keyswitch, Photocell, TimeSwitch
from actors.equipment.track import Track
from actors.equipment.treadle import Treadle
from actors.fail_safe import FailSafe
from actors.messages import CLOCK, DESK, FAIL_SAFE, SIGNALLER, TIMETABLE, TRAFFIC, LocalTime
from actors.railway.signaller import Signaller
from actors.railway.timetable import Timetable
from actors.railway.traffic import Traffic
from crossing.assembly.railway import duties, hand_worked, line, line_actors, spacing
from crossing.site.devices import GROUPS, STATES, devices
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import barriers_fall

# The kinds of device that can be given a fault. Each class lists its own.
EQUIPMENT: dict[str, type[Equipment]] = {
    "barrier": Barrier,
    "gate": Gate,
    "light": RoadLight,
    "miniature": MiniatureLight,
    "pedestrian": PedestrianLight,
    "junction": Junction,
    "sounder": Sounder,
    "signal": Signal,
    "indicator": Indicator,
    "yellow": YellowLamp,
    "key": Keyswitch,
    "time-switch": TimeSwitch,
    "detector": Detector,
    "cctv": Camera,
    "power": Power,
    "track": Track,
    "treadle": Treadle,
}
RELAYS = ("boom-lamps", "lighting", "volume", "warble", "second-train-sign")
# Each kind that needs power, and the entry of `battery_feeds` that it runs on. A barrier has two.
_LOADS = {
    "barrier": "",
    **dict.fromkeys(("light", "miniature", "pedestrian", "junction", "sounder"), "warnings"),
    **dict.fromkeys(("signal", "indicator", "yellow", "detector", "cctv"), "protection"),
    **dict.fromkeys(("boom-lamps", "lighting", "second-train-sign"), "warnings"),
}


@frozen
class FieldStart:
    """How a simulated field finds things. The default is an open, healthy and quiet crossing at noon."""

    seed: int = 0
    scene: Scene = Factory(Scene)
    # A gate's angle is from the road: 0 across it, and 90 open.
    angles_deg: Mapping[str, float] = Factory(dict)
    charge: float = 1.0
    trains_per_hour: float = 0.0
    # The traffic is a demonstration's, which leaves the road time to open.
    spaced: bool = False
    signaller: bool = False
    time: LocalTime = LocalTime(NOON_S)
    # The approach and section of each shunt.
    shunts: tuple[tuple[str, str], ...] = ()


def safe_at_once(site: Site) -> dict[str, str]:
    """What these devices are told as soon as the interlocking is lost."""
    at_once = {
        "signal": "danger",
        "indicator": "dark" if site.equipment.protection == "white-lights" else "red",
        "miniature": "red",
        "gate": "hold",
    }
    return {name: state for kind, state in at_once.items() for name in devices(site).of(kind)}


def fail_safe(site: Site) -> FailSafe:
    of = devices(site).of
    return FailSafe(safe_at_once(site), of("barrier", "gate"), of("light", "pedestrian"))


def seen_by_fail_safe(site: Site) -> tuple[str, ...]:
    trains = () if Part.STOPS_TRAINS in site.parts else ("track", "treadle")
    return devices(site).of("barrier", "gate", "light", *trains)


def simulated_field(site: Site, start: FieldStart) -> dict[str, Behaviour]:
    """Every actor but the interlocking."""
    here, lines = devices(site), line_actors(site)
    equipment = here.of(*EQUIPMENT)
    reach = Reach(
        members={name: here.members(name) for name in (*equipment, *GROUPS)},
        road_watchers=(*here.of("detector"), *dict.fromkeys(lines.values()), SIGNALLER),
        silenced_by={name: (name,) for name in equipment}
        | {actor: tuple(f"track-{way}" for way in lines if lines[way] == actor) for actor in lines.values()},
        sections=here.sections,
    )
    return {
        DESK: Desk(reach, start.scene),
        CLOCK: Clock(start.time, site.settings.quiet_hours),
        **{name: _device(site, name, start) for name in here.of(*EQUIPMENT, *RELAYS, "daylight")},
        **{lines[ways[0]]: line(site, ways, start.shunts) for ways in site.lines.values()},
        FAIL_SAFE: fail_safe(site),
        TRAFFIC: Traffic(
            lines,
            f"{site.name} {start.seed}",
            start.trains_per_hour,
            here.platforms,
            spacing(site) if start.spaced else None,
        ),
        TIMETABLE: Timetable(lines, here.platforms, start.time),
        SIGNALLER: Signaller(duties(site), start.signaller),
    }


def works_on_battery(site: Site, name: str) -> bool:
    load = _LOADS.get(devices(site).kinds[name])
    return not load or site.equipment.battery_works(load)


def _device(site: Site, name: str, start: FieldStart) -> Equipment:
    has, kind, chosen = site.equipment, devices(site).kinds[name], site.settings
    fitting = Fitting(name, _watchers(site, name), chosen.silence_s, works_on_battery(site, name))
    match kind:
        case "barrier":
            return Barrier(fitting, _boom(site), start.angles_deg.get(name))
        case "gate":
            return Gate(fitting, chosen.swing_s, 1 - start.angles_deg.get(name, 90) / 90)
        case "power":
            battery_s = chosen.battery_h * 3600 if Part.BATTERY in site.parts else 0.0
            return Power(fitting, battery_s, chosen.recharge_h * 3600, start.charge)
        case "junction":
            return Junction(fitting, chosen.junction_s)
        case "light" if name not in devices(site).wig_wags:
            return TrafficSignal(fitting)
        case "indicator" if has.protection == "white-lights":
            return WhiteLight(fitting)
        case "daylight":
            return Photocell(fitting)
    return Relay(fitting, at_rest=STATES[kind][0]) if kind in RELAYS else EQUIPMENT[kind](fitting)


def _boom(site: Site) -> Boom:
    chosen, fed = site.settings, site.equipment.battery_works
    on_battery = tuple(demand for demand, load in (("lower", "lowering"), ("raise", "raising")) if fed(load))
    return Boom(
        chosen.raised_angle_deg,
        chosen.reds_off_angle_deg,
        chosen.descent_s,
        chosen.rise_s,
        barriers_fall(site),
        on_battery,
    )


def _watchers(site: Site, name: str) -> tuple[str, ...]:
    """The field actors that can see or feel this device."""
    here, lines = devices(site), line_actors(site)
    kind, watchers = here.kinds[name], []
    if kind == "power":
        return here.of(*_LOADS)
    if name in seen_by_fail_safe(site):
        watchers.append(FAIL_SAFE)
    if kind in ("barrier", "gate", "light", "signal", "indicator", "key") and duties(site).aspects:
        watchers.append(SIGNALLER)
    if kind in ("signal", "indicator"):
        watchers.append(lines[name.removeprefix(f"{kind}-")])
    looks_at_barriers = hand_worked(site) or Part.INDICATORS not in site.parts
    if Part.DRIVERS_WAIT in site.parts and (
        kind == "light" or (kind in ("barrier", "gate") and looks_at_barriers)
    ):
        watchers += dict.fromkeys(lines.values())
    return tuple(watchers)
