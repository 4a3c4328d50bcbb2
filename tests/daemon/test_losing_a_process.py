"""Real workers are killed and stopped, in each phase of a closure."""

import os
import signal

import pytest

from tests.support import Daemon, alive, eventually

# Each phase: the commands that lead to it, and a device with the state that shows it has come.
PHASES = {
    "amber": (["press lower"], "light-yn", "amber"),
    "warning": (["press lower"], "light-yn", "red"),
    "lowering": (["fault add barriers slow", "press lower"], "barrier-yn", "lowering"),
    "proceed": (["signaller on", "train up speed=10"], "signal-up", "proceed"),
    "on-road": (["signaller on", "train up stand-on-road=1h"], "train-up", "on-road"),
}


def lose(daemon, role, how=signal.SIGKILL, site=None):
    """Gives the record from the loss until the worker is back."""
    name = site or next(iter(daemon.ask("status")["sites"]))
    pid, before = daemon.status(site)["pids"][role], len(daemon.journal(name))
    os.kill(pid, how)
    eventually(
        lambda: (now := daemon.status(site))["pids"].get(role, pid) != pid and now["healthy"], "a restart"
    )
    assert not alive(pid)
    eventually(lambda: any(event["state"] == "restored" for event in daemon.journal(name)[before:]))
    return daemon.journal(name)[before:]


def pass_time(daemon, seconds):
    """On the crossing's clock."""
    ends = daemon.status()["t"] + seconds
    eventually(lambda: daemon.status()["t"] > ends)


@pytest.mark.parametrize("role", ["interlocking", "field"])
@pytest.mark.parametrize("phase", PHASES)
def test_no_loss_opens_the_road_in_front_of_a_train(phase, role):
    commands, device, state = PHASES[phase]
    with Daemon("yapton", speed=10 if phase in ("amber", "warning") else 50) as daemon:
        # The train waits at its signal or comes on, as the phase has it.
        daemon.do(*commands, *["train down speed=10"] * (commands[0] != "signaller on"))
        eventually(
            lambda: any((e["device"], e["state"]) == (device, state) for e in daemon.journal("yapton"))
        )
        daemon.do("signaller off")
        lose(daemon, role)
        daemon.until("barrier", "lowered")
        assert daemon.states("signal") == {"danger"}
        assert daemon.states("light-") == {"red"}
        assert not daemon.ask("press raise")["ok"]
        assert daemon.states("alarm-train-lost") == {"on" if role == "field" else "off"}
        assert not any(event["state"] == "rising" for event in daemon.journal("yapton"))
        assert daemon.metric("crossing_worker_restarts_total", role=role) == 1


@pytest.mark.parametrize("role", ["interlocking", "field"])
def test_a_loss_while_rising_stops_the_booms_and_closes_the_road_for_the_release_time(role):
    with Daemon("chapel-lane", speed=20) as daemon:
        daemon.do("press lower")
        daemon.until("indication-lowered", "on")
        daemon.do("fault add barrier-yn stuck", "fault add barrier-zn slow", "press raise")
        record = lose(daemon, role)
        assert not any(event["state"] == "rising" for event in record)
        daemon.until("barrier", "lowered")
        assert "after a restart" in daemon.ask("press raise")["reason"]
        daemon.do("fault clear all")
        daemon.until("barrier", "raised")
        restored = next(event["t"] for event in record if event["state"] == "restored")
        rose = [event["t"] for event in daemon.journal("chapel-lane") if event["state"] == "rising"][-1]
        assert rose - restored > 110


@pytest.mark.parametrize("role", ["interlocking", "field"])
def test_a_hung_worker_is_replaced_and_meanwhile_status_tells_the_truth(role):
    with Daemon("yapton", speed=20) as daemon:
        daemon.do("press lower", "route set up")
        daemon.until("indication-lowered", "on")
        daemon.do("press crossing-clear")
        record = lose(daemon, role, signal.SIGSTOP)
        changes = [(event["device"], event["state"]) for event in record]
        back = changes.index(("worker", "restored"))
        assert {("signal-up", "danger"), ("alarm-equipment", "on")} <= set(changes[:back])
        assert daemon.states("buzzer") == {"sounding"}
        assert eventually(lambda: daemon.logged("worker lost; restarting it"))[0]["cause"] == "hung"


def test_with_the_road_open_and_no_train_a_restart_changes_nothing_for_road_users():
    with Daemon("lissue") as daemon:
        record = lose(daemon, "interlocking") + lose(daemon, "field")
        assert not [event for event in record if event["device"].startswith(("light-", "barrier"))]
        assert daemon.states("alarm") == {"off"}


def test_a_command_is_refused_while_its_owner_is_down():
    with Daemon("yapton") as daemon:
        os.kill(daemon.status()["pids"]["interlocking"], signal.SIGSTOP)
        assert "interlocking worker" in daemon.ask("press lower")["reason"]


def test_a_lost_train_is_given_up_only_by_reset():
    with Daemon("lodge-farm", speed=50) as daemon:
        daemon.do("train up speed=1")
        daemon.until("barrier", "lowered")
        lose(daemon, "field")
        lose(daemon, "interlocking")
        pass_time(daemon, 130)
        assert (daemon.states("barrier"), daemon.states("alarm-train-lost")) == ({"lowered"}, {"on"})
        daemon.do("reset")
        daemon.until("barrier", "raised")


def test_sites_on_other_workers_are_undisturbed():
    with Daemon("yapton", "lissue") as daemon:
        pids = daemon.status("lissue")["pids"]
        lose(daemon, "field", site="yapton")
        assert daemon.status("lissue")["pids"] == pids
        assert len({event["t"] for event in daemon.journal("lissue")}) == 1


def test_no_worker_outlives_the_supervisor_even_a_stopped_one():
    with Daemon("yapton") as daemon:
        pids = daemon.status()["pids"]
        os.kill(pids["field"], signal.SIGSTOP)
        daemon.stop(signal.SIGKILL)
        eventually(lambda: not any(map(alive, pids.values())), "the workers to end")
