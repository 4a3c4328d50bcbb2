"""The bound on a search: how many complications may stand at once.

It only chooses which states are walked, and judges nothing, so it is free to look at the core.
"""

from crossing.assurance.verify.field import Fault, Field
from crossing.assurance.verify.journey import AWAY, Zone
from crossing.assurance.verify.witness import Witness
from crossing.interlocking.state import Core

COMPLICATIONS = (
    "both lines in use",
    "a fault, a hand on the booms or a late report",
    "a lost train",
    "manual or local mode, or a failure's hold",
    "'stop' pressed",
    "a restart or a lost link, until its lock ends",
    "an obstruction",
)
_NOT_COMING = (Zone.AWAY, Zone.BEYOND)
_HOLDING = (Fault.DEAD, Fault.REDS_FAILED)
_OF_A_TRACK = (Fault.TRACK_LOST, Fault.TRACK_SILENT, Fault.TRACK_STUCK)


def complications(core: Core, field: Field, witness: Witness) -> int:
    """How many of COMPLICATIONS stand. What a fault leaves behind counts only once that fault has ended."""
    in_use, lost, restarting = 0, False, not field.linked or "store" in core.holds
    for line, place in zip(core.lines, field.trains, strict=True):
        in_use += bool(place is not AWAY or line.route or line.plunger or line.stage)
        lost = lost or line.lost or (line.stage > 0 and place.zone in _NOT_COMING)
        restarting = restarting or line.in_doubt
    held = bool(core.holds) and core.holds != {"store"} and field.fault not in _HOLDING
    return (
        (in_use > 1)
        + bool(field.fault)
        + (lost and field.linked and field.fault not in _OF_A_TRACK)
        + (witness.mode != "auto" or held)
        + (core.road.halt == "stop")
        + restarting
        + (field.obstructed or core.road.releases > 0)
    )
