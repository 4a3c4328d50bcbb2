"""A site's field on remote I/O: its actors, and the modules that are kept working for them.

Losing a module silences the devices that have a point on it. Losing every module is losing the link: the
fail-safe actor takes charge, and the interlocking is told. When the link returns, the interlocking's demands
count only from its roll call on, so that none from before the loss can reach a coil.
"""

from collections.abc import Callable, Iterable
from math import inf

import trio

from actors.clock import NOON_S
from actors.effects import Send, Show
from actors.live import Host, LiveDriver
from actors.messages import (
    FAIL_SAFE,
    INTERLOCKING,
    TIMETABLE,
    Demand,
    Linked,
    LocalTime,
    Message,
    Poll,
    Trouble,
    Unlinked,
)
from crossing.modbus.addresses import addresses
from crossing.modbus.devices import Coils, Unheard, remote_field
from crossing.modbus.health import LinkFault, News
from crossing.modbus.link.bus import Dial, buses_for
from crossing.modbus.link.dialler import Dialler
from crossing.modbus.link.module import ModuleLink, Readings
from crossing.modbus.link.timing import Needs
from crossing.modbus.meanings import coils_for, fallen_safe
from crossing.modbus.pace import at_rest
from crossing.modbus.rig import Rig
from crossing.site import Site
from crossing.site.points import Point, wiring

REACTION_S = 1.0  # a signal must be back at danger this soon
STARTS_WITHIN_S = 4.0
# Modules that come back together are waited for, so that the roll call finds none of them silent.
GATHER_S = 2.5
LEAVE_WITHIN_S = 2.5
_NOON = LocalTime(NOON_S)


def needs_of(site: Site) -> Needs:
    """The island is the shortest section, and the link must not miss the fastest train on it."""
    fastest_m_s = max(approach.fastest_m_s for approach in site.approaches.values())
    on_island_s = (site.railway.road_m + site.railway.train_length_m) / fastest_m_s
    poll_s, debounce_s = site.modbus.poll_ms / 1000, site.modbus.debounce_ms / 1000
    return Needs(poll_s, debounce_s, min(REACTION_S, on_island_s), max(site.settings.silence_s, REACTION_S))


class RemoteField:
    """Stands between its driver and the worker's host, to take the coils and to guard what comes in."""

    def __init__(
        self,
        site: Site,
        io: str,
        host: Host,
        now_s: Callable[[], float],
        tell: Callable[[News], None],
        dial: Dial = Dialler,
        time: LocalTime = _NOON,
    ) -> None:
        """`io` has the words of each `--io`, with spaces between."""
        self._host, self._now_s, self._tell = host, now_s, tell
        self._kinds, modules = wiring(site).kinds, wiring(site).modules
        self._buses = buses_for(addresses(site, io.split()), modules, dial)
        self._links = {
            name: ModuleLink(module, self._buses[name], needs_of(site), self)
            for name, module in modules.items()
        }
        self._rig, self._actors = Rig(site, self._links), remote_field(site, time)
        self.driver = LiveDriver(self._actors, self, now_s)
        self._faults: dict[str, LinkFault] = {}
        self._read_s: float | None = None
        self._actors_run = True
        self._telling, self._tried = trio.StrictFIFOLock(), trio.Event()
        self._up = self._been_lost = self._has_interlocking = self._obeying = False

    async def run(self, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED) -> None:
        """Keep the link until cancelled. It has started once the link is known to be up or down, so that an
        ordinary start raises no alarm."""
        try:
            async with trio.open_nursery() as nursery:
                for link in self._links.values():
                    nursery.start_soon(link.run)
                with trio.move_on_after(STARTS_WITHIN_S):
                    await self._tried.wait()
                task_status.started()
        finally:
            with trio.move_on_after(LEAVE_WITHIN_S, shield=True):
                await self._leave_safe()
            for bus in self._buses.values():
                bus.close()

    async def _leave_safe(self) -> None:
        """The driver has stopped, so the fail-safe actor is asked directly."""
        self._actors_run = False
        for device, live in self._rig.coils.items():
            self._rig.demand(device, fallen_safe(live))
        for effect in self._actors[FAIL_SAFE].receive(Unlinked(), self._now_s()):
            if isinstance(effect, Send) and isinstance(effect.message, Demand):
                self._rig.demand(effect.to, coils_for(self._kinds[effect.to], effect.message.state))
        async with trio.open_nursery() as nursery:
            for link in self._links.values():
                nursery.start_soon(link.leave_safe)

    # For the worker.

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
            for module in self._links:
                self._tell_of_trouble(module)
        if self._obeying:
            self.driver.post(to, message, stamp_s)

    # For the driver.

    def show(self, now_s: float, show: Show) -> None:
        self._host.show(self._read_s or now_s, show)

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        if isinstance(message, Coils):
            self._rig.demand(message.device, message.live)
            self._wake()
        elif self._up and to != TIMETABLE:
            self._host.outside(to, message, stamp_s)

    def crashed(self, actor: str, error: Exception) -> None:
        self._host.crashed(actor, error)

    def arrived(self, message: Message, stamp_s: float) -> None:
        self._host.arrived(message, stamp_s)

    # For the modules.

    def wanted(self, point: Point) -> bool | None:
        return self._rig.wanted(point)

    def tell(self, news: News) -> None:
        self._tell(news)
        if self._obeying and news.module and news.what != "retried":
            self._tell_of_trouble(news.module)

    async def settled(self) -> None:
        if self._actors_run:
            await at_rest(self.driver)
            if self._obeying and self._rig.release_barriers():
                self._wake()

    async def read(self, link: ModuleLink, readings: Readings) -> bool:
        async with self._telling:
            debounced = self._rig.take(link.name, readings)
            await self._tell_devices(self._rig.news())
            self._come_up_if_gathered()
        return debounced

    async def changed(self, link: ModuleLink, fault: LinkFault | None) -> None:
        self._wake()
        async with self._telling:
            if fault:
                await self._lose(link.name, fault)
            elif link.up:
                self._faults.pop(link.name, None)
                self.tell(News("up", link.name))
            elif self._obeying:
                await self._tell_devices(self._rig.news())
            else:
                # The fail-safe actor stands down until it has seen everything afresh.
                self.driver.post(FAIL_SAFE, Linked())
                await self._tell_devices(self._rig.news())
                if not self._obeying:
                    self.driver.post(FAIL_SAFE, Unlinked())
            self._come_up_if_gathered()

    def _tell_of_trouble(self, module: str) -> None:
        """A module may have no device that the interlocking would miss. The cause of its loss is left out,
        as each change of it would sound the buzzer again."""
        lost = "it is not working; 'status' gives the cause" * (module in self._faults)
        self._host.outside(
            INTERLOCKING, Trouble(f"module {module}", lost or self._links[module].too_slow), 0.0
        )

    def _wake(self) -> None:
        for link in self._links.values():
            link.wake()

    def _come_up_if_gathered(self) -> None:
        links = self._links.values()
        first_s = min(link.up_since_s or inf for link in links)
        if self._up or first_s == inf:
            return
        awaited = [
            link for link in links if not link.up and (self._been_lost or link.name not in self._faults)
        ]
        if awaited and trio.current_time() - first_s < GATHER_S:
            return
        self._up = True
        self.tell(News("up"))
        if self._has_interlocking:
            self._host.outside(INTERLOCKING, Linked(), 0.0)
        self._tried.set()

    async def _lose(self, module: str, fault: LinkFault) -> None:
        self._faults[module] = fault
        self.tell(News("down", module, fault.kind, fault.cause))
        lost = self._rig.lose(module)
        if any(link.up or not (self._up or link.name in self._faults) for link in self._links.values()):
            await self._tell_devices((device, Unheard()) for device in lost)
            return
        was_up, self._up, self._obeying, self._been_lost = self._up, False, False, True
        first = next(name for name in self._links if name in self._faults)
        cause = f"{first}: " * (len(self._links) > 1) + self._faults[first].cause
        self.tell(News("down", "", fault.kind, cause))
        if was_up:
            self._host.outside(INTERLOCKING, Unlinked(), 0.0)
        self._rig.forget_news()
        await self._tell_devices((device, Unlinked()) for device in self._rig.devices)
        self.driver.post(FAIL_SAFE, Unlinked())
        self._tried.set()

    async def _tell_devices(self, news: Iterable[tuple[str, Message]]) -> None:
        """What they show of it is one instant in the record, so that no effect comes before its cause."""
        if not (letters := list(news)):
            return
        await at_rest(self.driver)
        self._read_s = self._now_s()
        for device, message in letters:
            self.driver.post(device, message)
        await at_rest(self.driver)
        self._read_s = None
