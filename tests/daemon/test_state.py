"""The state directory: what survives a restart, and the journal."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest
import trio

from crossing.api import audit, load_site
from crossing.daemon.storage.directory import StateDirectory
from crossing.daemon.storage.disk import Disk
from crossing.daemon.storage.journal import Journal
from tests.support import Daemon, crossing, eventually

# As the first release wrote it. Every later release must open it.
FORMAT_1 = {
    "version": 1,
    "mode": "local",
    "trains": ["approaching", "none"],
    "holds": ["power"],
    "buzzer": False,
    "awaits": "raise",
    "faults": [{"device": "barrier-zn", "kind": "wind", "left_s": None}],
    "angles_deg": {"barrier-yn": 0.0, "barrier-zn": 0.0},
    "charge": 0.5,
}


def stored(site, content):
    daemon = Daemon(site, speed=50)
    (daemon.state / site).mkdir(parents=True)
    (daemon.state / site / "state.json").write_text(content)
    return daemon


def test_the_mode_holds_and_faults_survive_sigkill():
    with Daemon("lodge-farm", speed=50) as daemon:
        daemon.do("fault add power battery-failed", "fault add power mains-failed")
        daemon.until("barrier", "lowered")
        daemon.do("fault clear all", "fault add light-yn one-red-failed for=10h", "mode local")
        daemon.stop(signal.SIGKILL)
        status = daemon.start().status()
        assert (status["devices"]["mode"], daemon.states("barrier")) == ("local", {"lowered"})
        ((fault),) = status["faults"]
        assert (fault["kind"], 35000 < fault["left_s"] <= 36000) == ("one-red-failed", True)
        assert any("total power failure" in row["reason"] for row in daemon.ask("why")["why"])
        eventually(lambda: daemon.ask("local raise")["ok"], "the restart's lock to end")
        daemon.until("barrier", "raised")
        times = [event["t"] for event in daemon.journal("lodge-farm")]
        assert times == sorted(times)


def test_gates_and_a_row_that_holds_survive_sigkill():
    with Daemon("cresswellford", "wallingford", "--workers", 1, speed=30) as daemon:
        daemon.do("@cresswellford gates close", "@wallingford train up speed=1")
        daemon.until("barrier", "lowered", "wallingford")
        daemon.do(*(f"@wallingford fault add power {what}-failed" for what in ("battery", "mains")))
        daemon.do("@wallingford fault clear all")
        daemon.until("gate", "closed", "cresswellford")
        daemon.do("@cresswellford fault add gates stuck")
        assert (held := by_paragraph(daemon, "wallingford", "50"))
        daemon.stop(signal.SIGKILL)
        assert daemon.start().states("gate", "cresswellford") == {"closed"}
        assert by_paragraph(daemon, "wallingford", "50") == held


def by_paragraph(daemon, site, clause):
    return [row["reason"] for row in daemon.ask(f"@{site} why")["why"] if row["clause"] == clause]


def test_format_1_opens_whole():
    with stored("lodge-farm", json.dumps(FORMAT_1)) as daemon:
        status = daemon.status()
        assert status["faults"] == [{"device": "barrier-zn", "kind": "wind"}]
        assert (status["devices"]["mode"], status["devices"]["alarm-train-lost"]) == ("local", "on")
        assert 0.5 <= status["details"]["power"]["charge"] < 0.6
        assert any("total power failure" in row["reason"] for row in daemon.ask("why")["why"])
        daemon.stop()
        written = json.loads((daemon.state / "lodge-farm/state.json").read_text())
        assert (written["version"], written["trains"]) == (2, [["up", "approach"]])
        assert (written["mode"], written["holds"]) == ("local", ["power"])


@pytest.mark.parametrize("content", ["", '{"version": 1}', json.dumps(FORMAT_1 | {"mode": "ato"})])
def test_a_damaged_file_keeps_the_road_closed_until_reset(content):
    with stored("lodge-farm", content) as daemon:
        assert daemon.states("alarm-equipment") == {"on"}
        assert (daemon.state / "lodge-farm/state.damaged").read_text() == content
        daemon.until("barrier", "lowered")
        if not content:
            daemon.stop()
            daemon.start().do("mode local")
            eventually(lambda: "stored state was damaged" in daemon.ask("local raise")["reason"])
            daemon.do("mode auto", "reset")
            daemon.until("barrier", "raised")
            assert daemon.states("alarm") == {"off"}


def test_a_journal_without_its_state_file_counts_as_damage():
    with Daemon("lodge-farm", speed=50) as daemon:
        daemon.stop()
        (daemon.state / "lodge-farm/state.json").unlink()
        daemon.start().until("barrier", "lowered")
        assert daemon.states("alarm-equipment") == {"on"}


def test_a_file_that_could_not_be_kept_up_to_date_starts_restrictive():
    with Daemon("lodge-farm", speed=20) as daemon:
        daemon.do("mode local", "fault add light-yn one-red-failed", "mode auto")
        (draft := daemon.state / "lodge-farm/state.new").symlink_to("/dev/full")
        daemon.do("train up speed=2", "fault add track-up lost")
        daemon.until("alarm-train-lost", "on")
        daemon.stop()
        draft.unlink()
        daemon.start().until("barrier", "lowered")
        assert any("stored state" in row["reason"] for row in daemon.ask("why")["why"])
        assert daemon.status()["faults"] == [{"device": "light-yn", "kind": "one-red-failed"}]


def test_a_folder_that_is_removed_stays_unstored():
    with Daemon("lodge-farm") as daemon:
        daemon.do("mode local")
        shutil.rmtree(daemon.state / "lodge-farm")
        (daemon.state / "lodge-farm").mkdir()
        daemon.do("mode auto", "mode local")
        eventually(lambda: daemon.status()["unstored"])
        assert not (daemon.state / "lodge-farm/state.json").exists()


def test_stopped_barriers_stay_stopped_over_a_restart():
    with Daemon("yapton", speed=5) as daemon:
        daemon.do("fault add barriers slow", "press lower")
        daemon.until("barrier-yn", "lowering")
        daemon.do("press stop")
        daemon.stop(signal.SIGKILL)
        assert any("'stop' has been pressed" in row["reason"] for row in daemon.start().ask("why")["why"])


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "yapton/state.json").parent.mkdir()
    path.write_text('{"version": 3}')
    done = crossing(
        "run", "yapton", "--state-dir", tmp_path, "--socket", "a.sock", "--listen", 0, cwd=tmp_path
    )
    assert (done.returncode, path.read_text()) == (2, '{"version": 3}')
    assert "newer than this release" in done.stderr


def test_two_daemons_cannot_share_a_sites_state():
    with Daemon("yapton") as daemon:
        places = ("--state-dir", daemon.state, "--socket", daemon.folder / "b.sock", "--listen", 0)
        assert "another daemon is using" in crossing("run", "yapton", *places).stderr


def test_a_torn_line_hides_nothing_before_or_after_it():
    def a_train():
        closures = daemon.metric("crossing_closure_duration_seconds_count")
        daemon.do("train up")
        eventually(lambda: daemon.metric("crossing_closure_duration_seconds_count") > closures)
        daemon.until("train-up", "none")

    with Daemon("lodge-farm", speed=30) as daemon:
        a_train()
        daemon.stop()
        with (daemon.state / "lodge-farm/journal-000001.jsonl").open("a") as journal:
            journal.write('{"t": 99, "site": "lodge-f')
        daemon.start()
        a_train()
        daemon.stop()
        assert audit(load_site("lodge-farm"), daemon.state).as_json()["closure_s"]["count"] == 2


def test_a_full_disk_delays_no_barrier_and_the_journal_resumes():
    with Daemon("lodge-farm", speed=50) as daemon:
        journal, draft = (
            daemon.state / "lodge-farm" / name for name in ("journal-000001.jsonl", "state.new")
        )
        eventually(lambda: journal.exists() and (daemon.state / "lodge-farm/state.json").exists())
        daemon.do("mode local")
        journal.unlink()
        for path in (journal, draft):
            path.symlink_to("/dev/full")
        daemon.do("local lower")
        daemon.until("barrier", "lowered")
        eventually(lambda: daemon.metric("crossing_journal_dropped_lines_total"))
        assert (
            "lines of the journal were dropped" in crossing("ctl", "--socket", daemon.socket, "status").stdout
        )
        eventually(lambda: daemon.status()["unstored"])
        journal.unlink(), draft.unlink()
        eventually(lambda: not daemon.status()["unstored"])
        resumed = eventually(lambda: daemon.journal("lodge-farm"))
        assert (resumed[0]["device"], resumed[0]["state"]) == ("daemon", "resumed")


async def test_the_journal_rotates_within_its_cap_and_each_file_stands_alone(tmp_path):
    disk = Disk()
    journal = Journal(tmp_path, 32_000, disk, lambda how: [{"opening": how}])
    for number in range(2000):
        journal.add(json.dumps({"line": number, "padding": "x" * 50}) + "\n")
        journal.between_instants()
        if number % 50 == 49:
            await disk.caught_up(60)
            assert (
                sum(file.stat().st_size for file in await trio.to_thread.run_sync(list, tmp_path.iterdir()))
                <= 32_000
            )
    files = [
        [json.loads(line) for line in file.read_text().splitlines()] for file in sorted(tmp_path.iterdir())
    ]
    assert all(lines[0] == {"opening": "continued"} for lines in files)
    kept = [line["line"] for lines in files for line in lines[1:]]
    assert kept == list(range(kept[0], 2000))
    assert len(kept) > 300


def test_the_journal_is_synced_with_its_folder_and_says_how_much_is_at_risk(tmp_path, monkeypatch):
    synced, real = [], os.fsync

    def fsync(descriptor):
        real(descriptor)
        synced.append(Path(f"/proc/self/fd/{descriptor}").readlink())

    async def a_line():
        directory = StateDirectory(tmp_path, 32_000)
        _, journal = directory.open("a", lambda how: [])
        journal.add("{}\n")
        assert journal.unsynced_s > 0
        async with trio.open_nursery() as nursery:
            nursery.start_soon(directory.tend)
            await trio.to_thread.run_sync(eventually, lambda: not journal.unsynced_s)
            nursery.cancel_scope.cancel()

    monkeypatch.setattr(os, "fsync", fsync)
    trio.run(a_line)
    assert synced == [tmp_path / "a/journal-000001.jsonl", tmp_path / "a"]
    assert synced[0].read_text() == "{}\n"
