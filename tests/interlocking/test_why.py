"""`why` gives every cause that holds the barriers or a signal, the most telling first, and no other."""

import pytest

from actors.messages import Latches, Linked
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.step import initial, step
from crossing.interlocking.why import held_by, road_subject, why
from crossing.interlocking.words import worded
from tests.interlocking.situations import LOST, OVERRUN, RELEASED, RELEASED_THRICE, running, situation, spelt
from tests.orders.runner import site_with

LOCKED = "mode manual; given signalled-train; route cancel up"
DOWN_TRAIN = "mode manual; given closed; press crossing-clear; route set down; train down"
REPAIR, LIFT = "fault clear all", "hand raise barriers"
PASS_BY_HAND = "shunt up approach; shunt up inner; shunt up island; shunt up exit; " + "; ".join(
    f"unshunt up {section}" for section in ("outer", "approach", "inner", "island")
)
NO_HOLD = "chapel-lane, rules.hold_for_next_train = false, rules.rise_when_cause_gone = false"
SECOND_ROUTED = "route set up; train up; wait 60; route set down; train down; until train-up past-signal"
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
    ("yapton", OVERRUN, "overrun:no-lowering up; train-inside up"),
    (
        "yapton",
        "mode manual; train up overrun; wait 70; press lower; until train-up clear",
        "after-overrun",
    ),
    ("cullybackey-north", "given closed; fault add barriers stuck; press raise; wait 11", "rising:hold-down"),
    (
        "chapel-lane",
        "route set up; train up; obstruct vehicle; until barriers lowered",
        "train-approaching:close up",
    ),
    (
        "chapel-lane",
        "route set up; train up; obstruct vehicle; until barriers lowered; mode manual",
        "waits-for-raise",
    ),
    (
        "chapel-lane",
        "obstruct vehicle; route set up; press lower; train up; until barriers lowered",
        "train-approaching:close up",
    ),
    ("chapel-lane", RELEASED, "release"),
    ("chapel-lane", RELEASED_THRICE, "releases-spent"),
    ("lodge-farm", "fault add light-yn both-reds-failed; train up; wait 4", "reds-unproved:keep-up"),
    ("lodge-farm", "fault add light-yn silent; wait 3; train up", "amber"),
    ("lodge-farm", "given no-power; wait 9", "no-power; power-dead:drop; power-dead:drop"),
    ("lodge-farm", "given no-power; wait 9; fault clear all", "power-dead:drop"),
    ("lodge-farm", "fault add power mains-failed; press plunger-down; wait 20", "plunger-pressed:close down"),
    ("balnamore", "train up stand-on-road=4m; wait 200", "train-inside up"),
    ("lissue", "train up; wait 9", "lowering barrier-yn, barrier-zn; lowering:hold-down"),
    ("lissue", "train up; wait 17", "train-approaching:close up"),
    (
        "lissue",
        "train up; wait 27; train down from=outer; until train-up clear",
        "train-detected:stay-closed down",
    ),
    ("lissue", "train up; fault add light-yn both-reds-failed; until train-up none", "double-red:drop"),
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
    return [spelt(site, cause) for each, cause in held_by(site, state) if each == subject]


@pytest.mark.parametrize(("where", "steps", "expected"), BARRIERS)
def test_what_holds_the_barriers(where, steps, expected):
    site, state = situation(where, steps)
    assert said_of("barriers", site, state) == expected.split("; ")


@pytest.mark.parametrize(("where", "steps", "expected"), SIGNAL_UP)
def test_what_holds_a_signal_or_an_indicator(where, steps, expected):
    site, state = situation(where, steps)
    said = said_of("signal-up", site, state) + said_of("indicator-up", site, state)
    assert [each.removesuffix(" up") for each in said] == [
        each.removesuffix(" up") for each in expected.split("; ")
    ]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("train down wrong-way", Code.WRONG_WAY),
        ("fault add track-down silent; wait 3", Code.TRACK_SILENT),
        ("fault add signal-down silent; wait 3", Code.SIGNAL_SILENT),
    ],
)
def test_what_holds_a_signal_names_its_approach(steps, cause):
    site, state = situation("yapton", f"given closed; press crossing-clear; route set down; {steps}")
    assert ("signal-down", Cause(cause, "down")) in list(held_by(site, state))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("", "clear-to-go"),
        ("train up", "train-coming up"),
        (LOST, "train-lost up"),
        ("fault add track-down silent; train up; wait 3", "train-coming up"),
        ("given no-power", "no-power"),
        ("mode local; local lower", "not-open"),
    ],
)
def test_what_holds_a_miniature_light_at_red(steps, cause):
    assert said_of("miniatures", *situation("miniature-lights", steps)) == [cause]


@pytest.mark.parametrize(
    ("where", "steps", "subject", "causes"),
    [
        ("cresswellford", "given no-power", "gates", ["open"]),
        ("open-crossing", "given no-power", "road", ["no-power"]),
        (
            "trafford-park",
            "key on; press initiate; wait 10",
            "indicator-up",
            ["no-train up", "road-warned:stop-trains up"],
        ),
        ("yapton", "given proceed", "signal-up", ["clear-to-go up"]),
        ("yapton", "given closed; press crossing-clear", "signal-down", ["no-route down"]),
        (
            'yapton, equipment.battery_feeds = ["warnings"]',
            "given proceed; fault add power mains-failed",
            "signal-up",
            ["no-mains up"],
        ),
        (
            'lodge-farm, equipment.battery_feeds = ["warnings","lowering","protection","white-light"]',
            "train up; wait 9; fault add power mains-failed",
            "indicator-up",
            ["clear-to-go up"],
        ),
    ],
)
def test_what_holds_depends_on_the_parts_of_the_site(where, steps, subject, causes):
    assert said_of(subject, *situation(where, steps)) == causes


def test_each_standing_alarm_has_a_row():
    site, state = situation("yapton", "fault add light-zo silent; wait 3")
    assert said_of("alarm-equipment", site, state) == ["device-silent light-zo"]


def test_before_the_roll_call_it_says_what_is_awaited():
    site = site_with("yapton")
    unlinked = initial(site, Latches())
    for state, code in ((unlinked, "field-lost"), (step(site, unlinked, Linked())[0], "starting")):
        assert why(site, state) == [("barriers", worded(site, Cause(Code(code))))]


# What holds the road, and then what takes just that cause away.
CURES = [
    ("yapton", "given closed", "waits-for-raise", "press raise"),
    ("yapton", "press lower; wait 9; press stop", "stop", "press lower"),
    ("yapton", f"{LOCKED}; mode auto; press stop; wait 121", "stop", "press raise"),
    (
        "yapton",
        "given signalled-train; until train-up past-signal",
        "train-inside up",
        "until train-up clear",
    ),
    ("lissue", "train up; wait 17", "train-approaching:close up", "until train-up clear"),
    (
        "lissue",
        "train up; wait 17; fault add track-down silent; until train-up none",
        "track-silent down",
        REPAIR,
    ),
    ("lissue", f"{LOST}; wait 2m", "train-lost up", "reset; wait 120"),
    ("lissue", "train up wrong-way speed=10; wait 20", "wrong-way up", "until train-up clear"),
    (
        "lissue",
        "shunt up outer; train down; until train-down none",
        "train-detected:stay-closed up",
        PASS_BY_HAND,
    ),
    ("lodge-farm", "given no-power; wait 9; fault clear all", "power-dead:drop", "mode local; local raise"),
    (
        "lodge-farm",
        "fault add light-yn both-reds-failed; train up; wait 4",
        "reds-unproved:keep-up",
        f"{REPAIR}; wait 5",
    ),
    (
        "wallingford",
        "given closed-locally; given no-power; fault clear all",
        "power-dead:stop-barriers",
        LIFT,
    ),
    ("wallingford", "fault add power mains-failed; train up; wait 1", "unlit", f"{REPAIR}; wait 8"),
    (
        "cullybackey-station",
        "train down; wait 190",
        "train-strikes-in:lights-only down",
        "press lower; wait 5",
    ),
    ("cresswellford", "gates close; wait 21", "waits-for-raise", "gates open"),
    ("dunmere", "key on; given closed", "waits-for-raise", "press raise"),
    # With no hold for the next train, it is that train's route which keeps the road closed, or its signal.
    (NO_HOLD, f"{SECOND_ROUTED}; until train-up clear", "signal-cleared down", "route cancel down; wait 120"),
    (
        NO_HOLD,
        f"fault add signal-down stuck-danger; {SECOND_ROUTED}; until train-up clear",
        "signal-cleared down",
        "route cancel down",
    ),
    (
        NO_HOLD,
        f"{SECOND_ROUTED}; fault add detector failed; until train-up clear; wait 120",
        "train-approaching:close down",
        "route cancel down",
    ),
]


@pytest.mark.parametrize(("where", "steps", "cause", "cure"), CURES)
def test_take_away_what_why_names_and_the_barriers_move(where, steps, cause, cure):
    run = running(where, steps)
    closers = run.here.of("barrier", "gate")
    before = [run.states[name] for name in closers]
    said = [
        each
        for each in said_of(road_subject(run.site), run.site, run.interlocking.state)
        if each != "local-mode"
    ]
    assert said == [cause]
    assert not run.wait(1, lambda: [run.states[name] for name in closers] != before)
    run.run(cure)
    assert run.wait(1, lambda: [run.states[name] for name in closers] != before)
