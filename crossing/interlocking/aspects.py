"""What a signal needs to show proceed, and an indicator to show white. Each need holds all the time."""

from collections.abc import Iterator

from crossing.interlocking.facts import Facts
from crossing.interlocking.state import DESCENT, Cause, Core, Phase, Stage
from crossing.site.devices import APPROACHES
from crossing.site.model import Site

Needs = Iterator[tuple[bool, str]]


def against_clearing(site: Site, core: Core, facts: Facts, index: int) -> Iterator[Cause]:
    """What keeps this approach's signal at danger, or its indicator red."""
    needs = _for_proceed if site.equipment.protection == "signals" else _for_white
    approach, lineside = APPROACHES[index], facts.lines[index]
    yield from (Cause(code, approach) for met, code in needs(site, core, facts, index) if not met)
    if core.mode == "local":
        yield Cause("local-mode")
    if lineside.occupied is None:
        yield Cause("track-silent", approach)
    if lineside.aspect == "unknown":
        yield Cause("signal-silent", approach)


def may_clear(site: Site, core: Core, facts: Facts, index: int) -> bool:
    if site.equipment.protection == "none":
        return False
    return next(against_clearing(site, core, facts, index), None) is None


def closed_to_the_road(core: Core, facts: Facts) -> bool:
    """What 'crossing clear' rests on: it lapses when any of this does."""
    down = core.road.phase is Phase.DOWN and facts.lowered and facts.in_line
    return down and facts.powered and core.mode != "local"


def _for_proceed(site: Site, core: Core, facts: Facts, index: int) -> Needs:
    line, occupied = core.lines[index], facts.lines[index].occupied or frozenset()
    yield line.route, "no-route"
    yield core.road.phase is Phase.DOWN and facts.lowered, "not-lowered"
    yield facts.in_line or not facts.lowered, "dislocated"
    yield core.road.proved_clear, "not-proved-clear"
    yield line.stage < Stage.INSIDE and occupied.isdisjoint(("inner", "island")), "line-occupied"
    yield facts.powered, "no-power"
    # With the road closed, it is safer to let a lost train's driver keep a proceed than to take it away.
    yield line.cleared or not line.lost, "train-lost"
    if site.railway.single_line:
        other, far = core.lines[1 - index], facts.lines[1 - index].occupied
        yield far == frozenset() and not (other.stage or other.lock), "single-line-in-use"


def _for_white(site: Site, core: Core, facts: Facts, index: int) -> Needs:
    line, phase = core.lines[index], core.road.phase
    yield line.plunger or line.stage >= Stage.APPROACHING, "no-train"
    yield facts.reds_proved, "reds-not-proved"
    yield facts.power == "mains", "no-mains"
    yield phase in DESCENT and facts.left_raised, "not-lowering"
    yield phase is not Phase.DOWN or facts.lowered, "not-lowered"
    yield facts.in_line or not facts.left_raised, "dislocated"
    yield not line.lost, "train-lost"
    yield not core.resetting, "resetting"
