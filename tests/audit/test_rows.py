"""A row is judged the same whether it is written out or stands for an option, and never on a guess."""

import pytest

from crossing.audit import audit
from crossing.audit.rows.words import READINGS
from crossing.audit.rules.actions import DUTIES
from crossing.site.vocabulary import Action, Condition, Event
from tests.audit.test_breaches import (
    CCTV,
    NO_POWER,
    OVERRUN,
    TRAIN,
    doctored,
    rise,
    shift,
)


def row(text):
    """An edit that adds a row under paragraph 99."""
    return ("[alarms]", "[[rule]]\npara = '99'\n" + text.replace("; ", "\n") + "\n[alarms]")


def found(site, record):
    return {(breach.rule, breach.clause) for breach in audit(site, record).breaches}


def test_every_word_of_the_vocabulary_is_known():
    assert set(READINGS) == {*Condition, *Event}
    assert {*DUTIES, Action.APPROACH_LOCK} == set(Action)


def test_an_option_written_as_a_row_is_judged_the_same_and_cites_the_row(simulate):
    spoil = [shift("light", "red", 3)]
    site, record = simulate("yapton", f"wait 1; {OVERRUN}")
    assert ("overrun-warning", "33") in found(site, doctored(record, spoil))
    as_row = row("when = 'overrun'; then = ['show-reds', 'sound', 'no-lowering', 'refuse-lower']")
    site, record = simulate("yapton", f"wait 1; {OVERRUN}", ("\noverrun =", "\n# overrun ="), as_row)
    assert not found(site, record)
    assert ("overrun-warning", "99") in found(site, doctored(record, spoil))


MAINS = "fault add power mains-failed"
ROWS = {
    "silence": ("yapton", "when = 'dark'; then = ['silence']", f"daylight off; {CCTV}"),
    "stop-trains": ("yapton", "when = 'mains-failed'; then = ['stop-trains']", f"{MAINS}; {CCTV}"),
    "keep-up": ("yapton", "when = 'mains-failed'; then = ['keep-up']", f"{MAINS}; press lower; wait 30"),
    "refuse-lower": (
        "yapton",
        "when = 'dark'; then = ['refuse-lower']",
        "daylight off; wait 1; try press lower",
    ),
    "hold-down": ("lissue", "when = 'train-passed'; then = ['hold-down']; for_s = 10", TRAIN),
    "show-reds": ("lissue", "when = 'mains-failed'; then = ['show-reds']; after_s = 5", f"{MAINS}; wait 9"),
    "close": ("lissue", "when = 'mains-failed'; then = ['close']", f"{MAINS}; wait 30"),
    "drop": ("lissue", "when = 'mains-failed'; then = ['drop']", f"{MAINS}; wait 30"),
    "alarm": ("lissue", "when = 'train-on-road'; then = ['alarm-slow']; until = ['road-open']", TRAIN),
}


@pytest.mark.parametrize("action", ROWS)
def test_a_crossing_that_keeps_a_new_row_passes_and_one_that_ignores_it_does_not(simulate, action):
    name, text, script = ROWS[action]
    site, keeping = simulate(name, f"wait 1; {script}; wait 2; unobstruct", row(text))
    _, ignoring = simulate(name, f"wait 1; {script}; wait 2; unobstruct")
    verdict = audit(site, keeping)
    assert verdict.breaches == []
    assert verdict.exercised["rule-1"]
    assert ("rule-1", "99") in found(site, ignoring)


def test_a_row_explains_a_delay_only_for_as_long_as_it_lasts(simulate):
    site, record = simulate("lissue", f"wait 1; {TRAIN}; unobstruct", row(ROWS["hold-down"][1]))
    assert ("rise-after-train", "9(e)") in found(site, doctored(record, [shift("barrier", "rising", 3)]))


def test_a_row_whose_words_the_record_lacks_is_not_judged(simulate):
    name, text, script = ROWS["silence"]
    site, record = simulate(name, f"wait 1; {script}", row(text))
    verdict = audit(site, [event for event in record if event["device"] != "daylight"])
    assert verdict.breaches == []
    assert verdict.not_judged["rule-1"] == "daylight"
    assert all(delay.cause.startswith("perhaps paragraph 99") for delay in verdict.explained)
    assert verdict.explained


def test_a_failure_that_the_record_lacks_explains_nothing(simulate):
    site, record = simulate("lodge-farm", f"wait 1; {NO_POWER}; unobstruct")
    unexplained = [event for event in record if event["device"] not in ("power", "fault")]
    assert "red-before-descent" in {rule for rule, _ in found(site, unexplained)}


def test_a_battery_explains_only_what_it_does_not_feed(simulate):
    script = f"wait 1; train up; until barriers lowered; {MAINS}; wait 200; unobstruct"
    site, record = simulate("wallingford", script)
    assert not found(site, record)
    assert ("rise-after-train", "45") in found(site, doctored(record, [shift("barrier", "rising", 3)]))


def test_a_line_worked_both_ways_among_others_is_followed_as_one(simulate):
    shared = [
        (f"[railway.{x}-slow]", f"[railway.{x}-slow]\nline = {{ value = 'slow', assumed = true }}")
        for x in ("up", "down")
    ]
    site, record = simulate(
        "four-lines", "wait 1; signaller on; train up-slow; wait 200; unobstruct", *shared
    )
    record = [event for event in record if not event["device"].startswith("train-")]
    verdict = audit(site, record)
    assert (verdict.breaches, verdict.warning_s.count) == ([], 1)
    assert "raise-needs-danger" in {rule for rule, _ in found(site, doctored(record, [rise(60)]))}


@pytest.mark.parametrize("without", [(), "train-"])
def test_a_record_of_the_first_release_is_not_judged_by_its_sections(simulate, without):
    site, record = simulate("lodge-farm", f"wait 1; {TRAIN}; unobstruct")
    last, stale = {}, []
    for event in record:
        device = event["device"]
        if last.get(device) != event["state"] and not device.startswith(
            ("alarm-wrong-way", *[without] * bool(without))
        ):
            stale.append(event)
        last[device] = event["state"]
    verdict = audit(site, stale)
    assert (verdict.breaches, verdict.dangers) == ([], [])
    assert bool(verdict.unproved) == bool(without)
