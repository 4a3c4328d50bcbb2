"""The alarms and the buzzer. They read the inputs and the core, and feed nothing back."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from attrs import frozen

from actors.messages import BarrierReport, LightReport, Silent, StateReport
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.facts import Facts, Supply, Verdict
from crossing.interlocking.inputs import Inputs, is_lowered, spoken
from crossing.interlocking.locks import HOLDS
from crossing.interlocking.rows.postings import cause_of, doing
from crossing.interlocking.state import Core, Demands, Drive, Lock, Mode, Phase
from crossing.interlocking.trains.sighting import Stage
from crossing.site.devices import devices, facing, stages
from crossing.site.model import Site
from crossing.site.vocabulary import Action

_SLOW_STAGE, _SLOW_RISING = "slow-stage-", "slow-rising"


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


def conditions(now: Picture, timing: Collection[str]) -> dict[str, float]:
    """What is being timed, with the seconds after which it is an alarm. `timing` is what was until now."""
    site, facts, drives, chosen = now.site, now.facts, now.demands.drives, now.site.settings
    closed = now.core.road.phase not in (Phase.START, Phase.OPEN, Phase.PREPARING)
    timed = {}
    if "lowering" in site.alarms.slow and Drive.LOWER in drives:
        for stage in range(facts.stages_lowered, len(site.equipment.barriers)):
            # A stage's time runs on while it waits for an earlier barrier that has lost its proof.
            if drives[stage] is Drive.LOWER or f"{_SLOW_STAGE}{stage + 1}" in timing:
                timed[f"{_SLOW_STAGE}{stage + 1}"] = chosen.slow_s
    if "raising" in site.alarms.slow and Drive.RAISE in drives and not booms_raised(now):
        timed[_SLOW_RISING] = chosen.slow_s
    if not facts.raised if site.alarms.long_closure == "not-raised" else closed:
        timed["long-closure"] = chosen.long_closure_s
    if facts.detector is Verdict.OBSTRUCTED:
        timed["long-obstruction"] = chosen.obstruction_alarm_s
    return timed


def booms_raised(now: Picture) -> bool:
    """Every barrier is proved raised, wherever any gates may be."""
    if now.facts.raised or not now.site.equipment.gates:
        return now.facts.raised
    raised = {barrier.device for barrier in spoken(now.inputs, BarrierReport) if barrier.raised}
    return raised.issuperset(devices(now.site).of("barrier"))


def keep_watch(watch: Watch, now: Picture, overdue: frozenset[str]) -> Watch:
    standing = (*_of_equipment(now), *_of_rows(now), *_of_barriers(now, overdue), *_of_working(now, overdue))
    new = standing != watch.standing and not _identities(standing) <= _identities(watch.standing)
    return Watch(standing, (watch.buzzer or new) and now.site.equipment.buzzer, overdue)


def _identities(alarms: tuple[Alarm, ...]) -> set[tuple[str, str]]:
    """One alarm stands for every failed device, so each further device is new news."""
    return {(name, cause.subject if name == "equipment" else "") for name, cause in alarms}


def _of_equipment(now: Picture) -> Iterator[Alarm]:
    if not now.inputs.linked:
        yield Alarm("equipment", Cause(Code.FIELD_LOST))
        return
    if now.guard_acted:
        yield Alarm("equipment", Cause(Code.GUARD_ACTED))
    if now.core.hold:
        yield Alarm("equipment", Cause(HOLDS[now.core.hold], "store"))
    for trouble in now.inputs.troubles:
        yield Alarm("equipment", Cause(Code.TROUBLE, f"{trouble.device}: {trouble.text}"))
    for report in now.inputs.reports:
        if type(report) is Silent:
            yield Alarm("equipment", Cause(Code.DEVICE_SILENT, report.device))
        elif type(report) is StateReport and report.failed:
            yield Alarm("equipment", Cause(Code.DEVICE_FAILED, report.device))
        elif type(report) is LightReport and (report.amber_failed or report.reds_failed):
            yield Alarm(
                "equipment",
                Cause(Code.DOUBLE_RED if report.reds_failed > 1 else Code.LAMP_FAILED, report.device),
            )
    if now.site.alarms.mains_failed and now.facts.power in (Supply.STANDBY, Supply.DEAD):
        left = "the battery" if now.facts.power is Supply.STANDBY else "no power"
        yield Alarm("mains-failed", Cause(Code.MAINS_FAILED, left))
    if now.facts.reds_failed:
        yield from _of_reds(now.site, now.facts.reds_failed)


def _of_reds(site: Site, failed: frozenset[str]) -> Iterator[Alarm]:
    if site.alarms.reds_failed == "signal":
        yield Alarm("reds-failed", Cause(Code.REDS_FAILED, ", ".join(sorted(failed))))
    elif site.alarms.reds_failed == "direction":
        for lights in facing(site).values():
            if failed.issuperset(lights):
                yield Alarm("reds-failed", Cause(Code.REDS_FAILED, ", ".join(lights)))


def _of_rows(now: Picture) -> Iterator[Alarm]:
    for action, postings in doing(now.site, now.core).items():
        if action.startswith("alarm-"):
            # Rows with one trigger are one piece of news, which the first tells.
            firsts = {posting.timed_with: posting for posting in reversed(postings)}
            for posting in reversed(firsts.values()):
                yield Alarm(action.removeprefix("alarm-"), cause_of(posting, action))


def _of_barriers(now: Picture, overdue: frozenset[str]) -> Iterator[Alarm]:
    when = now.site.alarms.dislocated
    if when and not now.facts.in_line:
        for barrier in spoken(now.inputs, BarrierReport):
            if barrier.dislocated and (when == "any-position" or is_lowered(now.inputs, barrier)):
                yield Alarm("dislocated", Cause(Code.BOOM_DISLOCATED, barrier.device))
    if _SLOW_RISING in overdue:
        yield Alarm(
            "slow", Cause(Code.SLOW_RAISING, short_of(now.site, now.inputs, now.demands, Drive.RAISE))
        )
    if any(timer.startswith(_SLOW_STAGE) for timer in overdue):
        yield Alarm(
            "slow", Cause(Code.SLOW_LOWERING, short_of(now.site, now.inputs, now.demands, Drive.LOWER))
        )


def short_of(site: Site, inputs: Inputs, demands: Demands, drive: Drive) -> str:
    """The barriers that are told to move this way, and have not reached the end of their travel."""
    told = {
        name for stage, to in zip(stages(site), demands.drives, strict=True) if to is drive for name in stage
    }
    late = [
        barrier.device
        for barrier in spoken(inputs, BarrierReport)
        if barrier.device in told
        and not (barrier.raised if drive is Drive.RAISE else is_lowered(inputs, barrier))
    ]
    return ", ".join(late) or ("a silent barrier" if site.equipment.barriers else "a silent gate")


def _of_working(now: Picture, overdue: frozenset[str]) -> Iterator[Alarm]:
    core = now.core
    for name, approach in zip(now.site.approaches, core.approaches, strict=True):
        if approach.overrun:
            yield Alarm("overrun", Cause(Code.WRONG_WAY if approach.trains.wrong_way else Code.OVERRUN, name))
        if approach.trains.lost:
            yield Alarm("train-lost", Cause(Code.TRAIN_LOST, name))
        if approach.trains.wrong_way:
            yield Alarm("wrong-way", Cause(Code.WRONG_WAY, name))
    if "long-closure" in overdue:
        yield Alarm("long-closure", Cause(Code.LONG_CLOSURE))
    if now.facts.detector is Verdict.OBSTRUCTED and core.road.phase is Phase.DOWN:
        if _shut_in(core):
            yield Alarm("obstruction", Cause(Code.SHUT_IN))
        elif core.mode is not Mode.AUTO or Action.LET_OUT not in doing(now.site, core):
            yield Alarm("obstruction", Cause(Code.NOT_RELEASED))
    if core.road.releases >= now.site.settings.most_releases:
        yield Alarm("obstruction", Cause(Code.RELEASES_SPENT))
    if "long-obstruction" in overdue:
        yield Alarm("obstruction", Cause(Code.LONG_OBSTRUCTION))


def _shut_in(core: Core) -> bool:
    """A train or a lock keeps the barriers from rising to let it out."""
    return any(
        way.in_doubt
        or way.lock is Lock.TIMING
        or way.trains.stage >= (Stage.APPROACHING if way.lock else Stage.INSIDE)
        for way in core.approaches
    )
