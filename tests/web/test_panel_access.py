"""Who may look and who may command, over real sockets."""

import json
import os
import pty
import socket
import stat
import subprocess
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from crossing.daemon.admin.connections import MOST_CONNECTIONS
from crossing.web.panel import kept_token
from crossing.web.panel.routes import MOST_VIEWERS
from tests.support import PATIENCE_S, Daemon, crossing, eventually

PANEL_ROUTES = ("/", "/static/site.js", "/events")


@pytest.fixture(scope="module")
def daemon():
    with Daemon("yapton", speed=20, env={"CROSSING_PANEL_HOSTS": "box.example, Other.example:8443"}) as it:
        yield it


def token_of(daemon):
    return (daemon.state / "panel.token").read_text().strip()


def connection(daemon):
    return closing(HTTPConnection(urlsplit(daemon.url).netloc, timeout=PATIENCE_S))


def get(daemon, route, **headers):
    with connection(daemon) as client:
        client.request("GET", route, headers=headers)
        with client.getresponse() as response:
            return response


def post(daemon, body, **headers):
    with connection(daemon) as client:
        body = json.dumps(body) if isinstance(body, dict) else body
        client.request("POST", "/command", body, {"authorization": f"Bearer {token_of(daemon)}"} | headers)
        response = client.getresponse()
        return response.status, response.read().decode()


def test_the_token_is_private_and_stays_out_of_logs_and_pages(daemon):
    token = token_of(daemon)
    assert stat.S_IMODE((daemon.state / "panel.token").stat().st_mode) == 0o600
    link = crossing("ctl", "--socket", daemon.socket, "panel").stdout.strip()
    assert link == f"{daemon.url}#token={token}"
    assert post(daemon, {"command": link})[0] == 400
    assert post(daemon, {"command": "daylight off"}) == (200, '{"ok": true}')
    eventually(lambda: [line for line in daemon.logged("command") if line.get("by") == "panel"])
    for text in (daemon.log_text(), daemon.get(""), daemon.get("status.json"), str(daemon.journal("yapton"))):
        assert token not in text


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_terminal_is_shown_the_link(stream):
    ours, theirs = pty.openpty()
    daemon = Daemon("yapton")
    with ExitStack() as stack, os.fdopen(ours, "rb", buffering=0) as terminal:
        stack.callback(daemon.__exit__)
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: theirs}
        daemon.process = subprocess.Popen(daemon.words, **streams)
        os.close(theirs)
        os.set_blocking(ours, False)
        shown = bytearray()
        eventually(lambda: shown.extend(terminal.read(4096) or b"") or b"#token=" in shown, "the link")
        assert daemon.ask("panel")["url"].encode() in shown


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"authorization": ""}, 401),
        ({"authorization": "Bearer é"}, 401),
        ({"origin": "http://elsewhere.example"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
        ({"origin": "http://["}, 403),
        ({"sec-fetch-site": "same-site"}, 403),
        ({"host": "elsewhere.example", "origin": "http://elsewhere.example"}, 403),
    ],
)
def test_a_command_needs_the_token_and_our_origin(daemon, headers, status):
    assert post(daemon, {"command": "mode local"}, **headers)[0] == status
    assert daemon.states("mode") == {"auto"}


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ("press lower", 400, "send JSON"),
        (b"\xff", 400, "send JSON"),
        ("[" * 5000, 400, "send JSON"),
        ({"command": 1}, 400, "send JSON"),
        ({"site": [], "command": "why"}, 400, "send JSON"),
        ({"site": "nowhere", "command": "why"}, 404, "no site called 'nowhere'"),
        ({"command": "press lowr"}, 400, "did you mean 'lower'"),
        ({"command": "\ud800"}, 400, "unknown command"),
        ({"command": "x" * 9000}, 413, "limit"),
        ({"command": "local raise"}, 200, "use 'mode local' first"),
    ],
    ids=range(10),
)
def test_a_bad_command_is_told_why(daemon, body, status, reason):
    got, text = post(daemon, body)
    assert (got, json.loads(text)["ok"]) == (status, False)
    assert reason in json.loads(text)["reason"]


@pytest.mark.parametrize(
    "host", ["elsewhere.example", "localhost.elsewhere.example:80", "a@localhost", "192.0.2.1"]
)
def test_a_foreign_host_gets_metrics_but_no_panel(daemon, host):
    assert {get(daemon, route, host=host).status for route in PANEL_ROUTES} == {403}
    assert {get(daemon, route, host=host).status for route in ("/metrics", "/healthz", "/status.json")} == {
        200
    }


@pytest.mark.parametrize(
    "host", ["127.0.0.1", "LOCALHOST:8000", "[::1]:9624", "box.example.", "other.example"]
)
def test_our_own_names_get_the_panel_under_a_strict_policy(daemon, host):
    for route in PANEL_ROUTES:
        response = get(daemon, route, host=host)
        policy = response.headers["content-security-policy"]
        assert (response.status, "default-src 'none'" in policy, "unsafe" in policy) == (200, True, False)


def test_viewers_are_bounded_and_delay_no_closure(daemon):
    def seat(stack):
        client = stack.enter_context(connection(daemon))
        client.request("GET", "/events")
        return stack.enter_context(client.getresponse()).status == 200

    with ExitStack() as stack:
        for _ in range(MOST_VIEWERS):
            eventually(lambda: seat(stack), "a seat")
        assert get(daemon, "/events").status == 503
        daemon.do("press lower")
        daemon.until("barrier", "lowered")
    eventually(lambda: get(daemon, "/events").status == 200, "the seats to be given up")


def test_idle_connections_do_not_lock_the_scraper_out(daemon):
    with ExitStack() as stack:
        for _ in range(MOST_CONNECTIONS + 20):
            stack.enter_context(connection(daemon)).connect()
        assert daemon.get("healthz") == "ok\n"
    assert not daemon.logged("an HTTP connection failed")


def test_a_client_that_stops_reading_does_not_keep_the_daemon_from_stopping():
    with Daemon("yapton") as daemon, socket.socket() as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        client.connect(("127.0.0.1", urlsplit(daemon.url).port))
        client.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 50)
        for _ in range(50):  # by when the other's pages have filled its buffers
            daemon.get("")
        assert daemon.stop() == 0


def test_a_token_is_kept_unless_others_could_read_it_or_it_is_damaged(tmp_path):
    file, first = tmp_path / "panel.token", kept_token(tmp_path)
    assert kept_token(tmp_path) == first
    file.chmod(0o640)
    assert kept_token(tmp_path) != first
    for damage in (b"", b"short\n", b"\xff" * 43):
        file.write_bytes(damage)
        token = kept_token(tmp_path)
        assert len(token) > 40
        assert (file.read_text(), stat.S_IMODE(file.stat().st_mode)) == (token + "\n", 0o600)
