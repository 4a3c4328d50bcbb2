"""`why` gives every cause that holds the barriers or a signal, the most telling first, and no other."""

import pytest

from actors.messages import Latches, Linked
from crossing.interlocking.step import initial, step
from crossing.interlocking.why import why
from crossing.interlocking.words import worded
from tests.interlocking.situations import LOST, OVERRUN, RELEASED, RELEASED_THRICE, causes, situation
from tests.orders.runner import site_with

LOCKED = "mode manual; given signalled-train; route cancel up"
DOWN_TRAIN = "mode manual; given closed; press crossing-clear; route set down; train down"
BARRIERS = [
    ("yapton", "", "open"),
    ("yapton", "fault add track-up silent; wait 3", "open"),
    ("yapton", "mode local", "open; local-mode"),
    ("yapton", "fault add cctv failed", "no-picture"),
    ("yapton", "given no-power", "no-power"),
    ("yapton", "fault add cctv silent; press lower", "picture"),
    ("yapton", "press lower", "amber"),
    ("yapton", "press lower; fault add cctv failed", "amber"),
    ("yapton", "press lower; wait 4", "warning"),
    ("yapton", "press lower; wait 9", "lowering barrier-yn, barrier-zn"),
    ("yapton", "fault add barrier-zn stuck; press lower; wait 60", "lowering barrier-zn"),
    ("yapton", "press lower; wait 9; press stop", "stop"),
    ("yapton", "given closed", "waits-for-raise"),
    ("yapton", "given closed; press raise", "rising barrier-yn, barrier-zn, barrier-yo, barrier-zo"),
    ("yapton", "given closed; press raise; wait 6", "rising barrier-yn, barrier-zn, barrier-yo, barrier-zo"),
    ("yapton", "given proceed", "signal-cleared up"),
    ("yapton", LOCKED, "approach-locked up"),
    ("yapton", f"{LOCKED}; fault add track-up lost", "train-lost up; approach-locked up"),
    ("yapton", "given signalled-train; until train-up past-signal", "train-inside up"),
    ("yapton", "given closed; fault add track-down silent; wait 3", "track-silent down"),
    ("yapton", "given closed; fault add signal-down silent; wait 3", "signal-silent down"),
    ("yapton", "given closed; unlink; restart", "restart-locked up; restart-locked down"),
    (
        "yapton",
        "given closed; fault add track-up silent; wait 3; unlink; restart; wait 3",
        "track-silent up; restart-locked down; restart-locked up",
    ),
    ("yapton", OVERRUN, "overrun up; train-inside up"),
    (
        "yapton",
        "mode manual; train up overrun; wait 70; press lower; until train-up clear",
        "after-overrun",
    ),
    ("cullybackey-north", "given closed; fault add barriers stuck; press raise; wait 11", "slow-to-rise"),
    ("chapel-lane", "route set up; train up; obstruct vehicle; until barriers lowered", "train-due up"),
    (
        "chapel-lane",
        "route set up; train up; obstruct vehicle; until barriers lowered; mode manual",
        "waits-for-raise",
    ),
    (
        "chapel-lane",
        "obstruct vehicle; route set up; press lower; train up; until barriers lowered",
        "waits-for-raise",
    ),
    ("chapel-lane", RELEASED, "release"),
    ("chapel-lane", RELEASED_THRICE, "releases-spent"),
    ("lodge-farm", "fault add light-yn both-reds-failed; train up; wait 4", "stays-up"),
    ("lodge-farm", "fault add light-yn silent; wait 3; train up", "amber"),
    ("lodge-farm", "given no-power; wait 9", "no-power; power-hold"),
    ("lodge-farm", "given no-power; wait 9; fault clear all", "power-hold"),
    ("lodge-farm", "fault add power mains-failed; press plunger-down; wait 20", "plunger-pressed down"),
    ("lissue", "train up; wait 9", "lowering barrier-yn, barrier-zn; descent-incomplete"),
    ("lissue", "train up; wait 17", "train-due up"),
    ("lissue", "train up; wait 17; train down from=outer; until train-up clear", "train-due down"),
    ("lissue", "train up; fault add light-yn both-reds-failed; until train-up none", "reds-hold"),
    ("lissue", f"{LOST}; wait 2m; reset", "train-lost up; resetting"),
]

SIGNAL_UP = [
    ("yapton", "", "no-route up; not-lowered; not-proved-clear"),
    ("yapton", "route set up; fault add barrier-yn dislocated", "not-lowered; not-proved-clear"),
    ("yapton", "given proceed", "clear-to-go"),
    ("yapton", "given proceed; mode local", "not-proved-clear; local-mode"),
    ("yapton", "given proceed; fault add barrier-yn dislocated", "dislocated; not-proved-clear"),
    ("yapton", "given proceed; given no-power", "not-proved-clear; no-power"),
    ("yapton", "given proceed; fault add signal-up stuck-danger", "aspect-not-shown up"),
    ("yapton", "given proceed; fault add signal-up silent; wait 3", "signal-silent up"),
    ("yapton", "given proceed; fault add track-up silent; wait 3", "track-silent up"),
    ("yapton", "given signalled-train; until train-up past-signal", "no-route up; line-occupied up"),
    (
        "yapton",
        "given signalled-train; until train-up past-signal; route set up; fault add track-up lost",
        "line-occupied up; train-lost up",
    ),
    ("yapton", f"given closed; press crossing-clear; {LOST}; route set up", "train-lost up"),
    ("yapton, single", "given closed; press crossing-clear; train down; route set up", "single-line-in-use"),
    (
        "yapton, single",
        "given closed; press crossing-clear; train down; wait 1; fault add track-down lost; route set up",
        "single-line-in-use",
    ),
    (
        "yapton, single",
        "given closed; press crossing-clear; fault add track-down silent; wait 3; route set up",
        "single-line-in-use",
    ),
    ("yapton", "given proceed; hand raise barrier-yn; wait 2", "not-lowered; not-proved-clear"),
    (
        "yapton, single",
        f"{DOWN_TRAIN}; until train-down on-road",
        "no-route up; line-occupied up; single-line-in-use",
    ),
    ("yapton, single", f"{DOWN_TRAIN}; until train-down clear", "no-route up; line-occupied up"),
    ("lodge-farm", "train down; until barriers rising; wait 1; train up", "not-lowering"),
    ("lodge-farm", "", "no-train up; reds-not-proved; not-lowering"),
    ("lodge-farm", "train up; wait 4; fault add barrier-yn dislocated", "not-lowering"),
    ("lodge-farm", "train up; wait 9", "clear-to-go"),
    ("lodge-farm", "train up; wait 9; fault add barrier-yn dislocated", "dislocated"),
    ("lodge-farm", "train up; wait 9; fault add power mains-failed", "no-mains"),
    ("lodge-farm", "train up; wait 9; fault add track-up lost", "train-lost up"),
    ("lodge-farm", "press plunger-up; wait 17; hand raise barrier-yn; wait 2", "not-lowered"),
    ("lodge-farm", "press plunger-up; wait 17; reset", "resetting"),
]


def said_of(subject, site, state):
    return [reason for each, reason in why(site, state) if each == subject]


@pytest.mark.parametrize(("where", "steps", "expected"), BARRIERS)
def test_what_holds_the_barriers(where, steps, expected):
    site, state = situation(where, steps)
    assert said_of("barriers", site, state) == [worded(site, cause) for cause in causes(expected)]


@pytest.mark.parametrize(("where", "steps", "expected"), SIGNAL_UP)
def test_what_holds_a_signal_or_an_indicator(where, steps, expected):
    site, state = situation(where, steps)
    said = said_of("signal-up", site, state) + said_of("indicator-up", site, state)
    assert said == [worded(site, cause) for cause in causes(expected)]


def test_each_standing_alarm_has_a_row():
    site, state = situation("yapton", "fault add light-zo silent; wait 3")
    assert said_of("alarm-equipment", site, state) == [worded(site, *causes("device-silent light-zo"))]


def test_before_the_roll_call_it_says_what_is_awaited():
    site = site_with("yapton")
    unlinked = initial(site, Latches())
    for state, code in ((unlinked, "field-lost"), (step(site, unlinked, Linked())[0], "starting")):
        assert why(site, state) == [("barriers", worded(site, *causes(code)))]
