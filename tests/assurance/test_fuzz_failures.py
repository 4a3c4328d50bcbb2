"""Each kind of failure is planted in the rules, and must be caught, shrunk and replayed."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from crossing.assurance import watchdog
from crossing.assurance.fuzz import campaign
from crossing.assurance.fuzz.shrink import Case, shrink
from crossing.assurance.fuzz.summary import replay_command, save
from crossing.assurance.trial import Failure, Trial
from crossing.audit import Auditor
from crossing.cli.app import build
from crossing.site import load_site
from tests.assurance.planted import FAULTS
from tests.assurance.planting import edited


@pytest.fixture(autouse=True)
def one_case_is_enough(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(campaign, "MOST_CASES", 1)


def planted(text):
    return edited(*next(fault for fault in FAULTS if fault.text == text).edits)


def run(*words):
    """In this process, where the fault is planted."""
    return CliRunner().invoke(build(words[0]), list(words))


def caught(site, kind, most_lines):
    """The words that replay the failure, once it has been found and saved."""
    found = run("fuzz", site, "--jobs", "1")
    assert found.exit_code == 1, found.output
    assert f"Failure ({kind})" in found.stdout
    assert "Stopped early" in found.stdout
    words = found.stdout.partition("Replay: crossing ")[2].partition("\n")[0].partition(" | ")[0].split()
    assert sum(not line.startswith("#") for line in Path(words[2]).read_text().splitlines()) <= most_lines
    return words


def broken_rules(words):
    Path("record.jsonl").write_text(run(*words).stdout)
    verdict = run("audit", words[1], "record.jsonl", "--json")
    return {breach["rule"] for breach in json.loads(verdict.stdout)["breaches"]}


def failed(site, *lines, remote=False):
    trial = Trial(load_site(site), remote=remote).run(lambda trial: trial.do(*lines))
    return trial.failure and Case(trial.site, trial.failure, tuple(trial.lines), 0)


def test_a_short_amber_is_a_breach():
    with planted("Amber is half a second short"):
        words = caught("yapton", "breach", most_lines=5)
        assert broken_rules(words) == {"amber"}
    assert broken_rules(words) == set()


def test_a_random_site_is_saved_with_its_failure():
    with planted("Amber lasts 1 s"):
        words = caught("--random-sites", "breach", most_lines=6)
        assert words[1].endswith(".toml")
        assert "amber" in broken_rules(words)


def test_a_danger_fails_only_if_the_record_shows_no_cause(monkeypatch):
    unseen_train = ("lissue", "fault add track-up lost", "train up", "wait 90", "fault clear all")
    assert failed(*unseen_train) is None
    feed = Auditor.feed
    monkeypatch.setattr(Auditor, "feed", lambda self, x: [] if x["device"] == "fault" else feed(self, x))
    assert (case := failed(*unseen_train)).failure.kind == "danger"
    assert replay_command(shrink(case, 4), "lissue", "x.scn").endswith("- --strict")


def test_the_guard_acting_is_a_failure():
    with planted("A white light on battery"):
        assert (
            failed("lodge-farm", "fault add power mains-failed", "train up", "wait 20").failure.kind
            == "guard"
        )


def test_an_exception_is_a_failure():
    with edited(("interlocking.commands", "core = _lower(site, core, facts, command.verb)", "core = 1 / 0")):
        assert isinstance(run(*caught("yapton", "exception", most_lines=3)).exception, ZeroDivisionError)


def test_an_instant_that_never_settles_is_a_failure(monkeypatch):
    monkeypatch.setattr(watchdog, "TICK_S", 0.03)
    with planted("The picture is turned off as soon as it shows"):
        case = failed("yapton", "route set up", "press lower", "wait 9")
        assert (case.failure.kind, shrink(case, 0).lines) == ("unsettled", ("press lower",))


def test_a_road_that_never_opens_fails_liveness():
    with planted("`reset` does nothing"):
        replayed = run(*caught("lissue", "liveness", most_lines=30))
    assert replayed.exit_code == 1
    assert "expected raised, but found barrier-yn lowered" in replayed.stderr


def test_a_mode_that_a_restart_forgets_breaks_a_promise():
    lines = ("mode local", "press acknowledge", "restart field", "wait 5", "restart interlocking", "wait 5")
    assert failed("yapton", *lines) is None
    with planted("A restart forgets `mode local`"):
        case = shrink(failed("yapton", *lines), 0)
    assert (case.failure.name, [line.split()[0] for line in case.lines]) == ("mode", ["mode", "restart"])


def test_a_link_given_up_for_one_lost_reply_breaks_a_promise():
    lines = ("modbus sound", "mode local", "modbus unanswered once", "wait 2")
    assert failed("miniature-lights", *lines, remote=True) is None
    with planted("One lost reply closes the road"):
        case = shrink(failed("miniature-lights", *lines, remote=True), 0)
    assert (case.failure.name, case.lines[:2]) == ("link", ("modbus sound", "modbus unanswered once"))


def test_a_proceed_that_outlasts_its_link_breaks_a_promise():
    lines = ("modbus sound", "signaller on", "train up", "wait 30", "modbus lost reads for=9", "wait 10")
    with planted("A proceed stays live when reads fail but writes get through"):
        assert failed("yapton", *lines, remote=True).failure.name == "fall-safe"
    assert failed("wallingford", "train up", "wait 13", "restart interlocking after=5", "wait 9") is None


def test_no_file_is_overwritten(tmp_path):
    case = Case(load_site("lissue"), Failure("guard", "guard", "it acted"), ("traffic 12", "wait 60"), seed=7)
    (tmp_path / "found-1.scn").write_text("mine")
    (tmp_path / "found-2.scn").symlink_to(tmp_path / "absent")
    saved = {save(case, "my site.toml", tmp_path / "found") for _ in range(2)}
    assert saved == {tmp_path / "found-3.scn"}
    assert (tmp_path / "found-1.scn").read_text() == "mine"
    assert not (tmp_path / "absent").exists()
    assert f"simulate 'my site.toml' {tmp_path}/found-3.scn --seed 7\n" in saved.pop().read_text()
