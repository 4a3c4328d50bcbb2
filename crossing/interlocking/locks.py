"""Approach locking, and everything else that keeps the barriers from rising."""

from collections.abc import Iterator

from crossing.interlocking.facts import Facts, Lineside
from crossing.interlocking.state import Approach, Cause, Core, Lock, Phase, Stage
from crossing.site.devices import APPROACHES
from crossing.site.model import Site


def next_lock(site: Site, line: Approach, lineside: Lineside) -> Lock:
    """Only a train passing clear, or the release time, ends a lock that is timing."""
    if lineside.aspect == "go" or (lineside.aspect == "unknown" and line.cleared):
        return Lock.SHOWN
    if line.lock is not Lock.SHOWN or lineside.aspect == "unknown":
        return line.lock
    train = line.stage is not Stage.NONE or lineside.occupied is None
    return Lock.TIMING if train and site.rules.approach_locking else Lock.FREE


def locked(core: Core) -> bool:
    """A driver may have been told to come on, so the road must be closed whatever the mode."""
    return any(line.lock or line.in_doubt for line in core.lines)


def against_raising(site: Site, core: Core, facts: Facts) -> Iterator[Cause]:
    """What no button, mode or rule can overcome."""
    for approach, line, lineside in zip(APPROACHES, core.lines, facts.lines, strict=True):
        if code := _line_holds(line, lineside):
            yield Cause(code, approach)
    for hold in sorted(core.holds):
        yield Cause(f"{hold}-hold")
    if facts.power == "dead" and site.rules.power_failure != "stay":
        yield Cause("no-power")
    if site.rules.complete_descent and core.road.phase in (Phase.NEARSIDE, Phase.OFFSIDE):
        yield Cause("descent-incomplete")


def held_down(site: Site, core: Core, facts: Facts) -> bool:
    return next(against_raising(site, core, facts), None) is not None


def _line_holds(line: Approach, lineside: Lineside) -> str:
    """The most telling of one approach's reasons."""
    if lineside.occupied is None:
        return "track-silent"
    if line.lost:
        return "train-lost"
    if line.stage >= Stage.INSIDE or "island" in lineside.occupied:
        return "train-inside"
    if lineside.aspect == "unknown":
        return "signal-silent"
    if line.cleared or line.lock is Lock.SHOWN:
        return "signal-cleared"
    if line.lock is Lock.TIMING:
        return "approach-locked"
    return "restart-locked" if line.in_doubt else ""
