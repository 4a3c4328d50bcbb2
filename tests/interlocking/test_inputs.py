"""What reports prove, and how little silence or nonsense does."""

from functools import partial, reduce

import pytest

from actors.messages import BarrierReport, Expired, LightReport, Silent, StateReport, Trouble, Unlinked
from crossing.interlocking.facts import Facts, Lineside
from crossing.interlocking.inputs import hear, prove, timers
from tests.interlocking.situations import situation
from tests.orders.runner import site_with

UNPROVED = {"raised": False, "past_reds_off": False, "in_line": False}
LOWERED, LOW, HIGH, RAISED = (True, False, False), (False,) * 3, (False, True, False), (False, True, True)


def after(where, steps, messages):
    site, state = situation(where, steps)
    return prove(site, reduce(lambda inputs, message: hear(site, inputs, message), messages, state.inputs))


@pytest.mark.parametrize(
    ("site", "message", "changes"),
    [
        ("yapton", Silent("nobody"), {}),
        ("yapton", Expired("amber"), {}),
        ("yapton", Silent("barrier-yn"), UNPROVED),
        ("yapton", StateReport("barrier-yn", "raised"), UNPROVED),
        ("yapton", BarrierReport("barrier-yn", True, True, True), UNPROVED),
        ("yapton", BarrierReport("barrier-yn", False, False, True), UNPROVED),
        ("yapton", BarrierReport("barrier-yn", *HIGH), {"raised": False, "drooping": True}),
        ("yapton", BarrierReport("barrier-yn", *RAISED, powered=False), {"power": "dead", "lit": False}),
        ("yapton", LightReport("light-yn", "red", reds_failed=1), {"reds_showing": True}),
        ("yapton", LightReport("light-yn", "dark", reds_failed=2), {"reds_failed": {"light-yn"}}),
        ("yapton", Silent("light-yn"), {"light_silent": True}),
        ("yapton", Silent("power"), {"power": "unknown"}),
        ("yapton", Silent("cctv"), {"picture": "failed"}),
        ("chapel-lane", Silent("detector"), {"detector": "failed"}),
        ("lissue", Silent("track-up"), {"lines": {"occupied": None}}),
        ("yapton", Silent("signal-up"), {"lines": {"aspect": "unknown"}}),
        ("yapton", StateReport("signal-up", "mauve"), {"lines": {"aspect": "unknown"}}),
        ("lodge-farm", StateReport("indicator-up", "white"), {"lines": {"aspect": "go"}}),
        ("lodge-farm", StateReport("indicator-up", "dark"), {}),
    ],
)
def test_what_one_report_changes_at_an_open_crossing(site, message, changes):
    others = {name: value for name, value in changes.items() if name != "lines"}
    assert after(site, "", [message]) == Facts((Lineside(**changes.get("lines", {})), Lineside()), **others)


@pytest.mark.parametrize(
    ("contacts", "lowered"),
    [
        ([LOW], True),
        ([LOW, LOW], True),
        ([LOW, "grace"], False),
        ([LOW, "grace", LOW], False),
        ([LOW, LOWERED, "grace"], True),
        ([HIGH], False),
        ([LOW, HIGH], False),
        (["silent", LOW], False),
    ],
)
def test_a_lowered_contact_may_open_for_the_grace_time_alone(contacts, lowered):
    others = {"grace": Expired("barrier-yn"), "silent": Silent("barrier-yn")}
    messages = [others.get(each) or BarrierReport("barrier-yn", *each) for each in contacts]
    assert after("yapton", "given closed", messages).lowered == lowered


def test_what_lowered_barriers_and_lit_reds_prove():
    expected = {"left_raised": True, "lowered": True, "stages_lowered": 1, "drooping": True}
    lit = {"reds_proved": True, "reds_showing": True}
    assert after("lissue", "given closed-locally", []) == Facts(
        (Lineside(),) * 2, raised=False, past_reds_off=False, **expected, **lit
    )


def test_once_the_link_is_lost_nothing_is_proved_or_believed():
    unknown = {
        "complete": False,
        "light_silent": True,
        "power": "unknown",
        "picture": "failed",
        "daylight": False,
    }
    nothing = Facts((Lineside(None, "unknown"),) * 2, **unknown, **UNPROVED)
    assert after("yapton", "given proceed", [Unlinked(), StateReport("power", "mains")]) == nothing


def test_a_treadle_that_springs_back_between_axles_stays_operated():
    down, up = StateReport("treadle-up", "operated"), StateReport("treadle-up", "idle")
    assert after("balnamore", "", [down, up, up]).approaches[0].treadle == "operated"
    assert after("balnamore", "", [down, up, Expired("treadle-up")]).approaches[0].treadle == "idle"
    assert after("balnamore", "", [Silent("treadle-up")]).approaches[0].treadle == "unknown"


def test_a_battery_that_does_not_feed_the_lights_leaves_them_unlit():
    standby = [StateReport("power", "standby")]
    assert (after("wallingford", "", standby).lit, after("lodge-farm", "", standby).lit) == (False, True)


def test_a_treadle_and_a_boom_each_have_their_own_time_to_come_back():
    site, state = situation("balnamore", "given closed-locally")
    rocked = [StateReport("treadle-up", "operated"), StateReport("treadle-up", "idle")]
    inputs = reduce(partial(hear, site), [*rocked, BarrierReport("barrier-yn", *LOW)], state.inputs)
    assert dict(timers(site, inputs)) == {"barrier-yn": 0.5, "treadle-up": site.settings.rejoin_s}


def test_a_report_does_not_end_a_trouble():
    site, state = situation("yapton", "")
    trouble = Trouble("store", "the disk is full")
    inputs = reduce(partial(hear, site), [trouble, StateReport("power", "standby")], state.inputs)
    assert inputs.troubles == (trouble,)


@pytest.mark.parametrize(
    ("feeds", "supply", "proved"),
    [
        ('["warnings"]', "standby", "standby"),
        ('["warnings"]', "mains", "dead"),
        ('["warnings", "lowering"]', "standby", "dead"),
        ('["warnings", "raising"]', "standby", "dead"),
    ],
)
def test_an_unpowered_barrier_means_a_dead_supply_only_if_that_supply_should_feed_it(feeds, supply, proved):
    site = site_with("lissue", (f"equipment.battery_feeds = {feeds}",))
    heard = [StateReport("power", supply), BarrierReport("barrier-yn", *RAISED, powered=False)]
    inputs = reduce(partial(hear, site), heard, situation("lissue", "")[1].inputs)
    assert prove(site, inputs).power == proved


def test_one_barrier_is_enough_to_be_proved_lowered():
    facts = situation('lissue, equipment.barriers = [["yn"]]', "given closed-locally")[1].facts
    assert (facts.lowered, facts.left_raised) == (True, True)
