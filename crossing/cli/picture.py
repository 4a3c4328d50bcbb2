"""One site's part of the reply to `status`: a headline, a diagram, and rows of a heading and a text."""

from collections.abc import Iterator
from math import ceil
from typing import Any

from crossing.common.errors import cited
from crossing.common.terminal import Paint, plain, printed_width

Json = dict[str, Any]
Rows = Iterator[tuple[str, str]]
M_S_PER_MPH = 0.44704
# Kinds of device, and what to call several of them.
_CLOSERS = {"barrier": "barriers", "gate": "gates"}
_WARNINGS = {
    "light": "lights",
    "miniature": "miniature lights",
    "pedestrian": "pedestrian signals",
    "sounder": "sounders",
    "second-train-sign": "second-train sign",
    "junction": "junction",
}
_PROVING = {"detector": "detector", "cctv": "cctv"}
_LINESIDE = {"signal": "signal", "indicator": "indicator", "yellow": "yellow lamp", "treadle": "treadle"}
_LOCKS = {"held": "locked", "timing": "approach locked", "restart": "locked after a restart"}


def headline(name: str, site: Json, paint: Paint) -> str:
    states = site["devices"]
    mode, power = states.get("mode", "unknown"), states.get("power", "unknown")
    charge = site["details"].get("power", {}).get("charge", 1)
    battery = f" (battery {charge:.0%})" if charge < 1 else ""
    worked = f"heartbeat {site['heartbeat']}" if "heartbeat" in site else f"mode {paint(mode, mode)}"
    key = f", key {states['key']}" if "key" in states else ""
    return f"{paint(plain(name), 'bold')}  {worked}, power {paint(power, power)}{battery}{key}"


def rows(site: Json, paint: Paint) -> Rows:
    states = site["devices"]
    yield from ((name, said) for kind, name in _CLOSERS.items() if (said := _group(site, kind, paint)))
    road = [*_groups(site, _WARNINGS, paint), *_obstruction(site, paint), *_groups(site, _PROVING, paint)]
    yield from (("road", line) for line in _wrapped(road))
    for way in (name.removeprefix("track-") for name in states if name.startswith("track-")):
        lines = (*_wrapped(list(_approach(site, way, paint))), *_trains(site, way, paint))
        yield from ((f"{way} line", line) for line in lines)
    if lamps := [name for name in states if name.startswith("indication-")]:
        lit = [name.removeprefix("indication-") for name in lamps if states[name] == "on"]
        yield "lit", ", ".join(lit) or "nothing"
    yield from (("alarms", alarm) for alarm in list(_alarms(site, paint)) or ["none"])
    yield from (("dangers", paint(danger, "red")) for danger in _dangers(site))
    yield from (("faults", paint(fault(each), "yellow")) for each in site["faults"])
    if staffing := ", ".join(_staffing(site)):
        yield "simulated", staffing
    yield from (("daemon", paint(trouble, "red")) for trouble in _troubles(site))


def fault(standing: Json) -> str:
    section = f" section={standing['section']}" if "section" in standing else ""
    left = f" for another {standing['left_s']:.0f} s" if "left_s" in standing else ""
    return f"{standing['device']} {standing['kind']}{section}{left}"


def _wrapped(phrases: list[str], width: int = 64) -> Iterator[str]:
    """As many to a line as leave room for the heading in 80 columns."""
    line: list[str] = []
    for phrase in phrases:
        if line and printed_width(", ".join((*line, phrase))) > width:
            yield ", ".join(line)
            line = []
        line.append(phrase)
    if line:
        yield ", ".join(line)


def _state(site: Json, name: str) -> str:
    """A device whose contacts are unheard, or make no sense, is unknown."""
    return "unknown" if "contacts" in site["details"].get(name, {}) else str(site["devices"][name])


def _group(site: Json, kind: str, paint: Paint) -> str:
    """One state for a group that agrees, or else each state with the members that are in it."""
    members: dict[str, list[str]] = {}
    for name in site["devices"]:
        if name == kind or name.startswith(kind + "-"):
            state = _state(site, name)
            said = paint(state, state) + _part_way(state, site["details"].get(name, {}))
            members.setdefault(said, []).append(name[len(kind) + 1 :])
    if len(members) == 1:
        return next(iter(members))
    return "; ".join(f"{', '.join(posts)} {said}" for said, posts in members.items())


def _part_way(state: str, detail: Json) -> str:
    if "angle" in detail and state not in ("raised", "lowered"):
        return f" {detail['angle']:.0f}°"
    return f" ({detail['shut']:.0%} shut)" if "shut" in detail and state == "moving" else ""


def _groups(site: Json, kinds: dict[str, str], paint: Paint) -> Iterator[str]:
    for kind, name in kinds.items():
        if said := _group(site, kind, paint):
            yield f"{name} ({said})" if "; " in said else f"{name} {said}"


def _obstruction(site: Json, paint: Paint) -> Iterator[str]:
    if (state := site["devices"].get("road")) == "clear":
        yield "no obstruction"  # to a signaller, 'crossing clear' would mean proved clear
    elif state:
        yield f"crossing {paint(state, state)}"


def diagram(site: Json, paint: Paint) -> Iterator[str]:
    """Each line with up trains running to the right, and the islands one above another."""
    drawn = []
    for line in site.get("lines", ()):
        cells = [_cell(site, place, paint) for place in line["places"]]
        island = [place["section"] for place in line["places"]].index("island")
        left = (f"{line['up']} > " if "up" in line else "") + "|".join(cells[:island])
        drawn.append((left, "|".join(cells[island:]) + (f" < {line['down']}" if "down" in line else "")))
    width = max((printed_width(left) for left, _ in drawn), default=0)
    return (f"{' ' * (width - printed_width(left))}{left}|{right}" for left, right in drawn)


def _cell(site: Json, place: Json, paint: Paint) -> str:
    section, tracks = place["section"], place["tracks"]
    if any(track not in site["devices"] or _state(site, track) == "unknown" for track in tracks):
        return paint(f"?{section}?", "yellow")
    if any(section in site["details"].get(track, {}).get("sections", ()) for track in tracks):
        return paint(f"#{section.upper()}#", "occupied")
    return paint(f"-{section}-", "dim")


def _approach(site: Json, way: str, paint: Paint) -> Iterator[str]:
    for kind, words in _LINESIDE.items():
        if f"{kind}-{way}" in site["devices"]:
            state = _state(site, f"{kind}-{way}")
            yield f"{words} {paint(state, state)}"
    yield from _locking(site.get("approaches", {}).get(way, {}), paint)
    state, track = _state(site, f"track-{way}"), site["details"].get(f"track-{way}", {})
    where = f" ({', '.join(track['sections'])})" if track.get("sections") else ""
    yield f"track {paint(state, state)}{where}"
    if shunted := track.get("shunted"):
        yield paint(f"shunted ({', '.join(shunted)})", "yellow")


def _locking(known: Json, paint: Paint) -> Iterator[str]:
    if "route" in known:
        yield "route set" if known["route"] else "no route"
    if lock := _LOCKS.get(known.get("lock", "")):
        yield paint(lock + (f" for {ceil(known['left_s'])} s" if "left_s" in known else ""), "yellow")
    if count := known.get("trains"):
        yield f"{count} train{'s' * (count > 1)} counted in"
    if known.get("lost"):
        yield paint("train lost", "red")
    if known.get("wrong_way"):
        yield paint("wrong way", "red")


def _trains(site: Json, way: str, paint: Paint) -> Iterator[str]:
    for name, state in site["devices"].items():
        own = name.removeprefix("train-")
        if own == name or state == "none":
            continue
        if way != (own if f"track-{own}" in site["devices"] else own.rpartition("-")[0]):
            continue
        said, detail = [f"{name} {paint(state, state)}"], site["details"].get(name, {})
        if "front_m" in detail:
            away = f"{-detail['front_m']:.0f} m out at " if detail["front_m"] < 0 else ""
            said.append(f"{away}{detail['speed_m_s'] / M_S_PER_MPH:.0f} mph")
        said += ["at caution"] * bool(detail.get("caution"))
        said += [paint("reversed", "yellow")] * bool(detail.get("reversed"))
        yield ", ".join(said)


def _alarms(site: Json, paint: Paint) -> Iterator[str]:
    for name, state in site["devices"].items():
        if name.startswith("alarm-") and state == "on":
            detail = site["details"].get(name, {})
            reason = plain(cited(detail.get("reason", ""), detail.get("clause")))
            yield f"{paint(name.removeprefix('alarm-'), 'red')}: {reason}"
    if site["devices"].get("buzzer") == "sounding":
        yield "the buzzer is sounding; 'press acknowledge' stops it"


def _staffing(site: Json) -> Iterator[str]:
    if rate := site.get("traffic"):
        yield f"{rate:g} trains an hour"
    if booked := site.get("booked"):
        yield f"{booked:,} train{'s' * (booked > 1)} booked"
    if site.get("signaller") and site.get("staffed", True):
        yield "a signaller on duty"


def _dangers(site: Json) -> Iterator[str]:
    for latest in site.get("dangers", [])[-1:]:
        yield f"{site['danger_count']:,} since the start; the latest was at {latest.get('time', latest['t'])}"
        yield plain(f"{latest['text']} ({latest.get('cause', 'no cause shown')})")


def _troubles(site: Json) -> Iterator[str]:
    if not site.get("healthy", True):
        yield "a worker is starting or lost"
    if "io" in site and not site["io"]["up"]:
        yield "the remote I/O is down, so these states are old: " + plain(
            site["io"].get("cause") or "connecting"
        )
    for name, module in site["io"].get("modules", {}).items() if site.get("io", {}).get("up") else ():
        if trouble := module["cause"] or module["slow"]:
            yield plain(f"module {name}{'' if module['up'] else ' is down'}: {trouble}")
    if site.get("reload_waiting"):
        yield "its changed file waits for an open road with no train near"
    if site.get("unstored"):
        yield "the state cannot be stored, so a restart would forget it"
    if dropped := site.get("journal_dropped"):
        yield f"{dropped} lines of the journal were dropped"
