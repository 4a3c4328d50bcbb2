"""The admin socket, with careless clients."""

import grp
import json
import os
import signal
import socket
import stat
from contextlib import ExitStack, closing, suppress

import pytest
import trio
import trio.testing
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.daemon.admin import server as admin
from crossing.daemon.admin.backlog import Backlog
from tests.support import Daemon, connect, crossing, eventually


@pytest.fixture(scope="module")
def daemon():
    with Daemon("yapton") as running:
        yield running


def exchange(daemon, data):
    """Send it all, close our half, and read every reply."""
    with closing(connect(daemon.socket)) as client, client.makefile("rb") as replies:
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        return [json.loads(line) for line in replies]


@pytest.mark.parametrize("umask", [0, 0o077])
def test_the_mode_is_0660_whatever_the_umask_and_the_group_is_the_one_named(umask):
    gid = max(group.gr_gid for group in grp.getgrall()) if os.geteuid() == 0 else os.getegid()
    before = os.umask(umask)
    try:
        with Daemon("yapton", "--group", grp.getgrgid(gid).gr_name) as daemon:
            found = daemon.socket.stat()
    finally:
        os.umask(before)
    assert (stat.S_IMODE(found.st_mode), found.st_gid) == (0o660, gid)


def test_a_command_is_logged_with_its_peer(daemon):
    daemon.do("mode manual")
    (entry,) = eventually(
        lambda: [entry for entry in daemon.logged("command") if entry["text"] == "mode manual"]
    )
    assert (entry["uid"], entry["pid"]) == (os.getuid(), os.getpid())


def test_a_live_socket_is_never_stolen(daemon):
    done = crossing("run", "lissue", "--socket", daemon.socket, "--listen", 0)
    assert (done.returncode, "another daemon is listening" in done.stderr) == (2, True)
    assert list(daemon.ask("status")["sites"]) == ["yapton"]


def test_a_stale_socket_is_replaced():
    with Daemon("yapton") as daemon:
        daemon.stop(signal.SIGKILL)
        assert daemon.socket.is_socket()
        assert daemon.start().ask("status")["ok"]


@pytest.mark.parametrize(("name", "says"), [("x" * 120, "at most 107 bytes"), ("notes", "not a socket")])
def test_a_path_that_will_not_do_is_explained(name, says, tmp_path):
    (tmp_path / "notes").write_text("mine")
    done = crossing("run", "yapton", "--socket", name, "--listen", 0, cwd=tmp_path)
    assert (done.returncode, says in done.stderr) == (2, True)
    assert (tmp_path / "notes").read_text() == "mine"


def test_several_lines_crlf_blank_lines_and_no_last_newline(daemon):
    replies = exchange(daemon, b"\xef\xbb\xbfWHY\r\n\r\n@yapton fault list\nnonsense\nhelp")
    assert [reply["ok"] for reply in replies] == [True, True, False, True]


def test_a_line_past_the_limit_is_refused(daemon):
    (reply,) = exchange(daemon, b"x" * 20_000)
    assert "limit of 4096 bytes" in reply["reason"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(
        st.binary(max_size=30)
        | st.sampled_from([b"@", b"@yapton ", b"fault add ", b"traffic ", b"\n", b"\0"])
    )
)
def test_garbage_gets_one_refusal_for_each_line(daemon, parts):
    data = b"".join(parts)
    lines = [line for line in data.split(b"\n") if line.decode(errors="replace").lstrip("\ufeff").strip()]
    replies = exchange(daemon, data)
    assert len(replies) == len(lines)
    assert all(reply["bad_input"] for reply in replies)


def test_idle_rude_and_deaf_clients_harm_no_one(daemon):
    with ExitStack() as stack:
        watcher = stack.enter_context(closing(connect(daemon.socket)))
        watcher.sendall(b"watch\n")
        watcher.shutdown(socket.SHUT_WR)
        record = stack.enter_context(watcher.makefile("rb"))
        assert json.loads(record.readline())["ok"]
        for number in range(admin.MOST_CLIENTS + 20):
            client = stack.enter_context(closing(connect(daemon.socket)))
            with suppress(BrokenPipeError):
                client.sendall([b"", b"press low", b"help\n" * 100][number % 3 if number < 9 else 0])
            if number % 7 == 0:
                client.close()
            if number % 50 == 0:
                daemon.do("status")
        daemon.do("obstruct vehicle")
        assert any(json.loads(line)["state"] == "obstructed" for line in record)
    assert "Traceback" not in daemon.log_text()


async def test_a_watcher_that_never_reads_is_dropped_at_the_backlog_limit(nursery):
    followers = set()

    class Service:
        def watch(self, line, follower):
            followers.add(follower)
            stack = ExitStack()
            stack.callback(followers.discard, follower)
            return stack

    with socket.socket(socket.AF_UNIX) as listening, trio.socket.socket(socket.AF_UNIX) as client:
        listening.bind("")
        listening.listen()
        nursery.start_soon(admin.serve, listening, Service())
        await client.connect(listening.getsockname())
        await client.send(b"watch\n")
        await trio.testing.wait_all_tasks_blocked(0.01)
        sent = 0
        while followers:
            next(iter(followers))({"t": 0, "site": "it"}, "x" * 65536)
            sent += 65536
            await trio.testing.wait_all_tasks_blocked()
            assert sent < 2 * admin.MOST_BACKLOG_BYTES
    assert sent > admin.MOST_BACKLOG_BYTES


async def test_a_watcher_of_several_sites_gets_their_lines_in_time_order(nursery, autojump_clock):
    backlog = Backlog()

    async def straggle():
        await trio.sleep(0.05)
        backlog.add({"t": 3, "site": "a"}, "3")
        backlog.add({"t": 1, "site": "b"}, "1")

    backlog.add({"t": 0, "site": "b"}, "0")
    backlog.add({"t": 2, "site": "a"}, "2")
    nursery.start_soon(straggle)
    assert [await backlog.take(), await backlog.take(), backlog.bytes] == [b"012", b"3", 0]
