"""`run --io` against `trackside`, over real connections and in real time."""

import os
import signal
import time
from itertools import cycle

import pytest

from crossing.modbus.health import ERROR_KINDS
from tests.modbus.rig import Trackside, breaches, brisk, insist, rig
from tests.support import Daemon, eventually

PERMITS = ("-proceed", "-white", "-raise")


def linked(near):
    eventually(lambda: near.status()["io"]["up"], "the link")
    near.until("alarm-equipment", "off")


def clear_the_signal(near):
    """A busy machine can lose the link, and the route with it, so each step is taken again until it holds."""

    def cleared():
        for line in ("route set up", "press lower", "press crossing-clear"):
            near.ask(line)
        return near.states("signal-up") == {"proceed"}

    eventually(cleared, "the signal to clear")


def seen(far, device, state):
    return any((event["device"], event["state"]) == (device, state) for event in far.events())


def assert_never_unsafe(events):
    """Judged on the equipment's own record, and apart from the audit, which makes allowances."""
    states = {}
    for event in events:
        states[event["device"]] = event["state"]
        booms = {state for device, state in states.items() if device.startswith("barrier")}
        if {states.get("signal-up"), states.get("train-up")} & {"proceed", "past-signal", "on-road"}:
            assert booms == {"lowered"}, event
        if event["state"] == "rising":
            assert states.get("indicator-up") != "white", event
        if event["state"] == "lowering":
            assert states["light-yn"] == "red", event


@pytest.mark.parametrize("name", ["yapton", "chapel-lane", "lodge-farm"])
def test_a_train_crosses_with_a_clean_audit_at_both_ends(name, tmp_path):
    with rig(brisk(name, tmp_path)) as it:
        linked(it.near)
        if name == "yapton":
            clear_the_signal(it.near)
        elif name == "chapel-lane":
            insist(it.near, "route set up")
        it.far.do("train up")
        eventually(lambda: seen(it.far, "train-up", "clear"), "the train to pass")
        it.near.until("barrier", "raised")
        assert seen(
            it.far, *(("indicator-up", "white") if name == "lodge-farm" else ("signal-up", "proceed"))
        )
        eventually(lambda: it.near.metric("crossing_closure_duration_seconds_count") == 1)
        assert it.near.metric("crossing_trains_total") == 1
        assert it.near.metric("crossing_warning_time_seconds_count") == 1
        assert it.near.metric("crossing_order_breaches_total") == 0
        assert it.near.stop() == it.far.stop() == 0
        assert_never_unsafe(it.far.events())
        assert breaches(it.site, it.far.record) == breaches(it.site, it.near.state) == []
        assert not [
            event for event in it.near.journal(name) if "angle" in event or "train-" in event["device"][:6]
        ]


def test_the_link_is_cut_and_restored_in_each_phase(tmp_path):
    kinds, starts = cycle(ERROR_KINDS), [0]

    def cut(when_written=None, after=lambda: None):
        kind = next(kinds)
        errors = it.near.metric("crossing_io_errors_total", kind=kind)
        if when_written:
            it.cable.trap = (when_written, kind)
        else:
            it.cable.fault = kind
        after()
        eventually(
            lambda: it.cable.fault and it.far.status()["heartbeat"] == "stopped", "the far end to notice"
        )
        it.near.until("alarm-equipment", "on")
        assert it.far.states("signal") == {"danger"}
        assert "rising" not in it.far.states("barrier")
        eventually(lambda: it.near.metric("crossing_io_errors_total", kind=kind) > errors, f"a {kind} error")
        assert it.near.metric("crossing_io_link_up") == 0
        assert not it.near.ask("press raise")["ok"]
        starts.append(len(it.cable.written))
        it.cable.fault = ""
        linked(it.near)

    def lower():
        it.near.until("light-", "dark")
        insist(it.near, "press lower")

    with rig(brisk("yapton", tmp_path)) as it:
        linked(it.near)
        cut()
        assert it.far.states("barrier") == {"raised"}
        cut("light-yn-amber", lower)
        cut("light-yn-red", lower)
        cut("barrier-yn-lower", lower)
        cut("barrier-yo-lower")
        it.near.until("barrier", "lowered")
        cut()
        clear_the_signal(it.near)
        cut()
        assert it.far.states("signal") == {"danger"}, "the route is forgotten"
        clear_the_signal(it.near)
        insist(it.near, "mode manual")
        it.far.do("train up stand-on-road=4")
        eventually(lambda: seen(it.far, "train-up", "on-road"))
        cut()
        it.far.until("train-up", "none")
        cut("barrier-yn-raise", lambda: (it.near.ask("reset"), insist(it.near, "press raise")))
        it.near.until("barrier", "lowered")
        insist(it.near, "press raise")
        it.near.until("barrier", "raised")
        it.near.stop()

        first_writes = [coils for start in starts for coils in it.cable.written[start : start + 4]]
        assert len(first_writes) >= 4 * 10
        assert not [coil for coils in first_writes for coil in coils if coil.endswith(PERMITS)]
        assert_never_unsafe(it.far.events())
        news = [(event["state"], event["role"]) for event in it.near.journal("yapton") if "role" in event]
        assert news[:18] == [("lost", "link"), ("restored", "link")] * 9
        assert breaches(it.site, it.far.record) == breaches(it.site, it.near.state) == []


def test_a_daemon_whose_io_is_unreachable_comes_up_with_the_alarm_and_keeps_trying(tmp_path):
    with rig(brisk("lodge-farm", tmp_path), fault="connection") as it:
        status = it.near.status()
        assert (status["devices"]["alarm-equipment"], status["io"]["up"]) == ("on", False)
        assert status["details"]["track-up"] == {"contacts": "unheard"}
        assert status["healthy"], "or systemd's watchdog would restart it over and over"
        assert it.near.metric("crossing_io_errors_total", kind="exception") == 0
        for line in ("train up", "fault add barriers stuck", "signaller on", "obstruct vehicle"):
            assert "only for simulated equipment" in it.near.ask(line)["reason"]
        assert not [use for use in it.near.ask("help")["commands"] if use.startswith(("train", "fault"))]
        it.cable.fault = ""
        linked(it.near)
        assert it.near.metric("crossing_io_link_up") == 1
        assert it.near.metric("crossing_trains_total") == 0

        it.far.do("press plunger-down")
        it.near.until("indicator-down", "white")
        journal = it.near.journal("lodge-farm")
        assert [event["state"] for event in journal if event["device"] == "worker"][:2] == [
            "lost",
            "restored",
        ]
        assert [event["text"] for event in journal if event.get("by") == "driver"] == ["press plunger-down"]


def test_failures_at_the_trackside_reach_the_interlocking_through_moved_and_inverted_points(tmp_path):
    modbus = """[modbus]
        unit = 17
        inverted = ["barrier-yn-in-line", "track-up-island-clear"]
        coils = { heartbeat = 65535, barrier-yn-lower = 3000 }
        inputs = { barrier-yn-lowered = 40000 }
    """
    with rig(brisk("chapel-lane", tmp_path, modbus)) as it:
        linked(it.near)
        clear_the_signal(it.near)
        for fault, alarm in (
            ("barrier-yn dislocated", "dislocated"),
            ("lights both-reds-failed", "reds-failed"),
            ("power mains-failed", "mains-failed"),
            ("detector failed", "equipment"),
            ("track-down silent", "equipment"),
        ):
            it.far.do(f"fault add {fault}")
            it.near.until(f"alarm-{alarm}", "on")
            if fault.startswith(("barrier", "detector")):
                it.far.until("signal", "danger")
            it.far.do("fault clear all")
            it.near.until("alarm", "off")


def test_a_silent_device_is_no_breach_in_the_controllers_record(tmp_path):
    with rig(brisk("lodge-farm", tmp_path)) as it:
        linked(it.near)
        for device in ("barrier-yn", "track-up"):
            it.far.do(f"fault add {device} silent")
            it.near.until("alarm-equipment", "on")
            it.far.do("fault clear all")
            it.near.until("alarm-equipment", "off")
            it.near.until("light-", "dark")
            it.near.until("barrier", "raised")
        assert it.near.stop() == 0
        assert [e["device"] for e in it.near.journal("lodge-farm") if e.get("contacts") == "silent"] == [
            "barrier-yn",
            "track-up",
        ]
        assert breaches(it.site, it.near.state) == []


@pytest.mark.parametrize("lost", ["interlocking", "field", "daemon"])
def test_losing_a_process_puts_the_signal_back_and_keeps_the_road_closed(lost, tmp_path):
    with rig(brisk("chapel-lane", tmp_path)) as it:
        linked(it.near)
        clear_the_signal(it.near)
        if lost == "daemon":
            assert it.near.stop() == 0
            assert it.cable.live >= {"barrier-yn-lower", "light-yn-red"}
            assert "signal-up-proceed" not in it.cable.live
        else:
            os.kill(it.near.status()["pids"][lost], signal.SIGKILL)
            eventually(lambda: "restored" in [event["state"] for event in it.near.journal("chapel-lane")])
            linked(it.near)
        it.far.until("signal", "danger")
        assert it.far.states("barrier") == {"lowered"}
        assert it.far.states("light-") == {"red"}


@pytest.mark.parametrize("stopped_at_once", [False, True])
def test_when_only_the_reads_fail_the_signal_is_put_back_by_a_write(stopped_at_once, tmp_path):
    with rig(brisk("chapel-lane", tmp_path)) as it:
        linked(it.near)
        clear_the_signal(it.near)
        it.cable.spoil = lambda request: "timeout" if request[7] == 2 else ""
        if not stopped_at_once:
            eventually(lambda: "signal-up-proceed" not in it.cable.live, "proceed to be withdrawn")
        assert it.near.stop() == 0
        assert "signal-up-proceed" not in it.cable.live
        assert it.cable.live >= {"barrier-yn-lower", "light-yn-red"}


def test_one_lost_reply_is_counted_and_drops_no_signal(tmp_path):
    with rig(brisk("chapel-lane", tmp_path)) as it:
        linked(it.near)
        clear_the_signal(it.near)
        before, errors = len(it.near.journal("chapel-lane")), it.near.metric("crossing_io_errors_total")
        fates = ["", "", "", "", "", "", "", "", "lost-reply"]
        it.cable.spoil = lambda request: fates.pop() if fates else ""
        eventually(lambda: not fates and it.near.metric("crossing_io_errors_total") > errors)
        assert it.near.states("signal-up") == it.far.states("signal-up") == {"proceed"}
        assert not [e for e in it.near.journal("chapel-lane")[before:] if e["state"] in ("lost", "danger")]
        assert it.near.metric("crossing_io_retries_total", module="io") >= 1


def test_over_a_slow_link_failed_reds_still_keep_the_barriers_up(tmp_path):
    with rig(brisk("lodge-farm", tmp_path)) as it:
        linked(it.near)
        it.cable.spoil = lambda request: time.sleep(0.13) or ""
        it.far.do("fault add light-yn both-reds-failed", "train up")
        eventually(lambda: seen(it.far, "train-up", "stopped"), "the train to be stopped by its indicator")
        it.near.until("alarm-reds-failed", "on")
        assert not seen(it.far, "barrier-yn", "lowering")


def test_faults_stored_by_a_simulated_run_stay_out_of_a_real_one():
    with Trackside("yapton") as far, Daemon("yapton") as near:
        near.do("fault add barrier-yn stuck", "fault add power mains-failed", "mode manual")
        near.stop()
        near.words += ["--io", far.url]
        linked(near.start())
        status = near.status()
        assert (status["faults"], status["devices"]["power"], status["devices"]["mode"]) == (
            [],
            "mains",
            "manual",
        )
        assert near.metric("crossing_fault_active") == 0
