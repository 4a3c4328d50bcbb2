"""Help, completion, and the quick way in to `ctl` and `simulate`."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from crossing.cli import ctl, flags, simulate
from crossing.cli.app import COMMANDS
from tests.support import ROOT, crossing, needs


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_shows_no_python_type_and_cuts_no_line_short(name):
    said = crossing(*name.split(), "--help").stdout
    assert said.startswith("Usage: crossing")
    assert not re.search(r"<(str|int|float|path|list).*>|\{[A-Z]+\}|[a-z,]\.\.\.$", said, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("crossing sim", ["simulate"]),
        ("crossing check cully", ["cullybackey-north", "cullybackey-station"]),
        ("crossing simulate yapton one", ["one-train"]),
        ("crossing run yapton --de", ["--demo"]),
        ("crossing ctl press cross", ["crossing-clear"]),
    ],
)
def test_bash_completes(line, offered):
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = f"""
        eval "$(crossing --show-completion)"
        COMP_WORDS=({line}); COMP_CWORD={len(line.split()) - 1}
        _crossing_completion crossing; echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True)
    assert done.stdout.split() == offered, done.stderr


@pytest.mark.parametrize(
    ("command", "line", "given"),
    [
        (ctl, "press lower", {"words": ["press", "lower"]}),
        (ctl, "--site a status --json", {"site": "a", "words": ["status"], "as_json": True}),
        (simulate, "yapton - --seed 7", {"site": "yapton", "scenario": "-", "seed": 7}),
        *((ctl, line, None) for line in ("", "--help", "status --site", "status --site=a")),
        *((simulate, line, None) for line in ("yapton", "a b c", "a b --seed x", "a b --seed -1")),
    ],
)
def test_a_plain_line_is_read_without_typer_and_any_other_left_to_it(command, line, given):
    assert flags.read(command.command, line.split()) == given


def test_both_ways_in_give_the_same_record():
    quick = crossing("simulate", "lissue", "-", "--json", "--seed", 3, stdin="traffic 60\nwait 10m")
    assert (
        crossing("simulate", "lissue", "-", "--json", "--seed=3", stdin="traffic 60\nwait 10m").stdout
        == quick.stdout
    )
    assert '"on-road"' in quick.stdout


@needs("make")
def test_make_help_lists_every_target():
    targets = re.search(r"(?m)^\.PHONY: (.*)", (ROOT / "Makefile").read_text())[1].split()
    said = subprocess.run(["make", "-s", "help"], cwd=ROOT, capture_output=True, text=True).stdout
    assert sorted(line.split()[1] for line in said.splitlines()) == sorted(targets)
