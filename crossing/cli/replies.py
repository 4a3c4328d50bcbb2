"""Replies to commands, laid out for people. `ctl` starts often, so this imports next to nothing."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from crossing.cli import BAD_INPUT, FAILED, FINE
from crossing.errors import cited
from crossing.terminal import Paint, painter, plain

Json = dict[str, Any]
_ROWS = {
    "road": ("barrier", "light", "pedestrian", "sounder", "road", "detector", "cctv"),
    "up": ("signal-up", "indicator-up", "track-up", "train-up"),
    "down": ("signal-down", "indicator-down", "track-down", "train-down"),
}


def report(reply: Json, as_json: bool) -> int:
    """Prints a daemon's reply, and gives the exit status."""
    if as_json:
        print(json.dumps(reply))
    if reply.get("bad_input"):
        print(*map(plain, reply.get("problems", [reply["reason"]])), sep="\n", file=sys.stderr)
        return BAD_INPUT
    if not as_json and reply["ok"]:
        print("\n".join(describe(reply, painter(sys.stdout))))
    elif not as_json:
        print("refused: " + plain(cited(reply["reason"], reply.get("clause"))), file=sys.stderr)
    return FINE if reply["ok"] else FAILED


def describe(reply: Json, paint: Paint) -> Iterator[str]:
    if "sites" in reply:
        for place, (name, site) in enumerate(reply["sites"].items()):
            yield from [""] * bool(place)
            yield from _status(name, site, paint)
        if dropped := reply.get("log_dropped"):
            yield paint(f"{dropped} lines of the log were dropped", "red")
    elif "why" in reply:
        yield from _table(
            [(row["subject"], cited(row["reason"], row["clause"])) for row in reply["why"]], paint
        )
    elif "faults" in reply:
        yield from [_fault(fault) for fault in reply["faults"]] or ["no faults"]
    elif "reload" in reply:
        yield from _table([(plain(name), outcome) for name, outcome in reply["reload"].items()], paint)
    elif "commands" in reply:
        yield from _help(reply, paint)
    else:
        yield plain(reply.get("url", "ok"))
    if "warning" in reply:
        yield paint(f"warning: {plain(reply['warning'])}", "red")


def _status(name: str, site: Json, paint: Paint) -> Iterator[str]:
    states, details = site["devices"], site["details"]
    mode, power = states.get("mode", "unknown"), states.get("power", "unknown")
    charge = details.get("power", {}).get("charge", 1)
    battery = f" (battery {charge:.0%})" if charge < 1 else ""
    worked = f"heartbeat {site['heartbeat']}" if "heartbeat" in site else f"mode {paint(mode, mode)}"
    yield f"{paint(plain(name), 'bold')}  {worked}, power {paint(power, power)}{battery}"
    rows = [("barriers", _group(site, "barrier", paint))]
    rows.append(("road", ", ".join(filter(None, (_named(site, kind, paint) for kind in _ROWS["road"][1:])))))
    for line in ("up", "down"):
        rows.append(
            (
                f"{line} line",
                ", ".join(_lineside(site, name, paint) for name in _ROWS[line] if name in states),
            )
        )
    if lamps := [name for name in states if name.startswith("indication-")]:
        rows.append(("lit", ", ".join(name[11:] for name in lamps if states[name] == "on") or "nothing"))
    alarms = [
        _alarm(name, details.get(name, {}), paint)
        for name, state in states.items()
        if name.startswith("alarm-") and state == "on"
    ]
    if states.get("buzzer") == "sounding":
        alarms.append("the buzzer is sounding; 'press acknowledge' stops it")
    rows += [("alarms", alarm) for alarm in alarms or ["none"]]
    rows += [("dangers", paint(danger, "red")) for danger in _dangers(site)]
    rows += [("faults", paint(_fault(fault), "yellow")) for fault in site["faults"]]
    if staffing := ", ".join(_staffing(site)):
        rows.append(("simulated", staffing))
    rows += [("daemon", paint(trouble, "red")) for trouble in _troubles(site)]
    yield from ("  " + line for line in _table(rows, paint))


def _dangers(site: Json) -> Iterator[str]:
    for latest in site.get("dangers", [])[-1:]:
        yield f"{site['danger_count']:,} since the start; the latest was at {latest.get('time', latest['t'])}"
        yield plain(f"{latest['text']} ({latest.get('cause', 'no cause shown')})")


def _staffing(site: Json) -> Iterator[str]:
    if rate := site.get("traffic"):
        yield f"{rate:g} trains an hour"
    if site.get("signaller") and "signal-up" in site["devices"]:
        yield "a signaller on duty"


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


def _group(site: Json, kind: str, paint: Paint) -> str:
    """One state for a group that agrees, or else each member's."""
    members = {}
    for name, state in site["devices"].items():
        if name == kind or name.startswith(kind + "-"):
            angle = site["details"].get(name, {}).get("angle")
            part_way = f" {angle:.0f}°" if angle is not None and state not in ("raised", "lowered") else ""
            members[name[len(kind) + 1 :]] = paint(state, state) + part_way
    if len(set(members.values())) == 1:
        return next(iter(members.values()))
    return ", ".join(f"{post} {state}" for post, state in members.items())


def _named(site: Json, kind: str, paint: Paint) -> str:
    said = _group(site, kind, paint)
    if kind == "road" and site["devices"].get(kind) == "clear":
        return "no obstruction"  # to a signaller, 'crossing clear' would mean proved clear
    if kind in site["devices"] or not said:
        return said and f"{'crossing' if kind == 'road' else kind} {said}"
    return f"{kind}s ({said})" if "," in said else f"{kind}s {said}"


def _lineside(site: Json, name: str, paint: Paint) -> str:
    state, detail = site["devices"][name], site["details"].get(name, {})
    where = f" ({', '.join(detail['sections'])})" if detail.get("sections") else ""
    if detail.get("front_m", 0) < 0:
        where = f" {-detail['front_m']:.0f} m out at {detail['speed_m_s'] / 0.44704:.0f} mph"
    return "no train" if state == "none" else f"{name.partition('-')[0]} {paint(state, state)}{where}"


def _alarm(name: str, detail: Json, paint: Paint) -> str:
    return f"{paint(name[6:], 'red')}: {plain(cited(detail.get('reason', ''), detail.get('clause')))}"


def _fault(fault: Json) -> str:
    left = f" for another {fault['left_s']:.0f} s" if "left_s" in fault else ""
    return f"{fault['device']} {fault['kind']}{left}"


def _help(reply: Json, paint: Paint) -> Iterator[str]:
    for usage, meaning in reply["commands"].items():
        yield f"{paint(usage, 'bold')}\n    {meaning}"
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for device, kinds in reply["fault_kinds"].items():
        alike.setdefault(tuple(kinds.items()), []).append(device)
    for kinds, names in alike.items():
        yield f"\nFaults of {', '.join(names)}:"
        yield from ("  " + line for line in _table(list(kinds), paint))


def _table(rows: list[tuple[str, str]], paint: Paint) -> Iterator[str]:
    """Two columns, with a heading left out where it repeats the one above."""
    width, above = max((len(heading) for heading, _ in rows), default=0), ""
    for heading, text in rows:
        yield f"{paint((heading if heading != above else '').ljust(width), 'bold')}  {text}"
        above = heading
