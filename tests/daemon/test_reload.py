"""`reload`: changed site files are taken up at rest, and nothing else is disturbed."""

import os
import re
import shutil
import signal

import pytest

from crossing.api import audit, load_site
from crossing.common import shipped
from tests.modbus.rig import brisk, rig
from tests.support import ROOT, Daemon, crossing, eventually


@pytest.fixture
def files(tmp_path):
    return [shutil.copy(ROOT / "configs/yapton.toml", tmp_path / f"{name}.toml") for name in "ab"]


def retitle(file, title):
    text, found = re.subn(r'(?m)^title = ".*"', f'title = "{title}"', file.read_text())
    assert found == 1
    file.write_text(text)


def test_a_site_at_rest_becomes_another_crossing_while_its_neighbour_keeps_its_signal(files):
    with Daemon(*files, "--workers", 1, speed=10) as daemon:
        daemon.do("@b press lower", "@b route set up", "@a mode manual", "@a daylight off")
        daemon.do("@a fault add light-yn one-red-failed", "@a fault add barrier-yo slow")
        daemon.until("indication-lowered", "on", "b")
        daemon.do("@b press crossing-clear")
        pids, page = daemon.status("a")["pids"], daemon.get("?site=a")
        shutil.copy(ROOT / "configs/lodge-farm.toml", files[0])

        said = crossing("ctl", "--socket", daemon.socket, "reload").stdout
        assert said.split() == ["a", "reloaded", "b", "unchanged"]
        status = daemon.status("a")
        assert (status["title"], status["pids"]) == (load_site("lodge-farm").title, pids)
        assert [status["devices"][name] for name in ("mode", "daylight", "barrier-yn")] == [
            "manual",
            "off",
            "raised",
        ]
        assert status["faults"] == [{"device": "light-yn", "kind": "one-red-failed"}]
        assert daemon.metric("crossing_commands_total", site="a") == 4
        assert "barrier-yo" in page
        assert "barrier-yo" not in daemon.get("?site=a")

        daemon.do("@a mode auto", "@a train up")
        eventually(lambda: daemon.metric("crossing_closure_duration_seconds_count", site="a"))
        assert [event["state"] for event in daemon.journal("b") if event["device"] == "signal-up"] == [
            "danger",
            "proceed",
        ]
        assert not daemon.logged("breach of the Order")


def test_it_waits_for_the_train_to_pass_and_uses_the_text_that_it_checked(files):
    with Daemon(files[0], speed=40) as daemon:
        daemon.do("signaller on", "train up")
        retitle(files[0], "Second")
        assert daemon.ask("reload")["reload"] == {"a": "waiting: a train is near"}
        assert daemon.status()["reload_waiting"]
        files[0].write_text("half saved")
        eventually(lambda: daemon.logged("reloaded"))
        status = daemon.status()
        assert (status["title"], status["reload_waiting"], status["signaller"]) == ("Second", False, True)
        assert (daemon.states("alarm"), daemon.states("barrier")) == ({"off"}, {"raised"})
        daemon.stop()
        assert (
            audit(load_site("yapton"), [{**e, "site": "yapton"} for e in daemon.journal("a")]).as_json()[
                "closure_s"
            ]["count"]
            == 1
        )


def test_one_bad_file_changes_nothing_and_putting_a_file_back_cancels_the_wait(files):
    with Daemon(*files, "--workers", 1) as daemon:
        title, text = daemon.status("a")["title"], files[0].read_text()
        retitle(files[0], "Second")
        files[1].write_text("colour = 1\nshape = 2\n" + text)
        done = crossing("ctl", "--socket", daemon.socket, "reload")
        assert done.returncode == 2
        assert [line.split(": ")[0] for line in done.stderr.splitlines()] == [
            f"{files[1]}:1",
            f"{files[1]}:2",
            "nothing was reloaded",
        ]
        assert (daemon.status("a")["title"], daemon.status("a")["reload_waiting"]) == (title, False)

        daemon.do("@a press lower")
        assert daemon.ask("@a reload")["reload"] == {"a": "waiting: the road is closed"}
        files[0].write_text(text)
        assert daemon.ask("@a reload")["reload"] == {"a": "unchanged"}
        assert not daemon.status("a")["reload_waiting"]


def test_a_replacement_worker_gets_the_new_file(files):
    with Daemon(files[0], speed=20) as daemon:
        shutil.copy(ROOT / "configs/lodge-farm.toml", files[0])
        assert daemon.ask("reload")["reload"] == {"a": "reloaded"}
        os.kill(daemon.status()["pids"]["field"], signal.SIGKILL)
        eventually(lambda: daemon.logged("worker lost") and daemon.status()["healthy"])
        daemon.do("train up")
        daemon.until("indicator-up", "white")


def test_a_rig_is_let_go_and_taken_up_again_but_not_while_it_does_not_answer(tmp_path):
    with rig(file := brisk("lodge-farm", tmp_path), fault="connection") as both:
        retitle(file, "Second")
        assert both.near.ask("reload")["reload"] == {"lodge-farm": "waiting: the remote I/O is down"}
        both.cable.fault = ""
        eventually(lambda: both.near.logged("reloaded"))
        assert (both.near.status()["title"], both.near.status()["io"]["up"]) == ("Second", True)
        both.far.do("train up")
        eventually(
            lambda: any((e["device"], e["state"]) == ("indicator-up", "white") for e in both.far.events())
        )


def test_every_kind_of_crossing_can_be_at_rest_but_not_while_someone_works_it(tmp_path):
    files = [shutil.copy(file, tmp_path / file.name) for file in shipped.sites().values()]
    with Daemon(*files, "--workers", 1, speed=0.1) as daemon:
        daemon.do("@dunmere key on", "@trafford-park key on", "@trafford-park press initiate")
        for file in files:
            retitle(file, "Second")
        assert daemon.ask("reload")["reload"] == dict.fromkeys(shipped.sites(), "reloaded") | dict.fromkeys(
            ("dunmere", "trafford-park"), "waiting: someone is working the crossing"
        )
        daemon.do("@dunmere key off")
        eventually(lambda: daemon.status("dunmere")["title"] == "Second")
