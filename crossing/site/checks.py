"""Checks between a site's values: settings against the Order's limits, and options against each other."""

from collections.abc import Iterator

import attrs
from attrs import frozen

from crossing.site.model import SIDES, Approach, Limits, Site
from crossing.site.points import miswired

PROTECTION, PROVING, BUTTONS = "equipment.protection", "equipment.proving", "equipment.buttons"
STARTS = "rules.closing_starts_on"
_WIRING_RESTS_ON = (PROTECTION, PROVING, "equipment.barriers", "equipment.lights", "equipment.sounders")


@frozen
class Problem:
    key: str
    cause: str
    rests_on: tuple[str, ...] = ()


def problems(site: Site) -> Iterator[Problem]:
    yield from _outside_limits(site)
    yield from _lights(site)
    yield from (Problem(key, "it is blank") for key in ("title", "order") if not getattr(site, key))
    yield from (Problem(key, cause, _WIRING_RESTS_ON) for key, cause in miswired(site))
    for senseless in (_timings(site), _protection(site), _closing(site), _failure_rules(site)):
        yield from (Problem(key, cause, tuple(others)) for wrong, key, cause, *others in senseless if wrong)
    for name, approach in site.approaches.items():
        yield from _distances(site, approach, f"railway.{name}.")
        yield from _running_times(site, approach, f"railway.{name}.")
        yield from _signalled_times(site, approach, f"railway.{name}.")


def _outside_limits(site: Site) -> Iterator[Problem]:
    for field in attrs.fields(Limits):
        limit, key = getattr(site.limits, field.name), f"limits.{field.name}"
        if limit is None or not hasattr(site.settings, field.name):
            continue
        value = getattr(site.settings, field.name)
        if value is None:
            yield Problem(f"settings.{field.name}", f"missing, though the Order limits it{_cited(site, key)}")
        elif not limit.allows(value):
            cause = f"{value:g} is outside the Order's limits, {limit}{_cited(site, key)}"
            yield Problem(f"settings.{field.name}", cause, (key,))


def _lights(site: Site) -> Iterator[Problem]:
    lights = site.equipment.lights
    posts = [post for facing in lights.values() for post in facing]
    for direction in dict.fromkeys((*SIDES, *lights)):
        if not lights.get(direction):
            yield Problem("equipment.lights", f"no light signal faces '{direction}'")
    if len(set(posts)) < len(posts):
        yield Problem("equipment.lights", "a light signal is listed under two directions")
    if len(posts) > 64:
        yield Problem("equipment.lights", "a site has at most 64 light signals")


# Each row: whether it is wrong, the key to blame, the cause, and the other keys that it rests on.
Rows = list[tuple[bool, str, str, *tuple[str, ...]]]


def _timings(site: Site) -> Rows:
    chosen = site.settings
    return [
        (
            chosen.reds_off_angle_deg >= chosen.raised_angle_deg,
            "settings.reds_off_angle_deg",
            "the booms never pass it: it must be less than raised_angle_deg",
        ),
        (
            chosen.slow_s <= chosen.descent_s or chosen.slow_s <= chosen.rise_s,
            "settings.slow_s",
            "every movement would be abnormally long: it must be more than descent_s and rise_s",
        ),
        (
            chosen.rise_timeout_s is not None and chosen.rise_timeout_s <= chosen.rise_s,
            "settings.rise_timeout_s",
            "healthy barriers would be stopped: it must be more than rise_s",
        ),
        (
            chosen.long_closure_s <= _closing_s(site) + chosen.rise_s,
            "settings.long_closure_s",
            "every closure would raise the alarm: it must be more than the time to close and open",
        ),
        (
            site.indications.failed and chosen.rise_timeout_s is None,
            "indications.failed",
            "nothing would light it: it needs settings.rise_timeout_s",
        ),
    ]


def _protection(site: Site) -> Rows:
    has, rules = site.equipment, site.rules
    signalled = has.protection == "signals"
    return [
        (
            signalled and has.proving == "none",
            PROVING,
            "signals need 'cctv', 'sight' or 'detector' to clear",
            PROTECTION,
        ),
        (
            not signalled and has.proving != "none",
            PROVING,
            "there is no signal for it to release",
            PROTECTION,
        ),
        (
            not signalled and has.barriers == 4,
            "equipment.barriers",
            "four barriers can shut a vehicle in, so they need protecting signals",
            PROTECTION,
        ),
        (
            (has.proving in ("cctv", "sight")) != ("crossing-clear" in has.buttons),
            BUTTONS,
            "'crossing-clear' and proving by 'cctv' or 'sight' each need the other",
            PROVING,
        ),
        (
            signalled and not {"lower", "raise"} <= set(has.buttons),
            BUTTONS,
            "a crossing with signals needs 'lower' and 'raise'",
            PROTECTION,
        ),
        (
            not signalled and bool(has.buttons),
            BUTTONS,
            "a control point needs protecting signals to hold trains back",
            PROTECTION,
        ),
        (signalled and not rules.overrun, "rules.overrun", "missing: signals can be overrun", PROTECTION),
        (not signalled and bool(rules.overrun), "rules.overrun", "there is no signal to overrun", PROTECTION),
        (
            has.plungers and has.protection != "indicators",
            "equipment.plungers",
            "only a driver who is stopped by an indicator can reach a plunger",
            PROTECTION,
        ),
        (
            rules.obstacle_release and has.proving != "detector",
            "rules.obstacle_release",
            "it needs proving by 'detector'",
            PROVING,
        ),
    ]


def _closing(site: Site) -> Rows:
    rules, signalled = site.rules, site.equipment.protection == "signals"
    by_train = rules.closing_starts_on == "train"
    return [
        (not signalled and not by_train, STARTS, "with no signal to wait at, it must be 'train'", PROTECTION),
        (
            not signalled and not rules.rise_when_cause_gone,
            "rules.rise_when_cause_gone",
            "with no 'raise' button it must be true, or the road could stay closed for good",
            PROTECTION,
        ),
        (
            rules.closing_starts_on == "button" and rules.rise_when_cause_gone,
            "rules.rise_when_cause_gone",
            "there is no automatic closure for it to end",
            STARTS,
        ),
        (
            not rules.hold_for_next_train and (by_train or rules.rise_when_cause_gone),
            "rules.hold_for_next_train",
            "it must be true here, or the barriers would rise in front of the train that lowered them",
            STARTS,
        ),
        (
            signalled and site.limits.road_open_s is not None,
            "limits.road_open_s",
            "with signals, the signaller chooses when the road closes and opens",
            PROTECTION,
        ),
        (
            rules.second_train_warble and rules.sound_until != "reds-out",
            "rules.second_train_warble",
            "the sounders are silent by then: it needs sound_until 'reds-out'",
            "rules.sound_until",
        ),
    ]


def _failure_rules(site: Site) -> Rows:
    rules, protection = site.rules, site.equipment.protection
    before, after = "rules.double_red_before_descent", "rules.double_red_after_descent"
    holds_down = rules.double_red_after_descent != "carry-on"
    traps = (
        "barriers that come down unwarned could shut a vehicle in, so this needs a crossing without signals"
    )
    return [
        (
            rules.double_red_before_descent.startswith("stay-up") and protection == "none",
            before,
            "nothing would stop a train from reaching the open road",
            PROTECTION,
        ),
        (
            rules.double_red_before_descent == "drop" and not holds_down,
            before,
            "dropped barriers must be held: double_red_after_descent cannot be 'carry-on'",
            after,
        ),
        (holds_down and protection == "signals", after, traps, PROTECTION),
        (rules.power_failure != "stay" and protection == "signals", "rules.power_failure", traps, PROTECTION),
        (
            rules.power_failure == "stay" and protection == "none",
            "rules.power_failure",
            "with nothing to stop a train, the barriers must fall: write 'fall' or 'fall-and-hold'",
            PROTECTION,
        ),
        (
            rules.complete_descent and protection == "signals",
            "rules.complete_descent",
            "a signaller must be able to raise the barriers part way, to let a vehicle out",
            PROTECTION,
        ),
        (
            rules.hand_ends_holds and not holds_down and rules.power_failure != "fall-and-hold",
            "rules.hand_ends_holds",
            "no rule here holds the barriers down",
            after,
            "rules.power_failure",
        ),
    ]


def _distances(site: Site, approach: Approach, prefix: str) -> Iterator[Problem]:
    if approach.inner_m + 20 > approach.strike_in_m:
        yield Problem(prefix + "strike_in_m", "it must be at least 20 m further out than inner_m")
    if approach.outer_m is not None and approach.outer_m <= approach.strike_in_m:
        yield Problem(prefix + "outer_m", "it must be further out than strike_in_m")
    if site.equipment.plungers != (approach.plunger_m is not None):
        yield Problem(
            prefix + "plunger_m", "it and equipment.plungers each need the other", ("equipment.plungers",)
        )
    if approach.plunger_m is not None and approach.plunger_m >= approach.inner_m:
        yield Problem(prefix + "plunger_m", "it must be nearer the road than inner_m")
    braking_m = approach.fastest_m_s**2 / (2 * site.railway.braking_m_s2)
    needs = f"a train needs {braking_m:.0f} m to stop"
    if site.equipment.protection == "signals" and approach.strike_in_m - approach.inner_m < braking_m + 10:
        yield Problem(prefix + "strike_in_m", f"too near the signal: {needs}", (PROTECTION,))
    if (
        site.equipment.protection == "indicators"
        and approach.inner_m - (approach.plunger_m or 10) < braking_m
    ):
        yield Problem(prefix + "inner_m", f"the board is too near the road: {needs}", (PROTECTION,))


def _running_times(site: Site, approach: Approach, prefix: str) -> Iterator[Problem]:
    limits, speed_m_s = site.limits, approach.fastest_m_s
    running_s = approach.strike_in_m / speed_m_s
    closing_s = _closing_s(site)
    gives = f"{approach.strike_in_m:g} m gives the fastest train {running_s:.1f} s"
    if limits.warning_s and limits.warning_s.min and running_s < limits.warning_s.min:
        asks = f"the warning time is at least {limits.warning_s.min:g} s{_cited(site, 'limits.warning_s')}"
        needs = f"it needs {limits.warning_s.min * speed_m_s + 0.5:.0f} m"
        yield Problem(prefix + "strike_in_m", f"too short: {gives}, but {asks}; {needs}")
    elif site.equipment.protection != "signals" and running_s < closing_s:
        yield Problem(
            prefix + "strike_in_m", f"too short: {gives}, but closing takes {closing_s:g} s", (PROTECTION,)
        )
    if limits.road_open_s and limits.road_open_s.min:
        needs_m = approach.strike_in_m + limits.road_open_s.min * speed_m_s
        if (approach.outer_m or 0) < needs_m:
            asks = f"{limits.road_open_s.min:g} s of open road{_cited(site, 'limits.road_open_s')}"
            yield Problem(prefix + "outer_m", f"it must be at least {needs_m + 0.5:.0f} m, to leave {asks}")


def _signalled_times(site: Site, approach: Approach, prefix: str) -> Iterator[Problem]:
    has, warning = site.equipment, site.limits.warning_s
    stopping_s = approach.fastest_m_s / site.railway.braking_m_s2
    if has.protection != "none" and site.rules.approach_locking and site.settings.release_s < stopping_s:
        cause = f"too short: a train on {prefix[:-1]} needs {stopping_s + 0.5:.0f} s to stop"
        yield Problem("settings.release_s", cause, (PROTECTION, prefix + "passenger_mph"))
    # The signal may clear just as a train at full speed reaches it.
    least_s = _closing_s(site) + approach.inner_m / approach.fastest_m_s
    if has.protection == "signals" and warning and not warning.allows(min(least_s, warning.max or least_s)):
        asks = f"the warning time is {warning} s{_cited(site, 'limits.warning_s')}"
        cause = f"too near the road: a train could arrive {least_s:.1f} s after the amber, but {asks}"
        yield Problem(prefix + "inner_m", cause, (PROTECTION,))


def _closing_s(site: Site) -> float:
    chosen = site.settings
    return chosen.amber_s + chosen.red_before_descent_s + chosen.descent_s * site.equipment.barriers / 2


def _cited(site: Site, key: str) -> str:
    return f" (paragraph {para})" if (para := site.para(key)) else ""
