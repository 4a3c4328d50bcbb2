"""For proving a rig's wiring with no controller: follows its inputs, and pulses an output."""

import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import trio

from crossing.common.errors import InputError, quoted, suggest
from crossing.modbus.addresses import Address
from crossing.modbus.health import LinkFault
from crossing.modbus.link.blocks import to_read
from crossing.modbus.link.bus import buses_for
from crossing.modbus.link.dialler import Dialler, InUse
from crossing.modbus.link.outputs import is_live, with_bit
from crossing.modbus.link.requests import Request
from crossing.modbus.pace import FALLS_SAFE_S
from crossing.site import Site
from crossing.site.points import HEARTBEAT, Point, WiredModule, wiring

# The inputs are followed for this long after a pulse, to show what came of its ending.
_AFTERWARDS_S = 0.5
_TRIES = 3


class Line(NamedTuple):
    t_s: float
    where: str
    name: str
    value: str
    meaning: str
    # It is a change, and not the first reading.
    news: bool


def output_named(site: Site, name: str) -> Point:
    """Raises InputError."""
    wired, wanted = wiring(site), name.strip().lower()
    outputs = {point.name: point for point in wired.coils if point.name != HEARTBEAT}
    if wanted in outputs:
        return outputs[wanted]
    for what, points in (("an input", wired.inputs), ("absent from this rig", wired.absent)):
        if any(point.name == wanted for point in points):
            raise InputError(f"--pulse: {wanted} is {what}")
    raise InputError(f"--pulse: {quoted(name)} is no output that can be pulsed; {suggest(wanted, outputs)}")


class Commissioning:
    def __init__(self, site: Site, places: dict[str, Address], show: Callable[[Line], None]) -> None:
        self._modules, self._show, self._poll_s = wiring(site).modules, show, site.modbus.poll_ms / 1000
        self._buses = buses_for(places, self._modules, partial(Dialler, alone=True))
        self._said: dict[str, object] = {}
        self._all_answered, self._started_s = True, 0.0

    async def run(self, output: Point | None, pulse_s: float, once: bool) -> bool:
        """Until it is done or is signalled. Says if every module answered. Raises InputError if the rig is
        being worked."""
        with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM, signal.SIGHUP) as signals:
            try:
                await self._refuse_if_worked(output)
                self._started_s = trio.current_time()
                for module in self._modules.values():
                    await self._look(module)
                async with trio.open_nursery() as nursery:
                    for module in self._modules.values() if not once else ():
                        nursery.start_soon(self._follow, module)
                    if output:
                        nursery.start_soon(self._pulse, output, pulse_s, nursery.cancel_scope)
                    if not once:
                        await anext(signals)
                        nursery.cancel_scope.cancel()
            except BaseExceptionGroup as group:
                raise group.exceptions[0] from None
            finally:
                for bus in self._buses.values():
                    bus.close()
        return self._all_answered

    async def _refuse_if_worked(self, output: Point | None) -> None:
        """A controller on this machine has claimed the rig. One on another shows only by its heartbeat."""
        try:
            for bus in self._buses.values():
                await bus.dialler.claim()
        except InUse as fault:
            raise InputError(f"{fault.cause}; stop it first") from None
        for beat in (p for module in self._modules.values() for p in module.coils if p.name == HEARTBEAT):
            try:
                if await self._is_beating(beat):
                    raise InputError(
                        "a controller is working this rig, as its heartbeat shows; stop it first"
                    )
            except LinkFault as fault:
                if output:
                    raise InputError(
                        f"nothing is pulsed, as the heartbeat cannot be read to show that no controller is "
                        f"working this rig: {fault.cause}"
                    ) from None

    async def _is_beating(self, beat: Point) -> bool:
        first, until_s = await self._read_back(beat), trio.current_time() + FALLS_SAFE_S
        while trio.current_time() < until_s:
            if is_live(beat.place, await self._read_back(beat)) != is_live(beat.place, first):
                return True
            await trio.sleep(0.03)
        return False

    async def _follow(self, module: WiredModule) -> None:
        while module.inputs:
            await trio.sleep(self._poll_s)
            await self._look(module)

    async def _look(self, module: WiredModule) -> None:
        values: dict[int, int] = {}
        try:
            for block in to_read(module):
                values |= await self._ask(module, Request(module.given.unit, module.given.read, block))
            if not module.inputs:
                await self._buses[module.name].knock(module)
        except LinkFault as fault:
            self._all_answered = False
            if self._said.get(module.name + " ") != fault.cause:
                self._said[module.name + " "] = fault.cause
                self._say(module.name, "no answer", "", fault.cause)
            return
        if self._said.pop(module.name + " ", None):
            self._say(module.name, "answers again", "", "")
        for point in module.inputs:
            bit, before = is_live(point.place, values[point.address]), self._said.get(point.name)
            if bit != before:
                self._said[point.name] = bit
                self._say_of(point, bit, news=before is not None)

    async def _pulse(self, point: Point, pulse_s: float, done: trio.CancelScope) -> None:
        """The output ends as it was found, so that reds which were on stay on. A permit always ends dead."""
        module, found = self._modules[point.module], 0
        try:
            try:
                found = await self._read_back(point)
            except LinkFault as fault:
                if point.place.bit is not None or fault.kind != "exception":
                    raise
            ends_live = is_live(point.place, found) and not point.terminal.permits
            try:
                await self._set(point, found, True)
                await trio.sleep(pulse_s)
            finally:
                with trio.CancelScope(shield=True):
                    await self._set(point, found, ends_live)
            await trio.sleep(_AFTERWARDS_S)
        except LinkFault as fault:
            self._all_answered = False
            self._say(
                module.name, point.name, "?", f"the pulse failed, so look at this output: {fault.cause}"
            )
        done.cancel()

    async def _set(self, point: Point, found: int, live: bool) -> None:
        module = self._modules[point.module]
        block, value = range(point.address, point.address + 1), with_bit(point.place, found, live)
        await self._ask(module, Request(module.given.unit, module.given.write, block, (value,)))
        with suppress(BrokenPipeError):  # the pulse must still be ended
            for each in module.coils:
                if each.place == point.place:
                    self._say_of(each, live, news=True)

    async def _read_back(self, point: Point) -> int:
        module, block = self._modules[point.module], range(point.address, point.address + 1)
        return (await self._ask(module, Request(module.given.unit, module.read_back, block)))[point.address]

    async def _ask(self, module: WiredModule, request: Request, tries: int = _TRIES) -> dict[int, int]:
        bus = self._buses[module.name]
        try:
            async with bus.turn():
                await trio.sleep_until(bus.clear_at_s(request))
                return await bus.ask(request)
        except LinkFault:
            if tries == 1:
                raise
        return await self._ask(module, request, tries - 1)

    def _say_of(self, point: Point, bit: bool, news: bool) -> None:
        meaning = point.terminal.live if bit != point.inverted else point.terminal.dead
        self._say(f"{point.module} {point.place}", point.name, str(int(bit)), meaning, news)

    def _say(self, where: str, name: str, value: str, meaning: str, news: bool = True) -> None:
        self._show(Line(trio.current_time() - self._started_s, where, name, value, meaning, news))
