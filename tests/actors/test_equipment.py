"""Equipment's own behaviour, with no interlocking."""

import pytest

from actors.effects import Send
from actors.equipment.barrier import Barrier, Boom
from actors.equipment.base import Fitting
from actors.equipment.light import RoadLight
from actors.equipment.power import Power
from actors.messages import Demand, Faults, Hand, Poll, Seen, Silent, Start
from actors.simulated import SimulatedDriver


class Bench:
    def __init__(self, device):
        self.shown, self.reports = [], []
        self._driver = SimulatedDriver(
            {"it": device},
            lambda t, show: self.shown.append((round(t, 2), show.state, show.detail)),
            lambda to, report: self.reports.append((round(self._driver.now_s, 2), report)),
        )
        self._driver.run_until(0)

    def at(self, t, message=None):
        self._driver.run_until(t)
        if message:
            self._driver.send("it", message)
        return self

    def states(self):
        return [(t, state) for t, state, _ in self.shown]


def barrier(falls=False):
    return Bench(Barrier(Fitting("it"), Boom(80, 40, descent_s=8, rise_s=4, falls_without_power=falls)))


def faults(*kinds):
    return Faults(frozenset(kinds))


def test_a_boom_stops_and_reverses_part_way():
    bench = barrier().at(0, Demand("lower")).at(2, Demand("hold")).at(5, Demand("raise")).at(60)
    assert [(t, state, detail["angle"]) for t, state, detail in bench.shown[1:]] == [
        (0, "lowering", 80),
        (2, "stopped", 60),
        (5, "rising", 60),
        (6, "raised", 80),
    ]


def test_a_boom_reports_each_contact_as_it_reaches_it():
    bench = barrier().at(0, Demand("lower")).at(10, Demand("raise")).at(60)
    contacts = [(t, r.lowered, r.past_reds_off, r.raised) for t, r in bench.reports[1:]]
    assert contacts == [
        (0, False, True, False),
        (4, False, False, False),
        (8, True, False, False),
        (10, False, False, False),
        (12, False, True, False),
        (14, False, True, True),
    ]


def test_a_slow_boom_takes_three_times_as_long():
    assert barrier().at(0, faults("slow")).at(0, Demand("lower")).at(60).states()[-1] == (24, "lowered")


def test_wind_opens_the_contact_but_does_not_move_the_boom():
    bench = barrier().at(0, Demand("lower")).at(10, faults("wind")).at(14)
    assert [(t, r.lowered) for t, r in bench.reports[-4:]] == [
        (11.7, False),
        (12, True),
        (13.7, False),
        (14, True),
    ]
    assert bench.states()[-1] == (8, "lowered")


@pytest.mark.parametrize(("falls", "ends"), [(True, "lowered"), (False, "raised")])
def test_without_power_a_boom_falls_or_stays(falls, ends):
    assert barrier(falls).at(0, Seen("power", "dead")).at(0, Demand("lower")).at(60).states()[-1][1] == ends


def test_a_hand_outranks_the_motor_but_not_a_jam():
    bench = (
        barrier().at(0, Demand("lower")).at(10, Hand(True)).at(11, faults("stuck")).at(20, faults()).at(60)
    )
    assert bench.states()[-4:] == [(10, "rising"), (11, "stopped"), (20, "rising"), (23, "raised")]


def test_a_silent_device_is_deaf_and_mute_and_then_catches_up():
    bench = barrier().at(1, faults("silent")).at(2, Demand("lower")).at(2.5, Poll()).at(10)
    assert bench.states() == [(0, "raised")]
    assert bench.reports[1:] == [(3, Silent("it"))]
    assert bench.at(10, faults()).at(60).states()[1:] == [(10, "lowering"), (18, "lowered")]


def test_a_lamp_failure_is_noticed_when_lit_and_remembered_until_repaired():
    bench = Bench(RoadLight(Fitting("it"))).at(1, faults("both-reds-failed")).at(2, Demand("amber"))
    bench.at(3, Demand("red")).at(4, Demand("dark")).at(5, faults())
    assert [(t, r.showing, r.reds_failed) for t, r in bench.reports] == [
        (0, "dark", 0),
        (2, "amber", 0),
        (3, "dark", 2),
        (5, "dark", 0),
    ]


def test_a_battery_drains_and_recharges():
    bench = Bench(Power(Fitting("it"), battery_s=100, recharge_s=200))
    bench.at(0, faults("mains-failed")).at(150, faults()).at(200, faults("mains-failed")).at(999)
    assert bench.states() == [
        (0, "mains"),
        (0, "standby"),
        (100, "dead"),
        (150, "mains"),
        (200, "standby"),
        (225, "dead"),
    ]


def test_watchers_are_shown_each_change_of_state():
    light = RoadLight(Fitting("it", watchers=("driver",)))
    light.receive(Start(), 0)
    assert Send("driver", Seen("it", "red")) in light.receive(Demand("red"), 1)
    assert light.receive(Demand("red"), 2) == []
