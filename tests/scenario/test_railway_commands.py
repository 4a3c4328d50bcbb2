"""The commands that move trains and work sections, and states that last no time."""

import pytest

from crossing.api import InputError, ScenarioFailed, load_site, play
from crossing.record.timeline import Timeline

LISSUE, BALNAMORE, FOUR_LINES = map(load_site, ("lissue", "balnamore", "four-lines"))
# The road opens for no time at all: the barriers are lowered, and at once rise.
FLEETING = "fault add barrier-yn stuck\ntrain up\nuntil train-up none\nfault clear all\n"


def lines(record, device, state=None):
    return [event for event in record if event["device"] == device and state in (None, event["state"])]


def test_until_is_met_by_a_state_that_lasts_no_time():
    record = play(LISSUE, FLEETING + "until barriers lowered within=9\nexpect barriers rising")
    assert lines(record, "barrier-yn", "lowered")[0]["t"] == lines(record, "barrier-yn", "rising")[0]["t"]


def test_such_a_state_meets_one_until_and_no_later_one():
    with pytest.raises(ScenarioFailed, match=":6:"):
        play(LISSUE, FLEETING + "until barriers lowered within=9\nuntil barriers lowered within=60")


def test_a_state_that_a_command_ended_does_not_meet_the_next_until():
    with pytest.raises(ScenarioFailed, match=":2:"):
        play(LISSUE, "train up\nuntil lights dark within=5")


def test_the_timeline_shows_a_state_that_lasts_no_time():
    written = []
    timeline = Timeline(written.append, lambda text, colour: text)
    for event in play(LISSUE, FLEETING + "wait 9"):
        timeline.add(event)
    timeline.flush()
    assert [line.split("  ")[-1].strip() for line in written[-2:]] == [
        "barrier-yn lowered",
        "barriers rising",
    ]


def test_every_change_of_a_section_has_a_line():
    record = play(LISSUE, "train up\nuntil train-up none")
    changes = "outer approach, approach, approach inner, inner, inner island, "
    changes += "inner island exit, island exit, exit, "
    assert [" ".join(event["sections"]) for event in lines(record, "track-up")[1:]] == changes.split(", ")


def test_on_a_line_worked_both_ways_exit_is_the_far_inner_and_both_tracks_read_the_island():
    script = """
        shunt up exit
        expect track-down-inner occupied
        expect track-up-exit occupied
        unshunt down inner
        shunt down island
        expect track-up-island occupied
        unshunt up all
        expect track-down clear
        expect treadle-up idle
    """
    play(BALNAMORE, script)


def test_faults_of_sections_stand_and_end_apart():
    script = """
        fault add track-up stuck-occupied section=outer for=10
        fault add track-up stuck-occupied section=inner
        fault add track-up stuck-occupied section=exit
        fault clear track-up stuck-occupied section=exit
        expect track-up-exit clear
        expect track-up-approach clear
        until track-up-outer clear within=10
        expect track-up-inner occupied
        fault add track-up lost section=inner
        expect track-up clear
    """
    assert [event["section"] for event in lines(play(LISSUE, script), "fault", "cleared")] == [
        "exit",
        "outer",
    ]


def test_a_follower_keeps_its_distance_and_takes_the_first_free_name():
    record = play(LISSUE, "train up stop-at=50 dwell=5m\n" + "train up follow speed=30\n" * 3 + "wait 1h")
    stops = [
        lines(record, name, "stopped")[0]["front_m"] for name in ("train-up", "train-up-2", "train-up-3")
    ]
    assert stops == pytest.approx([-50, -180, -310], abs=0.1)
    assert len(lines(record, "train-up", "on-road")) == 2


def test_a_train_dwells_at_its_platform():
    record = play(FOUR_LINES, "signaller on\ntrain up-slow dwell=45\nuntil train-up-slow none")
    (stopped,) = lines(record, "train-up-slow", "stopped")
    assert stopped["front_m"] == -230
    assert lines(record, "train-up-slow", "approaching")[-1]["t"] - stopped["t"] == pytest.approx(
        45, abs=0.01
    )


def test_a_train_that_turns_back_beyond_the_road_comes_over_it_again():
    record = play(LISSUE, "train up speed=20 stop-at=-150 dwell=60 turn-back\nuntil train-up none")
    assert [event.get("reversed", False) for event in lines(record, "train-up", "on-road")] == [False, True]
    assert lines(record, "alarm-overrun", "on") == []


@pytest.mark.parametrize(
    ("site", "line"),
    [
        (BALNAMORE, "train up wrong-way"),
        (BALNAMORE, "shunt up outer"),
        (BALNAMORE, "fault add track-up lost section=outer"),
        (LISSUE, "train up dwell=30"),
        (LISSUE, "train up stop-at=901 dwell=30"),
        (LISSUE, "train up stop-at=-310 dwell=30"),
        (LISSUE, "fault add treadle-up failed"),
        (LISSUE, "key on"),
        (LISSUE, "gates close"),
    ],
)
def test_what_this_railway_cannot_do_is_refused(site, line):
    play(site, f"refused {line}")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train up stop-at=50", "needs the length of the stop"),
        ("shunt up middle", "unknown section 'middle'"),
        ("shunt up all", "unknown section 'all'"),
        ("train up-fast", "unknown approach 'up-fast'"),
        ("fault add track-up silent section=inner", "unknown option 'section'"),
        ("clock 24:00", "not a time of day"),
    ],
)
def test_a_mistake_names_its_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        play(LISSUE, line)
