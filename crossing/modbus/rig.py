"""The controller's view of a rig: what each coil should be, and what each device's contacts say."""

from collections.abc import Iterator, Mapping
from math import inf

import trio

from crossing.modbus.descent import Descent
from crossing.modbus.link.module import ModuleLink, Readings
from crossing.modbus.meanings import CLOSERS, Roles
from crossing.modbus.scan import Contacts, Scanner
from crossing.site import Site
from crossing.site.points import HEARTBEAT, Point, wiring
from crossing.site.points.terminals import ROAD_SIGNALS


class Rig:
    def __init__(self, site: Site, links: Mapping[str, ModuleLink]) -> None:
        self._wired, self._links = wiring(site), links
        self.devices = [name for name in self._wired.kinds if name != HEARTBEAT]
        self._modules: dict[str, set[str]] = {device: set() for device in self._wired.kinds}
        for point in (*self._wired.coils, *self._wired.inputs):
            self._modules[point.device].add(point.module)
        self._outputs = {(point.device, point.terminal.role): point for point in self._wired.coils}
        # A device that has been told nothing has no entry.
        self.coils: dict[str, Roles] = {}
        self._told: dict[str, Contacts] = {}
        self._stirred, self._coils_seen = True, set[str]()
        self._scanner, self._descent = Scanner(site, self._called), Descent(self._reds_judged)

    def heard(self, device: str) -> bool:
        return all(self._links[module].heard for module in self._modules[device])

    def wanted(self, point: Point) -> bool | None:
        live, role = self.coils.get(point.device), point.terminal.role
        if point.terminal.permits:
            return role in (live or ()) and all(self._links[name].up for name in self._modules[point.device])
        return None if live is None else role in live and not self._descent.holds(point.device)

    def demand(self, device: str, live: Roles) -> None:
        before, self.coils[device] = self.coils.get(device, frozenset()), live
        self._stirred = True
        close, not_started = CLOSERS.get(self._wired.kinds[device], ("", ""))
        if close not in live:
            self._descent.drop(device)
        elif close not in before and self._scanner.believed(device, not_started) is not False:
            self._descent.ask(device, trio.current_time())

    def release_barriers(self) -> bool:
        """Says if any `lower` that was held back is now wanted."""
        return self._descent.release(trio.current_time())

    def take(self, module: str, readings: Readings) -> bool:
        """Says if all of that module's contacts are debounced."""
        self._stirred |= self._scanner.take(readings)
        return self._scanner.debounced(self._wired.modules[module].inputs)

    def lose(self, module: str) -> list[str]:
        """Gives the devices that have a point on it."""
        self._scanner.forget(self._wired.modules[module].inputs)
        lost = [device for device in self.devices if module in self._modules[device]]
        for device in lost:
            if self._told.pop(device, None) and self._wired.kinds[device] in ROAD_SIGNALS:
                self._descent.lamp_failed(trio.current_time())
        return lost

    def forget_news(self) -> None:
        self._told.clear()

    def news(self) -> Iterator[tuple[str, Contacts]]:
        """The contacts of each device that can be heard, where they are not as they were last given."""
        coils = {name for link in self._links.values() for name in link.outputs.live_since_s} - {HEARTBEAT}
        if not self._stirred and coils == self._coils_seen and len(self._told) == len(self.devices):
            return
        self._stirred, self._coils_seen = False, coils
        skew_s = max(link.timing.round_s for link in self._links.values())
        for device in filter(self.heard, self.devices):
            before, now = self._told.get(device), self._scanner.contacts(device, skew_s)
            if now != before:
                self._told[device] = now
                if self._wired.kinds[device] in ROAD_SIGNALS and (now.unanswered or "alive" in now.dead):
                    self._descent.lamp_failed(trio.current_time())
                yield device, now

    def _called(self, device: str, role: str) -> float | None:
        """An absent coil counts as obeyed, though never for long enough to fail a lamp."""
        if (point := self._outputs.get((device, role))) is None:
            return inf if role in self.coils.get(device, ()) else None
        link = self._links[point.module]
        if (since_s := link.outputs.live_since_s.get(point.name)) is None:
            return None
        return max(since_s, link.up_since_s or inf)

    def _reds_judged(self, asked_s: float) -> bool:
        """A light that the interlocking knows to be silent is for it to judge."""
        return all(
            self.heard(device) and self._scanner.judged(device, "red", asked_s)
            for device, live in self.coils.items()
            if self._wired.kinds[device] in ROAD_SIGNALS and "red" in live and device in self._told
        )
