"""A state directory that stops taking writes, and so cannot even be told that it is out of date."""

import json
import os
import signal
import sys
import threading

import pytest

from crossing.api import load_site
from crossing.daemon.storage import disk
from crossing.daemon.storage.store import Store
from tests.support import Daemon, crossing, eventually

# `crossing`, to which the state directory is read-only while a file exists. No permission would stop root.
READ_ONLY = """
import errno, os, sys
from crossing.cli import main

def failed():
    return os.path.exists(os.environ["READ_ONLY_IF"])

def refuse(event, given):
    writes = given[2] & (os.O_WRONLY | os.O_RDWR) if event == "open" else event in CHANGES
    if writes and failed() and ("/state/" in str(given[0]) or not str(given[0]).startswith("/")):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

def access(path, mode, real=os.access, **where):
    ours = "/state/" in str(path) or where
    return real(path, mode, **where) and not (ours and mode == os.W_OK and failed())

CHANGES = ("os.utime", "os.rename", "os.remove", "os.link", "os.chmod")
os.access = access
sys.addaudithook(refuse)
main()
"""


@pytest.fixture
def read_only(tmp_path):
    return tmp_path / "read-only"


@pytest.fixture
def daemon(read_only):
    failing = {"env": {"READ_ONLY_IF": str(read_only)}, "command": (sys.executable, "-c", READ_ONLY)}
    with Daemon("lodge-farm", speed=20, **failing) as daemon:
        eventually((daemon.state / "lodge-farm/state.json").exists)
        yield daemon


def held(daemon):
    return any("stored state" in row["reason"] for row in daemon.ask("why")["why"])


@pytest.mark.parametrize(("how", "mended"), [(signal.SIGTERM, True), (signal.SIGKILL, False)])
def test_a_mode_that_could_not_be_stored_is_warned_of_and_a_restart_is_restrictive(
    daemon, read_only, how, mended
):
    read_only.touch()
    said = crossing("ctl", "--socket", daemon.socket, "mode", "local").stdout
    assert "warning: the state cannot be stored (Read-only file system)" in said
    daemon.stop(how)
    if mended:
        read_only.unlink()
    assert held(daemon.start())
    assert daemon.states("alarm-equipment") == {"on"}
    daemon.until("barrier", "lowered")


def test_it_shows_with_nothing_to_store_and_is_forgotten_once_mended(daemon, read_only):
    read_only.touch()
    eventually(lambda: daemon.status()["unstored"])
    daemon.do("mode local")
    read_only.unlink()
    eventually(lambda: not daemon.status()["unstored"])
    daemon.stop(signal.SIGKILL)
    assert not held(daemon.start())
    assert daemon.states("mode") == {"local"}


def test_after_a_power_cut_the_mode_is_kept_and_the_road_held(daemon):
    daemon.do("mode local")
    daemon.stop(signal.SIGKILL)
    marker = daemon.state / "lodge-farm/running"
    marker.write_text(json.dumps(json.loads(marker.read_text()) | {"boot": "an earlier one"}))
    assert held(daemon.start())
    assert daemon.states("mode") == {"local"}
    daemon.stop()
    assert not marker.exists()


def test_a_disk_that_never_answers_counts_as_failed(tmp_path, monkeypatch):
    store, release = Store(tmp_path, disk.Disk()), threading.Event()
    monkeypatch.setattr(disk, "STUCK_S", 0.01)
    monkeypatch.setattr(os, "fsync", lambda descriptor: release.wait())
    store.save(store.load(load_site("yapton")))
    eventually(lambda: store.check() or store.failing == "the disk does not answer")
    release.set()
    eventually(lambda: not store.failing)
    store.close()
