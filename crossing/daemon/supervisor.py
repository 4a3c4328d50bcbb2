"""Starts the daemon's parts, tells systemd how they are, and stops them."""

import gc
import os
import resource
import signal
import socket
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import product
from pathlib import Path

import structlog
import trio
from attrs import frozen

from actors.messages import Command
from crossing import __version__
from crossing.daemon.admin import http, server
from crossing.daemon.admin.backlog import STRAGGLE_S
from crossing.daemon.admin.control import Control
from crossing.daemon.admin.listeners import admin_listener, tcp_listener
from crossing.daemon.admin.reloading import Reader
from crossing.daemon.clock import Clock
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.storage.directory import StateDirectory
from crossing.daemon.storage.journal import last_time_s
from crossing.daemon.systemd.notify import Notifier, status_line
from crossing.daemon.telemetry.logs import LogWriter, start_logging
from crossing.daemon.telemetry.metrics import Metrics
from crossing.daemon.telemetry.narration import log_the_record
from crossing.daemon.workers.pair import Pair
from crossing.site import Site

log = structlog.get_logger()
DEMO = (Command("signaller", "on"), Command("traffic", "spaced", number=20.0))
STOP_WITHIN_S, STORED_WITHIN_S = 2.0, 8.0


@frozen
class Options:
    socket: str | None = None
    group: str | None = None
    listen: str | None = None
    state_dir: Path | None = None
    speed: float = 1.0
    workers: int = 2
    journal_bytes: int = 256 * 1024 * 1024
    demo: bool = False
    io: str = ""


def run(sites: Sequence[Site], options: Options, read: Reader) -> None:
    """Run until SIGINT or SIGTERM. Raises InputError if it cannot start."""
    _allow_many_files()
    logs = start_logging()
    with ExitStack() as stack:
        stack.callback(logs.drain, 0.5)
        commands = stack.enter_context(admin_listener(options.socket, options.group))
        web = stack.enter_context(tcp_listener(options.listen))
        state_dir = options.state_dir or _default_state_dir(stack)
        trio.run(Supervisor(sites, options, state_dir, logs, read).run, commands, web)


def _allow_many_files() -> None:
    """Each site holds its folder open, and the usual soft limit is only 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65536)), hard))


def _default_state_dir(stack: ExitStack) -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given.partition(":")[0])
    log.info("with no --state-dir, the state and the journal last only for this run")
    return Path(
        stack.enter_context(tempfile.TemporaryDirectory(prefix="crossing-", ignore_cleanup_errors=True))
    )


class Supervisor:
    def __init__(
        self, sites: Sequence[Site], options: Options, state_dir: Path, logs: LogWriter, read: Reader
    ) -> None:
        self._options, self._logs = options, logs
        self._notifier, self._directory = Notifier(), StateDirectory(state_dir, options.journal_bytes)
        # The clock carries on from the journal, so that a record across restarts is in time order.
        clock = Clock(options.speed, max(last_time_s(state_dir / site.name) for site in sites))
        self._sites = [LiveSite(site, clock, self._directory) for site in sites]
        # Before any client can be heard, so that the demo never undoes a command.
        for live, command in product(self._sites, DEMO if options.demo else ()):
            live.staging.obeyed(command)
        pairs = min(options.workers, len(sites))
        self._pairs = [Pair(self._sites[first::pairs], clock, options.io) for first in range(pairs)]
        self._control = Control(self._pairs, clock, self._directory, logs, read)
        self._metrics = Metrics(self._sites, clock, lambda: logs.dropped)

    async def run(self, commands: socket.socket, web: socket.socket) -> None:
        url, options = http.url_of(web), self._options
        panel = http.open_panel(
            self._control, url, self._directory.path, options.listen, simulated=not options.io
        )
        with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
            async with trio.open_nursery() as nursery:
                await nursery.start(log_the_record, self._sites, self._logs, self._options.speed)
                for pair in self._pairs:
                    nursery.start_soon(pair.run)
                nursery.start_soon(self._directory.tend)
                nursery.start_soon(self._control.reloader.run)
                nursery.start_soon(server.serve, commands, self._control)
                nursery.start_soon(http.serve, web, self._control, self._metrics, panel)
                nursery.start_soon(self._attend, commands.getsockname(), url)
                await anext(signals)
                await self._stop()
                nursery.cancel_scope.cancel()
            await self._directory.close(STORED_WITHIN_S)
            log.info("stopped")
            # Leaving the block would deliver a second Ctrl-C as a traceback.
            with trio.move_on_after(0.001):
                async for _ in signals:
                    pass

    async def _stop(self) -> None:
        with trio.move_on_after(STOP_WITHIN_S):
            async with trio.open_nursery() as nursery:
                nursery.start_soon(partial(self._notifier.insist, STOPPING=1))
                for pair in self._pairs:
                    nursery.start_soon(pair.stop)
        await trio.sleep(2 * STRAGGLE_S)  # for the watchers to be sent the record's last lines

    async def _attend(self, socket_path: str, url: str) -> None:
        for pair in self._pairs:
            await pair.proved.wait()
        gc.freeze()
        names = [live.site.name for live in self._sites]
        log.info(
            "ready",
            version=__version__,
            sites=names,
            socket=socket_path,
            url=url,
            state_dir=str(self._directory.path),
        )
        http.show_link(self._control.panel_link, self._logs)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._keep_manager_told)
            for site in [live.site for live in self._sites] if self._options.demo else ():
                await self._control.command(f"@{site.name}\ttrain {next(iter(site.approaches))}", by="demo")

    async def _keep_manager_told(self) -> None:
        await self._notifier.insist(READY=1, STATUS=(said := status_line(self._control.summary())))
        watchdog_s = self._notifier.watchdog_s
        while self._notifier.listening:
            if watchdog_s and self._control.healthy:
                self._notifier.notify(WATCHDOG=1)
            if (status := status_line(self._control.summary())) != said and self._notifier.notify(
                STATUS=status
            ):
                said = status
            await trio.sleep(min(1.0, (watchdog_s or 4) / 4))
