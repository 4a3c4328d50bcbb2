"""A worker process: one role's actors for some sites. It ends when its supervisor does."""

import ctypes
import gc
import signal
import socket
import sys
import time
import traceback
from typing import TYPE_CHECKING

import trio

from actors import wire
from actors.effects import Show
from actors.live import LiveDriver
from actors.messages import (
    DESK,
    FAIL_SAFE,
    INTERLOCKING,
    OPERATOR,
    STORE,
    Crashed,
    Demand,
    Linked,
    Message,
    Report,
    Unlinked,
)
from crossing import assembly
from crossing.daemon.protocol import Brief, Pulse, SiteBrief, converter
from crossing.daemon.workers.channel import Channel, Frame
from crossing.daemon.workers.link import Link
from crossing.interlocking.state import Phase
from crossing.site import Site, parse_site

if TYPE_CHECKING:
    from crossing.modbus.field import RemoteField

MOST_REACTIONS = 1000
# Woken any sooner, the supervisor would take a core from the other worker in the middle of a reaction.
NEWS_AFTER_S = 0.005
_PR_SET_PDEATHSIG = 1


class Host:
    """One site's actors in this worker, and their way out to the supervisor and the other worker."""

    def __init__(self, worker: "Worker", brief: Brief, given: SiteBrief) -> None:
        site = parse_site(given.text, given.name)
        self._worker, self._name = worker, given.name
        self._shell = assembly.interlocking(site, given.latches) if brief.role == INTERLOCKING else None
        self.remote = self._remote(site, brief) if brief.io and not self._shell else None
        if self.remote:
            self.driver = self.remote.driver
        else:
            actors = (
                {INTERLOCKING: self._shell} if self._shell else assembly.simulated_field(site, given.field)
            )
            self.driver = LiveDriver(actors, self, brief.clock.now_s, brief.clock.speed)
        self.reactions_s: list[float] = []

    def _remote(self, site: Site, brief: Brief) -> "RemoteField":
        from crossing.modbus.field import RemoteField  # it needs pymodbus, which is an extra

        def tell(kind: str, cause: str) -> None:
            self._worker.supervisor.send(["io", self._name, brief.clock.now_s(), kind, cause], at_once=True)

        return RemoteField(site, brief.io, self, brief.clock.now_s, tell)

    @property
    def unproved(self) -> bool:
        return self._shell is not None and self._shell.state.core.road.phase is Phase.START

    def tell_of_link(self, message: Linked | Unlinked) -> None:
        if self.remote:
            self.remote.tell_of_link(message)
        else:
            self.driver.post(INTERLOCKING if self._shell else FAIL_SAFE, message)

    def show(self, now_s: float, show: Show) -> None:
        self._worker.supervisor.send(["show", self._name, now_s, show.device, show.state, show.detail])

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if to in (OPERATOR, STORE):
            self._worker.supervisor.send(
                ["message", self._name, wire.encode(message)], at_once=to == OPERATOR
            )
        elif link := self._worker.link:
            link.send(self._name, to, message, time.monotonic() if isinstance(message, Report) else stamp_s)

    def arrived(self, message: Message, stamp_s: float) -> None:
        if isinstance(message, Demand) and len(self.reactions_s) < MOST_REACTIONS:
            self.reactions_s.append(time.monotonic() - stamp_s)

    def crashed(self, actor: str, error: Exception) -> None:
        said = "".join(traceback.format_exception(error))
        self._worker.supervisor.send(["crashed", self._name, actor, said], at_once=True)
        if self.remote or actor in (INTERLOCKING, FAIL_SAFE, DESK):
            # Nothing else could make up for one of these, so the worker starts again, restrictive.
            raise SystemExit(1)
        self.driver.post(DESK, Crashed(actor))


class Worker:
    def __init__(self, control: socket.socket, links: socket.socket) -> None:
        self.supervisor = Channel(control)
        self.link: Link | None = None
        self._links = links
        self._given: list[SiteBrief] = []
        self._hosts: dict[str, Host] = {}

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.supervisor.flush, NEWS_AFTER_S)
            while frames := await self.supervisor.receive():
                for frame in frames:
                    await self._obey(frame, nursery)
            nursery.cancel_scope.cancel()

    async def _obey(self, frame: Frame, nursery: trio.Nursery) -> None:
        match frame:
            case ["sync"]:
                self.supervisor.send(["synced", converter.unstructure(self._pulse())], at_once=True)
            case ["request", site, to, message]:
                await self._deliver(site, to, wire.decode(message), 0.0)
            case ["site", given]:
                self._given.append(converter.structure(given, SiteBrief))
            case ["start", brief]:
                await self._start(converter.structure(brief, Brief), nursery)

    async def _start(self, brief: Brief, nursery: trio.Nursery) -> None:
        self._clock = brief.clock
        self._hosts = {given.name: Host(self, brief, given) for given in self._given}
        for host in self._hosts.values():
            nursery.start_soon(host.driver.run)
            if host.remote:
                await nursery.start(host.remote.run)
        nursery.start_soon(self._keep_linked)
        # What exists now lives for good, and a collection that walked it all would delay a barrier.
        gc.freeze()

    async def _deliver(self, site: str, to: str, message: Message, stamp_s: float) -> None:
        host = self._hosts[site]
        await host.driver.make_room()
        (host.remote or host.driver).post(to, message, stamp_s)

    async def _keep_linked(self) -> None:
        """A link ends when its peer goes or closes it, so there is never more than one."""
        while True:
            await trio.lowlevel.wait_readable(self._links)
            number, descriptors, _, _ = socket.recv_fds(self._links, 32, 1)
            if not descriptors:
                return
            self.link = link = Link(int(number), socket.socket(fileno=descriptors[0]), self._clock.now_s)
            for host in self._hosts.values():
                host.tell_of_link(Linked())
            await link.run(self._deliver)
            self.link = None
            self.supervisor.send(["unlinked", link.number, link.last_heard_s])
            for host in self._hosts.values():
                host.tell_of_link(Unlinked())

    def _pulse(self) -> Pulse:
        hosts, link = self._hosts, self.link
        reactions_s = {name: host.reactions_s for name, host in hosts.items() if host.reactions_s}
        for name in reactions_s:
            hosts[name].reactions_s = []
        return Pulse(
            self._clock.now_s(),
            *((link.number, link.sent, link.received) if link else (0, 0, 0)),
            depths={name: host.driver.depth() for name, host in hosts.items() if host.driver.pending},
            reactions_s=reactions_s,
            unproved=tuple(name for name, host in hosts.items() if host.unproved),
        )


def main(control_fd: int, links_fd: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # A worker that is stopped or stuck would never notice its socket close.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    async def work() -> None:
        await Worker(socket.socket(fileno=control_fd), socket.socket(fileno=links_fd)).run()

    try:
        trio.run(work)
    except* SystemExit:
        sys.exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[2:]))
