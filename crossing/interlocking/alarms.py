"""The alarms and the buzzer. They read the inputs and the core, and feed nothing back."""

from collections.abc import Iterator
from typing import NamedTuple

from attrs import frozen

from actors.messages import BarrierReport, LightReport, Silent, StateReport
from crossing.interlocking.facts import Facts
from crossing.interlocking.inputs import Inputs, is_lowered, spoken
from crossing.interlocking.state import Cause, Core, Demands, Lock, Phase, Stage
from crossing.site.devices import APPROACHES, NEARSIDE, facing
from crossing.site.model import Site


class Picture(NamedTuple):
    """All that alarms and indications may look at."""

    site: Site
    inputs: Inputs
    facts: Facts
    core: Core
    demands: Demands
    guard_acted: bool


class Alarm(NamedTuple):
    name: str
    cause: Cause


@frozen(cache_hash=True)
class Watch:
    standing: tuple[Alarm, ...] = ()
    buzzer: bool = False
    # The timers that have run out, and whose condition still stands.
    overdue: frozenset[str] = frozenset()
    # The barriers were stopped for being slow to rise, and have not reached an end of their travel since.
    failed_to_rise: bool = False


def conditions(now: Picture) -> dict[str, float]:
    """What is being timed, with the seconds after which it is an alarm."""
    site, facts, demands, chosen = now.site, now.facts, now.demands, now.site.settings
    phase = now.core.road.phase
    closed = phase not in (Phase.START, Phase.OPEN, Phase.PICTURE)
    timed = {}
    if "lowering" in site.alarms.slow and demands.nearside == "lower" and not facts.nearside_lowered:
        timed["slow-nearside"] = chosen.slow_s
    # The offside's time runs on while it waits for a nearside barrier that has lost its proof.
    offside_due = demands.offside == "lower" or (demands.nearside == "lower" and phase is Phase.OFFSIDE)
    if "lowering" in site.alarms.slow and offside_due and not facts.lowered:
        timed["slow-offside"] = chosen.slow_s
    if "raising" in site.alarms.slow and demands.nearside == "raise":
        timed["slow-rising"] = chosen.slow_s
    if not facts.raised if site.alarms.long_closure == "not-raised" else closed:
        timed["long-closure"] = chosen.long_closure_s
    if facts.detector == "obstructed":
        timed["long-obstruction"] = chosen.obstruction_alarm_s
    return timed


def keep_watch(watch: Watch, now: Picture, overdue: frozenset[str]) -> Watch:
    road, facts = now.core.road, now.facts
    at_rest = facts.lowered or (facts.raised and now.demands.lights == "dark")
    failed_to_rise = road.halt == "slow-to-rise" or (watch.failed_to_rise and not at_rest)
    standing = (*_of_equipment(now), *_of_barriers(now, overdue, failed_to_rise), *_of_working(now, overdue))
    new = standing != watch.standing and not _identities(standing) <= _identities(watch.standing)
    return Watch(standing, (watch.buzzer or new) and now.site.equipment.buzzer, overdue, failed_to_rise)


def _identities(alarms: tuple[Alarm, ...]) -> set[tuple[str, str]]:
    """One alarm stands for every failed device, so each further device is new news."""
    return {(name, cause.subject if name == "equipment" else "") for name, cause in alarms}


def _of_equipment(now: Picture) -> Iterator[Alarm]:
    if not now.inputs.linked:
        yield Alarm("equipment", Cause("field-lost"))
        return
    if now.guard_acted:
        yield Alarm("equipment", Cause("guard-acted"))
    if "store" in now.core.holds:
        yield Alarm("equipment", Cause("store-hold", "store"))
    for trouble in now.inputs.troubles:
        yield Alarm("equipment", Cause("trouble", f"{trouble.device}: {trouble.text}"))
    for report in now.inputs.reports:
        if type(report) is Silent:
            yield Alarm("equipment", Cause("device-silent", report.device))
        elif type(report) is StateReport and report.failed:
            yield Alarm("equipment", Cause("device-failed", report.device))
        elif type(report) is LightReport and (report.amber_failed or report.reds_failed):
            yield Alarm("equipment", Cause("lamp-failed", report.device))
    if now.site.alarms.mains_failed and now.facts.power in ("standby", "dead"):
        left = "the battery" if now.facts.power == "standby" else "no power"
        yield Alarm("mains-failed", Cause("mains-failed", left))
    if now.facts.reds_failed:
        yield from _of_reds(now.site, now.facts.reds_failed)


def _of_reds(site: Site, failed: frozenset[str]) -> Iterator[Alarm]:
    if site.alarms.reds_failed == "signal":
        yield Alarm("reds-failed", Cause("reds-failed", ", ".join(sorted(failed))))
    elif site.alarms.reds_failed == "direction":
        for lights in facing(site).values():
            if failed.issuperset(lights):
                yield Alarm("reds-failed", Cause("reds-failed", ", ".join(lights)))


def _of_barriers(now: Picture, overdue: frozenset[str], failed_to_rise: bool) -> Iterator[Alarm]:
    when = now.site.alarms.dislocated
    if when and not now.facts.in_line:
        for barrier in spoken(now.inputs, BarrierReport):
            if barrier.dislocated and (when == "any-position" or is_lowered(now.inputs, barrier)):
                yield Alarm("dislocated", Cause("boom-dislocated", barrier.device))
    if failed_to_rise:
        yield Alarm("slow", Cause("slow-to-rise"))
    if "slow-rising" in overdue:
        yield Alarm("slow", Cause("slow-raising", short_of(now.inputs, now.demands, "raised")))
    if "slow-nearside" in overdue or "slow-offside" in overdue:
        yield Alarm("slow", Cause("slow-lowering", short_of(now.inputs, now.demands, "lowered")))


def short_of(inputs: Inputs, demands: Demands, end: str) -> str:
    """The barriers that are told to move, and have not reached this end of their travel."""
    late = [
        barrier.device
        for barrier in spoken(inputs, BarrierReport)
        if not (barrier.raised if end == "raised" else is_lowered(inputs, barrier))
        and (demands.offside != "hold" or barrier.device in NEARSIDE)
    ]
    return ", ".join(late) or "a silent barrier"


def _of_working(now: Picture, overdue: frozenset[str]) -> Iterator[Alarm]:
    core = now.core
    for approach, line in zip(APPROACHES, core.lines, strict=True):
        if line.overrun:
            yield Alarm("overrun", Cause("overrun", approach))
        if line.lost:
            yield Alarm("train-lost", Cause("train-lost", approach))
    if "long-closure" in overdue:
        yield Alarm("long-closure", Cause("long-closure"))
    if now.facts.detector == "obstructed" and core.road.phase is Phase.DOWN:
        if _shut_in(core):
            yield Alarm("obstruction", Cause("shut-in"))
        elif core.mode != "auto" or not now.site.rules.obstacle_release:
            yield Alarm("obstruction", Cause("not-released"))
    if core.road.releases >= now.site.settings.most_releases:
        yield Alarm("obstruction", Cause("releases-spent"))
    if "long-obstruction" in overdue:
        yield Alarm("obstruction", Cause("long-obstruction"))


def _shut_in(core: Core) -> bool:
    """A train or a lock keeps the barriers from rising to let it out."""
    return any(
        line.in_doubt
        or line.lock is Lock.TIMING
        or line.stage >= (Stage.APPROACHING if line.lock else Stage.INSIDE)
        for line in core.lines
    )
