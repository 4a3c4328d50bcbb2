"""Train detection, one change of the sections at a time.

Each table gives a line's reports, parted by '>'. Every clearing lasts for `rejoin_s`, unless '~' parts
the reports instead. On a line worked both ways, the far side's sections are written 'far-inner' and so on.
"""

import re

import pytest

from crossing.api import load_site
from crossing.interlocking.trains import count
from crossing.interlocking.trains.count import Count
from crossing.interlocking.trains.sighting import Stage, from_store, places, sighting, to_store
from crossing.interlocking.trains.tally import MOST_COUNTED, Move
from crossing.interlocking.trains.train import Heading, Sight, Train
from crossing.site.layout import lines
from tests.orders.runner import site_with

ONE_WAY = lines(load_site("lissue"))[0]
(BOTH_WAYS,) = lines(site_with("lissue", ("railway.single_line = true",)))
NAMES = ("outer", "approach", "inner", "island", "far-inner", "far-approach", "far-outer")
PLACES = dict(zip(NAMES, range(-3, 4), strict=True)) | {"exit": 1}
TREADLES = {"treadle": Heading.ALONG, "far-treadle": Heading.AGAINST}


def followed(line, reports, counted=None):
    """The count at the end, and every move on the way."""
    counted, moves = counted or Count(), []
    parts = re.split("([>~])", reports + ">")
    for number, (report, parting) in enumerate(zip(parts[::2], parts[1::2], strict=False)):
        words = report.split()
        occupied = frozenset(PLACES[word] for word in words if word in PLACES)
        trodden = [TREADLES[word] for word in words if word in TREADLES]
        counted, made = count.follow(
            line, counted, occupied, tuple(trodden), "restart" in words and not number
        )
        moves += [move for move, _ in made]
        if parting == ">":
            counted, made = count.settle(line, counted, len(counted.pencilled))
            moves += [move for move, _ in made]
        if "awaited" in words:
            counted, _ = count.give_up_awaited(line, counted)
        if "departure" in words:
            counted, _ = count.give_up_leaving(line, counted)
    return counted, moves


def told(counted):
    """Each train: how it stands, and '<' if it runs against the line's first approach."""
    sights = {Sight.LOST: "lost", Sight.AWAITED: "awaited", Sight.RESURFACED: "resurfaced"}
    return " ".join(
        ("leaving" if train.leaving else sights.get(train.sight, "coming")) + "<" * (train.heading < 0)
        for train in counted.trains
    )


PASSAGE = "approach > approach inner > inner > inner island > inner island exit > island exit > exit"
ON_ANY_LINE = [
    # Counted in and out.
    ("outer", "coming", 0),
    ("outer > outer approach > approach", "coming", 0),
    (PASSAGE, "leaving", 1),
    ("inner > inner island > island > island exit", "coming", 0),
    ("inner > inner approach", "coming coming", 0),
    ("approach > inner > island > exit", "leaving", 1),
    # A section may clear only while the next is occupied.
    ("outer > ", "lost", 0),
    ("inner > inner island > island > ", "lost", 0),
    ("inner island exit > ", "lost", 0),
    ("approach > approach inner > approach", "lost coming", 0),
    ("approach > approach inner > approach > ", "lost lost", 0),
    ("inner > inner approach > island approach > island > island exit > exit", "leaving lost", 1),
    ("inner ~ inner approach ~ island approach ~ island ~ island exit ~ exit", "leaving lost", 1),
    ("inner > inner approach > inner > inner island > island > island exit > exit", "leaving lost", 1),
    # Found again.
    ("approach >  > approach", "coming", 0),
    ("approach >  > island > island exit > exit", "leaving", 1),
    ("inner >  > approach", "lost coming", 0),
    ("inner >  > outer > outer approach > approach", "lost coming", 0),
    (f"inner >  > {PASSAGE}", "leaving", 1),
    ("island >  > exit", "leaving", 1),
    ("inner >  > exit", "resurfaced", 0),
    ("inner >  > exit > exit island", "lost coming<", 0),
    ("inner > inner approach >  > inner approach", "coming coming", 0),
    ("inner > inner approach >  > island > island exit > exit", "leaving lost", 1),
    # One that vanishes behind another is not seen out by it, though it was counted first.
    (
        "approach >  > outer > outer approach > approach > approach inner > inner > inner island > island"
        " > island approach > island > island exit > exit",
        "leaving lost",
        1,
    ),
    # A flicker is no second train, and a gap between wagons no end of one.
    ("approach > approach inner > inner ~ inner approach ~ inner", "coming", 0),
    ("approach ~  ~ approach", "coming", 0),
    ("inner > inner island exit > inner exit ~ inner island exit", "coming", 1),
    ("inner > inner island exit > inner exit", "leaving coming", 1),
    ("inner > inner island exit > inner exit > inner island exit > island exit > exit", "leaving leaving", 2),
    # A treadle only adds trains.
    ("treadle", "awaited", 0),
    ("treadle awaited", "lost", 0),
    ("inner > inner treadle awaited", "coming lost", 0),
    ("treadle > approach", "coming", 0),
    ("approach > approach treadle > approach treadle", "coming coming", 0),
    ("approach >  > treadle", "lost awaited", 0),
    ("outer >  > treadle", "lost", 0),
    ("approach > approach treadle", "coming", 0),
    ("outer > outer treadle > outer approach", "coming", 0),
    ("treadle > approach > approach treadle", "coming coming", 0),
    ("treadle > island > island exit > exit", "leaving", 1),
    (f"treadle > approach > approach treadle > {PASSAGE}", "leaving lost", 1),
    # What has been too long in leaving is coming back.
    (f"{PASSAGE} departure", "coming<", 1),
    ("inner > inner island > island > island exit > exit departure ~ exit", "coming<", 1),
]
ONE_WAY_ONLY = [
    (f"{PASSAGE} > ", "", 1),
    (f"{PASSAGE} ~  ~ exit", "leaving", 1),
    (f"{PASSAGE} >  > exit", "coming<", 1),
    ("exit > exit island > exit island inner > inner", "leaving<", 1),
    ("exit > exit island > island inner > inner > inner approach > approach > outer > ", "", 1),
    ("exit > ", "lost<", 0),
    ("inner >  > exit > ", "", 1),
    ("restart exit", "leaving", 0),
    ("restart island exit", "coming", 0),
    ("restart approach exit", "leaving coming", 0),
]
BOTH_WAYS_ONLY = [
    # What turns up across two far sections is not surely the train that was lost on the road.
    ("inner island > > far-inner far-approach > far-inner", "lost coming<", 0),
    ("far-approach > far-inner > island > inner", "leaving<", 1),
    (f"{PASSAGE} > far-inner far-approach > far-approach > far-outer > ", "", 1),
    (f"{PASSAGE} > far-inner far-approach > far-inner", "coming<", 1),
    (f"{PASSAGE} > far-approach > far-approach far-inner", "leaving coming<", 1),
    (f"{PASSAGE} > far-approach > far-approach far-treadle", "leaving coming<", 1),
    (f"{PASSAGE} > far-inner far-outer > far-inner far-approach far-outer", "leaving coming<", 1),
    ("island > island inner > inner", "leaving<", 1),
    ("island > island far-inner > far-inner", "leaving", 1),
    ("approach >  > far-approach", "lost coming<", 0),
    ("island >  > far-approach", "resurfaced", 0),
    ("island >  > far-approach > far-approach far-outer > far-outer", "leaving", 1),
    ("island >  > far-outer > far-outer far-approach", "lost coming<", 0),
    ("restart far-inner", "coming<", 0),
    # A train that runs up to a stuck island is not the island's train moving off.
    (
        "island > island far-approach > island far-approach far-inner > far-approach far-inner",
        "leaving coming<",
        1,
    ),
    # Two trains share a section, and the first runs on over a dead one. The second is still to come.
    ("far-approach > far-approach island > island > island inner > inner", "leaving< lost<", 1),
    ("far-approach > far-approach island > island > island far-inner", "coming< coming<", 0),
    (
        "approach > approach island > island > island inner > island inner far-inner > inner far-inner",
        "leaving coming",
        1,
    ),
]


@pytest.mark.parametrize(
    ("line", "reports", "trains", "passes"),
    [(ONE_WAY, *row) for row in ON_ANY_LINE + ONE_WAY_ONLY]
    + [(BOTH_WAYS, *row) for row in ON_ANY_LINE + BOTH_WAYS_ONLY],
)
def test_trains_are_counted_by_their_sections(line, reports, trains, passes):
    counted, moves = followed(line, reports)
    assert (told(counted), moves.count(Move.PASSED)) == (trains, passes)


@pytest.mark.parametrize(
    ("reports", "expected"),
    [
        ("outer", ""),
        ("outer > outer approach", "STRUCK_IN"),
        ("approach > approach inner > inner", "STRUCK_IN ENTERED"),
        ("island", "ENTERED"),
        ("inner >  > inner", "ENTERED REFOUND"),
        ("inner ~  ~ inner", "ENTERED"),
        ("inner > inner approach > inner", "ENTERED STRUCK_IN ENTERED"),
        ("exit", "STRUCK_IN"),
        ("exit > exit island", "STRUCK_IN ENTERED"),
        ("island >  > island", "ENTERED REFOUND"),
        ("approach >  > approach", "STRUCK_IN STRUCK_IN"),
        ("approach >  > island", "STRUCK_IN ENTERED"),
        ("island >  > exit", "ENTERED PASSED"),
        ("approach > approach treadle", "STRUCK_IN STRUCK_IN"),
    ],
)
def test_each_move_is_news_once(reports, expected):
    assert [move.name for move in followed(ONE_WAY, reports)[1]] == expected.split()


@pytest.mark.parametrize(
    ("before", "after", "trains"),
    [
        ("approach inner", "restart approach inner", "coming"),
        ("inner > inner approach", "restart inner approach", "coming coming"),
        ("approach", "restart", "lost"),
        ("approach", "restart exit", "leaving lost"),
        ("inner > inner island", "restart exit", "leaving"),
        ("exit", "restart exit", "coming<"),
        (PASSAGE, "restart", ""),
    ],
)
def test_stored_trains_are_lost_until_the_track_shows_them(before, after, trains):
    stored = from_store(ONE_WAY, to_store(ONE_WAY, followed(ONE_WAY, before)[0].trains))
    assert told(followed(ONE_WAY, after, Count(stored, inked=stored))[0]) == trains


@pytest.mark.parametrize(("approach", "place"), [("up", -3), ("down", -2)])
def test_a_stored_train_is_put_no_further_out_than_its_own_side_goes(approach, place):
    (line,) = lines(
        site_with("lissue", ("railway.single_line = true", "railway.down.outer_m =", "limits.road_open_s ="))
    )
    (train,) = from_store(line, [(approach, "outer")])
    assert (train.rear, train.front) == (place, place)


def test_lost_trains_that_are_found_together_keep_their_order():
    counted, _ = followed(ONE_WAY, "approach > approach outer >  > inner approach")
    assert [(train.rear, train.front) for train in counted.trains] == [(-1, -1), (-2, -2)]


def standing(counted):
    """Where each train is along its own way, from the island. '?' is lost, and 't' counted by a treadle."""
    return " ".join(
        f"{'<' * (train.heading < 0)}{train.rear}:{train.front}{'?' * (not train.shown)}{'t' * train.trodden}"
        for train in counted.trains
    )


@pytest.mark.parametrize(
    ("line", "reports", "trains"),
    [
        # Where either could have moved, it was the one with further to come.
        (BOTH_WAYS, "island far-approach > island far-approach far-inner", "0:0 <-2:-1"),
        # A treadle counts the train that the track has, once, and a later piece of it is not counted again.
        (ONE_WAY, "outer > outer treadle", "-3:-3t"),
        (ONE_WAY, "outer approach inner > outer approach inner treadle", "-3:-1 -2:-2t"),
        (
            ONE_WAY,
            "treadle > approach > approach inner > approach inner island > approach island",
            "0:0t -2:-2t",
        ),
        (
            ONE_WAY,
            "outer > outer treadle > outer approach > outer approach inner > outer inner",
            "-1:-1t -3:-3",
        ),
        (ONE_WAY, "outer approach inner > outer inner", "-1:-1 -3:-3"),
        # What a train leaves behind it is the lost train that was following, if that could have got there.
        (ONE_WAY, "inner > inner outer > inner > inner island exit > inner exit", "1:1 -1:-1"),
        (ONE_WAY, "inner > inner treadle > inner island exit > inner exit", "1:1 -1:-1t"),
        (
            BOTH_WAYS,
            "far-inner > far-inner far-outer > far-inner > far-inner island inner > far-inner inner",
            "<1:1 <-1:-1",
        ),
        # A follower that is not next to it is yet another train.
        (ONE_WAY, "inner > inner outer > inner outer island exit > inner outer exit", "1:1 -1:-1 -3:-3"),
        (ONE_WAY, "inner > inner approach > approach inner island exit > approach inner exit", "1:1 -2:-1"),
        # A front that vanishes is lost from where it was, and its rear is another train.
        (ONE_WAY, "outer approach inner > outer", "-2:-1? -3:-3"),
        (BOTH_WAYS, "island far-inner far-approach > island far-approach", "<0:0 <-2:-2"),
        # Beyond the road, a gap in a train that has not passed leaves two that are going away.
        (
            BOTH_WAYS,
            "inner > inner island far-inner far-approach far-outer > far-inner far-outer",
            "3:3 1:1",
        ),
        # But behind one that had passed, it leaves one that is coming.
        (
            BOTH_WAYS,
            "inner > island > far-inner > far-inner far-approach far-outer > far-inner far-outer",
            "3:3 <-1:-1",
        ),
        # A train in doubt beyond the road is looked for on the road again.
        (BOTH_WAYS, "island >  > far-approach > ", "0:0?"),
        (BOTH_WAYS, "island >  > far-approach > far-approach far-inner", "0:0? <-2:-1"),
    ],
)
def test_where_each_train_stands(line, reports, trains):
    assert standing(followed(line, reports)[0]) == trains


@pytest.mark.parametrize(("line", "changes"), [(ONE_WAY, 6), (BOTH_WAYS, 4)])
def test_whatever_the_sections_do_the_trains_that_show_cover_just_those_occupied(line, changes):
    reached = {Count()}
    for _ in range(changes):
        moved = {
            count.follow(line, counted, counted.occupied ^ {place - line.island})[0]
            for counted in reached
            for place in range(len(line.places))
        }
        reached = {count.settle(line, counted, len(counted.pencilled))[0] for counted in moved}
        for counted in reached | moved:
            shown = [train for train in counted.trains if train.shown]
            assert {place for train in shown for place in train.places} == counted.occupied
            assert all(train.rear <= train.front for train in counted.trains)


def test_each_train_that_passes_has_its_own_time_to_leave():
    first = followed(BOTH_WAYS, "inner > island > far-inner")[0]
    moved_on = followed(BOTH_WAYS, "far-approach", first)[0]
    second = followed(
        BOTH_WAYS, "far-approach inner > far-approach island > far-approach far-inner", moved_on
    )[0]
    assert first.shift == moved_on.shift != second.shift


@pytest.mark.parametrize(
    ("line", "reports", "stored"),
    [
        (ONE_WAY, "inner > inner island", [("up", "island")]),
        (ONE_WAY, "inner >  > exit", [("up", "inner")]),
        (ONE_WAY, "exit", [("up", "exit")]),
        (BOTH_WAYS, "outer far-approach", [("up", "outer"), ("down", "approach")]),
    ],
)
def test_a_train_is_stored_by_the_furthest_section_that_it_surely_reached(line, reports, stored):
    assert to_store(line, followed(line, reports)[0].trains) == stored


def test_a_stored_train_that_is_past_the_treadle_is_not_counted_by_it_again():
    trains = from_store(ONE_WAY, [("up", "approach"), ("up", "outer")])
    assert [train.trodden for train in trains] == [True, False]


def test_a_silent_track_moves_no_train():
    before = frozenset({PLACES["inner"]})
    assert places(ONE_WAY, {"up": None}, before) == before
    assert places(BOTH_WAYS, {"up": None, "down": frozenset({"outer"})}, before) == {-1, 3}


def test_only_a_train_that_is_going_away_over_an_approach_excuses_its_sections():
    def leaving(reports):
        trains = followed(BOTH_WAYS, reports)[0].trains
        return [sighting(BOTH_WAYS, trains, way).leaving for way in ("up", "down")]

    assert (leaving("inner"), leaving("inner > island > far-inner")) == ([False, False], [False, True])


def test_a_wrong_way_train_is_not_inside_until_it_is_on_the_road():
    assert sighting(ONE_WAY, followed(ONE_WAY, "exit")[0].trains, "up").stage is Stage.APPROACHING


def test_past_its_bound_the_count_drops_only_a_train_that_is_like_another():
    unlike = (Train(Heading.ALONG, -1, -1), Train(Heading.AGAINST, -1, -1, Sight.LOST))
    crowd = Count(unlike, frozenset({-1}), unlike)
    counted, _ = followed(ONE_WAY, " > ".join(["inner treadle"] * 2 * MOST_COUNTED), crowd)
    assert counted.trains[:2] == unlike


def test_the_count_is_bounded():
    assert len(followed(ONE_WAY, " > ".join(["treadle"] * 50))[0].trains) == MOST_COUNTED
