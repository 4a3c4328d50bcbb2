"""Exactly which alarms stand, each as its name, its cause and the cause's subject."""

import pytest

from actors.messages import Trouble, Unlinked
from crossing.api import load_site, play
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.step import step
from crossing.site import parse_site
from tests.interlocking.situations import LOST, OVERRUN, RELEASED, RELEASED_THRICE, situation, spelt

OBSTRUCTED = "obstruct vehicle; given closed"
STANDING = [
    ("yapton", "fault add sounder-yn failed", ["equipment device-failed sounder-yn"]),
    ("yapton", "fault add power silent; wait 3", ["equipment device-silent power"]),
    ("yapton", "fault add light-yn amber-failed; press lower", ["equipment lamp-failed light-yn"]),
    ("yapton", "fault add light-yn one-red-failed; given closed", ["equipment lamp-failed light-yn"]),
    ("yapton", "fault add power mains-failed", ["mains-failed mains-failed the battery"]),
    ("yapton", "given no-power", ["equipment device-failed power", "mains-failed mains-failed no power"]),
    ("yapton, alarms.mains_failed = false", "fault add power mains-failed", []),
    ("yapton", "fault add light-yn both-reds-failed; given closed", ["equipment double-red light-yn"]),
    *(
        (
            site,
            "fault add light-yn both-reds-failed; fault add light-yo both-reds-failed; given closed",
            [
                "equipment double-red light-yn",
                "equipment double-red light-yo",
                "reds-failed reds-failed light-yn, light-yo",
            ],
        )
        for site in ("yapton", "chapel-road")
    ),
    ("yapton", "fault add barrier-yn dislocated", []),
    ("yapton", "fault add barrier-yn dislocated; given closed", ["dislocated boom-dislocated barrier-yn"]),
    ("chapel-road", "fault add barrier-zo dislocated", ["dislocated boom-dislocated barrier-zo"]),
    ("lissue", "fault add barrier-yn dislocated; given closed-locally", []),
    ("yapton", "fault add barrier-yn stuck; press lower; wait 60", []),
    ("trooperslane", "fault add barrier-yn stuck; press lower; wait 22.9", []),
    ("trooperslane", "fault add barrier-yn stuck; press lower; wait 23.1", ["slow slow-lowering barrier-yn"]),
    ("trooperslane", "fault add barrier-zo stuck; press lower; wait 30.9", []),
    ("trooperslane", "fault add barrier-zo stuck; press lower; wait 31.1", ["slow slow-lowering barrier-zo"]),
    (
        "trooperslane",
        "fault add barriers stuck; press lower; wait 60",
        ["slow slow-lowering barrier-yn, barrier-zn"],
    ),
    (
        "trooperslane",
        "fault add barrier-yn silent; press lower; wait 60",
        ["equipment device-silent barrier-yn", "slow slow-lowering a silent barrier"],
    ),
    ("yapton", "given closed; fault add barrier-zo stuck; press raise; wait 14.9", []),
    (
        "yapton",
        "given closed; fault add barrier-zo stuck; press raise; wait 15.1",
        ["slow slow-raising barrier-zo"],
    ),
    (
        "cullybackey-north",
        "given closed; fault add barriers stuck; press raise; wait 11",
        ["slow rising:alarm-slow"],
    ),
    ("yapton", OVERRUN, ["overrun overrun up"]),
    ("balnamore", "fault add treadle-up failed", []),
    ("balnamore", "fault add treadle-up failed; train up", ["equipment device-failed treadle-up"]),
    ("dunmere", "fault add key failed", ["equipment device-failed key"]),
    ("lissue", "shunt up exit", ["wrong-way wrong-way up"]),
    ("yapton", "shunt up exit; shunt up island", ["overrun wrong-way up", "wrong-way wrong-way up"]),
    ("lissue", "mode local; train up", ["approaching train-approaching:alarm-approaching up"]),
    ("lissue", "given closed-locally; train up", []),
    ("lodge-farm", "mode local; train up", []),
    ("yapton", LOST, ["train-lost train-lost up"]),
    ("yapton", "press lower; wait 599", []),
    ("yapton", "press lower; wait 601", ["long-closure long-closure"]),
    ("lissue", "mode local; local lower; wait 187", []),
    ("lissue", "mode local; local lower; wait 189", ["long-closure long-closure"]),
    ("chapel-lane", OBSTRUCTED, []),
    ("chapel-lane", f"mode manual; {OBSTRUCTED}", ["obstruction not-released"]),
    ("chapel-lane", "mode manual; obstruct vehicle; press lower; wait 12", []),
    ("chapel-lane, rules.obstacle_release = false", OBSTRUCTED, ["obstruction not-released"]),
    ("chapel-lane", "given proceed; obstruct vehicle", []),
    ("chapel-lane", "given signalled-train; obstruct vehicle", ["obstruction shut-in"]),
    ("chapel-lane", "given closed; train up; obstruct vehicle", []),
    (
        "chapel-lane",
        "given signalled-train; until train-up past-signal; obstruct vehicle",
        ["obstruction shut-in"],
    ),
    ("chapel-lane", "given closed; unlink; restart; obstruct vehicle", ["obstruction shut-in"]),
    (
        "chapel-lane",
        "given proceed; fault add signal-up silent; train up; obstruct vehicle",
        ["obstruction shut-in"],
    ),
    ("chapel-lane", f"{RELEASED}; wait 60", ["obstruction long-obstruction"]),
    ("chapel-lane", f"{RELEASED_THRICE}; unobstruct", ["obstruction releases-spent"]),
]


@pytest.mark.parametrize(("where", "steps", "expected"), STANDING)
def test_the_alarms_that_stand(where, steps, expected):
    site, state = situation(where, steps)
    assert [f"{name} {spelt(site, cause)}" for name, cause in state.watch.standing] == expected


@pytest.mark.parametrize(
    ("steps", "lit"),
    [
        ("", "mains_available raised"),
        ("given closed", "mains_available lowered reds_showing"),
        ("fault add power mains-failed", "mains_failed standby raised"),
        (
            "given closed; fault add barriers stuck; press raise; wait 11",
            "mains_available lowered reds_showing failed",
        ),
        ("given closed; fault add barriers stuck; press raise", "mains_available lowered reds_showing"),
    ],
)
def test_the_lamps_that_are_lit(steps, lit):
    lamps = situation("cullybackey-north", steps)[1].said.lamps._asdict()
    assert lamps == {name: name in lit.split() for name in lamps}


@pytest.mark.parametrize("end", [Trouble("module io"), Unlinked()])
def test_trouble_is_an_alarm_that_decides_nothing_and_lasts_until_it_is_ended(end):
    site, before = situation("yapton", "given closed")
    troubled, _ = step(site, before, Trouble("module io", "too slow"))
    assert troubled.watch.standing == (("equipment", Cause(Code.TROUBLE, "module io: too slow")),)
    assert troubled.core == before.core
    assert step(site, troubled, end)[0].inputs.troubles == ()


def test_the_alarm_of_a_timed_row_says_how_long_it_lasts():
    row = '[[rule]]\nassumed = true\nwhen = "lower"\nthen = "alarm-slow"\nfor_s = 30\n'
    record = play(parse_site(load_site("yapton").text + row, "timed"), "press lower")
    (raised,) = (event for event in record if (event["device"], event["state"]) == ("alarm-slow", "on"))
    assert raised["reason"].endswith("; wait 30 s")
