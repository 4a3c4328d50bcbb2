"""`run --demo`: trains come, and the road closes and reopens, with no alarm."""

import pytest

from crossing.assembly import FieldStart
from crossing.common import shipped
from crossing.daemon.sites.rest import road_is_open, why_not_at_rest
from crossing.scenario.language import parse_command
from crossing.scenario.simulation import Simulation
from crossing.site import load_site
from crossing.site.devices import devices
from tests.support import Daemon, eventually

SITES = [*shipped.sites(), "four-lines"]
DEMO = FieldStart(trains_per_hour=20, signaller=True, spaced=True)


def closures(events):
    """How often the road has closed and opened again."""
    states, count = {}, 0
    for event in events:
        was_open = road_is_open(states)
        states[event["device"]] = event["state"]
        count += road_is_open(states) and not was_open
    return count


def alarms(events):
    return [event for event in events if event["device"].startswith("alarm-") and event["state"] == "on"]


def demo(name):
    site, events = load_site(name), []
    simulation = Simulation(site, events.append, start=DEMO)
    simulation.ask(parse_command(f"train {next(iter(site.approaches))}", devices(site)))
    return simulation, events


@pytest.mark.parametrize("name", SITES)
def test_hours_of_it_raise_no_alarm(name):
    simulation, events = demo(name)
    simulation.wait(4 * 3600)
    assert closures(events) > 25
    assert alarms(events) == []


@pytest.mark.parametrize("after_s", range(300, 900, 100))
def test_traffic_0_ends_it_even_with_a_train_booked(after_s):
    simulation, events = demo("cresswellford")
    simulation.wait(after_s)
    simulation.ask(parse_command("traffic 0", devices(simulation.site)))
    simulation.wait(400)
    events.clear()
    simulation.wait(3600)
    assert events == []


@pytest.mark.parametrize(
    ("name", "meanwhile"), [("yapton", "traffic 0"), ("cullybackey-station", "train up")]
)
def test_a_route_set_for_a_train_that_does_not_come_holds_nothing_for_ever(name, meanwhile):
    simulation, events = demo(name)
    assert simulation.wait(7200, lambda: events[-1].get("text") == "route set down")
    for line in (meanwhile, "traffic 0", "train up"):
        simulation.ask(parse_command(line, devices(simulation.site)))
    simulation.wait(1800)
    assert why_not_at_rest(simulation.states) == ""


def test_it_is_alive_at_every_site_of_a_real_daemon():
    with Daemon(*SITES, "--demo", "--workers", 1, speed=30) as daemon:
        for name in SITES:
            eventually(lambda name=name: closures(daemon.journal(name)), f"the road to reopen at {name}")
            assert alarms(daemon.journal(name)) == []
