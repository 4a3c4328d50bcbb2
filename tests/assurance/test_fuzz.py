"""The campaign is clean on every site, repeatable, and uses the whole command language."""

import os
import pty
import subprocess
from random import Random

import pytest

from crossing import shipped
from crossing.assurance.fuzz.campaign import Campaign
from crossing.assurance.fuzz.episode import Episode, possible_faults, possible_phases
from crossing.assurance.trial import Trial
from crossing.scenario.language import VERBS
from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import load_site, parse_site
from crossing.site.devices import devices
from tests.support import CROSSING, crossing


def single_line():
    text = load_site("lodge-farm").text
    return parse_site(text.replace("single_line = { value = false", "single_line = { value = true"), "branch")


@pytest.mark.parametrize("name", [*shipped.sites(), "single line"])
def test_a_quick_campaign_is_clean_and_gets_about(name):
    site = single_line() if name == "single line" else load_site(name)
    assert site.railway.single_line == (name == "single line")
    campaign = Campaign(site, seed=1).run(30)
    assert campaign.cases == []
    assert campaign.hours >= 30
    assert campaign.phases == set(possible_phases(site))
    assert len(campaign.faults) > len(possible_faults(site)) / 2
    assert sum(map(bool, campaign.rules.values())) > len(campaign.rules) * 3 / 4


def test_episodes_use_every_command_and_replay_exactly():
    site, verbs = load_site("yapton"), set()
    for seed in range(40):
        trial = Trial(site, seed).run(lambda trial, seed=seed: Episode(trial, Random(seed)).play())
        verbs |= {line.split()[1] for line in trial.lines if line.startswith("try ")}
        record = []
        replay = Simulation(site, record.append, seed)
        play(parse_scenario("\n".join(trial.lines), devices(site)), replay)
        assert (replay.now_s, replay.states, len(record)) == (trial.now_s, trial.states, trial.changes)
    assert verbs == set(VERBS)


def test_the_same_seed_gives_the_same_output(tmp_path):
    def fuzz(seed, hashing):
        env = {**os.environ, "PYTHONHASHSEED": hashing}
        done = crossing("fuzz", "lissue", "--seed", seed, "--hours", 5, env=env, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.partition("\n")[2]

    output = fuzz(3, "1")
    assert output == fuzz(3, "2") != fuzz(4, "1")
    assert "not reached: " in output
    assert list(tmp_path.iterdir()) == []


def test_a_terminal_is_shown_progress(tmp_path):
    ours, theirs = pty.openpty()
    words, env = [*CROSSING, "fuzz", "lissue", "--hours", "1"], {**os.environ, "TERM": "xterm"}
    subprocess.run(words, stdout=subprocess.DEVNULL, stderr=theirs, env=env, cwd=tmp_path, timeout=60)
    os.close(theirs)
    shown = os.read(ours, 65536)
    os.close(ours)
    assert b"0%" in shown


@pytest.mark.parametrize(
    "option", ["--hours=nan", "--hours=-1", "--hours=0", "--hours=1e9", "--seed=-1", "--out=nowhere"]
)
def test_a_bad_option_is_refused(option, tmp_path):
    done = crossing("fuzz", "yapton", option, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert option.partition("=")[0] in done.stderr
