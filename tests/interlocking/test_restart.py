"""What is stored, and what a restart makes of it and of the field that it finds."""

import pytest
from attrs import evolve

from actors.messages import Latches
from crossing.api import load_site
from crossing.interlocking import restart
from crossing.interlocking.facts import Facts, Lineside
from crossing.interlocking.state import Approach, Closure, Halt, Hold, Lowered, Phase, Road, Travel
from crossing.interlocking.trains.sighting import Sighting, Stage
from tests.interlocking.situations import LOST, OVERRUN, situation

RAISED = {}
REDS = {"reds_showing": True}
PART_WAY = REDS | {"raised": False, "drooping": True}
LOWERED = PART_WAY | {"lowered": True}
SILENT = {"raised": False}


def resumed(name, stored, found):
    site = load_site(name)
    facts = Facts((Lineside(),) * len(site.approaches))
    return restart.resume(site, restart.starting(site, stored), evolve(facts, **found))


@pytest.mark.parametrize(
    ("where", "steps", "stored"),
    [
        ("yapton", "", Latches()),
        ("yapton", "mode manual; press lower; wait 1", Latches("manual", awaits="raise")),
        ("yapton", "press lower; wait 10; press stop", Latches(awaits="stop")),
        ("yapton", "given closed; press raise; wait 1", Latches()),
        ("lissue", "given closed-locally", Latches("local")),
        ("lissue", LOST, Latches(trains=(("up", "approach"),))),
    ],
)
def test_only_what_the_field_cannot_show_is_stored(where, steps, stored):
    site, state = situation(where, steps)
    assert restart.latches(site, state.core) == stored


@pytest.mark.parametrize(
    ("name", "awaits", "found", "road"),
    [
        ("yapton", "", RAISED, Road(Phase.OPEN)),
        # Whoever was on the crossing has gone, if the barriers have since been lifted.
        ("yapton", "stop", RAISED, Road(Phase.OPEN)),
        ("yapton", "raise", REDS, Road(Phase.RISING)),
        ("yapton", "", REDS, Road(Phase.RISING)),
        ("yapton", "", SILENT, Road(Phase.OPEN)),
        (
            "yapton",
            "",
            PART_WAY,
            Road(Phase.WARNING, Halt.NONE, Travel.COASTING, Closure.BY_ITSELF, Lowered.BY_BUTTON),
        ),
        (
            "yapton",
            "stop",
            PART_WAY,
            Road(Phase.WARNING, Halt.STOP, Travel.COASTING, Closure.BY_BUTTON, Lowered.BY_BUTTON),
        ),
        (
            "yapton",
            "",
            LOWERED,
            Road(Phase.DOWN, Halt.NONE, Travel.DESCENDED, Closure.BY_ITSELF, Lowered.BY_BUTTON),
        ),
        (
            "yapton",
            "raise",
            LOWERED,
            Road(Phase.DOWN, Halt.NONE, Travel.DESCENDED, Closure.BY_BUTTON, Lowered.BY_BUTTON),
        ),
        # With nothing to lower, reds that were asked for stay, and any others go out.
        ("open-crossing", "raise", REDS, Road(Phase.WARNING)),
        ("open-crossing", "", REDS, Road(Phase.RISING)),
        ("open-crossing", "raise", RAISED, Road(Phase.OPEN)),
    ],
)
def test_the_road_is_taken_up_where_it_is_found(name, awaits, found, road):
    assert resumed(name, Latches(awaits=awaits), found).road == road


@pytest.mark.parametrize(
    ("trains", "found", "in_doubt"),
    [
        ((), RAISED, False),
        ((), REDS, False),
        ((), SILENT, True),
        ((), LOWERED, True),
        ((), {"approaches": (Lineside(), Lineside(None))}, True),
        ((("down", "outer"),), RAISED, True),
    ],
)
def test_every_signal_is_locked_unless_the_road_is_found_open_with_no_train(trains, found, in_doubt):
    core = resumed("yapton", Latches(trains=trains), found)
    assert [way.in_doubt for way in core.approaches] == [in_doubt, in_doubt]


@pytest.mark.parametrize(
    ("name", "section", "found", "taken", "overrun"),
    [
        ("yapton", "approach", RAISED, False, False),
        ("yapton", "inner", RAISED, True, True),
        ("yapton", "island", PART_WAY, True, True),
        ("yapton", "inner", LOWERED, True, False),
        ("lissue", "inner", RAISED, True, False),
    ],
)
def test_a_train_beyond_its_signal_has_overrun_unless_the_barriers_are_down(
    name, section, found, taken, overrun
):
    up, down = resumed(name, Latches(trains=(("up", section),)), found).approaches
    assert (up.taken, up.overrun, down.taken, down.overrun) == (taken, overrun, False, False)


def test_a_stored_train_is_not_called_lost_before_its_track_has_spoken():
    core = restart.starting(load_site("yapton"), Latches(trains=(("up", "approach"),)))
    assert core.approaches == (Approach(Sighting(Stage.APPROACHING, 1, lost=False)), Approach())


@pytest.mark.parametrize(
    ("stored", "hold"),
    [
        (Latches(holds=("reds",), trains=(("up", "inner"),)), Hold.NONE),
        (Latches(holds=("a row that has gone",)), Hold.STORE),
        (Latches(holds=(restart.UNTRUSTED,)), Hold.STORE),
        (Latches(trains=(("a line that has gone", "inner"),)), Hold.STORE),
    ],
)
def test_what_the_site_file_no_longer_has_holds_the_road(stored, hold):
    assert restart.starting(load_site("lodge-farm"), stored).hold is hold


def test_losing_the_field_keeps_the_trains_and_the_reason_for_a_hold_and_drops_the_rest():
    site, state = situation("yapton", f"route set down; {OVERRUN}; fault add track-up lost; wait 1")
    before = evolve(state.core, hold=Hold.ROWS)
    after = restart.forgetful(site, before)
    assert before.approaches[0].overrun
    assert after.approaches == tuple(Approach(way.trains) for way in before.approaches)
    assert (after.road.phase, after.mode, after.hold) == (Phase.START, before.mode, Hold.ROWS)
