"""The core's state after one event, where the field would hide a slip for a while."""

import pytest
from attrs import evolve

from actors.messages import Latches
from crossing.interlocking import aspects, core, detection, locks, restart
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.demands import demands
from crossing.interlocking.facts import Aspect, Lineside, Treadle
from crossing.interlocking.road import Moment
from crossing.interlocking.rows.postings import doing
from crossing.interlocking.state import Approach, Hold, Lock, Phase, Road
from crossing.interlocking.timers import Timer, Timing
from crossing.interlocking.trains.sighting import Sighting, Stage
from crossing.site.loading import parse_site
from crossing.site.vocabulary import Action, Event
from tests.interlocking.situations import LOST, OVERRUN, RELEASED, situation
from tests.orders.runner import Run, site_with
from tests.site.test_parts_and_rows import row

OPENED = "until train-up none; try route cancel up; mode local; local raise; until barriers raised; mode auto"


@pytest.mark.parametrize(
    ("where", "steps"),
    [
        ("yapton", "given signalled-train"),
        ("yapton", "given signalled-train; route cancel up; wait 3m; authorise up"),
        ("yapton", "given closed; unlink; restart; wait 121"),
        ("yapton", OVERRUN),
        ("chapel-lane", f"{RELEASED}; unobstruct"),
        ("lodge-farm", "press plunger-up; train up"),
        ("lodge-farm", "given no-power; wait 10; fault clear all"),
        ("lodge-farm", f"{LOST}; wait 3m; fault clear all; reset; wait 121"),
        ("lissue, single", "train up"),
    ],
)
def test_once_the_road_is_open_again_nothing_is_left_behind(where, steps):
    assert situation(where, f"{steps}; {OPENED}; wait 2")[1].core == situation(where, "")[1].core


@pytest.mark.parametrize(
    ("timer", "before", "after"),
    [
        ("lock", {"lock": Lock.TIMING, "in_doubt": True}, {"in_doubt": True}),
        ("restart", {"lock": Lock.TIMING, "in_doubt": True}, {"lock": Lock.TIMING}),
        (
            "reset",
            {
                "trains": Sighting(Stage.APPROACHING, 1, True),
                "plunger": True,
                "lock": Lock.TIMING,
                "in_doubt": True,
            },
            {"lock": Lock.TIMING, "in_doubt": True},
        ),
    ],
)
def test_a_timer_ends_its_own_hold_and_no_other(timer, before, after):
    site, state = situation("yapton", "given closed")
    running = evolve(state.core.with_approach(0, Approach(**before)), resetting=timer == "reset")
    ended = core.on_timer(site, running, state.facts, Timer(Timing(timer), 120))
    assert ended == state.core.with_approach(0, Approach(**after))


@pytest.mark.parametrize(
    ("lock", "cleared", "aspect", "then"),
    [
        ("FREE", False, "go", "SHOWN"),
        ("TIMING", False, "go", "SHOWN"),
        ("FREE", True, "unknown", "SHOWN"),
        ("FREE", False, "unknown", "FREE"),
        ("FREE", True, "stop", "FREE"),
        ("SHOWN", False, "unknown", "SHOWN"),
        ("SHOWN", False, "stop", "TIMING"),
        ("TIMING", False, "unknown", "TIMING"),
    ],
)
def test_the_lock_in_front_of_a_train_follows_what_its_driver_may_have_seen(lock, cleared, aspect, then):
    line = Approach(Sighting(Stage.APPROACHING, 1), cleared=cleared, lock=Lock[lock])
    assert locks.next_lock(line, Lineside(aspect=Aspect(aspect)), True) is Lock[then]


def test_an_occupied_island_holds_the_barriers_whoever_the_train_is():
    site, state = situation("yapton", "given closed")
    facts = evolve(state.facts, approaches=(Lineside(frozenset({"island"})), Lineside()))
    assert list(locks.against_raising(site, state.core, facts)) == [Cause(Code.TRAIN_INSIDE, "up")]


@pytest.mark.parametrize(
    ("where", "steps", "phase"),
    [
        ("yapton", "press lower; wait 9", "LOWERING"),
        ("yapton", "press lower; wait 17", "LOWERING"),
        ("yapton", "mode manual; train up overrun; wait 81; press lower; wait 2", "WARNING"),
        ("yapton", "given closed; press raise; wait 1", "RISING"),
        ("yapton", "given closed; press raise; wait 6", "CLEARING"),
        ("yapton", "given closed; press raise; wait 6; fault add barrier-yn silent; wait 2", "RISING"),
        ("yapton", "press lower; wait 5; train up; unlink; restart", "WARNING"),
        (
            "lodge-farm",
            "fault add barriers stuck; train up; wait 9; fault add light-yn both-reds-failed",
            "WARNING",
        ),
    ],
)
def test_the_phase(where, steps, phase):
    assert situation(where, steps)[1].core.road.phase is Phase[phase]


def test_a_restart_is_not_a_passing_train_and_ends_no_hold():
    site, state = situation("lodge-farm", "given closed-locally")
    stored = Latches(holds=("reds",))
    assert (
        restart.latches(site, core.on_facts(site, restart.starting(site, stored), state.facts, state.facts))
        == stored
    )


def test_a_train_found_again_beyond_its_signal_is_an_overrun_only_if_the_barriers_are_not_down():
    hidden = "given signalled-train; until train-up past-signal; fault add track-up lost; wait 1"
    for steps, overrun in ((hidden, False), (f"{hidden}; hand raise barrier-yn; wait 2", True)):
        assert situation("yapton", f"{steps}; fault clear all")[1].core.approaches[0].overrun is overrun


@pytest.mark.parametrize(
    ("where", "steps", "wanted"),
    [
        ("yapton", "", {}),
        ("lissue", "", {}),
        (
            "lissue",
            "given closed-locally",
            {"lights": "red", "pedestrian_red": True, "sound": True, "drives": ("lower",)},
        ),
        (
            "yapton",
            "given closed",
            {"lights": "red", "pedestrian_red": True, "drives": ("lower", "lower"), "picture": True},
        ),
        ("chapel-lane", "press lower", {"lights": "amber", "sound": True}),
        (
            "chapel-lane",
            "given closed",
            {"lights": "red", "pedestrian_red": True, "drives": ("lower",), "scan": True},
        ),
    ],
)
def test_nothing_more_is_demanded_than_the_phase_and_the_site_need(where, steps, wanted):
    told = situation(where, steps)[1].said.demands._asdict()
    at_rest = (False, "dark", (False, False), ("hold",), ("hold", "hold"))
    assert {name: value for name, value in told.items() if value not in at_rest} == wanted


def test_an_override_ends_with_its_overrun():
    _, state = situation("chapel-lane", f"{OVERRUN}; press lower; until train-up clear")
    assert state.core.road.overridden is False


def test_a_damaged_store_does_not_lower_barriers_that_failed_reds_keep_up():
    site, state = situation("lodge-farm", "fault add light-yn both-reds-failed; train up; wait 4")
    assert Moment(site, evolve(state.core, hold=Hold.STORE), state.facts).kept_up()
    site, state = situation(
        "lodge-farm", "fault add light-yn both-reds-failed; train up; wait 4; given no-power"
    )
    assert not Moment(site, state.core, state.facts).kept_up()


def test_barriers_short_of_raised_are_not_lifted_by_a_closure_that_found_them_still():
    _, state = situation("yapton", "fault add barrier-yn silent; wait 3; press lower")
    assert state.said.demands.drives == ("hold", "hold")


@pytest.mark.parametrize(("routed", "entering"), [("up", 1), ("down", 0)])
def test_on_a_single_line_a_train_from_either_side_uses_up_the_route(routed, entering):
    site, state = situation("yapton, single", f"route set {routed}")
    lines = tuple(Lineside(frozenset({"inner"} if index == entering else ())) for index in (0, 1))
    after = core.on_facts(site, state.core, state.facts, evolve(state.facts, approaches=lines))
    assert [line.route for line in after.approaches] == [False, False]


@pytest.mark.parametrize(("moving", "offside"), [("barrier-yn", "hold"), ("barrier-yo", "carry-on")])
def test_after_a_restart_the_offside_goes_on_down_only_behind_the_nearside(moving, offside):
    site, state = situation("yapton", f"press lower; until {moving} lowering; wait 3; restart; wait 1")
    told = demands(site, state.core, state.facts)
    assert (state.core.road.phase, *told.drives) == (Phase.WARNING, "carry-on", offside)


@pytest.mark.parametrize(
    ("steps", "taken"),
    [
        ("given signalled-train", False),
        ("given signalled-train; until train-up past-signal", True),
        ("given proceed; shunt up inner", True),
        ("given proceed; train up wrong-way; until train-up on-road", False),
    ],
)
def test_only_a_train_that_comes_past_its_signal_takes_the_lock(steps, taken):
    assert situation("yapton", steps)[1].core.approaches[0].taken is taken


def test_a_train_that_runs_the_wrong_way_overruns_whatever_the_signal_shows():
    site, state = situation("yapton", "given proceed")
    before = evolve(state.facts, approaches=(Lineside(frozenset(), Aspect.GO), Lineside()))
    now = state.core
    for sections in ({"exit"}, {"exit", "island"}):
        facts = evolve(before, approaches=(Lineside(frozenset(sections), Aspect.GO), Lineside()))
        now, before = core.on_facts(site, now, before, facts), facts
    assert now.approaches[0].overrun


def test_a_train_on_each_of_two_lines_in_one_report_is_news_of_both():
    site, state = situation("lissue", "")
    both = evolve(state.facts, approaches=(Lineside(frozenset({"approach"})),) * 2)
    assert detection.on_facts(site, state.core, state.facts, both)[1] == [
        (Event.TRAIN_STRIKES_IN, 0),
        (Event.TRAIN_STRIKES_IN, 1),
    ]


@pytest.mark.parametrize(("restarting", "coming"), [(True, 0), (False, 1)])
def test_an_exit_alone_is_a_train_that_has_gone_only_after_a_restart(restarting, coming):
    site, state = situation("lissue", "")
    now = restart.starting(site, Latches()) if restarting else state.core
    facts = evolve(state.facts, approaches=(Lineside(frozenset({"exit"})), Lineside()))
    assert core.on_facts(site, now, state.facts, facts).approaches[0].trains.coming == coming


def test_a_train_that_passes_an_open_road_ends_no_later_closure():
    _, state = situation(
        "trafford-park", "shunt up inner; shunt up island; shunt up exit; unshunt up inner; unshunt up island"
    )
    assert state.core.road == Road(Phase.OPEN)


def test_a_train_on_the_other_line_does_not_end_an_override():
    _, state = situation("chapel-lane", f"{OVERRUN}; press lower; shunt down approach")
    assert state.core.road.overridden


@pytest.mark.parametrize(("hold", "code"), [(Hold.STORE, Code.STORE_HOLD), (Hold.ROWS, Code.ROWS_HOLD)])
def test_a_hold_says_which_it_is(hold, code):
    site, state = situation("yapton", "given closed")
    assert list(locks.against_raising(site, evolve(state.core, hold=hold), state.facts)) == [Cause(code)]


@pytest.mark.parametrize(("name", "reopened"), [("open-crossing", False), ("lissue", True)])
def test_with_no_barrier_to_hold_it_is_the_lights_that_a_lock_holds(name, reopened):
    site, state = situation(name, "")
    locked = state.core.with_approach(0, Approach(in_doubt=True))
    assert Moment(site, locked, state.facts).reopened() is reopened


@pytest.mark.parametrize(("steps", "ended"), [("wait 10", False), ("hand raise barriers; wait 10", True)])
def test_barriers_that_were_lifted_during_a_restart_end_the_row_that_stopped_them(steps, ended):
    stopped = "given closed-locally; given no-power; unlink"
    site, state = situation("wallingford", f"{stopped}; {steps}; fault clear all; restart; wait 1")
    assert (Action.STOP_BARRIERS not in doing(site, state.core)) is ended


@pytest.mark.parametrize(("approach", "lock"), [("up", Lock.TIMING), ("down", Lock.FREE)])
def test_approach_locking_may_be_given_for_one_approach(approach, lock):
    text = site_with("yapton", ("rules.approach_locking = false",)).text
    run = Run(parse_site(text + row(when="always", approach=approach, then="approach-lock"), "yapton"))
    run.run("given signalled-train; route cancel up; wait 1")
    assert run.interlocking.state.core.approaches[0].lock is lock


def test_a_barrier_that_sags_while_the_picture_is_awaited_brings_the_reds_on():
    site, state = situation("yapton", "fault add cctv silent; press lower")
    sagging = evolve(state.facts, raised=False, drooping=True)
    after = core.on_facts(site, state.core, state.facts, sagging)
    assert (state.said.demands.lights, demands(site, after, sagging).lights) == ("dark", "red")


def test_each_timer_of_the_count_acts_on_its_own_line():
    site, state = situation("lissue", "train down speed=10; until train-down clear; wait 3")
    assert [(timer.kind, timer.at) for timer in detection.timers(site, state.core)] == [(Timing.DEPARTURE, 1)]


def test_each_clearing_settles_itself_and_those_before_it():
    steps = "shunt up outer; shunt up approach; shunt up inner; unshunt up outer; wait 1; unshunt up approach"
    site, state = situation("lissue", steps)
    assert [timer.clearings for timer in detection.timers(site, state.core)] == [1, 2]


def test_on_a_single_line_a_train_on_the_island_holds_the_barriers_for_its_own_approach():
    site, state = situation("yapton, single", "given closed")
    inside = state.core.with_approach(1, Approach(Sighting(Stage.INSIDE, 1)))
    facts = evolve(state.facts, approaches=(Lineside(frozenset({"island"})),) * 2)
    assert list(locks.against_raising(site, inside, facts)) == [Cause(Code.TRAIN_INSIDE, "down")]


@pytest.mark.parametrize("reds_proved", [True, False])
def test_with_nothing_to_lower_the_road_is_shut_by_its_reds(reds_proved):
    site, state = situation("open-crossing", "train up; wait 5")
    assert aspects.shut(site, state.core, evolve(state.facts, reds_proved=reds_proved)) is reds_proved


def test_a_treadle_in_doubt_withholds_green():
    site, state = situation("miniature-lights", "")
    facts = evolve(state.facts, approaches=(Lineside(), Lineside(treadle=Treadle.UNKNOWN)))
    assert list(aspects.against_green(site, state.core, facts)) == [Cause(Code.TREADLE_DOUBTED, "down")]
