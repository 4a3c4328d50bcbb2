"""Real daemons for tests, and waiting for conditions."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

CROSSING = (sys.executable, "-m", "crossing")
ROOT = Path(__file__).parent.parent
PATIENCE_S = 60


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def crossing(*words, stdin="", **options):
    """Run a command to its end. Nothing that a user can type may end in a traceback."""
    done = subprocess.run(
        [*CROSSING, *map(str, words)], input=stdin, capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def eventually(condition, what="the condition"):
    """The condition's first true value."""
    gives_up = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < gives_up, f"waited in vain for {what}"
        time.sleep(0.02)
    return value


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def connect(path):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(PATIENCE_S)
    try:
        client.connect(str(path))
    except OSError:
        client.close()
        raise
    return client


class Daemon:
    """`with Daemon("yapton", speed=20) as daemon:` runs one in its own folder, and waits until it is ready.

    `start` may be called again after `stop`, to restart it on the same state.
    """

    def __init__(self, *words, speed=1, env=None, command=CROSSING):
        # Not pytest's tmp_path, which can be too long for a socket.
        self.folder = Path(tempfile.mkdtemp(prefix="cx"))
        self.socket, self.state = self.folder / "admin.sock", self.folder / "state"
        places = ("--socket", self.socket, "--state-dir", self.state, "--listen", "127.0.0.1:0")
        self.words = [
            *command,
            "run",
            *map(str, (*places, *words, *(("--speed", speed) if speed != 1 else ()))),
        ]
        self.env = {**os.environ, **(env or {})}
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *error):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(self.words, stdout=log, stderr=subprocess.STDOUT, env=self.env)
        ready = eventually(
            lambda: self.logged("ready") or self.process.poll() is not None, "the daemon to start"
        )
        assert ready is not True, self.log_text()
        self.url = ready[0]["url"]
        return self

    def stop(self, how=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            try:
                self.process.wait(PATIENCE_S)
            finally:
                self.process.kill()
        return self.process and self.process.returncode

    def log_text(self):
        return (self.folder / "log").read_text()

    def logged(self, event):
        lines = (line for line in self.log_text().split("\n")[:-1] if line.startswith("{"))
        return [entry for entry in map(json.loads, lines) if entry["event"] == event]

    def ask(self, line):
        with closing(connect(self.socket)) as client, client.makefile("rb") as replies:
            client.sendall(line.encode() + b"\n")
            return json.loads(replies.readline())

    def do(self, *lines):
        for line in lines:
            reply = self.ask(line)
            assert reply["ok"], (line, reply)

    def status(self, site=None):
        sites = self.ask("status")["sites"]
        return sites[site] if site else next(iter(sites.values()))

    def states(self, prefix, site=None):
        """The set of states of the devices whose names start so."""
        return {state for name, state in self.status(site)["devices"].items() if name.startswith(prefix)}

    def until(self, prefix, state, site=None):
        eventually(lambda: self.states(prefix, site) == {state}, f"{prefix} to be {state}")

    def get(self, route):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            self.url + route, timeout=PATIENCE_S
        ) as response:
            return response.read().decode()

    def metric(self, name, **labels):
        """The sum of the series that have these labels. There must be some."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("metrics"))
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        assert values, f"no series {name}{labels}"
        return sum(values)

    def journal(self, site):
        files = sorted((self.state / site).glob("journal-*.jsonl"))
        return [json.loads(line) for file in files for line in file.read_text().split("\n")[:-1] if line]
