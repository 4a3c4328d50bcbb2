"""Trains, traffic and the simulated signaller."""

from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.api import load_site, play

YAPTON, LODGE_FARM = load_site("yapton"), load_site("lodge-farm")


def lines(record, device, state=None):
    return [event for event in record if event["device"] == device and state in (None, event["state"])]


def test_a_train_brakes_to_a_stand_short_of_a_signal_at_danger():
    (stopped,) = lines(play(YAPTON, "train up\nwait 10m"), "train-up", "stopped")
    speed_m_s = 60 * 0.44704
    braking_m = speed_m_s**2 / (2 * 0.6)
    assert stopped["front_m"] == -210
    assert stopped["t"] == pytest.approx((2190 - braking_m) / speed_m_s + speed_m_s / 0.6, abs=0.01)


def test_a_train_that_cannot_stop_overruns():
    play(YAPTON, "train up speed=125\nuntil train-up past-signal\nexpect alarm-overrun on")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.5, 250), st.floats(1, 5000), st.sampled_from(["", "stand-on-road=7", "overrun"]))
def test_any_train_passes_through_its_states_in_order(mph, length_m, option):
    record = play(
        LODGE_FARM, f"train up speed={mph} length={length_m} {option}\nuntil train-up none within=24h"
    )
    states = [event["state"] for event in lines(record, "train-up") if event["state"] != "stopped"]
    assert [state for state, _ in groupby(states)] == ["none", "approaching", "on-road", "clear", "none"]
    (clear,), (_, gone) = lines(record, "train-up", "clear"), lines(record, "train-up", "none")
    # One that takes longer than `departure_s` to leave seems to be coming the wrong way, and then to vanish.
    assert bool(lines(record, "alarm-train-lost", "on")) == (gone["t"] - clear["t"] > 600)


def test_a_line_takes_one_train_at_a_time():
    record = play(LODGE_FARM, "train up\ntrain up\ntrain up\nwait 1h")
    assert [event["state"] for event in lines(record, "train-up")][1:] == [
        "approaching",
        "on-road",
        "clear",
        "none",
    ] * 3


def test_traffic_comes_at_the_rate_asked_on_both_lines_and_stops():
    record = play(LODGE_FARM, "traffic 10\nwait 40h\ntraffic 0\nwait 2m\nhold train-up none 10h")
    up, down = (len(lines(record, f"train-{line}", "on-road")) for line in ("up", "down"))
    assert 340 < up + down < 460
    assert min(up, down) > 150


def test_the_seed_decides_the_traffic():
    first, again, other = (play(YAPTON, "signaller on\ntraffic 20\nwait 1h", seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize("name", ["yapton", "trooperslane", "chapel-lane"])
def test_the_signaller_keeps_trains_moving_and_opens_the_road(name, mode):
    script = f"mode {mode}\nsignaller on\ntraffic 15\nwait 4h\ntraffic 0\nwait 20m\nexpect barriers raised"
    record = play(load_site(name), script)
    assert len(lines(record, "train-up", "on-road")) > 15
    assert not lines(record, "train-up", "stopped")


def test_the_signaller_lets_out_what_the_picture_shows():
    script = """
        signaller on
        train up
        until barrier-yo lowering
        obstruct vehicle
        until barriers raised within=20
        hold signal-up danger 2m
        unobstruct
        until train-up clear
    """
    play(YAPTON, script)
