"""From readings of the inputs to the interlocking's reports, with no clock and no socket."""

import pytest

from actors.effects import Send, Show, StartTimer
from actors.messages import (
    INTERLOCKING,
    BarrierReport,
    Demand,
    Expired,
    LightReport,
    LocalTime,
    Silent,
    StateReport,
    TrackReport,
)
from crossing.modbus.devices import Coils, remote_field
from crossing.modbus.meanings import demand_from
from crossing.modbus.scan import Scanner
from crossing.site import load_site
from crossing.site.points import wiring

SOUND = ("alive", "healthy", "powered", "in-line", "supplied", "mains")


class Bench:
    """One device. Every input that says 'all is well' is live, and the rest are dead."""

    def __init__(self, device, site="chapel-lane"):
        site = load_site(site)
        self._device, self._actor, self._scanner = (
            device,
            remote_field(site, LocalTime(0))[device],
            Scanner(site, self._called),
        )
        self._inputs = {point.name: point.terminal.role in SOUND for point in wiring(site).inputs}
        self._coils, self._now_s, self._told, self.poll_s = {}, 0.0, None, 0.05
        self._points = wiring(site).inputs
        self.reports, self.states, self.timers = [], [], []

    def _called(self, device, role):
        return self._coils.get(role)

    def tell(self, message):
        for effect in self._actor.receive(message, 0.0):
            if isinstance(effect, Send) and effect.to == INTERLOCKING:
                self.reports.append(effect.message)
            elif isinstance(effect, Send) and isinstance(effect.message, Coils):
                self._coils = {role: self._coils.get(role, self._now_s) for role in effect.message.live}
            elif isinstance(effect, Show) and self.states[-1:] != [effect.state]:
                self.states.append(effect.state)
            elif isinstance(effect, StartTimer):
                self.timers.append(effect.name)

    def read(self, changes="", times=2):
        """`changes` is like '+lowered -raised'. Gives the last report."""
        for change in changes.split():
            name = f"{self._device}-{change[1:]}"
            self._inputs[name if name in self._inputs else change[1:]] = change[0] == "+"
        for _ in range(times):
            self._now_s += self.poll_s
            self._scanner.take({name: (live, self._now_s) for name, live in self._inputs.items()})
            contacts = self._scanner.contacts(self._device)
            if self._scanner.debounced(self._points) and contacts != self._told:
                self._told = contacts
                self.tell(contacts)
        return self.reports[-1]


@pytest.mark.parametrize(
    "report",
    [
        TrackReport("track-up", frozenset({"approach", "inner", "island", "exit"})),
        BarrierReport("barrier-yn", lowered=False, past_reds_off=False, raised=False),
        StateReport("detector", "idle"),
        LightReport("light-yn", "dark"),
        Silent("signal-up"),
    ],
)
def test_dead_inputs_prove_nothing(report):
    bench = Bench(report.device)
    assert bench.read() == report
    assert bench.read("-alive") == Silent(report.device)


@pytest.mark.parametrize(
    ("site", "report"),
    [
        ("cresswellford", BarrierReport("gate-y", lowered=False, past_reds_off=False, raised=False)),
        ("balnamore", StateReport("treadle-up", "operated")),
        ("balnamore", StateReport("time-switch", "day")),
        ("trafford-park", StateReport("junction", "idle")),
        ("trafford-park", StateReport("key", "off")),
        ("trafford-park", LightReport("light-yn", "dark")),
        ("miniature-lights", StateReport("miniature-y", "dark")),
        ("dunmere", StateReport("indicator-up", "dark")),
        ("dunmere", StateReport("yellow-up", "off")),
    ],
)
def test_nor_do_they_at_other_kinds_of_crossing(site, report):
    bench = Bench(report.device, site)
    assert bench.read() == report
    assert bench.read("-alive") == Silent(report.device)


def test_a_gate_that_is_both_open_and_locked_has_failed():
    bench = Bench("gate-y", "cresswellford")
    assert bench.read("+open").raised
    assert bench.read("+locked") == Silent("gate-y")


def test_a_bounce_is_not_believed_and_endless_chatter_counts_as_dead():
    bench = Bench("track-up")
    clear = bench.read("+approach-clear +inner-clear +island-clear +exit-clear")
    assert bench.read("-island-clear", times=1) == bench.read("+island-clear") == clear
    for _ in range(5):
        bench.read("-island-clear", times=1)
        bench.read("+island-clear", times=1)
    assert bench.reports == [clear, TrackReport("track-up", frozenset({"island"}))]


@pytest.mark.parametrize("contacts", ["+raised +past-reds-off", "+past-reds-off", "-lowered +raised"])
def test_a_barriers_contradictory_contacts_fail_it_at_once(contacts):
    bench = Bench("barrier-yn")
    assert bench.read("+lowered").lowered
    assert bench.read(contacts) == Silent("barrier-yn")


@pytest.mark.parametrize(
    ("device", "before", "both"),
    [
        ("signal-up", "+danger-lit", "+proceed-lit"),
        ("light-yn", "+amber-lit", "+red-1-lit"),
        ("power", "", "-supplied"),
        ("detector", "", "+clear"),
    ],
)
def test_other_contradictions_fail_a_device_once_they_outlast_a_changeover(device, before, both):
    bench = Bench(device)
    assert bench.read(before) == bench.read(both) != Silent(device)
    bench.tell(Expired(*bench.timers))
    assert bench.read() == Silent(device)


def test_a_lamp_that_does_not_answer_its_coil_has_failed_until_it_is_seen_working():
    bench = Bench("light-yn")
    bench.tell(Demand("red"))
    assert bench.read("+red-1-lit", times=5) == LightReport("light-yn", "red")
    assert bench.read(times=15) == LightReport("light-yn", "red", reds_failed=1)
    bench.tell(Demand("dark"))
    assert bench.read("-red-1-lit", times=20) == LightReport("light-yn", "dark", reds_failed=1)
    bench.tell(Demand("red"))
    assert bench.read("+red-1-lit +red-2-lit") == LightReport("light-yn", "red")
    assert bench.read("-red-1-lit -red-2-lit -power-supplied", times=50) == LightReport("light-yn", "dark")


def test_a_lamp_is_judged_by_the_clock_however_few_readings_there_are():
    bench = Bench("light-yn")
    bench.read()
    bench.tell(Demand("red"))
    bench.poll_s = 0.4
    assert bench.read(times=1) == LightReport("light-yn", "dark")
    assert bench.read(times=1) == LightReport("light-yn", "dark", reds_failed=2)


def test_a_booms_state_follows_its_contacts_and_coils_but_not_the_wind():
    bench = Bench("barrier-yn")
    bench.read("+raised +past-reds-off")
    bench.tell(Demand("lower"))
    assert bench.states == ["raised"]
    bench.read("-raised")
    bench.tell(Demand("hold"))
    bench.tell(Demand("lower"))
    for change in ("-past-reds-off", "+lowered", "-lowered", "+lowered", "-lowered"):
        bench.read(change)
    assert bench.states == ["raised", "lowering", "stopped", "lowering", "lowered"]
    bench.tell(Expired("wind"))
    assert bench.states[-1] == "rising"


def test_a_plunger_that_is_stuck_closed_presses_nothing():
    bench = Bench("plunger-up", "lodge-farm")
    bench.reports.append(None)
    assert bench.read("+pressed") is None
    bench.read("-pressed")
    assert bench.read("+pressed", times=20).command.text == "press plunger-up"
    assert len(bench.reports) == 2


def test_a_barrier_holds_with_both_coils_dead_or_both_live():
    assert demand_from("barrier", set()) == demand_from("barrier", {"raise", "lower"}) == "hold"
