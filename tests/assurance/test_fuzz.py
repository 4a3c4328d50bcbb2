"""The campaign is clean on every site, repeatable, and uses the whole command language."""

import os
import pty
import subprocess
from random import Random

import pytest

from crossing import api
from crossing.assurance.fuzz.campaign import LULL_S, Campaign
from crossing.assurance.fuzz.episode import Episode
from crossing.assurance.fuzz.sites import random_site
from crossing.assurance.trial import Trial
from crossing.common import shipped
from crossing.scenario.language import VERBS
from crossing.site import load_site
from crossing.site.part import Part
from tests.support import CROSSING, crossing


@pytest.mark.parametrize("name", [*shipped.sites(), "four-lines"])
def test_a_few_episodes_are_clean(name):
    """`make fuzz` runs enough of them to mean something."""
    campaign = Campaign(load_site(name), seed=1)
    outcomes = [campaign.episode(number) for number in range(3)]
    assert [outcome.failure for outcome in outcomes] == [None] * 3
    assert all(outcome.tally.counts["trains"] and outcome.tally.counts["closures"] for outcome in outcomes)


def played(site, seed, remote=False):
    return Trial(site, seed, remote=remote).run(lambda trial: Episode(trial, Random(seed)).play())


def test_episodes_use_every_command_and_replay_exactly():
    words = set()
    for site in map(load_site, ("lissue", "dunmere", "cresswellford", "chapel-lane")):
        for seed in range(12):
            trial = played(site, seed)
            words |= {word.partition("=")[0] for line in trial.lines for word in line.split()}
            if seed < 3:
                assert api.play(site, "\n".join(trial.lines), seed=seed) == trial.record
    movements = {"follow", "dwell", "turn-back", "wrong-way", "overrun", "section", "interlocking", "field"}
    assert words >= {*VERBS, *movements} - {"timetable", "status", "why", "help"}


def test_an_episode_over_remote_io_is_clean_and_replays_exactly(monkeypatch):
    monkeypatch.setattr("crossing.assurance.fuzz.episode.REMOTE_S", 20)
    trial = played(site := load_site("miniature-lights"), 2, remote=True)
    assert trial.failure is None
    assert any(event["device"] == "worker" for event in trial.record)
    assert api.play(site, "\n".join(trial.lines), seed=2) == trial.record


def test_random_sites_have_every_part_and_rows_of_their_own(monkeypatch):
    assert any(random_site(Random(seed), "random").rule for seed in range(3))
    monkeypatch.setattr("crossing.assurance.fuzz.sites.MOST_ROWS", 0)
    sites = [random_site(Random(seed), "random") for seed in range(60)]
    assert set().union(*(site.parts for site in sites)) == set(Part)
    assert {len(site.lines) for site in sites} == {1, 2, 3, 4}


def test_a_lull_counts_for_little(monkeypatch):
    monkeypatch.setattr(Episode, "play", lambda self: self._trial.wait(86400))
    assert Campaign(load_site("lissue"), 0).episode(0).tally.hours < 3 * LULL_S / 3600


def test_the_same_seed_gives_the_same_output_on_any_number_of_cores(tmp_path):
    def fuzz(seed, jobs):
        env = {**os.environ, "PYTHONHASHSEED": str(jobs)}
        done = crossing(
            "fuzz", "lissue", "--seed", seed, "--hours", 0.5, "--jobs", jobs, env=env, cwd=tmp_path
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.partition("\n")[2]

    output = fuzz(3, 1)
    assert output == fuzz(3, 2) != fuzz(4, 1)
    assert all(words in output for words in ("Trains ", "Faults ", "not reached: "))
    assert list(tmp_path.iterdir()) == []


def test_a_terminal_is_shown_progress(tmp_path):
    ours, theirs = pty.openpty()
    words, env = [*CROSSING, "fuzz", "lissue", "--hours", "0.1"], {**os.environ, "TERM": "xterm"}
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=theirs, env=env, cwd=tmp_path, timeout=60)
    os.close(theirs)
    shown = os.read(ours, 65536)
    os.close(ours)
    assert b"0%" in shown


@pytest.mark.parametrize(
    "option",
    ["--hours=nan", "--hours=0", "--hours=1e9", "--seed=-1", "--out=nowhere", "--jobs=0", "--random-sites"],
)
def test_a_bad_option_is_refused(option, tmp_path):
    done = crossing("fuzz", "yapton", option, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert option.partition("=")[0] in done.stderr
