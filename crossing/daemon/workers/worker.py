"""A worker process: one role's actors for some sites. It ends when its supervisor does."""

import ctypes
import gc
import signal
import socket
import sys
import time
import traceback
from collections import defaultdict
from typing import TYPE_CHECKING

import trio

from actors import wire
from actors.effects import Show
from actors.live import LiveDriver
from actors.messages import (
    CLOCK,
    DESK,
    FAIL_SAFE,
    INTERLOCKING,
    OPERATOR,
    STORE,
    Crashed,
    Demand,
    Linked,
    LocalTime,
    Message,
    Report,
    Unlinked,
)
from actors.shell import Mimicked
from crossing import assembly
from crossing.daemon.protocol import Brief, Pulse, SiteBrief, converter
from crossing.daemon.workers.channel import Channel, Frame
from crossing.daemon.workers.link import Letters, Link
from crossing.interlocking.state import Phase
from crossing.site import Site, parse_site

if TYPE_CHECKING:
    from crossing.modbus.field import RemoteField
    from crossing.modbus.health import News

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
        self.remote = self._remote(site, brief, given.field.time) if brief.io and not self._shell else None
        if self.remote:
            self.driver = self.remote.driver
        else:
            actors = (
                {INTERLOCKING: Mimicked(self._shell)}
                if self._shell
                else assembly.simulated_field(site, given.field)
            )
            self.driver = LiveDriver(actors, self, brief.clock.now_s, brief.clock.speed)
        self.joined = self.retired = False
        self._shown_s = 0.0
        self._scope, self._ended = trio.CancelScope(), trio.Event()
        self.started = trio.Event()

    def _remote(self, site: Site, brief: Brief, time: LocalTime) -> "RemoteField":
        from crossing.modbus.field import RemoteField  # it needs pymodbus, which is an extra

        def tell(news: "News") -> None:
            self._worker.supervisor.send(["io", self._name, brief.clock.now_s(), news], at_once=True)

        return RemoteField(site, brief.io, self, brief.clock.now_s, tell, time=time)

    @property
    def name(self) -> str:
        return self._name

    @property
    def unproved(self) -> bool:
        starting = self._shell is not None and self._shell.state.core.road.phase is Phase.START
        return starting or not self.joined

    async def run(self) -> None:
        with self._scope:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self.driver.run)
                if self.remote:
                    await nursery.start(self.remote.run)
                self.started.set()
        self._ended.set()

    def unchanged_since(self, t_s: float) -> bool:
        return self._shown_s < t_s and not self.driver.pending

    def retire(self) -> trio.Event:
        """Its actors stop, and nothing more is heard from them. The event is set once any rig is let go."""
        self.joined, self.retired = False, True
        self._scope.cancel()
        return self._ended

    async def make_room(self) -> None:
        if self.joined:
            await self.driver.make_room()

    def take(self, letters: Letters) -> None:
        """From the other worker. Until it is joined, they were meant for the actors that it has replaced."""
        if not self.joined:
            return
        self._worker.stirred.add(self._name)
        if self.remote:
            for letter in letters:
                self.remote.post(*letter)
        else:
            self.driver.hand_over(letters)

    def post(self, to: str, message: Message) -> None:
        """From the supervisor."""
        if not self.retired:
            self._worker.stirred.add(self._name)
            (self.remote or self.driver).post(to, message, 0.0)

    def tell_of_time(self, time: LocalTime) -> None:
        if not self.retired:
            self.driver.post(CLOCK, time)

    def tell_of_link(self, message: Linked | Unlinked) -> None:
        if self.retired:
            return
        self.joined = True
        self._worker.stirred.add(self._name)
        if self.remote:
            self.remote.tell_of_link(message)
        else:
            self.driver.post(INTERLOCKING if self._shell else FAIL_SAFE, message)

    def show(self, now_s: float, show: Show) -> None:
        if not self.retired:
            self._shown_s = max(now_s, self._shown_s)
            self._worker.supervisor.send(["show", self._name, now_s, show.device, show.state, show.detail])

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if to in (OPERATOR, STORE):
            self._worker.supervisor.send(
                ["message", self._name, wire.encode(message)], at_once=to == OPERATOR
            )
        elif self.joined and (link := self._worker.link):
            link.send(self._name, to, message, time.monotonic() if isinstance(message, Report) else stamp_s)

    def arrived(self, message: Message, stamp_s: float) -> None:
        if type(message) is Demand and len(taken_s := self._worker.reactions_s[self._name]) < MOST_REACTIONS:
            taken_s.append(time.monotonic() - stamp_s)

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
        self.reactions_s: defaultdict[str, list[float]] = defaultdict(list)
        # The sites that may have become unproved since the last pulse, or were so then.
        self.stirred: set[str] = set()
        self._brief: Brief | None = None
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
                await self._hosts[site].make_room()
                self._hosts[site].post(to, wire.decode(message))
            case ["retire", site, since_s]:
                self._retire(site, since_s, nursery)
            case ["site", given] if self._brief:
                self._replace(Host(self, self._brief, converter.structure(given, SiteBrief)), nursery)
            case ["join", site]:
                nursery.start_soon(self._join, self._hosts[site])
            case ["site", given]:
                self._given.append(converter.structure(given, SiteBrief))
            case ["start", brief]:
                await self._start(converter.structure(brief, Brief), nursery)

    async def _start(self, brief: Brief, nursery: trio.Nursery) -> None:
        self._brief, self._clock = brief, brief.clock
        self._hosts = {given.name: Host(self, brief, given) for given in self._given}
        self._given.clear()
        self.stirred.update(self._hosts)
        for host in self._hosts.values():
            nursery.start_soon(host.run)
        for host in self._hosts.values():
            await host.started.wait()
        nursery.start_soon(self._keep_linked)
        if brief.role != INTERLOCKING:
            nursery.start_soon(brief.clock.follow_local_time, self._tell_of_time)
        # What exists now lives for good, and a collection that walked it all would delay a barrier.
        gc.freeze()

    def _tell_of_time(self, time: LocalTime) -> None:
        for host in self._hosts.values():
            host.tell_of_time(time)

    def _retire(self, site: str, unchanged_since_s: float | None, nursery: trio.Nursery) -> None:
        async def answer(ended: trio.Event) -> None:
            await ended.wait()
            self.supervisor.send(["done", site, True], at_once=True)

        if unchanged_since_s is None or self._hosts[site].unchanged_since(unchanged_since_s):
            self.stirred.add(site)
            nursery.start_soon(answer, self._hosts[site].retire())
        else:
            self.supervisor.send(["done", site, False], at_once=True)

    def _replace(self, host: Host, nursery: trio.Nursery) -> None:
        self._hosts[host.name].retire()
        self._hosts[host.name] = host
        self.stirred.add(host.name)
        nursery.start_soon(host.run)

    async def _join(self, host: Host) -> None:
        await host.started.wait()
        if self.link and not host.joined:
            host.tell_of_link(Linked())
        self.supervisor.send(["done", host.name, True], at_once=True)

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
            await link.run(self._hosts.__getitem__)
            self.link = None
            self.supervisor.send(["unlinked", link.number, link.last_heard_s])
            for host in self._hosts.values():
                host.tell_of_link(Unlinked())

    def _pulse(self) -> Pulse:
        hosts, link = self._hosts, self.link
        reactions_s, self.reactions_s = self.reactions_s, defaultdict(list)
        self.stirred = {name for name in self.stirred if hosts[name].unproved}
        return Pulse(
            self._clock.now_s(),
            *((link.number, link.sent, link.received) if link else (0, 0, 0)),
            depths={
                name: host.driver.depth()
                for name, host in hosts.items()
                if host.driver.pending and not host.retired
            },
            reactions_s=reactions_s,
            unproved=tuple(self.stirred),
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
