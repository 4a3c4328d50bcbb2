"""`run --io` against `trackside`, over real connections and in real time."""

import os
import signal

from crossing.modbus.health import ERROR_KINDS
from tests.modbus.bench import assert_never_unsafe
from tests.modbus.rig import Trackside, breaches, brisk, rig
from tests.support import Daemon, eventually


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


def test_a_train_crosses_with_a_clean_audit_at_both_ends(tmp_path):
    with rig(brisk("lodge-farm", tmp_path)) as it:
        linked(it.near)
        it.far.do("train up")
        eventually(lambda: seen(it.far, "train-up", "clear"), "the train to pass")
        it.near.until("barrier", "raised")
        assert seen(it.far, "indicator-up", "white")
        eventually(lambda: it.near.metric("crossing_closure_duration_seconds_count") == 1)
        assert it.near.metric("crossing_trains_total") == 1
        assert it.near.metric("crossing_warning_time_seconds_count") == 1
        assert it.near.metric("crossing_order_breaches_total") == 0
        assert it.near.stop() == it.far.stop() == 0
        assert_never_unsafe(it.far.events())
        assert breaches(it.site, it.far.record) == breaches(it.site, it.near.state) == []
        assert not [
            event
            for event in it.near.journal("lodge-farm")
            if "angle" in event or "train-" in event["device"][:6]
        ]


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


def test_a_lost_reply_drops_no_signal_but_losing_any_process_does_and_the_road_stays_closed(tmp_path):
    def still_closed():
        it.far.until("signal", "danger")
        assert (it.far.states("barrier"), it.far.states("light-")) == ({"lowered"}, {"red"})

    def restorations():
        return [event["state"] for event in it.near.journal("chapel-lane")].count("restored")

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

        for lost in ("interlocking", "field"):
            before = restorations()
            os.kill(it.near.status()["pids"][lost], signal.SIGKILL)
            eventually(lambda before=before: restorations() > before)
            linked(it.near)
            still_closed()
            clear_the_signal(it.near)

        it.cable.spoil = lambda request: "timeout" if request[7] == 2 else ""
        assert it.near.stop() == 0
        assert it.cable.live >= {"barrier-yn-lower", "light-yn-red"}
        assert "signal-up-proceed" not in it.cable.live
        still_closed()


def test_each_kind_of_error_loses_the_link_and_is_counted(tmp_path):
    with rig(brisk("yapton", tmp_path)) as it:
        for kind in ERROR_KINDS:
            linked(it.near)
            errors = it.near.metric("crossing_io_errors_total", kind=kind)
            it.cable.fault = kind
            eventually(lambda: it.near.metric("crossing_io_link_up") == 0, "the link to be lost")
            assert it.near.metric("crossing_io_errors_total", kind=kind) > errors
            it.cable.fault = ""
        linked(it.near)
        it.near.stop()
        news = [(event["state"], event["role"]) for event in it.near.journal("yapton") if "role" in event]
        assert news[:8] == [("lost", "link"), ("restored", "link")] * 4
        assert breaches(it.site, it.far.record) == breaches(it.site, it.near.state) == []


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
