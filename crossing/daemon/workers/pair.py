"""Keeps one interlocking worker and one field worker running and linked, and merges what they say."""

import socket
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

import structlog
import trio

from actors import wire
from actors.messages import (
    INTERLOCKING,
    TIMETABLE,
    Command,
    Dispatched,
    Latches,
    Message,
    Mimic,
    Reply,
    Request,
)
from crossing import assembly
from crossing.daemon.clock import Clock
from crossing.daemon.protocol import ROLES, Brief, Pulse, converter
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.workers.channel import Frame
from crossing.daemon.workers.merge import Merge
from crossing.daemon.workers.process import TICK_S, WorkerProcess
from crossing.modbus.commands import SIMULATED_ONLY
from crossing.modbus.health import LinkHealth, News
from crossing.scenario.language import QUESTIONS

log = structlog.get_logger()
FIRST_BACK_OFF_S, STEADY_S = 0.05, 10.0
# A worker that did come up is wanted back within three seconds; one that cannot start may wait longer.
MOST_BACK_OFF_S = {True: 0.8, False: 30.0}
MOST_SETTLING_ROUNDS = 20
GATHER_S = 0.02
REPLY_WITHIN_S = 5.0


def timetable_of(live: LiveSite) -> Iterator[Frame]:
    """For a new field. It follows the brief, which a long timetable would make too big for a frame."""
    return (["request", live.site.name, TIMETABLE, wire.encode(some)] for some in live.staging.booked())


class Pair:
    def __init__(self, sites: Sequence[LiveSite], clock: Clock, io: str = "") -> None:
        self.sites = {live.site.name: live for live in sites}
        self.workers: dict[str, WorkerProcess] = {}
        self.proved = trio.Event()
        self._clock, self._io = clock, io
        for live in sites if io else ():
            live.io = LinkHealth(live.site, io)
        self._link = 0
        self._linked = self._stopping = False
        self._lost: list[str] = []
        self._merge = Merge(sites)
        self._replies: dict[int, Reply | None] = {}
        self._ids = count(1)
        self._done: dict[str, bool] = {}
        self._depths: dict[str, dict[str, int]] = {}
        # A site has new actors, and its record waits for them to be proved.
        self._changed = False
        self._news, self._work = trio.Event(), trio.Event()
        self._one_round = trio.StrictFIFOLock()

    @property
    def answering(self) -> bool:
        """The control path works: both workers answer, they are linked, and every site is proved."""
        return self.proved.is_set() and not self._lost

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            for role in ROLES:
                nursery.start_soon(self._keep_running, role)
            nursery.start_soon(self._tick)
            while True:
                await self._work.wait()
                self._work = trio.Event()
                await self._round()
                if self._merge.waiting or self._work.is_set():
                    await trio.sleep(GATHER_S)
                    self._work.set()

    async def stop(self) -> None:
        """The interlocking goes first, so that the field falls safe and the record shows it."""
        self._stopping = True
        for live in self.sites.values():
            self._show(live, self._clock.now_s(), "daemon", "stopped", {"speed": self._clock.speed})
        if worker := self.workers.get(INTERLOCKING):
            worker.kill()
        await self._until(lambda: not self._linked or "field" not in self.workers)
        await self.settle()

    async def ask(self, live: LiveSite, command: Command) -> Reply:
        """The owner's reply, or a refusal if its worker is down."""
        to = assembly.owner(live.site, command)
        role = INTERLOCKING if to == INTERLOCKING else "field"
        if live.io and role == "field":
            return self._refuse(live, command, SIMULATED_ONLY.format(verb=command.verb))
        if (worker := self.workers.get(role)) is None or worker.pulse is None:
            return self._refuse(live, command, f"the {role} worker is down; try again once it has restarted")
        if not live.proved.is_set() and self.proved.is_set():
            return self._refuse(live, command, "the site's changed file is being taken up; try again")
        request = Request(command, next(self._ids))
        self._replies[request.id] = None
        try:
            worker.channel.send(["request", live.site.name, to, wire.encode(request)], at_once=True)
            with trio.move_on_after(REPLY_WITHIN_S):
                await self._until(lambda: bool(self._replies[request.id]) or worker.channel.closed)
        finally:
            reply = self._replies.pop(request.id)
        return reply or self._refuse(live, command, f"the {role} worker did not answer; see 'status'")

    async def order(self, role: str, verb: str, live: LiveSite, *details: object) -> bool:
        """One step in changing a site's actors. False if the worker declines, or is lost."""
        if (worker := self.workers.get(role)) is None:
            return False
        name = live.site.name
        worker.channel.send([verb, name, *details], at_once=True)
        await self._until(lambda: name in self._done or worker.channel.closed)
        return self._done.pop(name, False)

    def prove_again(self) -> None:
        self._changed = True
        self._work.set()

    def _refuse(self, live: LiveSite, command: Command, reason: str) -> Reply:
        if command.verb not in QUESTIONS:
            said = {"text": command.text, "reason": reason, "clause": ""}
            self._show(live, self._clock.now_s(), "command", "refused", said)
        return Reply(0, False, reason)

    async def settle(self) -> None:
        """Wait until what a command set off has run its course, so that the next `status` shows it."""
        for _ in range(MOST_SETTLING_ROUNDS):
            if await self._round():
                return

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            await self._news.wait()

    def _announce(self) -> None:
        self._news.set()
        self._news = trio.Event()

    async def _tick(self) -> None:
        while True:
            await trio.sleep(TICK_S)
            for worker in self.workers.values():
                worker.tick()
                worker.sync()
            self._work.set()

    async def _keep_running(self, role: str) -> None:
        back_off_s = 0.0
        while not self._stopping:
            started_s, came_up = trio.current_time(), await self._run_worker(role)
            steady = trio.current_time() - started_s > STEADY_S and came_up
            back_off_s = 0.0 if steady else min(2 * back_off_s or FIRST_BACK_OFF_S, MOST_BACK_OFF_S[came_up])
            await trio.sleep(back_off_s)

    async def _run_worker(self, role: str) -> bool:
        """One life of a worker. Says whether it ever answered."""
        try:
            self.workers[role] = worker = WorkerProcess(role, self._briefing(role))
        except OSError as error:
            log.error("cannot start a worker", role=role, error=str(error))
            return False
        try:
            await worker.listen(lambda frame: self._hear(worker, frame))
        finally:
            del self.workers[role]
            self._announce()
            if worker.channel.closed and not self._stopping:
                self._note_loss(role, worker)
            status = await worker.end(grace_s=3.0 if self._stopping else 0.0)
        if not self._stopping:
            cause = "hung" if worker.hung else f"ended with status {status}"
            log.error(
                "worker lost; restarting it", role=role, pid=worker.pid, cause=cause, sites=list(self.sites)
            )
        return worker.pulse is not None

    def _briefing(self, role: str) -> Iterator[Frame]:
        for live in self.sites.values():
            yield ["site", converter.unstructure(live.brief())]
        yield ["start", converter.unstructure(Brief(role, self._clock, self._io))]
        for live in self.sites.values() if role == "field" else ():
            yield from timetable_of(live)

    def _note_loss(self, role: str, worker: WorkerProcess) -> None:
        self._linked = False
        self._lose(role, worker.pulse.t_s if worker.hung and worker.pulse else self._clock.now_s())
        self._speak_for(role)
        for live in self.sites.values():
            live.meters.restarts[role] += 1

    def _speak_for(self, role: str) -> None:
        for live in () if self._stopping else self.sites.values():
            for device, state, detail in live.without(role):
                self._show(live, self._clock.now_s(), device, state, detail)

    def _lose(self, role: str, since_s: float) -> None:
        if not (self._stopping or role in self._lost or (role == "link" and self._lost)):
            self._lost.append(role)
            for live in self.sites.values():
                self._show(live, since_s, "worker", "lost", {"role": role})

    def _hear(self, worker: WorkerProcess, frame: Frame) -> None:
        match frame:
            case ["show", site, t_s, device, state, detail]:
                self._show(self.sites[site], t_s, device, state, detail)
                return
            case ["synced", _] if worker.pulse and self.answering:
                for name, reactions_s in worker.pulse.reactions_s.items():
                    self.sites[name].meters.reacted(reactions_s)
            case ["message", site, encoded]:
                self._hear_message(self.sites[site], wire.decode(encoded))
            case ["unlinked", self._link, since_s]:
                self._linked = False
                self._lose("link", since_s)
                if worker is self.workers.get("field"):
                    self._speak_for(INTERLOCKING)
            case ["io", site, t_s, news]:
                self._hear_of_io(self.sites[site], t_s, News(*news))
            case ["done", site, whether]:
                self._done[site] = whether
            case ["crashed", site, actor, said]:
                log.error("an actor raised an exception", site=site, actor=actor, traceback=said)
        if not self.answering:
            self._work.set()
        self._announce()

    def _hear_message(self, live: LiveSite, message: Message) -> None:
        if isinstance(message, Latches):
            live.keep(message)
        elif isinstance(message, Mimic):
            live.mimic = message
        elif isinstance(message, Dispatched):
            live.staging.dispatched(message.booking)
        elif isinstance(message, Reply) and message.id in self._replies:
            self._replies[message.id] = message

    def _hear_of_io(self, live: LiveSite, t_s: float, news: News) -> None:
        if live.io and (change := live.io.hear(news)):
            self._show(live, t_s, "worker", change, {"role": "link"})

    def _show(self, live: LiveSite, t_s: float, device: str, state: str, detail: dict[str, Any]) -> None:
        self._merge.add(live, t_s, device, state, detail)
        self._work.set()

    async def _round(self) -> bool:
        """Take each worker's pulse, and record what is now known to be in order. Says if all is quiet."""
        async with self._one_round:
            pulses = await self._pulses()
            self._merge.record_until(min((pulse.t_s for pulse in pulses), default=self._clock.now_s()))
            self._note_depths()
            busy = any(pulse.depths for pulse in pulses)
            if len(pulses) < len(ROLES):
                return not busy
            if not self._linked:
                self._link_up()
                return False
            ours, theirs = pulses
            quiet = not busy and (ours.sent, ours.received) == (theirs.received, theirs.sent)
            # A site without its remote I/O can never be proved, and no restart of ours would help it.
            unproved = any(not self.sites[name].cut_off for pulse in pulses for name in pulse.unproved)
            wanted = not self.answering or self._changed
            if quiet and wanted and not unproved and all(p.link == self._link for p in pulses):
                self._restored()
            return quiet

    def _note_depths(self) -> None:
        before, self._depths = (
            self._depths,
            {role: w.pulse.depths for role, w in self.workers.items() if w.pulse},
        )
        for name in set[str]().union(*before.values(), *self._depths.values()):
            self.sites[name].meters.depths = {role: of.get(name, 0) for role, of in self._depths.items()}

    async def _pulses(self) -> list[Pulse]:
        """Wait for a late worker while it may only be slow: once it has lost its link, it is hung."""
        started = [worker for worker in self.workers.values() if worker.pulse]
        for worker in started:
            worker.sync()

        def enough() -> bool:
            late = [worker for worker in started if worker.asked and not worker.channel.closed]
            return not late or (not self._linked and len(late) < len(started))

        await self._until(enough)
        if not self._linked:
            with trio.move_on_after(GATHER_S):
                await self._until(lambda: not any(worker.asked for worker in started))
        return [w.pulse for w in started if w.pulse and not w.asked and not w.channel.closed]

    def _link_up(self) -> None:
        if self._stopping:
            return
        self._link += 1
        self._linked = True
        for worker, end in zip(self.workers.values(), socket.socketpair(), strict=True):
            with end:
                worker.hand_link(self._link, end)
        self._work.set()

    def _restored(self) -> None:
        now_s = self._clock.now_s()
        self._merge.record_until(now_s)
        lost, self._lost, self._changed = self._lost, [], False
        for live in self.sites.values():
            if not live.begun:
                live.begin(now_s)
                continue
            for role in lost:
                if not (role == "link" and live.cut_off):
                    live.record(now_s, "worker", "restored", {"role": role})
        self.proved.set()
