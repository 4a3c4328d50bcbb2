"""The failures that bring the barriers down and hold them there."""

from typing import NamedTuple

from crossing.interlocking.facts import Facts
from crossing.interlocking.state import Core, Phase
from crossing.site.model import Site

ENDED_ON_THE_SPOT = frozenset({"reds", "power"})


class Holds(NamedTuple):
    holds: frozenset[str]
    prompt: str = ""


def next_holds(site: Site, core: Core, before: Facts, facts: Facts, passed: bool) -> Holds:
    rules, holds = site.rules, core.holds
    if passed and rules.double_red_after_descent == "hold-until-train":
        holds -= {"reds"}
    if facts.power == "dead" and rules.power_failure == "fall-and-hold":
        holds |= {"power"}
    if _reds_fail(site, core, before, facts):
        return Holds(holds | {"reds"}, "drop")
    lifted = facts.raised and facts.powered and not (before.raised and before.powered)
    if lifted and rules.hand_ends_holds and holds & ENDED_ON_THE_SPOT:
        return Holds(holds - ENDED_ON_THE_SPOT, "lifted")
    return Holds(holds)


def _reds_fail(site: Site, core: Core, before: Facts, facts: Facts) -> bool:
    """Only a new failure counts, so that barriers once raised do not drop again for the same one."""
    if site.rules.double_red_after_descent == "carry-on" or facts.reds_failed <= before.reds_failed:
        return False
    return not facts.raised and core.road.phase is not Phase.OPEN


def dropped(site: Site, core: Core, facts: Facts) -> bool:
    """Where the Order drops the barriers for want of reds, every descent is held until the repair."""
    drops = site.rules.double_red_before_descent == "drop"
    return drops and bool(facts.reds_failed) and core.road.phase is Phase.NEARSIDE
