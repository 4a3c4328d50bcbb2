"""What the daemon tells a service manager, heard on a real datagram socket."""

import json
import os
import select
import signal
import socket
import subprocess
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from crossing.daemon.systemd.notify import Notifier, status_line
from tests.support import PATIENCE_S, Daemon, eventually

FED = {"WATCHDOG": "1"}


class Manager:
    def __init__(self, sock, address):
        self._socket = sock
        self.env = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "200000"}
        sock.bind(address.replace("@", "\0"))
        sock.settimeout(PATIENCE_S)

    def next(self):
        return dict(line.split("=", 1) for line in self._socket.recv(4096).decode().split("\n"))

    def silent(self):
        return not select.select([self._socket], [], [], 0)[0]

    def until(self, field, text=""):
        """Every message up to the first that has this text in this field."""
        heard = []

        def found():
            heard.append(self.next())
            return field in heard[-1] and text in heard[-1][field]

        eventually(found, f"{field}={text}")
        return heard


@contextmanager
def managing(address=None):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        yield Manager(sock, address or f"@crossing-test-{uuid.uuid4()}")


@contextmanager
def starting(daemon, **streams):
    """Unlike `with daemon`, it does not wait for the daemon to be ready."""
    daemon.process = subprocess.Popen(daemon.words, env=daemon.env, **streams)
    try:
        yield daemon
    finally:
        daemon.__exit__()


def workers(daemon):
    pid = daemon.process.pid
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            ours = int(stat.read_text().rpartition(")")[2].split()[1]) == pid
            if ours and b"crossing.daemon.workers.worker" in stat.with_name("cmdline").read_bytes():
                found.append(int(stat.parent.name))
    return found


@pytest.mark.parametrize("abstract", [False, True])
def test_ready_then_status_and_the_watchdog_while_idle_then_stopping(abstract):
    daemon = Daemon("yapton")
    with managing(None if abstract else str(daemon.folder / "notify")) as manager:
        daemon.env |= manager.env
        with daemon:
            assert manager.next() == {"READY": "1", "STATUS": "yapton: road open, mode auto; no alarms"}
            assert [manager.next() for _ in range(5)] == [FED] * 5
            daemon.do("press lower", "fault add power mains-failed")
            manager.until("STATUS", "yapton: road closed, mode auto; alarms: mains-failed at yapton")
            daemon.process.terminate()
            assert manager.until("STOPPING")[-1] == {"STOPPING": "1"}
            assert daemon.process.wait(PATIENCE_S) == 0


def test_it_is_not_ready_until_every_site_is_proved():
    with managing() as manager:
        daemon = Daemon("yapton", "lissue", env=manager.env)
        with starting(daemon, stdout=subprocess.DEVNULL):
            held = eventually(lambda: workers(daemon))[0]
            os.kill(held, signal.SIGSTOP)
            eventually(lambda: list(daemon.state.glob("*/journal-*")), "the other site to be proved")
            assert manager.silent()
            os.kill(held, signal.SIGCONT)
            assert manager.next() == {"READY": "1", "STATUS": "2 sites, 0 closed to the road; no alarms"}


def test_lost_remote_io_is_reported_but_is_no_cause_for_a_restart():
    with managing() as manager, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with Daemon("yapton", "--io", f"modbus://127.0.0.1:{deaf.getsockname()[1]}", env=manager.env):
            assert "the remote I/O is down" in manager.until("READY")[-1]["STATUS"]
            manager.until("WATCHDOG")


@pytest.mark.parametrize("role", ["interlocking", "field"])
def test_the_watchdog_goes_unfed_from_a_workers_hanging_until_it_is_replaced(role):
    with managing() as manager, Daemon("yapton", env=manager.env) as daemon:
        manager.until("WATCHDOG")
        os.kill(hung := daemon.status()["pids"][role], signal.SIGSTOP)
        manager.until("STATUS", "a worker is lost")
        manager.until("WATCHDOG")
        status = daemon.status()
        assert status["healthy"]
        assert status["pids"][role] != hung
        # Neither a first worker nor a replacement can speak for the service.
        for pid in status["pids"].values():
            environment = Path(f"/proc/{pid}/environ").read_bytes()
            assert b"PATH=" in environment
            assert b"NOTIFY_SOCKET" not in environment
            assert b"WATCHDOG_" not in environment


@pytest.mark.parametrize(
    ("period_us", "pid", "watchdog_s"),
    [("15000000", "{}", 15), ("15000000", "{}0", None), ("0", "{}", None), ("soon", "{}", None)],
)
def test_the_watchdog_is_ours_only_with_our_pid_and_a_period(period_us, pid, watchdog_s, monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", period_us)
    monkeypatch.setenv("WATCHDOG_PID", pid.format(os.getpid()))
    assert Notifier().watchdog_s == watchdog_s


def test_a_sites_name_cannot_add_a_field_and_a_deaf_manager_holds_nothing_up(monkeypatch):
    with managing() as manager:
        monkeypatch.setenv("NOTIFY_SOCKET", manager.env["NOTIFY_SOCKET"])
        notifier = Notifier()
        for _ in range(5000):
            notifier.notify(STATUS="odd\nSTOPPING=1")
        assert manager.next() == {"STATUS": "odd STOPPING=1"}


def test_the_status_line_stays_short_however_many_alarms_there_are():
    site = {"healthy": True, "devices": {"barrier-yn": "lowered", "alarm-slow": "on"}}
    assert status_line({"sites": dict.fromkeys("abcde", site)}) == (
        "5 sites, 5 closed to the road; alarms: slow at a, slow at b, slow at c and 2 more"
    )


@pytest.mark.parametrize("same_stream", [True, False])
def test_lines_carry_their_priority_only_on_the_journals_own_stream(same_stream):
    ours, theirs = socket.socketpair()
    ours.settimeout(PATIENCE_S)
    stream = os.fstat((theirs if same_stream else ours).fileno())
    daemon = Daemon("yapton", env={"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"})
    with ours, theirs, ours.makefile() as lines, starting(daemon, stdout=theirs):

        def prefix_of(event):
            split = (line.partition("{") for line in lines)
            return next(prefix for prefix, _, rest in split if json.loads("{" + rest)["event"] == event)

        prefixes = [prefix_of("ready")]
        daemon.do("fault add power mains-failed")
        prefixes.append(prefix_of("alarm"))
        os.kill(daemon.status()["pids"]["field"], signal.SIGKILL)
        prefixes.append(prefix_of("worker lost; restarting it"))
    assert prefixes == (["<6>", "<4>", "<3>"] if same_stream else ["", "", ""])


def test_ready_is_not_lost_on_a_manager_whose_queue_is_full(monkeypatch):
    with managing() as manager:
        monkeypatch.setenv("NOTIFY_SOCKET", manager.env["NOTIFY_SOCKET"])
        another_service = Notifier()
        while another_service.notify(STATUS="busy"):
            pass
        with Daemon("yapton", env=manager.env) as daemon:
            daemon.do("mode local")
            assert manager.until("READY")[0] == {"STATUS": "busy"}
