"""The last check before the outputs. It shares no logic with the rules, and should never have to act."""

from crossing.interlocking.facts import Facts
from crossing.interlocking.state import Demands
from crossing.site.model import Site


def guard(site: Site, facts: Facts, wanted: Demands) -> Demands:
    """Withhold each 'proceed', 'white' and 'raise' that the proved facts do not allow."""
    raising = "raise" in (wanted.nearside, wanted.offside)
    go = tuple(
        asked and not raising and _may_go(site, facts, lineside.occupied)
        for asked, lineside in zip(wanted.go, facts.lines, strict=True)
    )
    if raising and (any(wanted.go) or not _may_raise(site, facts)):
        wanted = wanted._replace(nearside=_not_up(wanted.nearside), offside=_not_up(wanted.offside))
    return wanted._replace(go=go)


def _may_go(site: Site, facts: Facts, occupied: frozenset[str] | None) -> bool:
    if occupied is None or not facts.in_line:
        return False
    if site.equipment.protection == "indicators":
        return facts.reds_proved and facts.left_raised and facts.power == "mains"
    return (
        facts.lowered
        and facts.power in ("mains", "standby")
        and "inner" not in occupied
        and "island" not in occupied
        and (site.equipment.proving != "detector" or facts.detector == "clear")
    )


def _may_raise(site: Site, facts: Facts) -> bool:
    # On a single line, an inner section also holds every train that has just left the road.
    must_be_clear = {"island"} if site.railway.single_line else {"island", "inner"}
    return all(
        lineside.aspect == "stop" and lineside.occupied is not None and not lineside.occupied & must_be_clear
        for lineside in facts.lines
    )


def _not_up(demand: str) -> str:
    return "hold" if demand == "raise" else demand
