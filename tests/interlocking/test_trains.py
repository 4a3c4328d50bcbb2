"""Train detection, one change of the sections at a time."""

import pytest

from crossing.interlocking.state import Approach, Stage
from crossing.interlocking.trains import follow, on_single_line

NONE, DISTANT, APPROACHING, INSIDE, ON_ROAD = range(5)


def sections(names):
    return None if names == "silent" else frozenset(names.split())


@pytest.mark.parametrize(
    ("reports", "stage", "news"),
    [
        ("outer", DISTANT, ""),
        ("outer > approach", APPROACHING, ""),
        ("approach > approach inner", INSIDE, "entered"),
        ("approach > approach inner > inner", INSIDE, ""),
        ("approach > island", ON_ROAD, "entered"),
        ("inner > island > island exit", ON_ROAD, ""),
        ("inner > island > exit", NONE, "passed"),
        ("inner > island > exit approach", APPROACHING, "passed"),
        ("inner > island > inner exit", ON_ROAD, ""),
        ("inner > island > inner", ON_ROAD, ""),
        ("inner > exit", INSIDE, ""),
        ("exit", NONE, ""),
        ("elsewhere", NONE, ""),
        ("approach > silent", APPROACHING, ""),
        ("outer > ", DISTANT, "lost"),
        ("approach > outer", APPROACHING, "lost"),
        ("inner > island > ", ON_ROAD, "lost"),
        ("inner >  > inner", INSIDE, ""),
        ("inner >  > silent > inner", INSIDE, "entered"),
        ("inner >  > approach", INSIDE, "lost"),
        ("inner >  > approach > approach inner", INSIDE, "entered"),
    ],
)
def test_a_train_is_followed_through_the_sections(reports, stage, news):
    line, before = Approach(), frozenset()
    for occupied in map(sections, reports.split(" > ")):
        (line, entered, passed, _), before = follow(line, before, occupied), occupied
    told = {"entered": entered, "passed": passed, "lost": line.lost}
    assert (line.stage, [name for name, so in told.items() if so]) == (stage, news.split())


@pytest.mark.parametrize(
    ("before", "now", "still_leaving"),
    [
        ("island", "island inner", True),
        ("island", "inner", True),
        ("island inner", "inner", True),
        ("island inner", "approach", True),
        ("island inner", "island inner approach", True),
        ("inner approach", "inner approach", True),
        ("approach", "approach outer", True),
        ("island", "approach", False),
        ("island inner", "island", False),
        ("island inner", "island approach", False),
        ("island inner approach", "island inner", False),
        ("island inner approach", "inner", False),
        ("inner approach", "island inner approach", False),
        ("approach", "inner approach", False),
        ("approach", "", False),
    ],
)
def test_on_a_single_line_only_a_train_that_keeps_going_away_is_ignored(before, now, still_leaving):
    near = sections(now)
    line, seen = on_single_line(Approach(departing=sections(before)), Approach(), near, frozenset())
    assert (line.departing, seen) == ((near, set()) if still_leaving else (set(), near))


@pytest.mark.parametrize(
    ("ours", "theirs", "near", "far", "seen"),
    [
        (NONE, INSIDE, "island", "", ""),
        (NONE, ON_ROAD, "island inner", "island", ""),
        (NONE, ON_ROAD, "inner", "", "inner"),
        (NONE, ON_ROAD, "island inner approach", "", "island inner approach"),
        (NONE, APPROACHING, "island", "", "island"),
        (APPROACHING, INSIDE, "island", "", "island"),
        (ON_ROAD, NONE, "", "inner", "exit"),
        (ON_ROAD, APPROACHING, "", "inner", ""),
        (INSIDE, NONE, "", "island inner", "island exit"),
        (APPROACHING, NONE, "approach", "island", "approach"),
        (ON_ROAD, NONE, "island", "silent", "island"),
    ],
)
def test_what_one_approach_of_a_single_line_takes_for_its_own(ours, theirs, near, far, seen):
    line, other = Approach(Stage(ours)), Approach(Stage(theirs))
    assert on_single_line(line, other, sections(near), sections(far))[1] == sections(seen)


def test_silence_forgets_that_a_train_was_leaving():
    leaving = Approach(departing=sections("inner"))
    assert on_single_line(leaving, Approach(), None, frozenset()) == (Approach(), None)


@pytest.mark.parametrize(
    ("before", "now", "found"),
    [
        ("", "inner", True),
        ("silent", "island", True),
        ("", "approach", False),
        ("inner", "island", False),
        ("island", "island exit", False),
    ],
)
def test_a_train_is_found_when_it_turns_up_beyond_the_signal(before, now, found):
    assert follow(Approach(Stage.INSIDE), sections(before), sections(now)).found is found
