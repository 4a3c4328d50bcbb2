"""One line of the event record."""

import json
from typing import Any

# Always `t`, `site`, `device` and `state`; the rest depends on the device. See docs/record.md.
Event = dict[str, Any]

OTHER_LINES = ("command", "fault", "daemon", "worker")  # those of no device

# On a daemon's lines. Format 1, which had no such key, gave a track no line while it stayed occupied.
FORMAT = 2

to_json = json.JSONEncoder(check_circular=False, allow_nan=False).encode


def to_lines(events: list[Event]) -> str:
    """As JSON lines, in one pass. Every line starts with `t`, and no string can hold a bare quote."""
    return to_json(events)[1:-1].replace('}, {"t": ', '}\n{"t": ') + "\n" if events else ""


def doubted(event: Event) -> bool:
    """With remote I/O: the device is silent or contradicts itself, so its state is only taken to be this."""
    return event.get("contacts") in ("silent", "contradictory")


def resumed(t: float) -> Event:
    """The line that marks a gap."""
    return {"t": t, "device": "daemon", "state": "resumed"}
