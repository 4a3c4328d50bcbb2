"""The commands that need no daemon, as processes."""

import json
import os

import pytest

from crossing import __version__
from crossing.cli.app import COMMANDS
from crossing.common import shipped
from tests.support import crossing


def test_help_lists_every_command_and_version_is_the_packages():
    said = crossing("--help").stdout
    assert all(f"\n  {name} " in said for name in COMMANDS)
    assert crossing("--version").stdout == f"crossing {__version__}\n"


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (("simulat",), "simulate"),
        (("check", "yaptn"), "did you mean 'yapton'?"),
        (("simulate", "yapton", "one-trian"), "did you mean 'one-train'?"),
        (("simulate", "yapton", "missing.scn"), "missing.scn: cannot read it"),
        (("run", "yapton", "--speed", "nan"), "--speed"),
        (("run", "yapton", "yapton"), "two sites are called 'yapton'"),
    ],
)
def test_a_mistake_is_bad_input_with_a_hint(words, says):
    done = crossing(*words)
    assert done.returncode == 2
    assert says in done.stderr


def test_the_same_seed_gives_the_same_bytes():
    script = "signaller on\ntraffic 30\nwait 20m\nfault add lights silent for=9\nwait 1h"
    first, second = (
        crossing(
            "simulate",
            "yapton",
            "-",
            "--json",
            "--seed",
            7,
            stdin=script,
            env={**os.environ, "PYTHONHASHSEED": n},
        )
        for n in "12"
    )
    assert first.stdout == second.stdout
    times = [json.loads(line)["t"] for line in first.stdout.splitlines()]
    assert len(times) > 500
    assert times == sorted(times)


def test_arguments_that_need_typer_give_the_same_result_as_plain_ones():
    script = "traffic 30\nwait 1h"
    plain, joined, other = (
        crossing("simulate", "lissue", "-", "--json", *seed, stdin=script).stdout
        for seed in (("--seed", 7), ("--seed=7",), ("--seed", -7))
    )
    assert plain == joined != other
    assert crossing("simulate", "lissue", "-", "--seed", "x").returncode == 2


def test_a_failed_scenario_prints_the_record_so_far_and_exits_1():
    done = crossing(
        "simulate", "yapton", "-", "--json", stdin="press lower\nwait 4\nexpect lights amber\nwait 1h"
    )
    assert done.returncode == 1
    assert done.stderr.startswith("<stdin>:3: expect lights amber: expected amber")
    assert json.loads(done.stdout.splitlines()[-1])["t"] == 3


def test_the_timeline_names_groups_as_one_and_answers_questions():
    said = crossing(
        "simulate", "yapton", "-", stdin="press lower\nwait 9\nrefused press crossing-clear\nstatus"
    ).stdout
    assert "0:00:03.0  lights red\n" in said
    assert "REFUSED: the barriers are not all proved lowered; press it once they are (paragraph 32)" in said
    assert "yn, zn lowering 74\u00b0; yo, zo raised" in said


def test_sites_and_check():
    assert [line.split()[0] for line in crossing("sites").stdout.splitlines()] == list(shipped.sites())
    rows = [" ".join(line.split()) for line in crossing("check", "trooperslane").stdout.splitlines()]
    assert "amber_s 2.75 to 3.5 paragraph 11(a)" in rows
    assert "release_s 120 assumed" in rows
    assert any(row.startswith("approach_locking yes") and "a departure" in row for row in rows)


def test_new_writes_a_file_that_works_and_overwrites_nothing(tmp_path):
    path = tmp_path / "mill-lane.toml"
    assert crossing("new", path, "--like", "lissue").returncode == 0
    assert crossing("check", path).stdout.startswith("Mill Lane: ")
    assert crossing("simulate", path, "one-train").returncode == 0
    path.write_text("mine")
    assert crossing("new", path).returncode == 2
    assert path.read_text() == "mine"


@pytest.mark.parametrize("words", [("check",), ("run",), ("simulate",)])
def test_every_command_refuses_a_bad_site_file(words, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(shipped.sites()["yapton"].read_text().replace("amber_s = 3", "amber_s = 1"))
    done = crossing(*words, path, *["one-train"] * (words == ("simulate",)))
    assert done.returncode == 2
    assert "settings.amber_s: 1 is outside" in done.stderr


def test_with_no_daemon_ctl_says_where_it_looked_and_how_to_start_one(tmp_path):
    done = crossing("ctl", "--socket", tmp_path / "none.sock", "status")
    assert done.returncode == 1
    assert "none.sock" in done.stderr
    assert "crossing run" in done.stderr
