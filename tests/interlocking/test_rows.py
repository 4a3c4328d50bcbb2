"""How rows start and end, shown with rows that no shipped site has."""

import pytest

from crossing.api import load_site
from crossing.interlocking.restart import latches
from crossing.interlocking.rows import conditions
from crossing.site.loading import parse_site
from crossing.site.vocabulary import Condition
from tests.interlocking.situations import situation
from tests.orders.runner import Run, site_with
from tests.site.test_parts_and_rows import row

SOUND, QUIET = "expect sounders sounding", "expect sounders silent"
CASES = {
    "with no until it follows its condition": (
        "yapton",
        [{"when": "dark", "then": "sound"}],
        f"daylight off; {SOUND}; daylight on; {QUIET}",
    ),
    "each row has its own delay": (
        "yapton",
        [
            {"when": "dark", "after_s": 10, "then": "alarm-equipment"},
            {"when": "manual", "after_s": 10, "then": "sound"},
        ],
        f"daylight off; wait 5; mode manual; wait 6; expect alarm-equipment on; {QUIET}; wait 5; {SOUND}",
    ),
    "a condition of an approach, in a row of the crossing, is so if it is so of any": (
        "yapton",
        [{"when": "dark", "while_": ["route-set"], "then": "sound"}],
        f"mode manual; daylight off; {QUIET}; route set down; {SOUND}",
    ),
    "the far side of a line worked one way is its exit": (
        "yapton",
        [{"when": "dark", "while_": ["far-side-occupied"], "then": "sound"}],
        f"given closed; daylight off; shunt down approach; {QUIET}; shunt down exit; {SOUND}",
    ),
    "a yellow lamp shows only on the approach that its row names": (
        "dunmere",
        [{"when": "dark", "approach": "up", "then": "show-yellow"}],
        "daylight off; expect yellow-up on; expect yellow-down off",
    ),
    "while must hold too": (
        "yapton",
        [{"when": "dark", "while_": ["manual", "not-mains-failed"], "then": "sound"}],
        f"daylight off; {QUIET}; mode manual; {SOUND}; fault add power mains-failed; {QUIET}",
    ),
    "an event ends it, and it waits for its condition to come again": (
        "yapton",
        [{"when": "dark", "then": "sound", "until": "raise"}],
        f"daylight off; daylight on; {SOUND}; daylight off; press raise; {QUIET}; "
        f"daylight on; daylight off; {SOUND}",
    ),
    "a condition ends it only once its own has gone": (
        "yapton",
        [{"when": "dark", "then": "sound", "until": "manual"}],
        f"daylight off; mode manual; {SOUND}; mode auto; daylight on; {SOUND}; mode manual; {QUIET}",
    ),
    "after_s starts again if the condition lapses": (
        "yapton",
        [{"when": "dark", "after_s": 10, "then": "sound"}],
        "daylight off; wait 9; daylight on; daylight off; after 10 sounders sounding",
    ),
    "an event's after_s runs only while its while holds": (
        "yapton",
        [{"when": "raise", "while_": "dark", "after_s": 10, "for_s": 5, "then": "sound"}],
        "daylight off; press raise; wait 5; daylight on; daylight off; hold sounders silent 20; "
        "press raise; wait 5; mode manual; after 5 sounders sounding",
    ),
    "for_s ends it": (
        "yapton",
        [{"when": "raise", "for_s": 10, "then": "sound"}],
        f"press raise; {SOUND}; after 10 sounders silent",
    ),
    "a row for one approach ignores the other": (
        "yapton",
        [{"when": "train-strikes-in", "approach": "down", "then": "close"}],
        "train up; hold lights dark 10; train down; expect lights amber",
    ),
    "stop-trains spares the other approach only if it names one": (
        "yapton",
        [
            {"when": "dark", "approach": "down", "then": "stop-trains"},
            {"when": "mains-failed", "then": "stop-trains"},
        ],
        "given proceed; route set down; daylight off; expect signal-down danger; expect signal-up proceed; "
        "fault add power mains-failed; expect signals danger",
    ),
    "a restart ends no row that waits for something": (
        "yapton",
        [{"when": "mains-failed", "then": "hold-down", "until": "reset"}],
        "given closed; fault add power mains-failed; fault clear all; unlink; restart; wait 130; "
        "refused press raise; reset; wait 121; press raise",
    ),
    "stop-barriers outranks drop": (
        "lodge-farm",
        [{"when": "dark", "then": "drop"}, {"when": "mains-failed", "then": "stop-barriers"}],
        "fault add power mains-failed; daylight off; expect lights red; hold barriers raised 30; "
        "fault clear all; expect barriers lowering",
    ),
    "a white light may time out": (
        "lodge-farm",
        [
            {
                "when": "aspect-cleared",
                "approach": "up",
                "after_s": 60,
                "then": "stop-trains",
                "until": "train-passed",
            }
        ],
        "train up stop-at=200 dwell=3m; until indicator-up white; after 60 indicator-up red; "
        "until train-up none; until barriers raised; train up; until indicator-up white within=9",
    ),
    "the sounders may be off in the quiet hours": (
        "wallingford",
        [{"when": "quiet-hours", "then": "silence"}],
        f"clock 06:59; given closed-locally; {QUIET}; after 44 sounders sounding",
    ),
    "no row lifts a barrier in front of a train": (
        "chapel-lane",
        [{"when": "always", "then": ["let-out", "open-without-train"]}],
        "given signalled-train; route cancel up; obstruct vehicle; hold barriers lowered 100",
    ),
    "rows that undo one another hold the road closed": (
        "lodge-farm",
        [{"when": "road-open", "while_": "dark", "then": "show-reds"}],
        "daylight off; alarm equipment - undo one another; until barriers lowered; daylight on; "
        "hold barriers lowered 60; reset; until barriers raised within=130",
    ),
}


@pytest.mark.parametrize("title", CASES)
def test_a_row(title):
    name, rows, steps = CASES[title]
    run = Run(parse_site(load_site(name).text + "".join(row(**each) for each in rows), name))
    run.run(steps)
    run.check_audit()


def test_a_hold_whose_row_has_gone_from_the_file_waits_for_reset():
    run = Run(load_site("wallingford"))
    run.run("given closed-locally; given no-power; fault clear all; unlink")
    run.site = parse_site(run.site.text.replace('para = "50"\nwhen', 'para = "51"\nwhen'), "wallingford")
    run.run("restart; alarm equipment - another site file")


def test_a_hold_is_stored_by_what_its_row_says():
    site, state = situation("cullybackey-station", "train down; wait 20")
    assert latches(site, state.core).holds == (
        "14 lights-alone hold-down",
        "14 train-strikes-in lights-only alarm-approaching down",
    )


def test_every_condition_is_tested_by_something():
    tested = {*conditions._OF_THE_CROSSING, *conditions._OF_AN_APPROACH, Condition.FAR_SIDE_OCCUPIED}
    assert tested == set(Condition)


PARTS = {
    "white waits for the miniature lights' reds": (
        "miniature-lights",
        ('equipment.protection = "white-lights"', "railway.up.inner_m = 700", "railway.down.inner_m = 700"),
        "train up; expect indicator-up white; fault add miniature-y red-failed; expect indicator-up dark",
    ),
    "a button starts the lights and swings no gate": (
        "yapton",
        ('equipment.gates = ["y", "z"]',),
        "press lower; until barriers lowered; hold gates open 60; gates close; until gates closed; "
        "refused press raise; gates open; until gates open; until lights dark within=1",
    ),
    "a one-way street has lights on one side": (
        "yapton",
        ('equipment.lights = { y = ["yn", "yo"], z = [] }',),
        "given closed; expect indication-reds-showing on; expect alarm-reds-failed off",
    ),
    "an approach may have no plunger": (
        "lodge-farm",
        ("railway.down.plunger_m =",),
        "refused press plunger-down; press plunger-up; expect lights amber",
    ),
}


@pytest.mark.parametrize("title", PARTS)
def test_parts_that_no_shipped_site_combines(title):
    name, changes, steps = PARTS[title]
    run = Run(site_with(name, changes))
    run.run(steps)
    run.check_audit()
