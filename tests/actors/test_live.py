"""The live driver, on trio's mock clock."""

import re
from collections import defaultdict

import pytest
import trio
import trio.testing

from actors.effects import StartTimer
from actors.live import MAILBOX_SIZE, LiveDriver
from actors.messages import (
    DESK,
    FAIL_SAFE,
    INTERLOCKING,
    Crashed,
    Expired,
    Latches,
    Linked,
    Poll,
    Reply,
    Request,
    Start,
)
from crossing import assembly
from crossing.api import load_site
from crossing.record.recorder import Recorder
from crossing.scenario.player import play
from crossing.scenario.script import load_scenario, parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site.devices import devices
from tests.support import ROOT

CASES = [
    pytest.param(site, path, id=f"{site}-{path.stem}")
    for path in sorted((ROOT / "tests/scenarios/acceptance").glob("*.scn"))
    for site in re.search(r"^# sites: (.*)", path.read_text(), re.MULTILINE)[1].split()
]


class Live:
    """Both workers' actors under one live driver."""

    def __init__(self, site):
        self.site, self.record, self.crashes, self._recorder = site, [], [], Recorder(site)
        self.states = self._recorder.states
        self.actors = {
            INTERLOCKING: assembly.interlocking(site, Latches()),
            **assembly.simulated_field(site, assembly.FieldStart()),
        }
        self.driver = LiveDriver(self.actors, self, trio.current_time)

    async def start(self, nursery):
        nursery.start_soon(self.driver.run)
        for actor in (FAIL_SAFE, INTERLOCKING):
            self.driver.post(actor, Linked())
        await trio.testing.wait_all_tasks_blocked()
        self.record = self._recorder.snapshot(0)

    async def ask(self, command):
        self.driver.post(assembly.owner(self.site, command), Request(command))
        await trio.testing.wait_all_tasks_blocked()
        return self.reply

    def show(self, now_s, show):
        if event := self._recorder.note(now_s, show.device, show.state, show.detail):
            self.record.append(event)

    def outside(self, to, message, stamp_s):
        if isinstance(message, Reply):
            self.reply = message

    def crashed(self, actor, error):
        self.crashes.append(actor)
        self.driver.post(DESK, Crashed(actor))


class Noting(Simulation):
    def __init__(self, site):
        self.record, self.asked = [], []
        super().__init__(site, self.record.append)

    def ask(self, command):
        self.asked.append((self.now_s, command))
        return super().ask(command)


def by_device(record):
    changes = defaultdict(list)
    for event in record:
        changes[event["device"]].append((event["state"], pytest.approx(event["t"], abs=0.005)))
    return changes


async def replay(simulated, live):
    """Give the live crossing each command just after the instant at which the simulated one had it."""
    for number, (t_s, command) in enumerate(simulated.asked, 1):
        await trio.sleep_until(t_s + number * 1e-4)
        await live.ask(command)
    await trio.sleep_until(simulated.now_s + 5e-4)


@pytest.mark.parametrize(("name", "path"), CASES)
async def test_live_equals_simulated(name, path, nursery, autojump_clock):
    site = load_site(name)
    simulated, live = Noting(site), Live(site)
    play(load_scenario(path, devices(site)), simulated)
    simulated.wait(0.77)
    await live.start(nursery)
    await replay(simulated, live)
    assert by_device(live.record) == by_device(simulated.record)
    assert not live.crashes


@pytest.mark.parametrize(("actor", "device"), [("barrier-yn", "barrier-yn"), ("line-up", "track-up")])
async def test_an_exception_silences_one_device_and_ends_nothing_else(actor, device, nursery, autojump_clock):
    site = load_site("yapton")
    simulated, live = Noting(site), Live(site)
    play(parse_scenario("press lower\nwait 30\npress crossing-clear\nroute set up", devices(site)), simulated)
    await live.start(nursery)
    await replay(simulated, live)
    assert live.states["signal-up"] == "proceed"

    live.actors[actor].receive = lambda message, now_s: 1 / 0
    live.driver.post(actor, Poll())
    await trio.sleep(0.1)
    assert set(live.crashes) == {actor}
    assert (live.states["signal-up"], live.states["alarm-equipment"]) == ("danger", "on")
    assert {"device": "fault", "target": device, "kind": "silent"}.items() <= next(
        event for event in live.record if event["device"] == "fault"
    ).items()
    (acknowledge,) = parse_scenario("press acknowledge", devices(site))
    assert (await live.ask(acknowledge.command)).ok


async def test_each_actor_is_a_task_with_a_bounded_mailbox(nursery, autojump_clock):
    live = Live(load_site("chapel-lane"))
    await live.start(nursery)
    (driver,) = nursery.child_tasks
    assert {task.name for task in driver.child_nurseries[0].child_tasks} == live.actors.keys()
    with pytest.raises(trio.WouldBlock):
        for _ in range(2 * MAILBOX_SIZE):
            live.driver.post("detector", Start())
    assert live.driver.depth() == MAILBOX_SIZE


async def test_what_is_handed_over_never_overtakes_mail_and_may_start_a_timer(nursery, autojump_clock):
    heard = []

    class Listener:
        def receive(self, message, now_s):
            heard.append((message, now_s))
            return [StartTimer("later", 5)] if message == Poll() else []

    driver = LiveDriver({"a": Listener(), "b": Listener()}, None, trio.current_time)
    nursery.start_soon(driver.run)
    await trio.sleep(1)
    heard.clear()
    driver.post("a", Linked())
    driver.hand_over([("b", Start(), 0.0)])
    assert heard == []
    await trio.sleep(1)
    driver.hand_over([("b", Poll(), 0.0)])
    assert heard[2:] == [(Poll(), 2)]
    await trio.sleep(10)
    assert heard[3:] == [(Expired("later"), 7)]
