"""A site's field on remote I/O: its actors, and the link that is kept up for them.

A connection goes through three stages. It listens until every contact is debounced. It then writes only what
the fail-safe actor makes of those contacts, until the far end has had a few heartbeats. Only then is it up,
and the interlocking told; and the interlocking's demands count only from its roll call on, so that none
from before the link was lost can reach a coil.
"""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import NoReturn

import trio

from actors.effects import Show
from actors.live import Host, LiveDriver
from actors.messages import FAIL_SAFE, INTERLOCKING, Linked, Message, Poll, Unlinked
from crossing.modbus import blocks, endpoint
from crossing.modbus.client import Connection
from crossing.modbus.devices import Coils, remote_field
from crossing.modbus.health import LinkFault
from crossing.modbus.meanings import PERMISSIVE, Roles
from crossing.modbus.pace import BEAT_S, BEAT_WITHIN_S, at_rest
from crossing.modbus.scan import Scanner
from crossing.site import Site
from crossing.site.points import HEARTBEAT, wiring

CONNECT_WITHIN_S = 3.0  # with the look-up of a name
RETRY_S = 1.0  # long enough for the far end to have fallen safe, so that both ends start afresh
BEATS_BEFORE_UP = 3


class Heartbeat:
    def __init__(self) -> None:
        self.beats = 0
        self._beat_s = inf

    def next(self) -> Roles:
        """Its coil for a write that goes out now. Raises LinkFault if the far end may have fallen safe."""
        since_s = trio.current_time() - self._beat_s
        if since_s > BEAT_WITHIN_S:
            raise LinkFault("timeout", f"the heartbeat could not be written for {BEAT_WITHIN_S:g} s")
        if since_s >= BEAT_S or not self.beats:
            self.beats, self._beat_s = self.beats + 1, trio.current_time()
        return frozenset({""} if self.beats % 2 else ())


class RemoteField:
    """Stands between its driver and the worker's host, to take the coils and to guard what comes in."""

    def __init__(
        self, site: Site, url: str, host: Host, now_s: Callable[[], float], tell: Callable[[str, str], None]
    ) -> None:
        """`tell` takes each error's kind and cause, and two empty strings when the link comes up."""
        self._site, self._endpoint, self._host, self._tell = site, endpoint(url), host, tell
        self._wired = wiring(site)
        self._reads, self._writes = blocks.to_read(self._wired.inputs), blocks.to_write(self._wired.coils)
        self._devices = [name for name in self._wired.kinds if name != HEARTBEAT]
        self.driver = LiveDriver(remote_field(site), self, now_s)
        self._coils: dict[str, Roles] = {}
        self._now_s = now_s
        self._read_s: float | None = None
        self._changed, self._tried = trio.Event(), trio.Event()
        self._up = self._has_interlocking = self._obeying = False

    async def run(self, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED) -> None:
        """Keep the link until cancelled. It has started once the link is known to be up or down, so that an
        ordinary start raises no alarm."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._keep_link)
            await self._tried.wait()
            task_status.started()

    def tell_of_link(self, message: Linked | Unlinked) -> None:
        """Of the link to the interlocking."""
        self._has_interlocking, self._obeying = isinstance(message, Linked), False
        if not self._has_interlocking:
            self.driver.post(FAIL_SAFE, message)
        elif not self._up:
            self._host.outside(INTERLOCKING, Unlinked(), 0.0)

    def post(self, to: str, message: Message, stamp_s: float) -> None:
        """Take a message from the interlocking."""
        if self._up and not self._obeying and isinstance(message, Poll):
            self._obeying = True
            self.driver.post(FAIL_SAFE, Linked())
        if self._obeying:
            self.driver.post(to, message, stamp_s)

    def show(self, now_s: float, show: Show) -> None:
        self._host.show(self._read_s or now_s, show)

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if isinstance(message, Coils):
            self._coils[message.device] = message.live
            self._changed.set()
        elif self._up:
            self._host.outside(to, message, stamp_s)

    def crashed(self, actor: str, error: Exception) -> None:
        self._host.crashed(actor, error)

    def arrived(self, message: Message, stamp_s: float) -> None:
        self._host.arrived(message, stamp_s)

    async def _keep_link(self) -> None:
        while True:
            try:
                await self._work(await self._connect())
            except LinkFault as fault:
                await self._lose(fault)
            await trio.sleep(RETRY_S)

    async def _connect(self) -> Connection:
        with trio.move_on_after(CONNECT_WITHIN_S):
            return await trio.to_thread.run_sync(
                Connection, *self._endpoint, self._site.modbus.unit, abandon_on_cancel=True
            )
        raise LinkFault("connection", "cannot connect: timed out")

    async def _work(self, connection: Connection) -> NoReturn:
        try:
            await self._poll(connection, await self._listen(connection))
        except (trio.Cancelled, LinkFault) as end:
            if self._up and (isinstance(end, trio.Cancelled) or end.kind == "exception"):
                await self._withdraw(connection)
            raise
        finally:
            connection.close()

    async def _withdraw(self, connection: Connection) -> None:
        """A far end that still listens is left with nothing permitted, in case it has no watchdog."""
        with trio.CancelScope(shield=True), suppress(LinkFault):
            await self._write(connection, {name: live - PERMISSIVE for name, live in self._coils.items()})

    async def _listen(self, connection: Connection) -> Scanner:
        scanner = Scanner(self._site)
        while not scanner.ready:
            scanner.take(await trio.to_thread.run_sync(connection.read, self._reads), {})
            await trio.sleep(self._site.modbus.poll_ms / 1000)
        # The fail-safe actor stands down until it has seen everything afresh.
        self.driver.post(FAIL_SAFE, Linked())
        await self._tell_devices(lambda device: Unlinked(), self._devices)
        await self._tell_devices(scanner.contacts, self._devices)
        self.driver.post(FAIL_SAFE, Unlinked())
        return scanner

    async def _poll(self, connection: Connection, scanner: Scanner) -> NoReturn:
        """Read at each poll. Write then too, and also as soon as a coil changes."""
        heartbeat, due_s = Heartbeat(), trio.current_time()
        while True:
            await at_rest(self.driver)
            self._changed = trio.Event()
            written = {**self._coils, HEARTBEAT: heartbeat.next()}
            await self._write(connection, written)
            if (now_s := trio.current_time()) >= due_s:
                due_s = now_s + self._site.modbus.poll_ms / 1000
                inputs = await trio.to_thread.run_sync(connection.read, self._reads)
                await self._tell_devices(scanner.contacts, scanner.take(inputs, written))
                if not self._up and heartbeat.beats > BEATS_BEFORE_UP:
                    self._come_up()
            with trio.move_on_at(due_s):
                await self._changed.wait()

    async def _write(self, connection: Connection, live: dict[str, Roles]) -> None:
        coils = {
            point.address: point.terminal.role in live.get(point.device, ()) for point in self._wired.coils
        }
        await trio.to_thread.run_sync(connection.write, self._writes, coils)

    def _come_up(self) -> None:
        self._up = True
        self._tell("", "")
        if self._has_interlocking:
            self._host.outside(INTERLOCKING, Linked(), 0.0)
        self._tried.set()

    async def _lose(self, fault: LinkFault) -> None:
        was_up, self._up, self._obeying = self._up, False, False
        self._tell(fault.kind, fault.cause)
        if was_up:
            self._host.outside(INTERLOCKING, Unlinked(), 0.0)
        await self._tell_devices(lambda device: Unlinked(), self._devices)
        self._tried.set()

    async def _tell_devices(self, message_for: Callable[[str], Message], devices: list[str]) -> None:
        """What they show of it is one instant in the record, so that no effect comes before its cause."""
        await at_rest(self.driver)
        self._read_s = self._now_s()
        for device in devices:
            self.driver.post(device, message_for(device))
        await at_rest(self.driver)
        self._read_s = None
