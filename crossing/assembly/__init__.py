"""Wires a site's actors for either driver, handing them plain parameters and the interlocking's `step`."""

from functools import partial

from actors.messages import CLOCK, DESK, INTERLOCKING, SIGNALLER, TIMETABLE, TRAFFIC, Command, Latches
from actors.shell import Shell
from crossing.assembly.field import (
    EQUIPMENT,
    RELAYS,
    FieldStart,
    fail_safe,
    safe_at_once,
    seen_by_fail_safe,
    simulated_field,
    works_on_battery,
)
from crossing.assembly.railway import duties, hand_worked, line_actors, stretches
from crossing.interlocking.mimic import mimic
from crossing.interlocking.step import State, initial, step
from crossing.interlocking.why import why
from crossing.site.model import Site

__all__ = [
    "EQUIPMENT",
    "RELAYS",
    "FieldStart",
    "duties",
    "fail_safe",
    "hand_worked",
    "interlocking",
    "owner",
    "safe_at_once",
    "seen_by_fail_safe",
    "simulated_field",
    "stretches",
    "works_on_battery",
]

_OWNERS = {
    **dict.fromkeys(
        ("press", "gates", "route set", "route cancel", "mode", "local", "reset", "why"), INTERLOCKING
    ),
    "traffic": TRAFFIC,
    "signaller": SIGNALLER,
    "clock": CLOCK,
    "timetable": TIMETABLE,
}


def interlocking(site: Site, latches: Latches) -> Shell[State]:
    return Shell(initial(site, latches), partial(step, site), partial(why, site), partial(mimic, site))


def owner(site: Site, command: Command) -> str:
    """The one actor that records a command, acts on it and replies."""
    if command.verb in ("train", "authorise", "shunt", "unshunt"):
        return line_actors(site)[command.target]
    return _OWNERS.get(command.verb, DESK)
