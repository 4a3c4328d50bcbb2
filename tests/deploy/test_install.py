"""`crossing install`, always under a --root of the test's. `make boot` runs it for real."""

import os
import stat
from pathlib import Path

import pytest

from crossing.common.errors import InputError
from crossing.daemon.systemd import install
from tests.support import ROOT, crossing, needs

UNIT = "etc/systemd/system/crossing.service"


def contents(root):
    return {
        str(path.relative_to(root)): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in root.rglob("*")
        if path.is_symlink() or path.is_file()
    }


def carry_out(steps):
    for step in steps:
        if not step.said.startswith("run "):
            step.do()


@needs("systemd-sysusers")
@pytest.mark.skipif(os.geteuid() != 0, reason="systemd-sysusers needs root, even in an image")
def test_it_shows_installs_repeats_and_undoes_but_keeps_the_data(tmp_path):
    planned = crossing("install", "--root", tmp_path, "--dry-run").stdout
    assert contents(tmp_path) == {}

    done = crossing("install", "--root", tmp_path, umask=0o077)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(planned.replace("would ", ""))
    assert (tmp_path / "etc/passwd").read_text().startswith("crossing:")
    assert f"Environment=PATH={install.program().parent}:" in (tmp_path / UNIT).read_text()
    assert stat.S_IMODE((tmp_path / "etc/crossing/crossing.env").stat().st_mode) == 0o644
    rules = "prometheus/rules.yml"
    assert (tmp_path / install.SHARE / rules).read_text() == (ROOT / "deploy" / rules).read_text()

    (tmp_path / "etc/crossing/crossing.env").write_text("SITES=lissue\n")
    (state := tmp_path / "var/lib/crossing/lissue/state.json").parent.mkdir(parents=True)
    state.write_text("{}")
    (wanted := tmp_path / "etc/systemd/system/multi-user.target.wants").mkdir()
    for name in ("crossing.service", "crossing@lissue.service", "crossing-guard.service"):
        (wanted / name).symlink_to(name)
    before = contents(tmp_path)
    assert crossing("install", "--root", tmp_path).stdout == "Everything is in place already.\n"
    assert contents(tmp_path) == before

    assert crossing("install", "--root", tmp_path, "--undo").returncode == 0
    assert {name for name in contents(tmp_path) if "crossing" in name} == {
        "etc/crossing/crossing.env",
        "var/lib/crossing/lissue/state.json",
        "etc/systemd/system/multi-user.target.wants/crossing-guard.service",
    }
    assert contents(tmp_path).items() < before.items()
    assert not (tmp_path / install.SHARE).exists()
    assert crossing("install", "--root", tmp_path, "--undo").stdout == "There is nothing to remove.\n"


def test_an_edited_unit_is_kept_aside_and_another_command_is_left_alone(tmp_path):
    (other := tmp_path / install.COMMAND).parent.mkdir(parents=True)
    other.write_text("another project's")
    (tmp_path / UNIT).parent.mkdir(parents=True)
    for edit in ("first", "second"):
        (tmp_path / UNIT).write_text(edit)
        carry_out(install.installation(tmp_path, Path("/opt/crossing/bin/crossing")))
    assert (tmp_path / UNIT).read_text() == (ROOT / "deploy/systemd/crossing.service").read_text()
    assert [(tmp_path / f"{UNIT}.~{number}~").read_text() for number in (1, 2)] == ["first", "second"]
    carry_out(install.removal(tmp_path, Path("/opt/crossing/bin/crossing")))
    assert other.read_text() == "another project's"


def test_a_program_that_the_sandbox_would_hide_is_refused():
    install.check_reachable(Path("/usr/bin/env"))
    with pytest.raises(InputError, match="sandbox hides /home"):
        install.check_reachable(Path("/usr/bin/env"), Path("/home/me/venv/bin/crossing"))


def test_what_cannot_be_written_is_named(tmp_path):
    (tmp_path / "etc").write_text("")
    done = crossing("install", "--root", tmp_path)
    assert (done.returncode, f"{tmp_path}/etc" in done.stderr) == (2, True)
