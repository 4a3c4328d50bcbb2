"""State directories that the first release wrote. Every later release must open them whole."""

import shutil

import pytest

from crossing.api import audit, load_site
from tests.support import ROOT, Daemon

FIXTURES = ROOT / "tests/fixtures/released-state"
# branch.toml is that release's Lodge Farm, on a single line.
SITES = {"lodge-farm": "lodge-farm", "branch": FIXTURES / "branch.toml"}


def restarted(name):
    daemon = Daemon(SITES[name])
    shutil.copytree(FIXTURES / name, daemon.state / name)
    return daemon


def reasons(daemon):
    return " ".join(row["reason"] for row in daemon.ask("why")["why"] if row["subject"] == "barriers")


def carries_on(daemon, name):
    """The old journal is left as it was, and the new one follows it in time."""
    daemon.stop()
    old = "journal-000001.jsonl"
    assert (daemon.state / name / old).read_bytes() == (FIXTURES / name / old).read_bytes()
    record = daemon.journal(name)
    assert [event["state"] for event in record if event["device"] == "daemon"] == ["started", "stopped"] * 2
    assert [event["t"] for event in record] == sorted(event["t"] for event in record)
    assert not (daemon.state / name / "state.damaged").exists()


def test_a_lost_train_a_hold_local_control_and_faults():
    with restarted("lodge-farm") as daemon:
        status = daemon.status()
        assert (status["devices"]["mode"], status["devices"]["alarm-train-lost"]) == ("local", "on")
        assert daemon.states("barrier") == {"lowered"}
        faults = {(fault["device"], fault["kind"]): fault.get("left_s") for fault in status["faults"]}
        assert faults == {
            ("track-up", "lost"): None,
            ("light-yn", "one-red-failed"): pytest.approx(36000, 0.01),
        }
        held = reasons(daemon)
        assert "up line vanished" in held
        assert "total power failure" in held
        assert "down line vanished" not in held
        assert "stored state" not in held
        carries_on(daemon, "lodge-farm")


def test_a_train_lost_on_a_single_line():
    with restarted("branch") as daemon:
        assert (daemon.states("mode"), daemon.states("alarm-train-lost")) == ({"auto"}, {"on"})
        assert daemon.states("barrier") == {"lowered"}
        assert "down line vanished" in reasons(daemon)
        assert "stored state" not in reasons(daemon)
        carries_on(daemon, "branch")


@pytest.mark.parametrize(("name", "closure_s"), [("lodge-farm", 46.5), ("branch", 46.6)])
def test_the_journal_is_judged_as_that_release_judged_it(name, closure_s):
    verdict = audit(load_site(SITES[name]), FIXTURES / name).as_json()
    assert (verdict["breach_count"], verdict["closure_s"]["worst"]) == (0, closure_s)
    assert verdict["warning_s"]["worst"] == 28.6
