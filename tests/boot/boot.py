"""The wheel, installed and run under a real systemd. `make boot` runs this; `make test` does not collect it.

The tests are one story on one machine, in order.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.boot.machine import Machine
from tests.support import ROOT

UNITS = "crossing crossing@lodge-farm crossing@lissue"
STATE = "/var/lib/crossing"


@pytest.fixture(scope="module")
def machine():
    with tempfile.TemporaryDirectory(prefix="boot") as folder:
        (payload := Path(folder, "payload")).mkdir()
        subprocess.run(
            [sys.executable, "-m", "build", "--wheel", "-o", payload, ROOT], check=True, capture_output=True
        )
        machine = Machine(Path(os.environ["BOOT_IMAGE"]).resolve(), Path(folder), payload)
        try:
            machine.power_on()
            yield machine
        finally:
            machine.cut_power()


def status(machine, site):
    return json.loads(machine.run(f"crossing ctl --site {site} --json status"))["sites"][site]


def shown(machine, unit, name):
    return machine.run(f"systemctl show -P {name} {unit}")


def held(machine, site):
    return "stored state" in machine.run(f"crossing ctl --site {site} why")


def test_there_is_systemd_and_no_network(machine):
    assert machine.run("cat /proc/1/comm; ls /sys/class/net").split() == ["systemd", "lo"]


def test_one_command_installs_it_and_can_be_run_twice(machine):
    machine.run("mount -o ro /dev/vdb /mnt; /opt/crossing/bin/pip install -q --no-index /mnt/*.whl")
    assert "would write" in machine.run("/opt/crossing/bin/crossing install --dry-run; ! id crossing")
    machine.run("umask 077; /opt/crossing/bin/crossing install; id crossing")
    assert machine.run("crossing install") == "Everything is in place already."
    machine.run("test -s /usr/local/share/crossing/grafana/crossing.json")


def test_it_becomes_ready(machine):
    machine.run("cp /opt/crossing/lib/*/site-packages/crossing/configs/yapton.toml /etc/crossing/mine.toml")
    machine.run("echo SITES=mine.toml >>/etc/crossing/crossing.env; systemctl enable --now crossing")
    assert shown(machine, "crossing", "StatusText") == "mine: road open, mode auto; no alarms"


def test_a_member_of_the_group_can_work_it_and_nobody_else(machine):
    uid = machine.run("useradd -G crossing member; useradd outsider; id -u member")
    assert machine.run("runuser -u member -- crossing ctl press acknowledge") == "ok"
    machine.until(f"""journalctl -u crossing -o cat | grep '"uid": {uid}'""")
    code, said = machine.attempt("runuser -u outsider -- crossing ctl press lower")
    assert (code, "you must be in the socket's group" in said) == (1, True)


def test_a_fault_shows_in_a_scrape_the_status_and_the_journal(machine):
    alarm = "curl -sf localhost:9624/metrics | grep '^crossing_alarm_active.*mains-failed'"
    assert machine.run(alarm).endswith(" 0.0")
    machine.run("crossing ctl fault add power mains-failed")
    assert machine.run(alarm).endswith(" 1.0")
    machine.until("systemctl show -P StatusText crossing | grep 'mains-failed at mine'")
    machine.until("journalctl -u crossing -p warning -o cat | grep alarm-mains-failed")
    machine.run("crossing ctl fault clear all")


def test_reload_refuses_a_bad_file_and_takes_up_a_good_one(machine):
    pid = shown(machine, "crossing", "MainPID")
    assert machine.attempt("sed -i '1i colour = 1' /etc/crossing/mine.toml; systemctl reload crossing")[0]
    machine.until("journalctl -u crossing -o cat | grep '^mine.toml:1: colour'")
    machine.run(
        """sed -i '1d; s/^title = .*/title = "Changed"/' /etc/crossing/mine.toml; systemctl reload crossing"""
    )
    assert (status(machine, "mine")["title"], shown(machine, "crossing", "MainPID")) == ("Changed", pid)


def test_the_watchdog_restarts_a_frozen_daemon(machine):
    machine.run("crossing ctl mode local; kill -STOP $(systemctl show -P MainPID crossing)")
    machine.until("[ $(systemctl show -P NRestarts crossing) = 1 ] && systemctl -q is-active crossing")
    machine.run("journalctl -u crossing -o cat | grep 'Watchdog timeout'")
    assert status(machine, "mine")["devices"]["mode"] == "local"
    assert not held(machine, "mine")


def test_the_drop_in_lets_a_unit_open_a_serial_line(machine):
    machine.run("nsenter -m -t $(systemctl show -P MainPID crossing) test ! -e /dev/ttyS2")
    folder = "/etc/systemd/system/crossing@yapton.service.d"
    machine.run(f"install -D -m 644 -t {folder} /usr/local/share/crossing/systemd/serial.conf")
    machine.run("echo 'OPTIONS=--io modbus-rtu:///dev/ttyS2' >/etc/crossing/yapton.env")
    machine.run("systemctl daemon-reload; systemctl start crossing@yapton")
    # Nothing is at the far end, so what shows that the port was opened is the bytes that were sent.
    machine.until("grep '^2: .* tx:[1-9]' /proc/tty/driver/serial")
    assert not status(machine, "yapton")["io"]["up"]
    machine.run(f"systemctl stop crossing@yapton; rm -r {folder}; systemctl daemon-reload")


def test_two_instances_run_beside_it_and_leave_it_its_port(machine):
    machine.run(
        "echo 'OPTIONS=--listen 127.0.0.1:9625' >/etc/crossing/lodge-farm.env; systemctl stop crossing"
    )
    machine.run("systemctl enable --now crossing@lodge-farm crossing@lissue; systemctl start crossing")
    machine.run("crossing ctl --site lodge-farm train up")
    machine.until("""curl -sf localhost:9625/metrics | grep '^crossing_trains_total{site="lodge-farm"} 1'""")
    machine.until("systemctl show -P StatusText crossing@lodge-farm | grep 'road open'")
    assert status(machine, "lissue")["devices"]["barrier-yn"] == "raised"


def test_the_manuals_upgrade_stops_and_starts_every_unit(machine):
    page = (ROOT / "docs/operating.md").read_text().partition("## Upgrading")[2]
    steps = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].replace("WHEEL", "--no-index /mnt/*.whl")
    before = [shown(machine, unit, "MainPID") for unit in UNITS.split()]
    machine.run(steps.replace("cp -a", 'test -z "$(pgrep -u crossing)"; cp -a').replace("my-site", "mine"))
    assert {shown(machine, unit, "MainPID") for unit in UNITS.split()}.isdisjoint({"0", *before})


def all_are_back(machine):
    assert machine.run("systemctl is-system-running --wait") == "running"
    assert machine.run(f"systemctl is-active {UNITS}").split() == ["active"] * 3
    assert list(json.loads(machine.run("curl -sf localhost:9624/status.json"))["sites"]) == ["mine"]


def test_local_survives_a_reboot(machine):
    machine.reboot()
    all_are_back(machine)
    assert status(machine, "mine")["devices"]["mode"] == "local"
    assert not held(machine, "mine")


def test_local_and_the_journal_survive_a_power_cut(machine):
    machine.run("crossing ctl --site lissue daylight off; sleep 2")
    machine.run("crossing ctl --site lissue mode local")
    machine.cut_power()
    machine.power_on()
    all_are_back(machine)
    assert status(machine, "lissue")["devices"]["mode"] == "local"
    assert held(machine, "lissue")
    machine.run(f"grep -h 'daylight off' {STATE}/lissue/journal-*")


def test_a_disk_that_goes_read_only_shows_at_once_and_the_restart_is_restrictive(machine):
    machine.run(f"systemctl stop {UNITS}; mount -t tmpfs none {STATE}; systemctl start crossing")
    machine.run("crossing ctl status >/dev/null")
    machine.until(f"mount -o remount,ro {STATE}")
    assert "warning: the state cannot be stored" in machine.run("crossing ctl mode local")
    assert status(machine, "mine")["unstored"]
    machine.run(f"systemctl stop crossing; mount -o remount,rw {STATE}; systemctl start crossing")
    assert held(machine, "mine")
    machine.run(f"systemctl stop crossing; umount {STATE}; systemctl start {UNITS}")


def test_the_undo_stops_everything_and_keeps_the_data(machine):
    machine.run("crossing install --undo")
    assert machine.attempt("pgrep -u crossing")[0] == 1
    assert machine.run("find /etc/systemd /usr/local -name 'crossing*'") == ""
    machine.run(f"test -s {STATE}/mine/state.json -a -s /etc/crossing/mine.toml")
