"""`crossing trackside`: the simulated field behind a Modbus server, with its own socket and record."""

import ipaddress
import json
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout
from itertools import count
from pathlib import Path

import structlog
import trio

from actors.effects import Show
from actors.live import LiveDriver
from actors.messages import INTERLOCKING, SIGNALLER, Command, Message, Reply, Request
from crossing import assembly
from crossing.daemon import admin
from crossing.daemon.admin import Json
from crossing.daemon.clock import Clock
from crossing.daemon.listeners import admin_listener, tcp_listener
from crossing.daemon.live_site import Follower
from crossing.daemon.logs import LogWriter, start_logging
from crossing.errors import InputError, quoted
from crossing.modbus.pace import at_rest
from crossing.modbus.server import Tables, start_server
from crossing.modbus.terminals import Terminals
from crossing.record.event import Event, to_json
from crossing.record.recorder import Recorder
from crossing.record.timeline import Timeline
from crossing.scenario.help import help_for
from crossing.scenario.language import parse_command
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.points import wiring
from crossing.sockets import usual_sockets
from crossing.terminal import painter

log = structlog.get_logger()
SOCKET_NAME = "trackside.sock"
_CONTROLLERS = ("press lower", "route", "mode", "local", "reset", "signaller", "why")


class Trackside:
    """The driver's host, and the admin socket's service."""

    def __init__(self, site: Site, speed: float) -> None:
        self._site, self._clock = site, Clock(speed)
        self.terminals = Terminals(wiring(site), speed)
        actors = {**assembly.simulated_field(site, assembly.FieldStart()), INTERLOCKING: self.terminals}
        self.driver = LiveDriver(actors, self, self._clock.now_s, speed)
        self._recorder = Recorder(site)
        self._followers: set[Follower] = set()
        self._replies: dict[int, Reply] = {}
        self._ids = count(1)

    def show(self, now_s: float, show: Show) -> None:
        if event := self._recorder.note(now_s, show.device, show.state, show.detail):
            event = event | {"time": self._clock.utc(now_s)}
            for follower in list(self._followers):
                follower(event, to_json(event) + "\n")
        if show.device == "worker":
            said = "stopped, so the equipment has fallen safe" if show.state == "lost" else "is back"
            log.warning(f"the heartbeat {said}")

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if isinstance(message, Reply):
            self._replies[message.id] = message

    def crashed(self, actor: str, error: Exception) -> None:
        """With no reply and no contacts, the controller finds the link lost."""
        raise error

    def arrived(self, message: Message, stamp_s: float) -> None:
        """Nothing here is stamped."""

    def stop(self) -> None:
        self.show(self._clock.now_s(), Show("daemon", "stopped", {"speed": self._clock.speed}))

    async def command(self, line: str, **who: object) -> Json:
        try:
            command = parse_command(self._unaddressed(line), devices(self._site))
        except InputError as error:
            return admin.bad_input(str(error))
        if command.verb == "status":
            status = self._recorder.status(self._clock.now_s()) | {"heartbeat": self.terminals.heartbeat}
            return {"ok": True, "speed": self._clock.speed, "sites": {self._site.name: status}}
        if command.verb == "help":
            table = help_for(devices(self._site))
            ours = {use: does for use, does in table["commands"].items() if not use.startswith(_CONTROLLERS)}
            return {"ok": True, **table, "commands": ours}
        return (await self._ask(command)).as_json()

    async def _ask(self, command: Command) -> Reply:
        # The simulated signaller works a control point, which is the controller's.
        owner, request = assembly.owner(self._site, command), Request(command, next(self._ids))
        with trio.CancelScope(shield=True):
            self.driver.post(INTERLOCKING if owner == SIGNALLER else owner, request)
            await at_rest(self.driver)
        return self._replies.pop(request.id)

    def watch(self, line: str, follower: Follower) -> AbstractContextManager[None] | None:
        try:
            asked = self._unaddressed(line).lower() == "watch"
        except InputError:
            return None
        return self.following(follower, "continued", ok=True) if asked else None

    @contextmanager
    def following(self, follower: Follower, how: str, **reply: bool) -> Iterator[None]:
        t_s = self._clock.now_s()
        first = {"t": round(t_s, 3), "site": self._site.name, "device": "daemon", "state": how}
        for event in ({**reply, **first, "speed": self._clock.speed}, *self._recorder.snapshot(t_s)):
            stamped = event | {"time": self._clock.utc(t_s)}
            follower(stamped, json.dumps(stamped) + "\n")
        self._followers.add(follower)
        try:
            yield
        finally:
            self._followers.discard(follower)

    def _unaddressed(self, line: str) -> str:
        ours = f"@{self._site.name} "
        if line[: len(ours)].lower() == ours.lower():
            return line[len(ours) :].strip()
        if line.startswith("@"):
            raise InputError(f"this trackside serves only {quoted(self._site.name)}")
        return line


class Outlets:
    """Where the record goes: standard output and perhaps a file. Neither can hold up the equipment."""

    def __init__(self, stack: ExitStack, path: Path | None, speed: float) -> None:
        self._writers = [out := LogWriter(sys.stdout.fileno())]
        self._timeline = Timeline(out.msg, painter(sys.stdout), 0.05 * speed) if sys.stdout.isatty() else None
        try:
            self._writers += [LogWriter(stack.enter_context(path.open("wb")).fileno())] if path else []
        except OSError as error:
            raise InputError(f"{path}: cannot write the record here: {error.strerror}") from None
        stack.callback(self._drain)

    def add(self, event: Event, line: str) -> None:
        if self._timeline:
            self._timeline.add(event)
        for writer in self._writers[bool(self._timeline) :]:
            writer.msg(line.removesuffix("\n"))

    async def keep_flushed(self) -> None:
        while self._timeline:
            await trio.sleep(0.25)
            self._timeline.flush()

    def _drain(self) -> None:
        if self._timeline:
            self._timeline.flush()
        for writer, place in zip(self._writers, ("standard output", "the file"), strict=False):
            writer.drain(1.0)
            if writer.dropped:
                log.error("lines of the record could not be written", to=place, lines=writer.dropped)


def run(site: Site, listen: str, socket_path: str | None, record: Path | None, speed: float) -> None:
    """Serve until SIGINT or SIGTERM. Raises InputError if it cannot start."""
    with redirect_stdout(sys.stderr):
        logs = start_logging()
    with ExitStack() as stack:
        stack.callback(logs.drain, 0.5)
        modbus = stack.enter_context(tcp_listener(listen))
        commands = stack.enter_context(admin_listener(socket_path or _usual_socket()))
        trio.run(_serve, site, speed, modbus, commands, Outlets(stack, record, speed))


def _usual_socket() -> str:
    if not (places := usual_sockets()):
        raise InputError("there is no private directory for the socket; name one with --socket")
    return str(Path(places[0]).parent / SOCKET_NAME)


async def _serve(
    site: Site, speed: float, modbus: socket.socket, commands: socket.socket, to: Outlets
) -> None:
    trackside = Trackside(site, speed)
    with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(trackside.driver.run)
            await at_rest(trackside.driver)
            with trackside.following(to.add, "started"):
                nursery.start_soon(to.keep_flushed)
                nursery.start_soon(admin.serve, commands, trackside)
                start_server(modbus, Tables(site, trackside.terminals, trackside.driver))
                _announce(site, modbus, commands)
                await anext(signals)
                trackside.stop()
            await trio.sleep(0.02)  # for the watchers to be sent the record's last line
            nursery.cancel_scope.cancel()


def _announce(site: Site, modbus: socket.socket, commands: socket.socket) -> None:
    host, port = modbus.getsockname()[:2]
    if not ipaddress.ip_address(host).is_loopback:
        log.warning("Modbus has no authentication: anyone who can reach this port can work the equipment")
    url = f"modbus://[{host}]:{port}" if ":" in host else f"modbus://{host}:{port}"
    log.info("ready", site=site.name, url=url, unit=site.modbus.unit, socket=commands.getsockname())
