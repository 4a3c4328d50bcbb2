"""The bound on a search: how many kinds of complication one run of events may hold.

Ordinary working is never bounded: trains and overruns on one line, routes, and the other buttons. A state
that can also be reached with fewer complications is explored with those, so the count starts afresh whenever
the crossing is back to normal. The bound only chooses states and judges nothing, so it may look at the core.
"""

from crossing.assurance.verify.field import Field
from crossing.assurance.verify.journey import AWAY
from crossing.assurance.verify.moves import Event, Kind
from crossing.interlocking.state import Core

# A set of complications is a bit mask. Further faults take two bits, and so count twice.
BOTH_LINES, FAULT, TAKING_OVER, RESTART, OBSTRUCTION, FURTHER_FAULTS = 1, 2, 4, 8, 16, 96
COMPLICATIONS = {
    BOTH_LINES: "both approaches in use or faulty at once",
    FAULT: "a fault, a hand on the booms, a late report or a damaged store",
    TAKING_OVER: "any use of 'stop' and of the modes",
    RESTART: "any restarts and lost links",
    OBSTRUCTION: "any obstructions",
    FURTHER_FAULTS: "any further faults, which count as two",
}
NO_BOUND = sum(COMPLICATIONS).bit_count()

_OF_KIND = {Kind.UNLINK: RESTART, Kind.RESTART: RESTART, Kind.DAMAGE: RESTART, Kind.OBSTRUCTION: OBSTRUCTION}


def after_event(spent: int, event: Event, core: Core, single_line: bool) -> int:
    """The complications so far, with any that this event is."""
    if event.kind in (Kind.FAULT, Kind.DAMAGE):
        spent |= FURTHER_FAULTS if spent & FAULT else FAULT
    if event.kind is Kind.ARRIVAL and single_line and any(line.lost for line in core.lines):
        return spent | BOTH_LINES
    if event.kind is Kind.COMMAND:
        # Local control is the cure for a failure's hold, so the bound must not rule it out.
        cure = event.words == "mode local" and bool(core.holds - {"store"})
        taking_over = event.words in ("press stop", "mode manual", "mode local") and not cure
        return spent | TAKING_OVER if taking_over else spent
    return spent | _OF_KIND.get(event.kind, 0)


def both_lines_in_use(core: Core, field: Field, single_line: bool) -> bool:
    """On a single line, one train is enough to trouble both approaches, so only what is asked for counts."""
    for index, line in enumerate(core.lines):
        asked = field.trains[index] is not AWAY or line.route or line.plunger
        if not asked and (single_line or not (line.stage or line.lock or field.faulty_line == index)):
            return False
    return True
