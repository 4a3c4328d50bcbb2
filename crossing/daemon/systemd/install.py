"""Installs the service from this package's own files, or removes it. A plan is made before any change."""

import os
import re
import shlex
import subprocess
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from crossing.common.errors import InputError
from crossing.common.shipped import DEPLOY

UNITS = ("crossing.service", "crossing@.service")
UNIT_FOLDER = "etc/systemd/system"
SYSUSERS = "etc/sysusers.d/crossing.conf"
ENVIRONMENT = "etc/crossing/crossing.env"
COMMAND = "usr/local/bin/crossing"
SHARE = "usr/local/share/crossing"
SHARED = ("prometheus/prometheus.yml", "prometheus/rules.yml", "grafana/crossing.json", "systemd/serial.conf")
# What the units' sandbox hides from the daemon.
_HIDDEN = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_USUAL_PATH = "Environment=PATH=/opt/crossing/bin:"


class Step(NamedTuple):
    said: str
    do: Callable[[], object]


def program() -> Path:
    """The `crossing` command of the environment that this is running in."""
    return Path(sysconfig.get_path("scripts"), "crossing")


def check_reachable(*paths: Path) -> None:
    """Raises InputError unless the service's user, in the sandbox, could run these."""
    for path in (each for given in paths for each in (given, given.resolve())):
        if hidden := next((folder for folder in _HIDDEN if path.is_relative_to(folder)), None):
            cause = f"the service's sandbox hides {hidden}"
        elif not path.exists():
            cause = "it does not exist"
        elif closed := next((each for each in (path, *path.parents) if not _open_to_all(each)), None):
            cause = f"other users cannot read {closed}"
        else:
            continue
        raise InputError(
            f"the service could not use {path}, as {cause}.\nInstall the wheel with the system's own Python: "
            "/usr/bin/python3 -m venv /opt/crossing && /opt/crossing/bin/pip install WHEEL"
        )


def _open_to_all(path: Path) -> bool:
    needed = os.X_OK if path.is_dir() else os.R_OK
    return bool(path.stat().st_mode & needed)


def installation(root: Path, command: Path) -> list[Step]:
    """What is still to be done under `root`: nothing, the second time."""
    steps = [step for name, text in _files(command).items() for step in _write(root / name, text)]
    if not os.path.lexists(environment := root / ENVIRONMENT):
        steps += _write(environment, (DEPLOY / "systemd/example.env").read_text())
    if not os.path.lexists(link := root / COMMAND):
        steps.append(Step(f"link {link} to {command}", partial(_link, link, command)))
    if not _has_user(root):
        elsewhere = [] if root == Path("/") else [f"--root={root}"]
        steps.append(_run("systemd-sysusers", *elsewhere, str(root / SYSUSERS)))
    if _booted(root) and (steps or _systemd_is_behind()):
        steps.append(_run("systemctl", "daemon-reload"))
    return steps


def removal(root: Path, command: Path) -> list[Step]:
    """The configuration and the state stay, and so does the user who owns them."""
    steps = []
    if _booted(root) and (running := _running_units()):
        steps.append(_run("systemctl", "stop", *running))
    enabled = [
        path for path in sorted((root / UNIT_FOLDER).glob("*.wants/crossing*")) if _is_our_unit(path.name)
    ]
    link = root / COMMAND
    linked = [link] if link.is_symlink() and link.readlink() == command else []
    for path in (*enabled, *(root / name for name in _files(command)), *linked):
        if os.path.lexists(path):
            steps.append(Step(f"remove {path}", partial(_remove, path, root / SHARE)))
    if steps and _booted(root):
        steps.append(_run("systemctl", "daemon-reload"))
    return steps


def _files(command: Path) -> dict[str, str]:
    if not re.fullmatch(r"[\w/.+@-]+", folder := str(command.parent)):
        raise InputError(f"{folder}: a unit cannot name this folder; install under a plainer one")
    first = _USUAL_PATH if folder == "/opt/crossing/bin" else f"Environment=PATH={folder}:"
    units = {name: (DEPLOY / "systemd" / name).read_text().replace(_USUAL_PATH, first) for name in UNITS}
    return {
        SYSUSERS: (DEPLOY / "systemd/crossing.sysusers").read_text(),
        **{f"{UNIT_FOLDER}/{name}": text for name, text in units.items()},
        **{f"{SHARE}/{name}": (DEPLOY / name).read_text() for name in SHARED},
    }


def _write(path: Path, text: str) -> Iterator[Step]:
    if not os.path.lexists(path):
        yield Step(f"write {path}", partial(_put, path, text.encode()))
    elif path.is_symlink() and path.readlink() == Path(os.devnull):
        raise InputError(f"{path}: this unit is masked; 'systemctl unmask' it first")
    elif (old := path.read_bytes()) != text.encode():
        # It may have been edited. An earlier copy is never written over, as that may be the edited one.
        names = (path.with_name(f"{path.name}.~{number}~") for number in range(1, 10_000))
        copy = next(name for name in names if not os.path.lexists(name))
        yield Step(f"keep the present {path.name} as {copy}", partial(_put, copy, old))
        yield Step(f"write {path}", partial(_put, path, text.encode()))


def _put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with (draft := path.with_name(f".{path.name}.new")).open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _link(link: Path, command: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(command)


def _remove(path: Path, share: Path) -> None:
    path.unlink()
    with suppress(OSError):  # not yet empty
        for folder in (folder for folder in path.parents if folder.is_relative_to(share)):
            folder.rmdir()


def _run(*words: str) -> Step:
    def run() -> None:
        if status := subprocess.run(words).returncode:
            raise InputError(f"{words[0]} failed with status {status}; mend that, and run this again")

    return Step(f"run {shlex.join(words)}", run)


def _has_user(root: Path) -> bool:
    try:
        return b"\ncrossing:" in b"\n" + (root / "etc/passwd").read_bytes()
    except FileNotFoundError:
        return False


def _booted(root: Path) -> bool:
    """sd_booted(3)."""
    return root == Path("/") and Path("/run/systemd/system").is_dir()


def _is_our_unit(name: str) -> bool:
    return bool(re.fullmatch(r"crossing(@.+)?\.service", name))


def _running_units() -> list[str]:
    listed = _ask("list-units", "--plain", "--no-legend", "--full", "crossing.service", "crossing@*.service")
    return [line.split()[0] for line in listed.splitlines()]


def _systemd_is_behind() -> bool:
    return _ask("show", "--property=NeedDaemonReload", "--value", UNITS[0]).strip() == "yes"


def _ask(*words: str) -> str:
    done = subprocess.run(("systemctl", *words), capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"systemctl {words[0]} failed: {done.stderr.strip()}")
    return done.stdout
