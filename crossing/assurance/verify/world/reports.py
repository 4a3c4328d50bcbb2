"""What the equipment says of the field, and what it does at once when it is told."""

from actors.messages import BarrierReport, LightReport, Report, Silent, StateReport, TrackReport
from crossing.assurance.verify.world.field import Field, Height, closers, fed
from crossing.assurance.verify.world.troubles import Fault
from crossing.interlocking.inputs import Inputs, reporting
from crossing.interlocking.state import Demands, Lights
from crossing.site.devices import STATES, devices
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part

_SILENCED_BY = {
    "barrier": Fault.CLOSER_SILENT,
    "gate": Fault.CLOSER_SILENT,
    "light": Fault.LIGHT_SILENT,
    "track": Fault.TRACK_SILENT,
    "treadle": Fault.TREADLE_SILENT,
    "signal": Fault.SIGNAL_SILENT,
    "indicator": Fault.SIGNAL_SILENT,
    "power": Fault.POWER_SILENT,
}


def heard(site: Site, field: Field) -> Inputs:
    if not field.linked:
        return Inputs(tuple(map(Silent, reporting(site))))
    return Inputs(tuple(_report(site, field, device) for device in reporting(site)), linked=True)


def sections(site: Site, field: Field, approach: str) -> frozenset[str]:
    """Those that this approach's track shows occupied."""
    if field.has(Fault.TRACK_DEAD, approach):
        return frozenset()
    number, line = next(each for each in enumerate(lines(site)) if approach in each[1].approaches)
    wheels = {place for train in field.trains if train.line == number for place in train.places}
    return frozenset(
        section
        for place, readings in enumerate(line.places, -line.island)
        for name, section in readings
        if name == approach
        and (place in wheels or field.has(Fault.SECTION_STUCK, name, section))
        and not field.has(Fault.SECTION_DEAD, name, section)
    )


def _report(site: Site, field: Field, device: str) -> Report:
    kind = devices(site).kinds[device]
    at = device if kind in ("barrier", "gate", "light") else device.partition("-")[2]
    if kind in _SILENCED_BY and field.has(_SILENCED_BY[kind], at):
        return Silent(device)
    match kind:
        case "barrier" | "gate":
            height = field.heights[closers(site).index(device)]
            return BarrierReport(
                device,
                lowered=height is Height.LOWERED and not field.has(Fault.UNLOCKED, device),
                past_reds_off=height >= Height.HIGH,
                raised=height is Height.RAISED,
                dislocated=field.has(Fault.DISLOCATED, device),
                powered=kind == "gate" or not field.has(Fault.DEAD),
            )
        case "light" if field.has(Fault.REDS_FAILED, device):
            return LightReport(device, "amber" if field.lights is Lights.AMBER else "dark", reds_failed=2)
        case "light":
            return LightReport(device, field.lights.value)
        case "track":
            return TrackReport(device, sections(site, field, at))
    return StateReport(device, _state(field, kind, at))


def _state(field: Field, kind: str, at: str) -> str:
    if kind in ("cctv", "detector") and field.has(Fault.PROVER_FAILED):
        return "failed"
    if kind == "power":
        return "dead" if field.has(Fault.DEAD) else "standby" if field.has(Fault.STANDBY) else "mains"
    stirred = {
        "signal": at in field.go and "proceed",
        "indicator": at in field.go and "white",
        "treadle": (at in field.trodden or field.has(Fault.TREADLE_STUCK, at)) and "operated",
        "cctv": field.looking and "showing",
        "detector": field.looking and ("obstructed" if field.obstructed else "clear"),
        "junction": field.junction_answered and "answered",
        "miniature": field.miniatures_red and "red",
        "key": field.key_on and "on",
        "daylight": field.dark and "off",
        "time-switch": field.dark and "night",
    }
    return stirred.get(kind) or STATES[kind][0]


def answered(site: Site, field: Field, told: Demands, late_too: bool = False) -> Field:
    """The field once its lights, signals, camera and detector have done as they are told."""
    lit, working = fed(site, field, "warnings"), fed(site, field, "protection") and field.linked
    lights = told.lights
    if not field.linked:
        in_the_road = any(height is not Height.RAISED for height in field.heights)
        lights = Lights.RED if in_the_road or field.lights is not Lights.DARK else Lights.DARK
    elif field.has(Fault.LIGHTS_LATE) and not late_too:
        lights = field.lights
    looking = field.looking if field.has(Fault.PROVER_LATE) and not late_too else told.picture or told.scan
    looking = looking and working and not field.has(Fault.PROVER_FAILED)
    go, go_due = _aspects(site, field, told, late_too) if working else (frozenset[str](), frozenset[str]())
    answering = told.junction and lit and not field.has(Fault.JUNCTION_FAILED)
    can_show_red = Part.MINIATURES in site.parts and lit and not field.has(Fault.MINIATURE_FAILED)
    return field._replace(
        miniatures_red=can_show_red and not (told.green and field.linked),
        go=go,
        go_due=go_due,
        lights=lights if lit and Part.LIGHTS in site.parts else Lights.DARK,
        looking=looking,
        obstructed=field.obstructed and looking,
        junction_answered=field.junction_answered and answering,
    )


def _aspects(
    site: Site, field: Field, told: Demands, late_too: bool
) -> tuple[frozenset[str], frozenset[str]]:
    go, go_due = set(), set()
    for name, cleared in zip(site.approaches, told.go, strict=True):
        if field.has(Fault.SIGNAL_SILENT, name) or field.has(Fault.SIGNAL_STUCK, name):
            continue
        due, late = cleared or name in field.go_due, field.has(Fault.SIGNAL_LATE, name) and not late_too
        if name in field.go if late else due:
            go.add(name)
        elif due:
            go_due.add(name)
    return frozenset(go), frozenset(go_due)
