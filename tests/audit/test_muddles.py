"""Sections that have more than one reading excuse the crossing. Those with one reading still do not."""

import pytest

from crossing import api

CLOSED = "shunt up approach; wait 20; shunt up inner; unshunt up approach; wait 5"


def judged(name, script, rise_at_the_end=False):
    site = api.load_site(name)
    record = api.play(site, script.replace(";", "\n"))
    if rise_at_the_end:
        t = record[-1]["t"] + 5
        record += [
            {"t": t, "site": name, "device": f"barrier-{it}", "state": "rising"} for it in ("yn", "zn")
        ]
    return api.audit(site, record)


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("lissue", "train up length=700 from=outer; fault add track-up lost section=approach; wait 90"),
        ("lissue", "train down from=outer; wait 44; shunt down island; wait 5"),
        (
            "wallingford",
            "train down; train down follow; fault add track-down lost section=approach; wait 180",
        ),
        (
            "balnamore",
            "train down; train down; train down; wait 32; shunt down approach; wait 94;"
            "unshunt down all; wait 99",
        ),
        ("balnamore", "train up; wait 29; shunt down inner; train up; wait 120"),
        ("balnamore", "train down; wait 24; shunt up island; wait 5"),
        (
            "balnamore",
            "shunt up island; unshunt up all; wait 3; shunt down approach; unshunt down all; wait 5",
        ),
        (
            "cresswellford",
            "shunt down island; unshunt down all; train down; wait 1; fault add track-down lost; wait 5",
        ),
        ("cullybackey-north", "shunt up island; restart field; wait 20"),
        ("cullybackey-station", "train down; wait 20"),
        (
            "cullybackey-station",
            "signaller on; train up; wait 24; fault add barriers stuck for=117; wait 130",
        ),
        ("lodge-farm", "restart interlocking; train up; wait 0.6; fault add track-up lost; wait 9"),
        ("miniature-lights", "shunt down approach; unshunt down approach; wait 5"),
        ("miniature-lights", "fault add miniature-y green-failed; wait 700"),
        ("miniature-lights", "mode local; train down; wait 2; local lower; wait 700"),
        ("open-crossing", "train down; wait 30; shunt down approach; unshunt down approach; wait 20"),
        (
            "yapton",
            "signaller on; train up; wait 85; fault add track-up stuck-occupied section=exit; wait 20",
        ),
        (
            "balnamore",
            "fault add track-down stuck-occupied section=island; fault add track-down stuck-occupied;"
            "restart field after=30; wait 31; fault clear all; reset; wait 130",
        ),
        ("cresswellford", "signaller on; train down; wait 104; fault add track-up lost for=1.9; wait 9"),
        ("lissue", "train up from=outer; wait 48; train up from=outer; wait 4; shunt up approach; wait 5"),
        ("balnamore", "clock 23:29:58; train up; wait 60"),
        ("chapel-lane", "obstruct pedestrian; press lower; wait 40; unobstruct; wait 5"),
        (
            "chapel-lane",
            "fault add light-yn both-reds-failed; press lower; restart field; wait 30;"
            "restart field; wait 30; reset",
        ),
        ("four-lines", "press lower; train down-slow overrun; wait 81; restart interlocking; wait 60"),
        (
            "trafford-park",
            "key on; press initiate; wait 5; fault add power battery-failed;"
            "fault add power mains-failed for=0.3; wait 9",
        ),
    ],
)
def test_sound_working_is_not_accused(name, script):
    verdict = judged(name, script)
    assert verdict.breaches == []
    assert all(danger.cause for danger in verdict.dangers)


@pytest.mark.parametrize(
    "script",
    [
        f"{CLOSED}; unshunt up inner",
        f"{CLOSED}; shunt up approach; shunt up island; unshunt up inner; wait 3; unshunt up approach;"
        "wait 3; shunt up exit; unshunt up island",
    ],
    ids=["alone", "behind another"],
)
def test_a_rise_in_front_of_one_vanished_train_is_a_breach(script):
    assert "lost-train" in {breach.rule for breach in judged("lissue", script, rise_at_the_end=True).breaches}


def test_no_muddle_excuses_a_rise_with_the_island_occupied():
    script = "shunt up approach; wait 20; shunt up exit; wait 5; shunt up island"
    assert "train-holds-barriers" in {
        it.rule for it in judged("lissue", script, rise_at_the_end=True).breaches
    }


def test_a_warning_cut_short_by_shunts_in_their_order_is_a_breach():
    script = "shunt up approach; wait 3; shunt up inner; wait 2; shunt up island; wait 1"
    assert "warning-time" in {breach.rule for breach in judged("lissue", script).breaches}
