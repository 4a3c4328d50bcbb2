"""The interlocking, the Modbus client, the trackside's server and its equipment, in simulated time.

Real frames pass through memory. The record shows the equipment as it truly is, at the far end.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from math import ceil, inf
from typing import Any, cast

import trio
import trio.testing
from attrs import define, evolve

from actors.effects import Effect, Send, Show, refuse
from actors.live import LiveDriver
from actors.messages import (
    INTERLOCKING,
    OPERATOR,
    SIGNALLER,
    STORE,
    Command,
    Latches,
    Linked,
    Message,
    Reply,
    Request,
    Unlinked,
)
from crossing import assembly
from crossing.daemon.sites import handover
from crossing.interlocking.step import State
from crossing.modbus.field import RemoteField
from crossing.modbus.health import News
from crossing.modbus.link.dialler import Dialler
from crossing.modbus.pace import at_rest
from crossing.outages.paused import PausedRun
from crossing.outages.wires import Fate, MemoryWire, SpoiltServer
from crossing.record.event import FORMAT, Event
from crossing.record.recorder import Recorder
from crossing.scenario.help import help_for
from crossing.scenario.looks import Looks
from crossing.scenario.outages import OUTAGES, Spoil
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.points import Point, wiring
from crossing.trackside.terminals import BEAT, Terminals, Written

# The link is up, and the crossing proved, before the scenario's clock starts.
_STARTING_S = 5.0
_FIRST_WRITE_FUNCTION = 5


@define
class _Host:
    show: Callable[[float, Show], None]
    pass_on: Callable[[str, Message], None]

    def outside(self, to: str, message: Message, stamp_s: float) -> None:
        self.pass_on(to, message)

    def crashed(self, actor: str, error: Exception) -> None:
        raise error

    def arrived(self, message: Message, stamp_s: float) -> None:
        pass


class _Terminals(Terminals):
    def receive(self, message: Message, now_s: float) -> list[Effect]:
        """The simulated signaller sits at the control point."""
        if isinstance(message, Request) and message.by == SIGNALLER:
            return [Send(OPERATOR, message)]
        return super().receive(message, now_s)


@define
class _Trouble:
    fate: Fate = Fate()
    requests: str = ""
    until_s: float = inf
    left: float = inf


class RemoteSimulation:
    """As `Simulation`, but it must be closed."""

    grace_s = 0.0

    def __init__(self, site: Site, emit: Callable[[Event], object], seed: int = 0) -> None:
        self.site, self.looks, self._recorder = site, Looks(devices(site)), Recorder(site)
        self.states = self._recorder.states
        self._emit: Callable[[Event], object] = lambda event: None
        self._latches, self._reply, self._trouble = Latches(), Reply(0), _Trouble()
        self.interlocking = assembly.interlocking(site, self._latches)
        self._near: LiveDriver | None = None
        self._field: RemoteField | None = None
        self._lives: dict[str, trio.CancelScope] = {}
        # Each reason why the equipment is out of the interlocking's hands.
        self._cut_off: set[str] = set()
        self._changed, self._run = trio.Event(), PausedRun()
        self._terminals = _Terminals(wiring(site), 1)
        self._server = SpoiltServer(list(wiring(site).modules.values()), self, self._fate)
        equipment = assembly.simulated_field(site, assembly.FieldStart(seed)) | {
            INTERLOCKING: self._terminals
        }
        self._far = LiveDriver(equipment, _Host(self._show, self._pass_on), self._clock_s)
        try:
            self._run.call(self._start)
        except BaseException:
            self.close()
            raise
        self._emit = emit
        self.looks.forget()
        emit(
            {
                "t": 0.0,
                "site": site.name,
                "device": "daemon",
                "state": "started",
                "speed": 1,
                "format": FORMAT,
            }
        )
        for event in self._recorder.snapshot(0.0):
            emit(event)

    @property
    def now_s(self) -> float:
        return round(self._clock_s(), 6)

    def close(self) -> None:
        self._emit = lambda event: None
        self._run.close()

    def watch(self, watcher: Callable[[State], object]) -> None:
        self.interlocking.watcher = watcher

    def ask(self, command: Command) -> dict[str, Any]:
        if command.verb in OUTAGES:
            self._record(Show("command", "accepted", {"text": command.text}))
        match command.verb:
            case "status":
                return {"ok": True, "sites": {self.site.name: self._recorder.status(self.now_s)}}
            case "help":
                return {"ok": True, **help_for(devices(self.site))}
            case "modbus" if isinstance(command, Spoil):
                self._spoil(command)
            case "restart":
                self._restart(command.target, command.number or 0.0)
            case _:
                return self._ask_owner(command)
        self.wait(0)
        return {"ok": True}

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        """It ends on a whole millisecond, so that a replay stops at just the same place."""
        end_s = round(trio.current_time() + seconds, 3)
        return self._run.call(lambda: self._wait_until(end_s, done))

    async def _wait_until(self, end_s: float, done: Callable[[], bool] | None) -> bool:
        while True:
            await trio.testing.wait_all_tasks_blocked()
            if done and done():
                await self._wait_until(min(end_s, ceil(round(trio.current_time() * 1000, 6)) / 1000), None)
                return True
            if trio.current_time() >= end_s:
                return False
            self._changed = trio.Event()
            with trio.move_on_at(end_s):
                await (self._changed if done else trio.Event()).wait()

    def _ask_owner(self, command: Command) -> dict[str, Any]:
        owner = assembly.owner(self.site, command)
        if driver := self._near if owner == INTERLOCKING else self._far:
            driver.post(owner, Request(command))
        else:
            for effect in refuse(Request(command), "the interlocking worker is down; try again later"):
                if isinstance(effect, Show):
                    self._show(self.now_s, effect)
                elif isinstance(effect, Send):
                    self._pass_on(effect.to, effect.message)
        self.wait(0)
        return self._reply.as_json()

    def _clock_s(self) -> float:
        return self._run.clock.current_time() - _STARTING_S

    # The two workers.

    async def _start(self) -> None:
        self._run.nursery.start_soon(self._far.run)
        for role in (INTERLOCKING, "field"):
            self._begin_life(role, 0)
        await self._wait_until(_STARTING_S, None)

    def _restart(self, role: str, after_s: float) -> None:
        self._lives[role].cancel()
        self._note_cut_off(role, True)
        if role == INTERLOCKING:
            self._near, self._latches = None, evolve(self._latches, buzzer=self.site.equipment.buzzer)
            for shown in list(handover.without(self.site, self._recorder, self.now_s, role)):
                self._show(self.now_s, Show(*shown))
            if self._field:
                self._field.tell_of_link(Unlinked())
        else:
            self._field = None
            self._pass_on(INTERLOCKING, Unlinked())
        self._begin_life(role, after_s)

    def _begin_life(self, role: str, after_s: float) -> None:
        scope = self._lives[role] = trio.CancelScope()

        async def live() -> None:
            with scope:
                await trio.sleep(after_s)
                async with trio.open_nursery() as nursery:
                    await (self._run_interlocking if role == INTERLOCKING else self._run_field)(nursery)
                    if self._near and self._field:
                        self._near.post(INTERLOCKING, Linked())
                        self._field.tell_of_link(Linked())
                    self._note_cut_off(role, False)

        self._run.nursery.start_soon(live)

    async def _run_interlocking(self, nursery: trio.Nursery) -> None:
        watcher, self.interlocking = (
            self.interlocking.watcher,
            assembly.interlocking(self.site, self._latches),
        )
        self.interlocking.watcher = watcher
        self._near = LiveDriver(
            {INTERLOCKING: self.interlocking}, _Host(self._show, self._pass_on), self._clock_s
        )
        nursery.start_soon(self._near.run)

    async def _run_field(self, nursery: trio.Nursery) -> None:
        """What it makes of the contacts is not recorded, as the record has the equipment itself."""
        life = self._lives["field"]

        def pass_on(to: str, message: Message) -> None:
            if not life.cancel_called and to == INTERLOCKING:
                self._pass_on(to, message)

        def hear(news: News) -> None:
            if not news.module and not life.cancel_called:
                self._note_cut_off("link", news.what == "down")

        host, dialler = _Host(lambda now_s, show: None, pass_on), cast(Dialler, _Dialler(self._connect))
        field = RemoteField(
            self.site, "modbus://127.0.0.1", host, self._clock_s, hear, lambda *where: dialler
        )
        nursery.start_soon(field.driver.run)
        await nursery.start(field.run)
        self._field = field

    def _pass_on(self, to: str, message: Message) -> None:
        if isinstance(message, Reply):
            self._reply = message
        elif isinstance(message, Latches):
            self._latches = message
        elif to == INTERLOCKING or isinstance(message, Request):
            if self._near:
                self._near.post(INTERLOCKING, message)
        elif self._field and to not in (OPERATOR, STORE):
            self._field.post(to, message, 0.0)

    def _show(self, now_s: float, show: Show) -> None:
        if show.device == "worker":
            self._note_cut_off("heartbeat", show.state == "lost")
        elif show != BEAT:
            self._record(show)

    def _note_cut_off(self, reason: str, stands: bool) -> None:
        was = bool(self._cut_off)
        (self._cut_off.add if stands else self._cut_off.discard)(reason)
        if was != bool(self._cut_off):
            self._record(Show("worker", "restored" if was else "lost", {"role": INTERLOCKING}))

    def _record(self, show: Show) -> None:
        if event := self._recorder.note(self._clock_s(), show.device, show.state, show.detail):
            self.looks.note(event)
            self._changed.set()
            self._emit(event)

    # The link.

    def _spoil(self, command: Spoil) -> None:
        fate = Fate(command.target, command.late_s or Fate().delay_s)
        until_s = inf if command.number is None else self.now_s + command.number
        self._trouble = _Trouble(fate, command.kind, until_s, 1 if command.once else inf)

    def _fate(self, unit: int, frame: bytes) -> Fate:
        trouble, sort = self._trouble, "writes" if frame[0] >= _FIRST_WRITE_FUNCTION else "reads"
        if trouble.requests not in ("", sort) or self.now_s >= trouble.until_s or not trouble.left:
            return Fate()
        trouble.left -= 1
        return trouble.fate

    def _connect(self) -> MemoryWire:
        ours, theirs = MemoryWire.pair()

        async def serve() -> None:
            with suppress(ConnectionError):
                await self._server.serve(theirs)

        self._run.nursery.start_soon(serve)
        return ours

    def is_live(self, point: Point) -> bool:
        return self._terminals.is_live(point)

    async def write(self, coils: Mapping[Point, bool]) -> None:
        self._far.post(INTERLOCKING, Written(coils))
        await at_rest(self._far)


@define
class _Dialler:
    connect: Callable[[], MemoryWire]

    async def open(self) -> MemoryWire:
        return self.connect()

    def close(self) -> None:
        pass
