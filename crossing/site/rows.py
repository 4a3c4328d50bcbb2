"""All of a site's rows: those that its short forms and its parts stand for, then those that it writes out."""

from collections.abc import Iterator
from functools import lru_cache
from math import sqrt
from typing import Any

from attrs import evolve

from crossing.site.model import Site, Source
from crossing.site.part import Part
from crossing.site.row import Row
from crossing.site.vocabulary import ACTIONS, CONDITIONS, TERMS, Action, Condition, Word


@lru_cache(maxsize=4096)
def rows(site: Site) -> tuple[Row, ...]:
    implied = (
        *_closing(site),
        *_signalling(site),
        *_double_red(site),
        *_power(site),
        *_slow_rise(site),
        *_sound(site),
        *_of_parts(site),
    )
    return (*(row for row in implied if row.then), *site.rule)


def doing(site: Site, *actions: Action) -> tuple[Row, ...]:
    """The rows that do any of these."""
    return tuple(row for row in rows(site) if not set(actions).isdisjoint(row.then))


@lru_cache(maxsize=4096)
def barriers_fall(site: Site) -> bool:
    """Whether they are built to fall when the power goes."""
    return any(row.when == (Condition.POWER_DEAD, False) for row in doing(site, Action.DROP))


def can_use(site: Site, word: Word) -> bool:
    return word.meaning.needs is None or word.meaning.needs in site.parts


def _row(site: Site, keys: str, when: str, then: str, whilst: str = "", until: str = "", **rest: Any) -> Row:
    """Any of `keys` may cite it. Actions and ends that the site cannot use are left out."""
    source = site.sources.get(keys.split()[0], Source())
    para = site.para(*keys.split())
    row = Row(
        TERMS[when],
        tuple(action for word in then.split() if can_use(site, action := ACTIONS[word])),
        tuple(CONDITIONS[word] for word in whilst.split()),
        tuple(term for word in until.split() if can_use(site, (term := TERMS[word]).word)),
        para=para,
        assumed=source.assumed or not (para or source.departure),
        departure=source.departure,
        key=keys.split()[0],
        **rest,
    )
    return row if can_use(site, row.when.word) else evolve(row, then=())


def _closing(site: Site) -> Iterator[Row]:
    rules, key = site.rules, "rules.closing_starts_on"
    routed = "route-set" if rules.closing_starts_on == "route-and-train" else ""
    if rules.closing_starts_on != "button":
        when = "train-strikes-in" if rules.closing_starts_on == "track-circuit" else "train-approaching"
        yield _row(site, key, when, "close", routed)
        if rules.hold_for_next_train:
            yield _row(site, f"rules.hold_for_next_train {key}", "train-detected", "stay-closed", routed)
    if rules.rise_when_cause_gone:
        yield _row(site, "rules.rise_when_cause_gone", "always", "open-without-train")
    if rules.complete_descent:
        yield _row(site, "rules.complete_descent", "lowering", "hold-down")


def _signalling(site: Site) -> Iterator[Row]:
    rules = site.rules
    if rules.approach_locking:
        yield _row(site, "rules.approach_locking", "always", "approach-lock")
    if rules.overrun:
        refused = " refuse-lower" if rules.overrun == "no-lowering" else ""
        yield _row(site, "rules.overrun", "overrun", "show-reds sound no-lowering" + refused)
    if rules.obstacle_release:
        yield _row(site, "rules.obstacle_release", "obstructed", "let-out")


def _double_red(site: Site) -> Iterator[Row]:
    rules, before, after = site.rules, "rules.double_red_before_descent", "rules.double_red_after_descent"
    if rules.double_red_before_descent.startswith("stay-up"):
        unless = " not-lowered-locally" if rules.double_red_before_descent == "stay-up-unless-local" else ""
        yield _row(site, before, "reds-unproved", "keep-up", "not-started-down" + unless)
    ends = ("train-passed " if rules.double_red_after_descent == "hold-until-train" else "") + _on_the_spot(
        site
    )
    if rules.double_red_after_descent != "carry-on":
        yield _row(site, after, "new-double-red", "drop", "not-raised not-road-open", ends, stored_as="reds")
    if rules.double_red_before_descent == "drop":
        yield _row(site, before, "double-red", "drop", "reds-due closing", ends, stored_as="reds")


def _power(site: Site) -> Iterator[Row]:
    key = "rules.power_failure"
    if site.rules.power_failure != "stay":
        yield _row(site, key, "power-dead", "drop")
    if site.rules.power_failure == "fall-and-hold":
        yield _row(site, key, "power-dead", "drop", until=_on_the_spot(site), stored_as="power")


def _on_the_spot(site: Site) -> str:
    return "local-raise raised-by-hand" if site.rules.hand_ends_holds else "local-raise"


def _slow_rise(site: Site) -> Iterator[Row]:
    if (after_s := site.settings.rise_timeout_s) is None:
        return
    keys, told = (
        "limits.rise_timeout_s settings.rise_timeout_s paragraphs.fails_to_rise",
        "alarm-slow failed-lamp",
    )
    # Barriers that were stopped for rising slowly must still come down for the next train.
    ends = "raise lower local-raise local-lower closing road-open"
    yield _row(site, keys, "rising", f"hold-down {told}", until=ends, after_s=after_s)
    yield _row(site, keys, "rising", told, until="lowered road-open", after_s=after_s)


def _sound(site: Site) -> Iterator[Row]:
    if site.rules.sound_until == "reds-out":
        yield _row(site, "rules.sound_until", "road-warned", "sound")
    if site.rules.second_train_warble:
        yield _row(site, "rules.second_train_warble", "second-train", "fast-warble", until="not-closing")


def _of_parts(site: Site) -> Iterator[Row]:
    yield _row(site, "equipment.plungers", "plunger-pressed", "close")
    yield _row(site, "equipment.yellow_lamps", "key-on", "show-yellow", until="road-open")
    yield _row(site, "equipment.second_train_sign", "second-train", "show-sign", until="not-closing")
    if Part.GATES in site.parts:
        yield _row(site, "equipment.gates", "always", "stay-closed")
    if Part.STOPS_TRAINS not in site.parts:
        yield _row(
            site, "paragraphs.local_control", "train-approaching", "alarm-approaching", "local not-closing"
        )
    least_s = site.limits.warning_s.min if site.limits.warning_s else None
    for name, approach in site.approaches.items():
        if least_s and approach.stop_board_m:
            # The warning time is then kept by holding back the white, as every train starts from the board.
            wait_s = least_s - sqrt(2 * approach.stop_board_m / site.railway.acceleration_m_s2)
            if wait_s > 0:
                for_s = round(wait_s + 0.05, 1)
                yield _row(
                    site,
                    "limits.warning_s",
                    "road-warned",
                    "stop-trains",
                    "not-power-dead",
                    approach=name,
                    for_s=for_s,
                )
