"""From a report sent to the demand received, across processes: quiet, and under load."""

import multiprocessing
import selectors
import socket
import sys
import time
from contextlib import suppress

import trio

from benchmarks.measuring import compare, percentile
from tests.support import Daemon, connect

RUN_S, WATCHERS = 60, 20
# About the gap between the daemon's reactions, so that both find the other process asleep.
PAUSE_S = 0.02


def _echo(sock):
    async def serve():
        stream = trio.SocketStream(trio.socket.from_stdlib_socket(sock))
        async for data in stream:
            await stream.send_all(data)

    trio.run(serve)


async def _ping(sock):
    stream, times_s = trio.SocketStream(trio.socket.from_stdlib_socket(sock)), []
    with trio.move_on_after(RUN_S):
        while True:
            await trio.sleep(PAUSE_S)
            started = time.monotonic()
            await stream.send_all(b"x" * 100)
            await stream.receive_some()
            times_s.append(time.monotonic() - started)
    return times_s


def bare_echo():
    ours, theirs = socket.socketpair()
    (peer := multiprocessing.Process(target=_echo, args=(theirs,))).start()
    try:
        return trio.run(_ping, ours)[10:]
    finally:
        peer.kill()


def _scrape(daemon):
    while True:
        daemon.get("metrics")
        time.sleep(0.1)


def _watch_and_flood(daemon):
    selector = selectors.DefaultSelector()
    for _ in range(WATCHERS):
        (watcher := connect(daemon.socket)).sendall(b"watch\n")
        selector.register(watcher, selectors.EVENT_READ)
    (flood := connect(daemon.socket)).setblocking(False)
    selector.register(flood, selectors.EVENT_READ)
    while True:
        with suppress(BlockingIOError):
            flood.send(b"status\nwhy\nmode auto\nnonsense\n" * 10)
        for key, _ in selector.select(0.1):
            key.fileobj.recv(65536)


def daemon_reactions(folder, loads=()):
    (samples := folder / "reactions").write_text("")
    probed = {"env": {"REACTIONS": str(samples)}, "command": (sys.executable, "-m", "benchmarks.probed")}
    with Daemon("lodge-farm", speed=100, **probed) as daemon:
        others = [multiprocessing.get_context("fork").Process(target=load, args=(daemon,)) for load in loads]
        for process in others:
            process.start()
        daemon.do("traffic 40")
        time.sleep(3)
        warming_up = len(samples.read_text().split())
        time.sleep(RUN_S)
        for process in others:
            assert process.is_alive()
            process.kill()
    return [float(word) for word in samples.read_text().split()[warming_up:]]


def reaction(folder):
    bare, quiet = bare_echo(), daemon_reactions(folder)
    pressed = daemon_reactions(folder, (_scrape, _watch_and_flood))
    for work, figures, baseline, share, at_most in (
        ("reaction / bare trio echo: median", quiet, bare, 0.5, 2),
        ("reaction / bare trio echo: 99th percentile", quiet, bare, 0.99, 3),
        ("reaction under load / quiet: 99th percentile", pressed, quiet, 0.99, 3),
    ):
        compare(work, percentile(figures, share) * 1000, percentile(baseline, share) * 1000, "ms", at_most)
