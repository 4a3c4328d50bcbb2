"""What no device shows, but a signaller's diagram must: each approach's route, lock and counted trains."""

from actors.messages import Locking
from crossing.interlocking.state import Approach, Lock, Phase
from crossing.interlocking.step import State
from crossing.interlocking.timers import Timer, Timing
from crossing.site.model import Site
from crossing.site.part import Part


def mimic(site: Site, state: State) -> tuple[Locking, ...]:
    """Nothing, until the interlocking has heard from the field."""
    if state.core.road.phase is Phase.START:
        return ()
    return tuple(
        Locking(
            name,
            approach.route if Part.SIGNALS in site.parts else None,
            *_lock(name, approach),
            approach.trains.coming,
            approach.trains.lost,
            approach.trains.wrong_way,
        )
        for name, approach in zip(site.approaches, state.core.approaches, strict=True)
    )


def _lock(name: str, approach: Approach) -> tuple[str, str]:
    """The lock that will last longest, and the timer that ends it."""
    if approach.lock is Lock.SHOWN:
        return "held", ""
    if approach.lock is Lock.TIMING:
        return "timing", Timer(Timing.LOCK, 0.0, name).name
    return ("restart", Timing.RESTART.value) if approach.in_doubt else ("free", "")
