"""Each kind of failure is planted in the rules, and must be caught, shrunk and replayed."""

import json
from pathlib import Path

import pytest
from attrs import evolve
from typer.testing import CliRunner

from crossing.assurance.fuzz import campaign, shrink, watchdog
from crossing.assurance.fuzz.summary import replay_command, save
from crossing.assurance.trial import Failure, Trial
from crossing.audit import Auditor
from crossing.cli.app import build
from crossing.interlocking import core, road
from crossing.interlocking.state import Lock, Phase
from crossing.site import load_site
from tests.assurance.planted import forget

# Every recovery step, and the next train as far as the line that fails.
RECOVERY_LINES = 17


@pytest.fixture(autouse=True)
def planting(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(campaign, "MOST_CASES", 1)
    forget()
    yield
    forget()


def run(*words):
    """In this process, where the fault is planted."""
    return CliRunner().invoke(build(words[0]), list(words))


def caught(site, kind, most_lines):
    """The words that replay the failure, once it has been found and saved."""
    found = run("fuzz", site, "--hours", "300")
    assert found.exit_code == 1, found.output
    assert f"Failure ({kind})" in found.stdout
    assert "Stopped early" in found.stdout
    words = found.stdout.partition("Replay: crossing ")[2].partition("\n")[0].partition(" | ")[0].split()
    assert sum(not line.startswith("#") for line in Path(words[2]).read_text().splitlines()) <= most_lines
    return words


def broken_rules(site, words):
    Path("record.jsonl").write_text(run(*words).stdout)
    verdict = run("audit", site, "record.jsonl", "--json")
    return {breach["rule"] for breach in json.loads(verdict.stdout)["breaches"]}


def scale_timer(monkeypatch, timer, factor):
    sound = road.timers

    def timers(site, core, facts):
        for name, seconds in sound(site, core, facts):
            yield name, seconds * (factor() if name == timer else 1)

    monkeypatch.setattr(road, "timers", timers)


def test_a_short_amber_is_a_breach(monkeypatch):
    with monkeypatch.context() as planted:
        scale_timer(planted, "amber", lambda: 0.5)
        words = caught("yapton", "breach", most_lines=4)
        assert broken_rules("yapton", words) == {"amber"}
    forget()
    assert broken_rules("yapton", words) == set()


def test_a_lock_that_ends_early_is_a_breach(monkeypatch):
    sound = core.next_lock
    monkeypatch.setattr(core, "next_lock", lambda *a: Lock.FREE if sound(*a) is Lock.TIMING else sound(*a))
    assert "approach-locking" in broken_rules("chapel-lane", caught("chapel-lane", "breach", most_lines=10))


def test_a_danger_fails_only_if_the_record_shows_no_cause(monkeypatch):
    def unseen_train():
        lines = ("fault add track-up lost", "train up", "wait 90", "fault clear all")
        return Trial(load_site("lissue"), 0).run(lambda trial: trial.do(*lines))

    assert (unseen_train().failure, unseen_train().counts["dangers"]) == (None, 2)
    feed = Auditor.feed
    monkeypatch.setattr(Auditor, "feed", lambda self, x: [] if x["device"] == "fault" else feed(self, x))
    trial = unseen_train()
    assert trial.failure.kind == "danger"
    assert replay_command(shrink.shrink(trial, trial.failure, 4), "lissue", "x.scn").endswith("- --strict")


def test_the_guard_acting_is_a_failure(monkeypatch):
    sound = core.may_clear

    def on_battery_too(site, core, facts, index):
        return sound(site, core, evolve(facts, power=facts.power.replace("standby", "mains")), index)

    monkeypatch.setattr(core, "may_clear", on_battery_too)
    assert "the guard withheld" in run(*caught("lodge-farm", "guard", most_lines=5)).stdout


def test_an_exception_is_a_failure(monkeypatch):
    monkeypatch.setattr(core.commands, "_lower", lambda *_: 1 / 0)
    assert isinstance(run(*caught("yapton", "exception", most_lines=3)).exception, ZeroDivisionError)


def test_an_instant_that_never_settles_is_a_failure(monkeypatch):
    again = road.Transition({Phase.AMBER}, Phase.AMBER, "round and round", lambda moment: True)
    monkeypatch.setitem(road._FROM, Phase.AMBER, [again])
    monkeypatch.setattr(watchdog, "TICK_S", 0.03)
    trial = Trial(load_site("yapton"), 0).run(lambda trial: trial.do("route set up", "press lower", "wait 9"))
    assert trial.failure.kind == "unsettled"
    assert shrink.shrink(trial, trial.failure, 0).lines == ("press lower",)


def test_a_road_that_never_opens_fails_liveness(monkeypatch):
    monkeypatch.setattr(core.commands, "_without_holds", lambda core: core)
    replayed = run(*caught("lodge-farm", "liveness", most_lines=4 + RECOVERY_LINES))
    assert replayed.exit_code == 1
    assert "local raise: expected it to be accepted" in replayed.stderr


def test_state_left_behind_fails_liveness(monkeypatch):
    """Local control leaves the next amber a little long, though still within the Order's limits."""
    sound_obey, sound_timers = core.commands.obey, road.timers

    def obey(site, before, facts, command):
        after, prompt = sound_obey(site, before, facts, command)
        down = evolve(after.lines[1], route=after.lines[1].route or command.target == "local")
        return after.with_line(1, down), prompt

    def timers(site, core, facts):
        for name, seconds in sound_timers(site, core, facts):
            yield name, seconds + 0.2 * (name == "amber" and core.lines[1].route)

    monkeypatch.setattr(core.commands, "obey", obey)
    monkeypatch.setattr(road, "timers", timers)
    replayed = run(*caught("lissue", "liveness", most_lines=4 + RECOVERY_LINES))
    assert replayed.exit_code == 1
    assert "expected red, but found light-yn amber" in replayed.stderr


def test_no_file_is_overwritten(tmp_path):
    case = shrink.Case(Failure("guard", "guard", "it acted"), ("traffic 12", "wait 60"), seed=7)
    (tmp_path / "found-1.scn").write_text("mine")
    (tmp_path / "found-2.scn").symlink_to(tmp_path / "absent")
    saved = {save(case, "my site.toml", tmp_path / "found") for _ in range(2)}
    assert saved == {tmp_path / "found-3.scn"}
    assert (tmp_path / "found-1.scn").read_text() == "mine"
    assert not (tmp_path / "absent").exists()
    assert f"simulate 'my site.toml' {tmp_path}/found-3.scn --seed 7\n" in saved.pop().read_text()
