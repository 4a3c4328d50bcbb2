"""Runs the simulated field, and serves its Modbus ports and its admin socket."""

import ipaddress
import signal
import socket
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack, redirect_stdout
from itertools import count
from pathlib import Path

import structlog
import trio

from actors.effects import Show
from actors.live import LiveDriver
from actors.messages import CLOCK, INTERLOCKING, SIGNALLER, Command, Message, Reply, Request
from crossing import assembly
from crossing.common.errors import InputError, quoted
from crossing.common.sockets import usual_sockets
from crossing.daemon.admin import server as admin
from crossing.daemon.admin.listeners import admin_listener
from crossing.daemon.admin.server import Json
from crossing.daemon.clock import Clock
from crossing.daemon.sites.live_site import Follower
from crossing.daemon.telemetry.logs import start_logging
from crossing.modbus.addresses import Address
from crossing.modbus.commands import tracksides_help
from crossing.modbus.pace import at_rest
from crossing.scenario.help import help_for
from crossing.scenario.language import parse_command
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.points import Point, wiring
from crossing.trackside.ports import Port, open_ports
from crossing.trackside.record import Outlets, TracksideRecord
from crossing.trackside.terminals import Terminals, Written

log = structlog.get_logger()
SOCKET_NAME = "trackside.sock"


class Trackside:
    """The driver's host, the Modbus server's equipment, and the admin socket's service."""

    def __init__(self, site: Site, speed: float) -> None:
        self._site, self._clock = site, Clock(speed)
        self.terminals = Terminals(wiring(site), speed)
        start = assembly.FieldStart(time=self._clock.local_time())
        actors = {**assembly.simulated_field(site, start), INTERLOCKING: self.terminals}
        self.driver = LiveDriver(actors, self, self._clock.now_s, speed)
        self.record = TracksideRecord(site, self._clock)
        self._replies: dict[int, Reply] = {}
        self._ids = count(1)

    def show(self, now_s: float, show: Show) -> None:
        self.record.note(now_s, show)

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if isinstance(message, Reply):
            self._replies[message.id] = message

    def crashed(self, actor: str, error: Exception) -> None:
        """With no reply and no contacts, the controller finds the link lost."""
        raise error

    def arrived(self, message: Message, stamp_s: float) -> None:
        """Nothing here is stamped."""

    def is_live(self, point: Point) -> bool:
        return self.terminals.is_live(point)

    async def write(self, coils: Mapping[Point, bool]) -> None:
        self.driver.post(INTERLOCKING, Written(coils))
        await at_rest(self.driver)

    async def keep_time(self) -> None:
        await self._clock.follow_local_time(lambda time: self.driver.post(CLOCK, time))

    def stop(self) -> None:
        self.show(self._clock.now_s(), Show("daemon", "stopped", {"speed": self._clock.speed}))
        self.record.release(self._clock.now_s())

    async def command(self, line: str, **who: object) -> Json:
        try:
            command = parse_command(self._unaddressed(line), devices(self._site))
        except InputError as error:
            return admin.bad_input(str(error))
        if command.verb == "status":
            status = self.record.present.status(self._clock.now_s()) | {"heartbeat": self.terminals.heartbeat}
            return {"ok": True, "speed": self._clock.speed, "sites": {self._site.name: status}}
        if command.verb == "help":
            return {"ok": True, **tracksides_help(help_for(devices(self._site)))}
        return (await self._ask(command)).as_json()

    async def _ask(self, command: Command) -> Reply:
        # The simulated signaller works a control point, which is the controller's.
        owner, request = assembly.owner(self._site, command), Request(command, next(self._ids))
        with trio.CancelScope(shield=True):
            self.driver.post(INTERLOCKING if owner == SIGNALLER else owner, request)
            await at_rest(self.driver)
        self.record.release(self._clock.now_s())
        return self._replies.pop(request.id)

    def watch(self, line: str, follower: Follower) -> AbstractContextManager[None] | None:
        try:
            asked = self._unaddressed(line).lower() == "watch"
        except InputError:
            return None
        return self.record.following(follower, "continued", ok=True) if asked else None

    def _unaddressed(self, line: str) -> str:
        ours = f"@{self._site.name} "
        if line[: len(ours)].lower() == ours.lower():
            return line[len(ours) :].strip()
        if line.startswith("@"):
            raise InputError(f"this trackside serves only {quoted(self._site.name)}")
        return line


def run(
    site: Site, places: dict[str, Address], socket_path: str | None, record: Path | None, speed: float
) -> None:
    """Serve each module at its place until SIGINT or SIGTERM. Raises InputError if it cannot start."""
    with redirect_stdout(sys.stderr):
        logs = start_logging()
    with ExitStack() as stack:
        stack.callback(logs.drain, 0.5)
        ports = open_ports(stack, site, places)
        commands = stack.enter_context(admin_listener(socket_path or _usual_socket()))
        trio.run(_serve, site, speed, ports, commands, Outlets(stack, record, speed))


def _usual_socket() -> str:
    if not (places := usual_sockets()):
        raise InputError("there is no private directory for the socket; name one with --socket")
    return str(Path(places[0]).parent / SOCKET_NAME)


async def _serve(site: Site, speed: float, ports: list[Port], commands: socket.socket, to: Outlets) -> None:
    trackside = Trackside(site, speed)
    with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(trackside.driver.run)
            await at_rest(trackside.driver)
            with trackside.record.following(to.add, "started"):
                nursery.start_soon(to.keep_flushed)
                nursery.start_soon(trackside.keep_time)
                nursery.start_soon(admin.serve, commands, trackside)
                for port in ports:
                    nursery.start_soon(port.serve, trackside)
                _announce(site, ports, commands)
                await anext(signals)
                trackside.stop()
            await trio.sleep(0.02)  # for the watchers to be sent the record's last line
            nursery.cancel_scope.cancel()


def _announce(site: Site, ports: list[Port], commands: socket.socket) -> None:
    if any(port.address.host and not ipaddress.ip_address(port.address.host).is_loopback for port in ports):
        log.warning("Modbus has no authentication: anyone who can reach this port can work the equipment")
    urls = {module.name: str(port.address) for port in ports for module in port.modules}
    url, unit = str(ports[0].address), ports[0].modules[0].given.unit
    log.info("ready", site=site.name, url=url, unit=unit, modules=urls, socket=commands.getsockname())
