"""Records as people write them by hand, or as a simple logger does: few devices, no start, an abrupt end."""

from itertools import combinations

import pytest

from crossing.audit import audit
from crossing.common import shipped

PUBLIC_KEYS = ("t", "device", "state", "angle", "text", "target", "kind")
CLOSED = "wait 1; press lower; until barriers lowered; wait 2"
SIGNALLED = f"{CLOSED}; press crossing-clear; route set up; train up; wait 5"


def public(record, without=()):
    return [
        {key: event[key] for key in PUBLIC_KEYS if key in event}
        for event in record
        if not event["device"].startswith(without)
    ]


def line(t, device, state):
    return {"t": t, "device": device, "state": state}


def rules(site, record):
    return {breach.rule for breach in audit(site, record).breaches}


@pytest.mark.parametrize("name", shipped.sites())
def test_a_sound_record_passes_with_any_two_kinds_of_line_left_out(simulate, name):
    site, record = simulate(
        name, "try signaller on; wait 1; train up from=outer; wait 20; train down; wait 200"
    )
    kinds = sorted({event["device"].partition("-")[0] for event in record})
    # Without its lights, a crossing that has nothing else shows too little to judge at all.
    for left_out in combinations([kind for kind in kinds if kind != "miniature"], 2):
        assert not rules(site, public(record, left_out)), left_out


@pytest.mark.parametrize(
    ("script", "last", "rule"),
    [
        (CLOSED, ("light-yn", "dark"), "reds-until-rising"),
        ("press lower; wait 10", ("light-yn", "dark"), "reds-during-descent"),
        ("press lower; wait 10", ("sounder-yn", "silent"), "sound-continues"),
        ("train up overrun; until train-up past-signal", ("barrier-yn", "lowering"), "overrun-barriers"),
        ("train up overrun; until train-up past-signal", ("light-yn", "amber"), "overrun-warning"),
        (f"{SIGNALLED}; route cancel up", ("barrier-yn", "rising"), "approach-locking"),
    ],
)
def test_an_unsafe_change_on_the_last_line_is_a_breach(simulate, script, last, rule):
    site, record = simulate("yapton", script)
    record = public(record, () if "overrun" in script else "train")
    assert not rules(site, record)
    assert rule in rules(site, [*record, line(record[-1]["t"] + 1, *last)])


@pytest.mark.parametrize(
    ("device", "state", "rule"),
    [
        ("light", "red", "amber"),
        ("barrier-yn", "lowered", "descent"),
        ("barrier-yo", "lowering", "offside-follows"),
    ],
)
def test_a_record_with_no_opening_states_is_judged_from_its_first_amber(simulate, device, state, rule):
    site, record = simulate("yapton", CLOSED)
    changes = [event for event in public(record) if event["t"]]
    assert not rules(site, changes)
    for event in changes:
        event["t"] -= 2.5 * (event["device"].startswith(device) and event["state"] == state)
    assert rule in rules(site, sorted(changes, key=lambda event: event["t"]))


def test_opening_states_that_show_amber_say_nothing_of_when_it_began(simulate):
    site, _ = simulate("yapton", "wait 0")
    for other in (line(0, "signal-up", "danger"), line(0.001, "barrier-yn", "raised")):
        assert not rules(site, [line(0, "light-yn", "amber"), other, line(1, "light-yn", "red")])


@pytest.mark.parametrize("without", [(), "train"])
def test_behind_outer_detection_the_train_that_closed_the_road_must_hold_it(simulate, without):
    site, record = simulate("lissue", "wait 1; train up from=outer; until barriers lowered")
    early = line(record[-1]["t"] + 1, "barrier-yn", "rising")
    assert "train-holds-barriers" in rules(site, [*public(record, without), early])


def test_behind_outer_detection_a_train_that_starts_nothing_is_a_breach(simulate):
    site, record = simulate("lissue", "wait 1")
    passage = [line(5, "track-up", "occupied"), line(105, "track-up", "clear")]
    assert rules(site, public(record, "train") + passage) == {"train-starts-closing"}


def test_no_alarm_is_asked_for_a_pass_that_was_authorised(simulate):
    site, record = simulate("yapton", f"{CLOSED}; train up; until train-up stopped; authorise up; wait 90")
    unalarmed = [e for e in record if not (e["t"] and e["device"] in ("alarm-overrun", "buzzer"))]
    assert not rules(site, unalarmed)
    assert rules(site, [e for e in unalarmed if e.get("text") != "authorise up"]) == {"alarm-overrun"}
