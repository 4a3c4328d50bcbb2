"""The daemon in ordinary use, as real processes."""

import json
import os
import pty
import re
import signal
import subprocess
import tempfile
import time

import pytest

from crossing.api import audit, load_site
from crossing.common import shipped
from crossing.daemon.telemetry.logs import LogWriter
from tests.support import CROSSING, Daemon, alive, crossing, eventually, needs


def test_trains_pass_at_every_site_of_one_daemon():
    def all_have(metric):
        counts = re.findall(rf'(?m)^crossing_{metric}{{site="(.*)"}} (.*)', daemon.get("metrics"))
        return {name for name, count in counts if float(count)} == set(sites)

    sites = (*shipped.sites(), "four-lines")
    with Daemon(*sites, "--demo", "--workers", 2, speed=30) as daemon:
        daemon.do(*(f"@{name} traffic 0" for name in sites))
        eventually(
            lambda: time.sleep(0.2) or all_have("closure_duration_seconds_count"), "every road to reopen"
        )
        assert all_have("trains_total")
        assert all_have("closures_total")
        batteries = re.findall(r'crossing_battery_charge_ratio{site="(.*)"} (.*)', daemon.get("metrics"))
        assert {charge for _, charge in batteries} == {"1.0"}, "or an alert would fire for a missing battery"
        pids = {pid for site in daemon.ask("status")["sites"].values() for pid in site["pids"].values()}
        assert len(pids - {daemon.process.pid}) == 4
        assert "several sites" in daemon.ask("press lower")["reason"]
        assert "did you mean 'yapton'" in daemon.ask("@yaptn status")["reason"]
        assert list(daemon.ask("@YAPTON status")["sites"]) == ["yapton"]
        assert "pids" not in json.loads(daemon.get("status.json"))["sites"]["yapton"]
        assert daemon.get("healthz") == "ok\n"
        for name in sites:
            times = [event["t"] for event in daemon.journal(name)]
            assert times == sorted(times)


@needs("socat")
def test_a_fault_from_ctl_or_socat_shows_in_status_metrics_and_the_log():
    with Daemon("yapton") as daemon:
        ctl = ("ctl", "--socket", daemon.socket)
        assert crossing(*ctl, "fault", "add", "power", "mains-failed").stdout == "ok\n"
        socat = ("socat", "-t", "30", "-", f"UNIX-CONNECT:{daemon.socket}")
        assert subprocess.check_output(socat, input=b"fault add barrier-yn stuck\n") == b'{"ok": true}\n'
        assert daemon.metric("crossing_fault_active") == 2
        assert daemon.metric("crossing_alarm_active", alarm="mains-failed") == 1
        assert crossing(*ctl, "fault", "list").stdout == "power mains-failed\nbarrier-yn stuck\n"
        picture = crossing(*ctl, "status").stdout
        assert "power standby" in picture
        assert "mains-failed: the main supply has failed" in picture
        assert len(picture.splitlines()) < 14
        eventually(lambda: len(daemon.logged("fault added")) == 2 and daemon.logged("alarm"))


def test_ctl_exits_0_1_or_2():
    with Daemon("yapton") as daemon:
        fine, refused, bad = (
            crossing("ctl", "--json", f"--socket={daemon.socket}", "press", button)
            for button in ("lower", "crossing-clear", "lowr")
        )
        assert (fine.returncode, refused.returncode, bad.returncode) == (0, 1, 2)
        assert json.loads(refused.stdout)["clause"] == "32"
        assert "did you mean 'lower'" in bad.stderr


def test_ctl_plays_a_scenario_and_ctl_watch_gives_a_record_of_it():
    with Daemon("lodge-farm", speed=10) as daemon:
        ctl = ("ctl", "--socket", str(daemon.socket))
        with subprocess.Popen([*CROSSING, *ctl, "watch"], stdout=subprocess.PIPE, text=True) as watcher:
            first = watcher.stdout.readline()
            played = crossing(
                *ctl, "play", "-", stdin="train up\nuntil train-up clear\nuntil barriers raised"
            )
            failed = crossing(*ctl, "play", "-", stdin="expect barriers lowered")
            daemon.stop()
            record = [json.loads(line) for line in (first, *watcher.stdout)]
        assert (played.returncode, failed.returncode, watcher.returncode) == (0, 1, 0)
        assert "train-up on-road" in played.stdout
        assert all(event["time"].endswith("Z") for event in record)
        assert audit(load_site("lodge-farm"), record).as_json()["closure_s"]["count"] == 1


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_stopping_ends_every_process_quietly_and_never_opens_the_road(how):
    with Daemon("yapton", speed=20) as daemon:
        daemon.do("press lower", "route set up")
        daemon.until("indication-lowered", "on")
        daemon.do("press crossing-clear")
        pids = daemon.status()["pids"].values()
        assert daemon.stop(how) == 0
        assert not any(map(alive, pids))
        assert not daemon.socket.exists()
        assert all(json.loads(line)["level"] == "info" for line in daemon.log_text().splitlines())
        last = {event["device"]: event["state"] for event in daemon.journal("yapton")}
        assert (last["signal-up"], last["barrier-yn"], last["light-yn"]) == ("danger", "lowered", "red")


def test_run_and_ctl_find_each_other_and_a_terminal_gets_readable_lines():
    ours, theirs = pty.openpty()
    with tempfile.TemporaryDirectory(prefix="cx") as folder, os.fdopen(ours, "rb", 0) as terminal:
        env = {**os.environ, "CROSSING_SOCKET": f"{folder}/a.sock", "NO_COLOR": "1"}
        words = [*CROSSING, "run", "lodge-farm", "--demo", "--listen", "127.0.0.1:0"]
        with subprocess.Popen(words, stdout=theirs, stderr=theirs, env=env) as daemon:
            os.close(theirs)
            try:
                said = b""
                while b"lights amber" not in said:
                    said += terminal.read(4096)
                assert crossing("ctl", "status", env=env).stdout.startswith("lodge-farm")
            finally:
                daemon.terminate()
    assert b"{" not in said


def test_a_flood_of_routine_lines_leaves_room_for_one_that_matters():
    reader, descriptor = os.pipe()
    writer = LogWriter(descriptor)
    while writer.takes_routine():
        writer.msg("change " * 20)
    writer.msg("ready")
    with os.fdopen(reader) as lines:
        assert "ready\n" in lines
    os.close(descriptor)
    assert writer.dropped == 1


def test_a_blocked_log_delays_nothing_and_what_it_drops_is_counted():
    reader, writer = os.pipe()
    daemon = Daemon("lodge-farm", speed=50)
    with subprocess.Popen(daemon.words, stdout=writer) as daemon.process:
        try:
            eventually(daemon.socket.exists)
            while not daemon.ask("status")["log_dropped"]:
                daemon.do(*["fault add lights silent", "fault clear all"] * 50)
            daemon.do("train up")
            eventually(lambda: any(event["state"] == "lowered" for event in daemon.journal("lodge-farm")))
        finally:
            daemon.__exit__()
            os.close(reader), os.close(writer)
    assert daemon.process.returncode == 0
