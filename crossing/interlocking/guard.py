"""The last check before the outputs. It shares no logic with the rules, and should never have to act."""

from crossing.interlocking.facts import Aspect, Facts, Lineside, Supply, Verdict
from crossing.interlocking.state import Demands, Drive
from crossing.site.model import Site


def guard(site: Site, facts: Facts, wanted: Demands, leaving: tuple[bool, ...]) -> Demands:
    """Withhold each 'proceed', 'white', 'green' and 'raise' that the proved facts do not allow.

    No contact shows which way a train is going, so the rules must say on which approaches one is `leaving`.
    Nothing excuses an occupied island.
    """
    raising, lines = Drive.RAISE in wanted.drives, list(zip(facts.approaches, leaving, strict=True))
    go = tuple(
        asked and not raising and _may_go(site, facts, lineside.occupied)
        for asked, lineside in zip(wanted.go, facts.approaches, strict=True)
    )
    may_raise = all(at.aspect is Aspect.STOP and _clear(at, () if away else ("inner",)) for at, away in lines)
    if raising and (any(wanted.go) or not may_raise):
        wanted = wanted._replace(
            drives=tuple(Drive.HOLD if to is Drive.RAISE else to for to in wanted.drives)
        )
    green = wanted.green and all(
        _clear(at, () if away else ("outer", "approach", "inner")) for at, away in lines
    )
    return wanted._replace(go=go, green=green)


def _clear(lineside: Lineside, sections: tuple[str, ...]) -> bool:
    return lineside.occupied is not None and lineside.occupied.isdisjoint(("island", *sections))


def _may_go(site: Site, facts: Facts, occupied: frozenset[str] | None) -> bool:
    has = site.equipment
    closers, signalled = bool(has.barriers or has.gates), has.protection == "signals"
    if (
        occupied is None
        or not facts.in_line
        or (has.proving == "detector" and facts.detector is not Verdict.CLEAR)
    ):
        return False
    on_standby = facts.power is Supply.STANDBY and has.battery_works(
        "protection" if signalled else "white-light"
    )
    if facts.power is not Supply.MAINS and not on_standby:
        return False
    if signalled:
        return (facts.lowered if closers else facts.reds_proved) and occupied.isdisjoint(("inner", "island"))
    return facts.reds_proved and (facts.left_raised or not closers)
