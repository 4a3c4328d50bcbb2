"""What `step` sends: the roll call, the timers, the demands and what is stored."""

import pytest

from actors.effects import CancelTimer, Send, Show, StartTimer
from actors.messages import STORE, Command, Demand, Expired, Latches, Linked, Poll, Unlinked
from crossing.interlocking.inputs import reporting
from crossing.interlocking.state import Hold
from crossing.interlocking.step import initial, step
from tests.interlocking.situations import LOST, situation


def play(site, state, *messages):
    """The last state, and all the effects."""
    effects = []
    for message in messages:
        state, more = step(site, state, message)
        effects += more
    return state, effects


def timers(effects):
    return [effect for effect in effects if isinstance(effect, StartTimer | CancelTimer)]


def demands(effects):
    sent = (effect for effect in effects if isinstance(effect, Send) and isinstance(effect.message, Demand))
    return {send.to: send.message.state for send in sent}


def shown(effects):
    return {effect.device: effect for effect in effects if isinstance(effect, Show)}


def test_a_link_starts_a_roll_call_and_nothing_is_demanded_until_it_ends():
    site, healthy = situation("yapton", "")
    *most, last = healthy.inputs.reports
    state, effects = play(site, initial(site, Latches()), Linked(), *most)
    assert effects == [StartTimer("roll-call", 2), *(Send(device, Poll()) for device in reporting(site))]
    state, effects = play(site, state, last)
    assert timers(effects) == [CancelTimer("roll-call")]
    assert state == healthy


def test_a_device_that_misses_the_roll_call_is_silent():
    site, healthy = situation("yapton", "")
    others = [report for report in healthy.inputs.reports if report.device != "sounder-yn"]
    _, effects = play(site, initial(site, Latches()), Linked(), *others, Expired("roll-call"))
    assert shown(effects)["alarm-equipment"].detail["reason"].startswith("sounder-yn is silent")


@pytest.mark.parametrize("between", [[], [Unlinked()]])
def test_every_demand_is_repeated_on_a_new_link(between):
    site, state = situation("lissue", "")
    _, effects = play(site, state, *between, Linked(), *state.inputs.reports)
    assert demands(effects) == {
        **dict.fromkeys(("light-yn", "light-yo", "light-zn", "light-zo"), "dark"),
        **dict.fromkeys(("sounder-yn", "sounder-zn"), "silent"),
        **dict.fromkeys(("barrier-yn", "barrier-zn"), "hold"),
        **{"boom-lamps": "off", "lighting": "off", "volume": "day", "warble": "normal"},
    }


def test_a_lost_link_stops_the_timers_raises_one_alarm_and_demands_nothing():
    site, state = situation("yapton", "press lower")
    state, effects = play(site, state, Unlinked())
    assert (demands(effects), state.running) == ({}, ())
    assert shown(effects)["alarm-equipment"].detail["reason"].startswith("the link to the equipment is lost")
    assert len(state.watch.standing) == 1


def test_a_lost_link_keeps_the_mode_the_holds_and_a_lost_train():
    site, before = situation("lodge-farm", f"{LOST}; given no-power; mode local")
    state, effects = play(site, before, Unlinked())
    assert state.said.latches == Latches("local", (("up", "approach"),), ("power",))
    assert "alarm-train-lost" not in shown(effects)


def test_what_was_stored_is_in_force_after_a_restart():
    site, healthy = situation("yapton", "")
    stored = Latches("manual", (("down", "island"),), ("store",), buzzer=True, awaits="stop")
    state, effects = play(site, initial(site, stored), Linked(), *healthy.inputs.reports)
    assert Send(STORE, stored) in effects
    assert [(name, *cause[:2]) for name, cause in state.watch.standing] == [
        ("equipment", "store-hold", "store"),
        ("overrun", "overrun", "down"),
        ("train-lost", "train-lost", "down"),
    ]


@pytest.mark.parametrize("buzzer", [False, True])
def test_the_buzzer_is_as_it_was_before_a_restart(buzzer):
    site, healthy = situation("yapton", "")
    state, _ = play(site, initial(site, Latches(buzzer=buzzer)), Linked(), *healthy.inputs.reports)
    assert state.watch.buzzer is buzzer


def test_a_damaged_store_closes_the_road_until_a_reset_has_run():
    site, healthy = situation("lodge-farm", "")
    state, effects = play(site, initial(site, Latches(holds=("store",))), Linked(), *healthy.inputs.reports)
    assert demands(effects)["light-yn"] == "amber"
    state, effects = play(site, state, Command("mode", "local"), Command("reset"))
    assert (timers(effects), state.core.hold) == ([StartTimer("reset", 120)], Hold.STORE)
    assert play(site, state, Expired("reset"))[0].core.hold is Hold.NONE


def test_a_timer_is_started_once_and_cancelled_only_while_it_runs():
    site, state = situation("chapel-lane", "")
    state, effects = play(site, state, Command("press", "lower"), Command("route set", "up"))
    assert timers(effects) == [StartTimer("amber", 3), StartTimer("long-closure", 600)]
    state, effects = play(site, state, Expired("amber"))
    assert timers(effects) == [StartTimer("warning", 5)]
    state, effects = play(site, state, Command("press", "raise"))
    assert timers(effects) == [CancelTimer("warning"), CancelTimer("long-closure")]


@pytest.mark.parametrize(
    ("where", "steps", "running"),
    [
        ("lissue", "shunt up outer; shunt up approach; unshunt up outer", {"rejoin-up/0": 2}),
        ("lissue", "shunt down approach; shunt down inner; unshunt down approach", {"rejoin-down/1": 2}),
        ("lissue", "train down speed=10; until train-down clear; wait 3", {"departure-down/1": 600}),
        ("lissue", "train up; wait 1", {}),
        ("balnamore", "fault add track-up lost; train up; wait 0.5", {"awaited-single": 2}),
    ],
)
def test_each_line_times_its_own_clearings_and_trains(where, steps, running):
    timed = dict(situation(where, steps)[1].running)
    assert {
        name: timed[name] for name in timed if name.startswith(("rejoin", "awaited", "departure"))
    } == running


def test_an_alarm_that_has_come_is_timed_no_longer():
    assert situation("yapton", "given closed; wait 10m")[1].running == ()


@pytest.mark.parametrize("timer", ["warning", "lock-up", "long-closure", "nonsense"])
def test_a_timer_that_is_not_running_changes_nothing(timer):
    site, state = situation("yapton", "")
    assert step(site, state, Expired(timer)) == (state, ())


def test_only_what_has_changed_is_sent():
    site, state = situation("chapel-lane", "press lower")
    _, effects = play(site, state, Expired("amber"))
    assert demands(effects) == dict.fromkeys(("light-yn", "light-yo", "light-zn", "light-zo"), "red")


def test_the_detector_is_told_to_rest_once_the_barriers_rise():
    site, state = situation("chapel-lane", "given closed")
    assert demands(play(site, state, Command("press", "raise"))[1])["detector"] == "idle"


def test_signals_are_told_before_anything_else():
    site, state = situation("yapton", "given proceed")
    _, effects = play(site, state, Command("mode", "local"))
    assert effects[0] == Send("signal-up", Demand("danger"))


@pytest.mark.parametrize(("faults", "ending"), [(1, ""), (2, " (and 1 more)"), (3, " (and 2 more)")])
def test_one_alarm_counts_its_further_causes(faults, ending):
    lights = ("light-yn", "light-yo", "light-zn")[:faults]
    site, state = situation("yapton", "".join(f"fault add {light} silent; " for light in lights) + "wait 3")
    _, effects = play(site, initial(site, Latches()), Linked(), *state.inputs.reports)
    reason = shown(effects)["alarm-equipment"].detail["reason"]
    assert reason == f"light-yn is silent; it must report again{ending}"


def test_what_the_guard_withholds_is_not_sent_and_raises_the_alarm():
    site, state = situation("yapton", "given closed; press crossing-clear")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "crossing.interlocking.step.guard",
            lambda site, facts, wanted, _: wanted._replace(go=(False, False)),
        )
        _, effects = step.__wrapped__(site, state, Command("route set", "up"))
    assert demands(effects) == {}
    assert shown(effects)["alarm-equipment"].detail["reason"].startswith("the guard withheld")
