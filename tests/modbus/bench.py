"""The interlocking, the remote field, the Modbus server and the simulated equipment in one process.

Real frames pass through memory, and the clock is trio's mock one, so that timings are exact.
"""

from contextlib import asynccontextmanager, suppress
from itertools import count
from math import inf
from types import SimpleNamespace

import trio
from attrs import astuple
from pymodbus.pdu import ExceptionResponse
from pymodbus.pdu.register_message import ReadInputRegistersResponse

from actors.effects import Show
from actors.live import LiveDriver
from actors.messages import CLOCK, INTERLOCKING, OPERATOR, STORE, Latches, Linked, Reply, Request
from crossing import api, assembly
from crossing.modbus.field import RemoteField
from crossing.modbus.health import LinkHealth
from crossing.modbus.link.server import Server
from crossing.modbus.pace import at_rest
from crossing.record.recorder import Recorder
from crossing.scenario.language import parse_command
from crossing.site import load_site, parse_site
from crossing.site.devices import devices
from crossing.site.points import wiring
from crossing.trackside.terminals import BEAT, LOST, Terminals, Written


def site_with(name, modbus=""):
    return parse_site(f"{load_site(name).text}\n[modbus]\n{modbus}", name)


def assert_never_unsafe(events, way="up"):
    """Judged on the equipment's own record, and apart from the audit, which makes allowances."""
    states = {}
    for event in events:
        states[event["device"]] = event["state"]
        closers = {state for device, state in states.items() if device.startswith(("barrier", "gate"))}
        told, train = states.get(f"signal-{way}"), states.get(f"train-{way}")
        if told == "proceed" or train == "on-road" or (told and train == "past-signal"):
            assert closers <= {"lowered", "closed"}, event
        if event["state"] == "rising":
            assert states.get(f"indicator-{way}") != "white", event
        if event["state"] == "lowering":
            assert states["light-yn"] == "red", event


class End:
    """A driver's host, which keeps a record."""

    def __init__(self, site, replies, pass_on=None):
        self._recorder, self._replies, self._pass_on = Recorder(site), replies, pass_on
        self.events, self.states = [], self._recorder.states

    def show(self, now_s, show):
        if show == BEAT:
            self._beat = now_s, len(self.events)
        elif show == LOST:
            # As the trackside dates it.
            self.events.insert(
                self._beat[1], self._recorder.note(self._beat[0], *astuple(show, recurse=False))
            )
        elif event := self._recorder.note(now_s, show.device, show.state, show.detail):
            self.events.append(event)

    def outside(self, to, message, stamp_s):
        if isinstance(message, Reply):
            self._replies[message.id] = message
        elif self._pass_on and to not in (OPERATOR, STORE):
            self._pass_on(to, message)

    def crashed(self, actor, error):
        raise error

    def arrived(self, message, stamp_s):
        pass

    def of(self, prefix):
        return {state for device, state in self.states.items() if device.startswith(prefix)}

    def times(self, prefix, state):
        return [e["t"] for e in self.events if e["device"].startswith(prefix) and e["state"] == state]


class MemoryWire:
    """One end of a pair."""

    def __init__(self, outward, inward):
        self._outward, self._inward = outward, inward

    @classmethod
    def pair(cls):
        there, back = (trio.open_memory_channel(inf) for _ in range(2))
        return cls(there[0], back[1]), cls(back[0], there[1])

    def close(self):
        self._outward.close()

    def send(self, frame):
        self._outward.send_nowait(frame)

    async def receive(self):
        async for data in self._inward:
            return data
        raise ConnectionError

    def arrived(self):
        data = b""
        with suppress(trio.WouldBlock, trio.EndOfChannel):
            while True:
                data += self._inward.receive_nowait()
        return data


class SpoiltServer(Server):
    def __init__(self, bench, rtu):
        super().__init__(list(wiring(bench.site).modules.values()), bench, rtu)
        self._bench = bench

    async def _reply(self, unit, frame):
        many = frame[0] not in (5, 6)
        first, size = int.from_bytes(frame[1:3]), int.from_bytes(frame[3:5]) if many else 1
        request = SimpleNamespace(
            t=trio.current_time(), unit=unit, function=frame[0], block=range(first, first + size)
        )
        request.write = frame[0] > 4
        self._bench.requests.append(request)
        fate = self._bench.spoil(request)
        if fate == "lost":
            return None
        if fate == "refused":
            return ExceptionResponse(frame[0], 2)
        if fate == "closed":
            raise ConnectionError
        if fate == "garbled":
            return ReadInputRegistersResponse(registers=[1])
        reply = await super()._reply(unit, frame)
        await trio.sleep(fate if isinstance(fate, float) else self._bench.delay_s)
        return None if fate == "lost-reply" else reply


class Bench:
    """`spoil` gives a request's fate.

    That is 'lost', 'lost-reply', 'refused', 'garbled', 'closed', the seconds that it takes, or None.
    """

    def __init__(self, site, nursery, rtu, delay_s, spoil):
        self.site, self._nursery, self.delay_s, self.spoil = site, nursery, delay_s, spoil
        self.requests, self._replies, self._ids = [], {}, count(1)
        # The outputs that a far end with no watchdog would now have live.
        self.live = set()
        # What each write that got through made live.
        self.written = []
        self.terminals, self._server = Terminals(wiring(site), 1), SpoiltServer(self, rtu)
        self.far = End(site, self._replies)
        equipment = assembly.simulated_field(site, assembly.FieldStart()) | {INTERLOCKING: self.terminals}
        self._equipment = LiveDriver(equipment, self.far, trio.current_time)
        self.near = End(site, self._replies, self._pass_on)
        shell = assembly.interlocking(site, Latches())
        self._interlocking = LiveDriver({INTERLOCKING: shell}, self.near, trio.current_time)
        self._io = f"modbus{'-rtu' * rtu}://127.0.0.1"
        self.health = LinkHealth(site, self._io)

    async def start(self):
        self._nursery.start_soon(self._equipment.run)
        self._nursery.start_soon(self._interlocking.run)
        await self.start_field()

    async def start_field(self):
        dialler = SimpleNamespace(open=self._connect, close=lambda: None)
        self._field = RemoteField(
            self.site, self._io, self.near, trio.current_time, self._hear_of_io, lambda *where: dialler
        )
        self._working, self._stopped = trio.CancelScope(), trio.Event()
        await self._nursery.start(self._work)
        self._interlocking.post(INTERLOCKING, Linked())
        self._field.tell_of_link(Linked())

    def _hear_of_io(self, news):
        if change := self.health.hear(news):
            self.near.show(trio.current_time(), Show("worker", change, {"role": "link"}))

    async def _work(self, task_status):
        with self._working:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._field.driver.run)
                await nursery.start(self._field.run)
                task_status.started()
        self._stopped.set()

    async def stop_field(self):
        self._working.cancel()
        await self._stopped.wait()

    def tell_of_time(self, time):
        self._field.driver.post(CLOCK, time)

    def _pass_on(self, to, message):
        if to == INTERLOCKING:
            self._interlocking.post(to, message)
        elif not self._working.cancel_called:
            self._field.post(to, message, 0.0)

    async def _connect(self):
        ours, theirs = MemoryWire.pair()

        async def serve():
            with suppress(ConnectionError):
                await self._server.serve(theirs)
            theirs.close()

        self._nursery.start_soon(serve)
        return ours

    def is_live(self, point):
        return self.terminals.is_live(point)

    async def write(self, coils):
        self.written.append({point.name for point in coils if coils[point]})
        self.live = self.live - {point.name for point in coils} | self.written[-1]
        self._equipment.post(INTERLOCKING, Written(coils))
        await at_rest(self._equipment)

    async def ask(self, line, at_the_trackside=False):
        """A command goes to whichever end owns it."""
        request = Request(parse_command(line, devices(self.site)), next(self._ids))
        owner = assembly.owner(self.site, request.command)
        driver = self._equipment if at_the_trackside or owner != INTERLOCKING else self._interlocking
        driver.post(owner, request)
        await at_rest(driver)
        return self._replies.pop(request.id)

    async def do(self, *lines, **where):
        for line in lines:
            reply = await self.ask(line, **where)
            assert reply.ok, (line, reply)

    async def insist(self, line):
        """As a signaller would, try again until it is accepted."""
        for _ in range(1000):
            if (reply := await self.ask(line)).ok:
                return
            await trio.sleep(0.2)
        raise AssertionError((line, reply))

    async def until(self, condition, within_s=200):
        gives_up_s = trio.current_time() + within_s
        while not condition():
            assert trio.current_time() < gives_up_s, (self.near.states, self.health.status())
            await trio.sleep(0.02)

    def breaches(self):
        return api.audit(self.site, self.far.events).breaches

    def breaches_at_either_end(self):
        return [*self.breaches(), *api.audit(self.site, self.near.events).breaches]


@asynccontextmanager
async def bench(site, rtu=False, delay_s=0.002, spoil=lambda request: None):
    async with trio.open_nursery() as nursery:
        it = Bench(site, nursery, rtu, delay_s, spoil)
        await it.start()
        await trio.sleep(0.1)
        yield it
        await it.stop_field()
        nursery.cancel_scope.cancel()
