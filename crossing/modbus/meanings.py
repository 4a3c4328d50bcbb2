"""Demands as coils and reports as contacts, in both directions. Points go by their roles."""

from collections.abc import Set

from actors.equipment.track import SECTIONS
from actors.messages import BarrierReport, LightReport, Report, StateReport, TrackReport
from crossing.site.points.terminals import COILS, ROAD_SIGNALS

Roles = frozenset[str]
PERMISSIVE = frozenset(terminal.role for row in COILS.values() for terminal in row if terminal.permits)
REDS = ("red-1-lit", "red-2-lit")

# For each kind: what it does with its coils dead, and what each coil asks for.
_DEMANDS = {
    "barrier": ("hold", {"lower": "lower", "raise": "raise"}),
    "signal": ("danger", {"proceed": "proceed"}),
    "indicator": ("red", {"white": "white"}),
    "detector": ("idle", {"scan": "scan"}),
    "cctv": ("off", {"on": "showing"}),
    "boom-lamps": ("off", {"on": "on"}),
    "lighting": ("off", {"on": "on"}),
    "volume": ("day", {"night": "night"}),
    "warble": ("normal", {"fast": "fast"}),
    "light": ("dark", {"red": "red", "amber": "amber"}),
    "pedestrian": ("dark", {"red": "red"}),
    "sounder": ("silent", {"sound": "sounding"}),
    "gate": ("hold", {"close": "lower", "reopen": "raise"}),
    "traffic-signal": ("dark", {"red": "red", "amber": "amber", "green": "green"}),
    "miniature": ("red", {"green": "green"}),
    "white-light": ("dark", {"white": "white"}),
    "yellow": ("off", {"on": "on"}),
    "junction": ("idle", {"call": "called"}),
    "second-train-sign": ("off", {"on": "on"}),
}
# For what closes the road: the coil that closes it, and the contact that shows that it has yet to start.
CLOSERS = {"barrier": ("lower", "raised"), "gate": ("close", "open")}
# For each kind with one thing to say: the contacts that are closed in each state. No other set is valid.
_STATES: dict[str, dict[str, set[str]]] = {
    "signal": {"danger": {"danger-lit"}, "proceed": {"proceed-lit"}},
    "indicator": {"dark": set(), "red": {"red-lit"}, "white": {"white-lit"}},
    "power": {"dead": set(), "standby": {"supplied"}, "mains": {"supplied", "mains"}},
    "detector": {"idle": set(), "obstructed": {"scanning"}, "clear": {"scanning", "clear"}},
    "cctv": {"off": set(), "showing": {"showing"}},
    "daylight": {"off": set(), "on": {"day"}},
    "pedestrian": {"dark": set(), "red": {"red-lit"}},
    "sounder": {"silent": set(), "sounding": {"sounding"}},
    "miniature": {"dark": set(), "red": {"red-lit"}, "green": {"green-lit"}},
    "white-light": {"dark": set(), "white": {"white-lit"}},
    "yellow": {"off": set(), "on": {"lit"}},
    "treadle": {"operated": set(), "idle": {"idle"}},
    "key": {"off": set(), "on": {"on"}},
    "junction": {"idle": set(), "answered": {"answered"}},
    "time-switch": {"day": set(), "night": {"night"}},
}


def coils_for(kind: str, demand: str) -> Roles:
    return frozenset(role for role, asks in _DEMANDS[kind][1].items() if asks == demand)


def fallen_safe(live: Roles) -> Roles:
    """What a device's coils become when nothing is known of it: no permit, and amber runs on to red."""
    return frozenset("red" if role == "amber" else role for role in live - PERMISSIVE)


def demand_from(kind: str, live: Set[str]) -> str:
    """A barrier or gate told to go both ways holds, and a light shows the strictest that it is told."""
    at_rest, asks = _DEMANDS[kind]
    asked = [demand for role, demand in asks.items() if role in live]
    return asked[0] if asked and not (kind in CLOSERS and len(asked) > 1) else at_rest


def contacts_for(kind: str, report: Report) -> Roles:
    """The contacts that a simulated device closes. A silent one closes none."""
    match report:
        case BarrierReport() if kind == "gate":
            contacts = {"locked": report.lowered, "open": report.raised}
        case BarrierReport():
            contacts = {
                "lowered": report.lowered,
                "raised": report.raised,
                "past-reds-off": report.past_reds_off,
                "in-line": not report.dislocated,
                "powered": report.powered,
            }
        case LightReport():
            contacts = dict.fromkeys(REDS[report.reds_failed :], report.showing == "red")
            contacts |= {f"{colour}-lit": report.showing == colour for colour in ("amber", "green")}
            contacts["healthy"] = not (report.amber_failed or report.reds_failed)
        case TrackReport():
            contacts = {f"{section}-clear": section not in report.occupied for section in SECTIONS}
        case StateReport():
            contacts = dict.fromkeys(_STATES[kind].get(report.state, ()), True) | {
                "healthy": not report.failed
            }
        case _:
            return frozenset()
    return frozenset(("alive", *(role for role, closed in contacts.items() if closed)))


def report_from(kind: str, device: str, dead: Roles, live: Roles, failed: Roles) -> Report | None:
    """What a device's inputs say, or None if they contradict each other.

    `failed` holds those that did not answer their coils when last they were called on.
    """
    if kind == "barrier":
        lowered, raised, past = "lowered" in live, "raised" in live, "past-reds-off" in live
        if lowered if past else raised:
            return None
        return BarrierReport(device, lowered, past, raised, "in-line" in dead, "powered" in live)
    if kind == "gate":
        locked, is_open = "locked" in live, "open" in live
        return None if locked and is_open else BarrierReport(device, locked, is_open, is_open)
    if kind == "track":
        return TrackReport(device, frozenset(role.removesuffix("-clear") for role in dead))
    if kind in ROAD_SIGNALS:
        return _light(device, live, failed)
    if kind in ("cctv", "detector") and "healthy" in dead:
        return StateReport(device, "failed", True)
    for state, contacts in _STATES[kind].items():
        if contacts == live - {"alive", "healthy"}:
            return StateReport(device, state, "healthy" in dead or bool(failed))
    return None


def _light(device: str, live: Roles, failed: Roles) -> LightReport | None:
    lit = {role.partition("-")[0] for role in live if role.endswith("-lit")}
    if len(lit) > 1:
        return None
    reds_failed = len(failed.intersection(REDS))
    # A failure that the signal has found for itself raises the alarm, but only an unlit red counts as one.
    amber_failed = "amber-lit" in failed or ("healthy" not in live and not reds_failed)
    return LightReport(device, lit.pop() if lit else "dark", amber_failed, reds_failed)
