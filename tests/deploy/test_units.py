"""The systemd units: as systemd judges them, and against what a daemon started by them really does."""

import grp
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from crossing.common import sockets
from tests.support import CROSSING, PATIENCE_S, ROOT, Daemon, crossing, eventually, needs

FOLDER = ROOT / "deploy/systemd"
UNITS = PLAIN, TEMPLATE = ("crossing.service", "crossing@.service")


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE_S)


def settings(path):
    """Each key's values, in order."""
    found = {}
    for key, value in re.findall(r"^(\w+)=(.*)", path.read_text().replace("\\\n", " "), re.MULTILINE):
        found.setdefault(key, []).append(value)
    return found


class Service(Daemon):
    """A unit's own command line and environment, with /run, /etc and /var/lib in a folder of the test's."""

    def __init__(self, unit, instance, environment_file, under=()):
        super().__init__()
        self._unit, self._instance = settings(FOLDER / unit), instance
        self.runtime = self.folder / "run" / self._one("RuntimeDirectory")
        self.socket, self.state = self.runtime / "admin.sock", self.folder / self._one("StateDirectory")
        self.configuration = self.folder / "etc" / self._one("ConfigurationDirectory")
        for folder in (self.runtime, self.state, self.configuration):
            folder.mkdir(parents=True)
        given = Path(self._one("EnvironmentFile").removeprefix("-"))
        given.write_text(environment_file)
        self.env = dict(pair.split("=", 1) for pair in shlex.split(self._one("Environment")))
        self.env |= {key: values[-1] for key, values in settings(given).items()}
        self.env |= {"PATH": str(Path(sys.executable).parent), "STATE_DIRECTORY": str(self.state)}
        self.env |= {"RUNTIME_DIRECTORY": str(self.runtime), "PYTHONPATH": str(ROOT)}
        # An installed copy is read-only, and already compiled.
        self.env |= {"PYTHONDONTWRITEBYTECODE": "1"}
        group = grp.getgrgid(os.getgid()).gr_name
        words = self._one("ExecStart").replace(f"--group {self._one('Group')}", f"--group {group}").split()
        self.words = [*under, "/usr/bin/env", "-C", self._one("WorkingDirectory")]
        for word in words:
            self.words += shlex.split(self.env[word[1:]]) if word.startswith("$") else [word]

    def _one(self, key):
        text = " ".join(self._unit[key]).replace("%i", self._instance)
        return text.replace("%t", f"{self.folder}/run").replace("%E", f"{self.folder}/etc")


@needs("systemd-analyze")
@pytest.mark.parametrize("unit", UNITS)
def test_systemd_finds_nothing_wrong(unit):
    done = run("systemd-analyze", "verify", FOLDER / unit)
    # A misspelt setting is only a warning, and the machine's own units may draw others.
    assert (done.returncode, re.findall(".*crossing.*", done.stdout + done.stderr)) == (0, [])


@needs("systemd-analyze")
@pytest.mark.parametrize("unit", UNITS)
def test_the_exposure_is_at_most_2(unit):
    done = run("systemd-analyze", "security", "--offline=true", FOLDER / unit)
    assert float(re.search(r"Overall exposure level for \S+ (\d+\.\d)", done.stdout)[1]) <= 2.0


def test_the_units_differ_only_in_their_names_and_command():
    plain, template = (settings(FOLDER / unit) for unit in UNITS)
    assert {key for key in plain | template if plain.get(key) != template.get(key)} == {
        *("Description", "Environment", "EnvironmentFile", "ExecStart", "ExecReload"),
        *("RuntimeDirectory", "SyslogIdentifier"),
    }
    assert (plain["Type"], plain["KillMode"]) == (["notify"], ["mixed"])


@needs("systemd-sysusers")
def test_the_sysusers_file_makes_the_units_user_and_group(tmp_path):
    (tmp_path / "etc").mkdir()
    done = run("systemd-sysusers", "--dry-run", f"--root={tmp_path}", FOLDER / "crossing.sysusers")
    unit = settings(FOLDER / PLAIN)
    assert done.returncode == 0
    assert f"Creating user '{unit['User'][0]}'" in done.stderr
    assert f"Creating group '{unit['Group'][0]}'" in done.stderr


@pytest.mark.parametrize(
    ("unit", "instance", "site"), [(PLAIN, "", "yapton"), (TEMPLATE, "lissue", "lissue")]
)
def test_with_the_example_file_a_unit_starts_a_daemon_where_ctl_looks(unit, instance, site, monkeypatch):
    monkeypatch.delenv("CROSSING_SOCKET", raising=False)
    example = (FOLDER / "example.env").read_text() + "OPTIONS=--listen 127.0.0.1:0\n"
    with Service(unit, instance, example) as service:
        assert str(service.socket).removeprefix(str(service.folder)) in sockets.sockets_to_try(instance)
        assert crossing("ctl", "--socket", service.socket, "--site", site, "mode", "local").returncode == 0
        assert '"local"' in (service.state / site / "state.json").read_text()
        assert service.stop() == 0


def test_the_environment_file_gives_site_files_and_flags():
    service = Service(PLAIN, "", "SITES=chapel-lane mine.toml\nOPTIONS=--listen 127.0.0.1:0 --speed 3\n")
    shutil.copy(ROOT / "configs/yapton.toml", service.configuration / "mine.toml")
    with service:
        status = service.ask("status")
        assert (list(status["sites"]), status["speed"]) == (["chapel-lane", "mine"], 3)
        assert not service.url.endswith(":9624/")


def test_an_instance_leaves_the_usual_port_to_the_plain_service_once_that_is_enabled():
    service = Service(TEMPLATE, "lissue", (FOLDER / "example.env").read_text())
    (wanted := service.folder / "etc/systemd/system/multi-user.target.wants").mkdir(parents=True)
    (wanted / PLAIN).symlink_to(FOLDER / PLAIN)
    with service:
        assert not service.url.endswith(":9624/")
        assert service.logged("the usual port is left to another service, so another is used")


def allowed_calls():
    """systemd.exec(5): the first list allows, with @default; each later one adds or, after ~, takes away."""
    groups = {}
    for block in run("systemd-analyze", "syscall-filter", "--no-pager").stdout.split("\n\n"):
        name, *members = re.sub("#.*", "", block).split() or [""]
        groups[name] = members

    def calls(names):
        return {call for name in names for call in (calls(groups[name]) if name[0] == "@" else [name])}

    allowed = calls(["@default"])
    for line in settings(FOLDER / PLAIN)["SystemCallFilter"]:
        named = calls(line.removeprefix("~").split())
        allowed = allowed - named if line.startswith("~") else allowed | named
    return allowed


@pytest.fixture(params=["simulated", "remote"])
def equipment(request):
    """Flags for the daemon. The remote I/O goes by name, so that the resolver is used too."""
    if request.param == "simulated":
        yield "--demo --speed 20"
        return
    with tempfile.TemporaryDirectory() as folder:
        words = [*CROSSING, "trackside", "lodge-farm", "--listen", "127.0.0.1:0", "--socket", f"{folder}/s"]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as rig:
            try:
                ready = next(line for line in map(json.loads, rig.stderr) if line["event"] == "ready")
                yield "--io " + ready["url"].replace("127.0.0.1", "localhost")
            finally:
                rig.kill()


@needs("strace")
@needs("systemd-analyze")
def test_the_sandbox_allows_what_the_daemon_does(equipment, tmp_path):
    # With -D the daemon keeps the process that we started, and so gets our signal.
    strace = (shutil.which("strace"), "-D", "-f", "-y", "-o", tmp_path / "trace")
    with Service(TEMPLATE, "lodge-farm", f"OPTIONS=--listen 127.0.0.1:0 {equipment}\n", strace) as service:
        eventually(lambda: service.status().get("io", {"up": True})["up"], "any remote I/O to answer")
        service.do("mode local", "why", "help", "panel")
        for route in ("", "metrics", "status.json"):
            service.get(route)
        os.kill(service.status()["pids"]["field"], signal.SIGKILL)
        eventually(lambda: service.logged("worker lost") and service.status()["healthy"])
        assert service.stop() == 0
    ended = rf"(?m)^{service.process.pid} +\+\+\+ exited"
    trace = eventually(lambda: re.search(ended, (tmp_path / "trace").read_text())).string

    called = set(re.findall(r"(?m)^\d+ +(\w+)\(", trace))
    assert {"prctl", "fsync", "sendmsg", "kill"} <= called
    assert called - allowed_calls() == set()

    families = set(re.findall(r" socket\((\w+)", trace))
    assert {"AF_UNIX"} < families <= set(settings(FOLDER / PLAIN)["RestrictAddressFamilies"][0].split())

    # MemoryDenyWriteExecute, which ctypes would offend if it made a callback.
    assert re.findall(r".*(?:PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC).*", trace) == []

    # ProtectSystem.
    opened = re.findall(r'open\w*\((?:\w+<([^>]*)>, )?"([^"]+)", O_(?:WRONLY|RDWR)', trace)
    assert {Path(folder, name).parent for folder, name in opened if name != os.devnull} == {
        service.state,
        service.state / "lodge-farm",
    }
