"""Proving the crossing clear, and the obstacle detector's two verdicts."""

from collections.abc import Iterator

from crossing.interlocking.aspects import closed_to_the_road
from crossing.interlocking.facts import Facts
from crossing.interlocking.locks import held_down
from crossing.interlocking.state import Core, Phase
from crossing.site.model import Site


def may_be_clear(site: Site, core: Core, facts: Facts) -> bool:
    """Whether a proof that the crossing is clear can be had, or can still stand."""
    return closed_to_the_road(core, facts) and (
        site.equipment.proving != "detector" or facts.detector == "clear"
    )


def timers(site: Site, core: Core, facts: Facts) -> Iterator[tuple[str, float]]:
    if facts.detector == "clear" and not core.road.proved_clear and may_be_clear(site, core, facts):
        yield "clear", site.settings.detector_verdict_s
    if facts.detector == "obstructed" and _may_release(site, core, facts):
        yield "obstructed", site.settings.detector_verdict_s


def _may_release(site: Site, core: Core, facts: Facts) -> bool:
    automatic = site.rules.obstacle_release and core.mode == "auto" and not core.road.halt
    return automatic and core.road.phase is Phase.DOWN and facts.lowered and not held_down(site, core, facts)
