"""Approach locking, and everything else that keeps the road from opening."""

from collections.abc import Iterator

from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.facts import Aspect, Facts, Lineside
from crossing.interlocking.rows.postings import causes
from crossing.interlocking.state import Approach, Core, Hold, Lock
from crossing.interlocking.trains.sighting import Stage
from crossing.site.layout import Section
from crossing.site.model import Site
from crossing.site.vocabulary import Action

HOLDS = {Hold.STORE: Code.STORE_HOLD, Hold.ROWS: Code.ROWS_HOLD}
_HOLDING = (Action.STOP_BARRIERS, Action.DROP, Action.LIGHTS_ONLY, Action.HOLD_DOWN)


def next_lock(approach: Approach, lineside: Lineside, approach_locking: bool) -> Lock:
    """Only its train passing clear, or the release time, ends a timing lock (rules.approach_locking)."""
    if lineside.aspect is Aspect.GO or (lineside.aspect is Aspect.UNKNOWN and approach.cleared):
        return Lock.SHOWN
    if approach.lock is not Lock.SHOWN or lineside.aspect is Aspect.UNKNOWN:
        return approach.lock
    train = approach.trains.coming or lineside.occupied is None
    return Lock.TIMING if train and approach_locking else Lock.FREE


def locked(core: Core) -> bool:
    """A driver may have been told to come on, so the road must be closed whatever the mode."""
    return any(approach.lock or approach.in_doubt for approach in core.approaches)


def against_raising(site: Site, core: Core, facts: Facts) -> Iterator[Cause]:
    """What no button, mode or row can overcome (paragraphs.raise_needs_danger, rise_after_train)."""
    for name, approach, lineside in zip(site.approaches, core.approaches, facts.approaches, strict=True):
        code = _approach_holds(approach, lineside, island_explained=_inside(site, core, site.opposite(name)))
        if code:
            yield Cause(code, name)
    yield from causes(site, core, *_HOLDING)
    if core.hold:
        yield Cause(HOLDS[core.hold])


def held_down(site: Site, core: Core, facts: Facts) -> bool:
    return next(against_raising(site, core, facts), None) is not None


def _inside(site: Site, core: Core, name: str) -> bool:
    return bool(name) and core.approaches[list(site.approaches).index(name)].trains.stage >= Stage.INSIDE


def _approach_holds(approach: Approach, lineside: Lineside, island_explained: bool) -> Code | None:
    """The most telling of one approach's reasons."""
    if lineside.occupied is None:
        return Code.TRACK_SILENT
    if approach.trains.lost:
        return Code.TRAIN_LOST
    if approach.trains.wrong_way:
        return Code.WRONG_WAY
    if approach.trains.stage >= Stage.INSIDE or (
        Section.ISLAND in lineside.occupied and not island_explained
    ):
        return Code.TRAIN_INSIDE
    if lineside.aspect is Aspect.UNKNOWN:
        return Code.SIGNAL_SILENT
    if approach.cleared or approach.lock is Lock.SHOWN:
        return Code.SIGNAL_CLEARED
    if approach.lock is Lock.TIMING:
        return Code.APPROACH_LOCKED
    return Code.RESTART_LOCKED if approach.in_doubt else None
