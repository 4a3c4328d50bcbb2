"""What the core keeps over a restart, and what it makes of the field that it then finds."""

from attrs import evolve

from actors.messages import Latches
from crossing.interlocking.facts import Facts
from crossing.interlocking.rows.postings import postings
from crossing.interlocking.state import (
    CLOSING,
    OPENING,
    Approach,
    Closure,
    Core,
    Halt,
    Hold,
    Lowered,
    Mode,
    Phase,
    Road,
    Standing,
    Travel,
)
from crossing.interlocking.trains.count import Count
from crossing.interlocking.trains.sighting import Stage, from_store, sighting, to_store
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part

UNTRUSTED = "store"
AWAITS_RAISE = "raise"


def latches(site: Site, core: Core, buzzer: bool = False) -> Latches:
    trains = (
        train
        for line, count in zip(lines(site), core.counts, strict=True)
        for train in to_store(line, count.trains)
    )
    holds = {
        posting.stored_as
        for posting, standing in zip(postings(site), core.rows, strict=True)
        if standing is Standing.IN_FORCE and (posting.row.until or posting.row.for_s)
    }
    holds |= {UNTRUSTED} if core.hold else set()
    return Latches(core.mode.value, tuple(trains), tuple(sorted(holds)), buzzer, _awaited(core.road))


def _awaited(road: Road) -> str:
    if road.halt:
        return road.halt.value
    closed = road.phase is not Phase.OPEN and road.phase not in OPENING
    return AWAITS_RAISE if closed and road.closure is Closure.BY_BUTTON else ""


def starting(site: Site, stored: Latches) -> Core:
    """A core that knows only what was stored. It waits in START until the facts are complete."""
    trains = {line: from_store(line, stored.trains) for line in lines(site)}
    seen = {name: sighting(line, trains[line], name) for line in trains for name in line.approaches}
    latching = [
        posting.stored_as if posting.row.until or posting.row.for_s else "" for posting in postings(site)
    ]
    # The site file may have changed since, and no hold or train may be dropped with its row or its line.
    forgotten = not set(stored.holds) <= set(latching) or any(name not in seen for name, _ in stored.trains)
    halt = Halt.NONE if stored.awaits == AWAITS_RAISE else Halt(stored.awaits)
    return Core(
        # No train is called lost until its track has had the chance to show it.
        tuple(Approach(seen[name]._replace(lost=False)) for name in site.approaches),
        tuple(Count(each, inked=each) for each in trains.values()),
        tuple(Standing.IN_FORCE if name in stored.holds else Standing.IDLE for name in latching),
        Mode(stored.mode),
        Road(halt=halt, closure=Closure.BY_BUTTON if stored.awaits else Closure.BY_ITSELF),
        Hold.STORE if forgotten else Hold.NONE,
    )


def forgetful(site: Site, core: Core) -> Core:
    """Losing the field is like a restart, except that a lost train's alarm need not blink."""
    kept = starting(site, latches(site, core))
    return evolve(kept, approaches=tuple(Approach(way.trains) for way in core.approaches), hold=core.hold)


def resume(site: Site, core: Core, facts: Facts) -> Core:
    """Unless it finds the barriers raised and no train, it treats every signal as approach locked."""
    unknown = any(lineside.occupied is None for lineside in facts.approaches)
    in_doubt = unknown or not facts.raised or any(way.trains.coming for way in core.approaches)
    # With nothing to lower, the reds alone are the closure, and one that was asked for waits for its button.
    asked = Part.CLOSERS not in site.parts and facts.reds_showing and core.road.closure is Closure.BY_BUTTON
    with_reds = Phase.WARNING if in_doubt or asked else Phase.RISING
    phase = Phase.DOWN if facts.lowered else with_reds if facts.reds_showing else Phase.OPEN
    unprotected = Part.SIGNALS in site.parts and not facts.lowered
    approaches = tuple(
        evolve(
            way,
            in_doubt=in_doubt,
            taken=way.trains.stage >= Stage.INSIDE,
            overrun=way.overrun or (unprotected and way.trains.stage >= Stage.INSIDE),
        )
        for way in core.approaches
    )
    road = Road(
        phase,
        core.road.halt if in_doubt else Halt.NONE,
        Travel.DESCENDED if facts.lowered else Travel.COASTING if facts.drooping else Travel.IDLE,
        core.road.closure if phase in CLOSING else Closure.BY_BUTTON,
        Lowered.BY_BUTTON if facts.drooping else Lowered.BY_NOBODY,
    )
    return evolve(core, approaches=approaches, road=road)
