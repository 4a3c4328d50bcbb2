"""Train detection. A train has passed only when it has been seen to go over the road and off it."""

from typing import NamedTuple

from attrs import evolve

from crossing.interlocking.state import Approach, Stage

_STAGES = {
    "island": Stage.ON_ROAD,
    "inner": Stage.INSIDE,
    "approach": Stage.APPROACHING,
    "outer": Stage.DISTANT,
}
_OUTWARD = {section: place for place, section in enumerate(_STAGES)}


class Movement(NamedTuple):
    line: Approach
    # Its train has just come past the signal; has just passed clear.
    entered: bool = False
    passed: bool = False
    # A train has turned up beyond the signal. It may be one seen there before, or another that came unseen.
    found: bool = False


def follow(line: Approach, before: frozenset[str] | None, occupied: frozenset[str] | None) -> Movement:
    """Follow one approach. A silent track moves no train: it is held against the barriers elsewhere."""
    if occupied is None:
        return Movement(line)
    seen = max((_STAGES.get(section, Stage.NONE) for section in occupied), default=Stage.NONE)
    # The inner section must be clear too, so that a gap between wagons is not taken for the end of the train.
    passed = line.stage is Stage.ON_ROAD and seen < Stage.INSIDE and "exit" in occupied
    stage = seen if passed else max(seen, line.stage)
    lost = seen < min(stage, Stage.INSIDE) and "exit" not in occupied
    found = seen >= Stage.INSIDE and (before is None or before.isdisjoint(("inner", "island")))
    # Behind a train that was lost beyond the signal, the next one moves no stage as it comes past.
    follower = found and (line.lost if before is None else "approach" in before)
    entered = line.stage < Stage.INSIDE <= stage or follower
    moved = line if (stage, lost) == (line.stage, line.lost) else evolve(line, stage=stage, lost=lost)
    return Movement(moved, entered, passed, found)


def on_single_line(
    line: Approach, other: Approach, near: frozenset[str] | None, far: frozenset[str] | None
) -> tuple[Approach, frozenset[str] | None]:
    """An approach of a single line as if it had a line to itself: the far side's inner section is its exit,
    and a train that is going away from the road is none of its business."""
    if near is None:
        return evolve(line, departing=frozenset()), None
    if line.departing:
        departing = near if _moved_outward(line.departing, near) else frozenset()
    else:
        crossing_over = line.stage is Stage.NONE and other.stage >= Stage.INSIDE
        departing = (
            near if crossing_over and "island" in near and near <= {"island", "inner"} else frozenset()
        )
    seen = set(near - departing)
    if far is not None and "inner" in far and other.stage is Stage.NONE:
        seen.add("exit")
    # Both tracks cover the island, and a train has left it only when neither shows it there.
    if far is not None and "island" in far and line.stage >= Stage.INSIDE:
        seen.add("island")
    return evolve(line, departing=departing), frozenset(seen)


def _moved_outward(before: frozenset[str], now: frozenset[str]) -> bool:
    """Whether one train that keeps going away could have changed the sections so."""
    was, is_now = (sorted(_OUTWARD.get(section, -1) for section in each) for each in (before, now))
    if not is_now or is_now[-1] - is_now[0] >= len(is_now):
        return False
    return was[0] <= is_now[0] <= was[-1] + 1 and is_now[-1] >= was[-1]
