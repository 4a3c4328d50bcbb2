"""Every kind of crossing over remote I/O, on the mock clock."""

import pytest
import trio

from actors.messages import LocalTime
from crossing import api
from crossing.common import shipped
from crossing.daemon.sites.rest import road_is_open
from crossing.site import load_site
from crossing.site.part import Part
from crossing.site.points import losses, wiring
from tests.modbus.bench import assert_never_unsafe, bench, site_with

# Few polls and fast trains keep these quick, as even a mock second has its requests to make.
UNHURRIED = "poll_ms = 200"


async def let_it_cross(it, way):
    """As whoever works this site would. Gives what the train was told."""
    parts, buttons = it.site.parts, it.site.equipment.buttons
    lower = "gates close" if Part.GATES in parts else f"press {buttons[0]}" if buttons else ""
    if Part.KEYSWITCH in parts:
        await it.do("key on")
        await it.until(lambda: it.near.states["key"] == "on")
    if Part.SIGNALS in parts:
        await it.do(f"route set {way}")
    if lower:
        await it.do(lower)
    if "crossing-clear" in buttons:
        await it.until(lambda: it.near.of("barrier") == {"lowered"})
        await it.do("press crossing-clear")
    if Part.SIGNALS in parts:
        await it.until(lambda: it.far.states[f"signal-{way}"] == "proceed")
    await it.do(f"train {way}" + " speed=200" * (Part.SIGNALS in parts))
    await it.until(lambda: it.far.times(f"train-{way}", "clear"))


async def reopen(it):
    buttons = it.site.equipment.buttons
    lift = "gates open" if it.site.equipment.gates else f"press {buttons[1]}" if buttons else ""
    if lift:
        await it.insist(lift)
    await it.until(lambda: road_is_open(it.far.states) and road_is_open(it.near.states))


@pytest.mark.parametrize("name", [*shipped.sites(), "four-lines"])
async def test_a_train_crosses_and_both_ends_audit_clean(autojump_clock, name):
    # Waiting for the picture takes a second round of polls, and the lights must not be late for it.
    # Trafford Park's white is timed to a tenth of a second, which slower polls could not show.
    polls = "poll_ms = 100" if {Part.CCTV, Part.JUNCTION} & load_site(name).parts else UNHURRIED
    async with bench(site := site_with(name, polls)) as it:
        await it.until(lambda: road_is_open(it.near.states))
        await let_it_cross(it, way := list(site.approaches)[-1])
        await reopen(it)
        await trio.sleep(1)
        far, near = list(it.far.events), list(it.near.events)
        wired = wiring(site).kinds.keys() & it.far.states.keys()
        assert {device: it.near.states[device] for device in wired if "track" not in device} == {
            device: it.far.states[device] for device in wired if "track" not in device
        }
    if Part.INDICATORS in site.parts:
        assert it.far.times(f"indicator-{way}", "white")
    if site.approaches[way].treadles:
        assert it.near.times(f"treadle-{way}", "operated")
    assert not it.near.times("alarm", "on")
    assert_never_unsafe(far, way)
    assert not [event for event in near if "angle" in event or event["device"].startswith("train-")]
    for record in (far, near):
        verdict = api.audit(site, record).as_json()
        assert not verdict["breaches"] + verdict["dangers"], verdict["breaches"] + verdict["dangers"]
        assert verdict["closure_s"]["count"] == 1
        assert verdict["warning_s"]["count"] == (Part.GATES not in site.parts)


@pytest.mark.parametrize(
    ("name", "device", "state"),
    [("miniature-lights", "miniature", "red"), ("trafford-park", "light-", "dark")],
)
@pytest.mark.parametrize("writes_get_through", [False, True])
async def test_no_green_outlasts_the_link(autojump_clock, name, device, state, writes_get_through):
    async with bench(load_site(name)) as it:
        await it.until(lambda: it.near.of(device) == {"green"})
        it.spoil = lambda request: None if request.write and writes_get_through else "lost"
        await it.until(lambda: it.far.of(device) == {state}, within_s=1)
        if writes_get_through:
            await it.until(lambda: not any(point.endswith("green") for point in it.live), within_s=1)
        it.spoil = lambda request: None
        await it.until(lambda: it.far.of(device) == {"green"})


async def test_a_gate_stops_when_the_link_goes_and_one_that_does_not_lock_clears_no_signal(autojump_clock):
    async with bench(site_with("cresswellford", UNHURRIED)) as it:
        await it.do("fault add gate-z unlocked", "route set up", "gates close")
        await it.until(lambda: it.near.states["gate-y"] == "closed")
        await trio.sleep(2)
        assert (it.near.states["gate-z"], it.far.states["signal-up"]) == ("moving", "danger")
        await it.do("route cancel up", "fault clear all")
        await it.until(lambda: it.near.of("gate") == {"closed"})
        await it.do("gates open")
        await it.until(lambda: "gate-y-reopen" in it.live)
        it.spoil = lambda request: None if request.write else "lost"
        await it.until(lambda: "gate-y-reopen" not in it.live, within_s=1)
        await trio.sleep(25)
        assert it.far.of("gate") == {"moving"}


async def test_a_treadle_alone_closes_the_road(autojump_clock):
    async with bench(load_site("balnamore")) as it:
        await it.until(lambda: it.near.of("barrier") == {"raised"})
        await it.do("fault add track-up lost", "train up")
        await it.until(lambda: it.far.of("light-") == {"amber"}, within_s=1)


async def test_the_amber_waits_for_the_junction_and_the_buttons_for_the_key(autojump_clock):
    async with bench(site_with("trafford-park", UNHURRIED)) as it:
        await it.until(lambda: it.near.of("light-") == {"green"})
        assert not (await it.ask("press initiate")).ok
        await it.do("key on", "fault add junction failed")
        await it.until(lambda: it.near.states["key"] == "on")
        await it.do("press initiate")
        await trio.sleep(10)
        assert (it.near.states["junction"], it.far.of("light-")) == ("called", {"green"})
        assert it.near.states["alarm-equipment"] == "on"
        await it.do("fault clear all")
        await it.until(lambda: it.near.of("light-") == {"red"})


async def test_lamps_that_the_battery_does_not_feed_have_not_failed_on_standby(autojump_clock):
    async with bench(site_with("wallingford", UNHURRIED)) as it:
        await it.do("train up speed=2")
        await it.until(lambda: it.near.of("light-") == {"red"})
        await it.do("fault add power mains-failed")
        await trio.sleep(3)
        assert it.far.of("light-") == {"dark"}
        assert not it.near.times("alarm-reds-failed", "on") + it.near.times("alarm-equipment", "on")


@pytest.mark.parametrize("absent", [False, True])
async def test_the_quiet_hours_go_by_a_time_switch_or_else_the_machines_clock(autojump_clock, absent):
    site = site_with("balnamore", 'absent = ["time-switch-night"]' * absent)
    assert not losses(site)
    async with bench(site) as it:
        await it.do("clock 02:00")
        await trio.sleep(1)
        assert it.far.states["volume"] == ("day" if absent else "night")
        await it.do("clock 12:00")
        it.tell_of_time(LocalTime(7200))
        await trio.sleep(1)
        assert it.far.states["volume"] == ("night" if absent else "day")
