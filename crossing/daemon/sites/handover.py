"""What the record has to stand in for when a worker is lost, and what it hands to the next one."""

from collections.abc import Iterator
from typing import Any

from actors.desk import Fault
from actors.messages import INTERLOCKING
from crossing.assembly import safe_at_once
from crossing.record.event import Event
from crossing.record.recorder import Recorder, as_of
from crossing.site import Site
from crossing.site.devices import devices

_OFF_THE_CONTACT_DEG = 0.5
_GATE_OPEN_DEG = 90.0


def without(
    site: Site, present: Recorder, now_s: float, role: str
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """A worker has gone, or is out of touch: what is in force now that it would otherwise have shown."""
    here = devices(site)
    if role == INTERLOCKING:
        reason = "the interlocking is lost; the crossing restarts restrictive when it returns"
        yield "alarm-equipment", "on", {"reason": reason, "clause": ""}
        yield from ((name, "sounding", {}) for name in here.of("buzzer"))
        yield from ((name, "off", {}) for name in here.of("indication"))
        return
    at_once = safe_at_once(site)
    yield from ((name, at_once[name], {}) for name in here.of("signal", "indicator", "miniature"))
    for name, angle_deg in angles_deg(site, present, now_s).items():
        if present.states.get(name) in ("lowering", "rising"):
            yield name, "stopped", {"angle": angle_deg, "rate": 0.0}
        elif present.states.get(name) == "moving":
            yield name, "moving", {"shut": round(1 - angle_deg / _GATE_OPEN_DEG, 3), "shut_per_s": 0.0}


def faults(present: Recorder, now_s: float) -> tuple[Fault, ...]:
    standing = (as_of(event, now_s) for event in present.faults.values())
    return tuple(Fault(it["target"], it["kind"], it.get("for_s"), it.get("section", "")) for it in standing)


def charge(present: Recorder, now_s: float) -> float:
    power = present.latest.get("power")
    return float(as_of(power, now_s).get("charge", 1.0)) if power else 1.0


def angles_deg(site: Site, present: Recorder, now_s: float) -> dict[str, float]:
    closers = (present.latest.get(name, {}) for name in devices(site).of("barrier", "gate"))
    return {
        it["device"]: _angle_deg(site, as_of(it, now_s)) for it in closers if "angle" in it or "shut" in it
    }


def _angle_deg(site: Site, boom: Event) -> float:
    """A boom or gate that was last seen moving is never put back on a contact that it had not reached."""
    if "shut" in boom:
        angle_deg, open_deg, moving = (1 - boom["shut"]) * _GATE_OPEN_DEG, _GATE_OPEN_DEG, boom["shut_per_s"]
    else:
        angle_deg, open_deg, moving = boom["angle"], site.settings.raised_angle_deg, boom.get("rate")
    margin_deg = _OFF_THE_CONTACT_DEG if moving else 0.0
    return float(min(max(angle_deg, margin_deg), open_deg - margin_deg))
