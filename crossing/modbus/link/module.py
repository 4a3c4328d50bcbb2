"""Keeps one module worked, one request at a time, and safe when it cannot be.

Each try at a module goes through four stages. Its permits are withdrawn. It is listened to until every
contact is debounced, and is then `heard`. It is written to until the far end has had a few heartbeats, and
only then is it `up`, and given any permit. When it fails, the fall-safe state is written at once.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from math import inf
from typing import NoReturn, Protocol

import trio

from crossing.modbus.health import LinkFault, News
from crossing.modbus.link.blocks import to_read
from crossing.modbus.link.bus import Bus
from crossing.modbus.link.outputs import Outputs, Values, is_live
from crossing.modbus.link.requests import Refused, Request
from crossing.modbus.link.timing import Needs, Timing
from crossing.modbus.pace import BEAT_S, BEAT_WITHIN_S, SLOWEST_BEAT_S
from crossing.site.points import HEARTBEAT, Point, WiredModule

RETRY_S = 1.0  # long enough for the far end to have fallen safe, so that both ends start afresh
LEFT_ALONE_S = 32.0
BEATS_BEFORE_UP = 3
REFRESH_S = 0.5
_BREATH_S = 0.05
# The exceptions by which a gateway says that the module itself did not answer.
_FROM_A_GATEWAY = (10, 11)

# Whether each input is live, and when it was asked for.
Readings = Mapping[str, tuple[bool, float]]


class Owner(Protocol):
    def wanted(self, point: Point) -> bool | None: ...

    async def settled(self) -> None:
        """Wait until `wanted` has taken in all that has happened."""

    async def read(self, link: "ModuleLink", readings: Readings) -> bool:
        """Take every input's reading, or none after a write. Says if all of its contacts are debounced."""

    async def changed(self, link: "ModuleLink", fault: LinkFault | None) -> None:
        """It is now heard, or up, or has failed."""

    def tell(self, news: News) -> None: ...


class ModuleLink:
    def __init__(self, module: WiredModule, bus: Bus, needs: Needs, owner: Owner) -> None:
        self.name, self._module, self._bus, self._needs, self._owner = module.name, module, bus, needs, owner
        self.outputs, self._reads = Outputs(module), to_read(module)
        self._heartbeat = next((point for point in module.coils if point.name == HEARTBEAT), None)
        self.heard, self.too_slow = False, ""
        self.up_since_s: float | None = None
        self._woken = trio.Event()
        self._refuses_withdrawal = False
        self._values: Values | None = None
        self._begin()

    @property
    def up(self) -> bool:
        return self.up_since_s is not None

    def wake(self) -> None:
        """Something else may now be wanted."""
        self._values = None
        self._woken.set()

    async def run(self) -> NoReturn:
        """Until cancelled. Call `leave_safe` afterwards."""
        pause_s = RETRY_S
        while True:
            self._begin()
            working = False
            try:
                await self._fall_safe()
                working = True
                await self._work()
            except LinkFault as fault:
                await self._lose(fault)
            if working:
                await self.leave_safe()
            # Any request would feed the device's own watchdog, which is now all that can stop the train.
            pause_s = min(2 * pause_s, LEFT_ALONE_S) if self._refuses_withdrawal else RETRY_S
            await trio.sleep(pause_s)

    async def leave_safe(self) -> None:
        """Write what is wanted of a module that is not up, twice if need be."""
        self.heard, self.up_since_s, self._beats = False, None, 0
        for _ in range(2):
            with suppress(LinkFault):
                return await self._fall_safe()
        return None

    def _begin(self) -> None:
        self.timing = Timing(self._needs, len(self.outputs.blocks))
        self._beats, self._beat_s, self._beat_heard_s = 0, -inf, inf
        self._readings: dict[str, tuple[bool, float]] = {}
        self._block, self._round_s, self._oldest_s = 0, -inf, trio.current_time()
        self._refreshed, self._refreshed_s = 0, trio.current_time()
        self._just_beat = False
        self._values = None

    async def _lose(self, fault: LinkFault) -> None:
        self.heard, self.up_since_s, self._beats = False, None, 0
        await self._owner.changed(self, fault)
        if self.too_slow:
            self.too_slow = ""
            self._owner.tell(News("slow", self.name))

    def _wanted(self, point: Point) -> bool | None:
        if point is self._heartbeat:
            return bool(self._beats % 2) if self._beats else None
        return self._owner.wanted(point)

    async def _fall_safe(self) -> None:
        """Each permit goes in a write of its own, and no write that fails keeps the rest from being tried.
        Raises the first LinkFault."""
        await self._owner.settled()
        unit, outputs = self._module.given.unit, self.outputs
        for address in outputs.to_read_back(self._wanted):
            with suppress(LinkFault):
                async with self._bus.turn(doubtful=True):
                    request = Request(unit, self._module.read_back, range(address, address + 1))
                    if self._bus.clear_at_s(request) <= trio.current_time():
                        outputs.found |= await self._bus.ask(request, self._patience_s())
        values, faults, unanswered = outputs.values(self._wanted), list[LinkFault](), 0
        permits = [range(address, address + 1) for address in outputs.to_withdraw(values)]
        rest = [span for span in outputs.spans(values, values) if span not in permits]
        self._refuses_withdrawal = False
        for span in (*permits, *rest):
            try:
                async with self._bus.turn(doubtful=True):
                    await self._write(span, outputs.values(self._wanted), self._patience_s())
                unanswered = 0
            except LinkFault as fault:
                faults.append(fault)
                refused = isinstance(fault, Refused) and fault.code not in _FROM_A_GATEWAY
                self._refuses_withdrawal |= refused and span in permits and self._may_permit(span)
                unanswered = 0 if refused else unanswered + 1
                if unanswered > (fault.kind != "connection") * 2:
                    break
        if faults:
            raise faults[0]

    def _may_permit(self, span: range) -> bool:
        live = self.outputs.live_since_s
        return any(p.address in span and p.terminal.permits and p.name in live for p in self._module.coils)

    def _patience_s(self) -> float:
        return self.timing.patience_s() if self.heard else self._bus.patience_s

    async def _work(self) -> NoReturn:
        self._oldest_s = trio.current_time()
        if not self._reads:
            if not self.outputs.values(self._wanted):
                await self._bus.knock(self._module)
            await self._hand_over({})
        while True:
            async with self._bus.turn(doubtful=not self.heard):
                await self._owner.settled()
                self._woken = trio.Event()
                due_s, readings = await self._step()
            if readings is not None:
                await self._hand_over(readings)
            with trio.move_on_at(due_s):
                await self._woken.wait()

    async def _step(self) -> tuple[float, Readings | None]:
        """Make the most pressing request, if any is due. Gives when to come back, and any readings."""
        now_s = trio.current_time()
        self._check_in_time(now_s)
        read_s, beat_s, refresh_s = self._read_due_s(), self._beat_due_s(), self._refresh_due_s()
        values = self._now_wanted()
        # On a slow link a beat is always due, so it takes turns with whatever else is.
        busy = self.outputs.changed(values) or read_s <= now_s
        if beat_s <= now_s and not (self._just_beat and busy):
            values = self._beat(now_s)
        changed = self.outputs.changed(values)
        span = min(self.outputs.spans(values, changed), key=self._rank(values)) if changed else None
        if span is None and refresh_s <= now_s:
            span = self._to_refresh(values, now_s)
        if span is None and read_s > now_s:
            return min(read_s, beat_s, self._refresh_due_s()), None
        job = span.start if span else "read"
        self._just_beat = bool(span and self._heartbeat and self._heartbeat.address in span)
        try:
            readings = await (self._write_in_turn(span, values) if span else self._read())
        except LinkFault as fault:
            if not self.timing.may_retry(job, now_s, trio.current_time()):
                raise
            self._owner.tell(News("retried", self.name, fault.kind, fault.cause))
            return now_s + _BREATH_S, None
        self.timing.answered(job, trio.current_time() - self._bus.asked_s)
        return -inf, readings

    def _now_wanted(self) -> Values:
        if self._values is None and self.heard:
            self._values = self.outputs.values(self._wanted)
        return self._values or {}

    def _beat(self, now_s: float) -> Values:
        assert self._heartbeat
        self._beats, self._beat_s, self._values = self._beats + 1, now_s, None
        self.outputs.doubt([self._heartbeat.address])
        return self._now_wanted()

    def _check_in_time(self, now_s: float) -> None:
        if now_s - self._beat_heard_s > BEAT_WITHIN_S:
            raise LinkFault("timeout", f"the heartbeat could not be written for {BEAT_WITHIN_S:g} s")
        if self._reads and now_s - self._oldest_s > self._needs.oldest_s:
            cause = f"the link is too slow: an input went unread for {self._needs.oldest_s:g} s"
            raise LinkFault("timeout", cause)

    def _read_due_s(self) -> float:
        if not self._reads:
            return inf
        return max(
            -inf if self._block else self._round_s + self._needs.poll_s,
            self._bus.clear_at_s(self._next_read()),
        )

    def _beat_due_s(self) -> float:
        if not (self.heard and self._heartbeat) or (self._beats and self._beat_heard_s != self._beat_s):
            return inf
        return self._beat_s + min(max(BEAT_S, 5 * self.timing.trip_s), SLOWEST_BEAT_S)

    def _refresh_due_s(self) -> float:
        """Refreshing takes no more than a small share of a slow link."""
        if not (self.heard and self.outputs.blocks):
            return inf
        return self._refreshed_s + max(REFRESH_S / min(len(self.outputs.blocks), 2), 8 * self.timing.trip_s)

    def _to_refresh(self, values: Values, now_s: float) -> range | None:
        self._refreshed, self._refreshed_s = self._refreshed + 1, now_s
        spans = list(self.outputs.spans(values, values))
        return spans[self._refreshed % len(spans)] if spans else None

    def _rank(self, values: Values) -> Callable[[range], tuple[bool, bool, bool]]:
        """Withdrawals, then the heartbeat, then warnings, and permits last."""
        withdrawn, beat = self.outputs.to_withdraw(values), self._heartbeat
        return lambda span: (
            not any(address in span for address in withdrawn),
            not (beat and beat.address in span),
            self.outputs.grants(span, values),
        )

    async def _write_in_turn(self, span: range, values: Values) -> Readings:
        await self._write(span, values, self._patience_s())
        if self._just_beat and self._beats:
            self._beat_heard_s = self._beat_s
        return {}

    async def _write(self, span: range, values: Values, within_s: float) -> None:
        given = self._module.given
        request = Request(given.unit, given.write, span, tuple(values.get(address, 0) for address in span))
        self.outputs.sending(span, values, trio.current_time())
        try:
            self.outputs.acknowledged(await self._bus.ask(request, within_s), trio.current_time())
        except LinkFault:
            self.outputs.doubt(span)
            raise

    def _next_read(self) -> Request:
        return Request(self._module.given.unit, self._module.given.read, self._reads[self._block])

    async def _read(self) -> Readings | None:
        """Gives every input's reading once the last block has been read."""
        values = await self._bus.ask(self._next_read(), self._patience_s())
        asked_s = self._bus.asked_s
        if not self._block:
            if self._readings:
                self.timing.read_all(asked_s - self._round_s)
            self._round_s = asked_s
        for point in self._module.inputs:
            if point.address in values:
                self._readings[point.name] = (
                    is_live(point.place, values[point.address]) != point.inverted,
                    asked_s,
                )
        self._oldest_s = min(asked_s for _, asked_s in self._readings.values())
        self._block = (self._block + 1) % len(self._reads)
        return None if self._block else self._readings

    async def _hand_over(self, readings: Readings) -> None:
        debounced = await self._owner.read(self, readings)
        if debounced and not self.heard:
            self.heard = True
            await self._owner.changed(self, None)
        if self.heard and not self.up and (self._beats > BEATS_BEFORE_UP or not self._heartbeat):
            self.up_since_s = trio.current_time()
            await self._owner.changed(self, None)
        if self.up and (too_slow := self.timing.too_slow()) != self.too_slow:
            self.too_slow = too_slow
            self._owner.tell(News("slow", self.name, cause=too_slow))
