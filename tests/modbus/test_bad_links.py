"""Lost, refused, late and slow replies, and lost modules, with exact timings."""

from itertools import pairwise
from random import Random

import pytest
import trio

from crossing.site import load_site
from crossing.site.points import wiring
from tests.modbus.bench import MemoryWire, bench, site_with

SCATTERED = "gaps = false"
THREE_MODULES = """
    modules.road = { unit = 1, points = ["heartbeat", "barrier-*", "light-*", "sounder-*", "detector-*"] }
    modules.rail = { unit = 2, points = ["heartbeat", "signal-*", "track-*", "power-*"] }
    modules.comforts = { unit = 3, points = ["boom-lamps-on", "lighting-on", "volume-night"] }
    absent = ["daylight-day"]
"""


async def clear_the_signal(it):
    await it.do("route set up", "press lower")
    await it.until(lambda: it.near.states["signal-up"] == "proceed")


def once(fate, when):
    fates = [fate]
    return lambda request: fates.pop() if fates and when(request) else None


@pytest.mark.parametrize("fate", ["lost", "refused"])
@pytest.mark.parametrize("spoilt", ["reads", "one read", "one write"])
async def test_whatever_fails_proceed_is_withdrawn_by_a_write_and_the_reds_stay(autojump_clock, spoilt, fate):
    fails = {
        "reads": lambda request: not request.write,
        "one read": lambda request: not request.write and 10 in request.block,
        "one write": lambda request: request.write and 0 in request.block,
    }[spoilt]
    async with bench(site_with("chapel-lane", f"{SCATTERED}\npoll_ms = 200")) as it:
        await clear_the_signal(it)
        it.spoil = lambda request: fate if fails(request) else None
        await it.until(lambda: "signal-up-proceed" not in it.live, within_s=1)
        await trio.sleep(5)
        assert it.live >= {"barrier-yn-lower", "light-yn-red"}
        assert "signal-up-proceed" not in it.live
        assert it.near.states["alarm-equipment"] == "on"


async def test_a_link_lost_during_amber_leaves_the_reds_on(autojump_clock):
    async with bench(site_with("chapel-lane")) as it:
        await it.do("press lower")
        await it.until(lambda: "light-yn-amber" in it.live)
        it.spoil = lambda request: None if request.write else "lost"
        await trio.sleep(1)
        assert {name.rpartition("-")[2] for name in it.live if name.startswith("light-")} == {"red"}


@pytest.mark.parametrize("write", [15, 16])
async def test_a_controller_that_can_read_nothing_still_withdraws_what_the_last_one_left(
    autojump_clock, write
):
    shared = 'coils = { signal-up-proceed = "50.0", light-yn-red = "50.1" }' * (write == 16)
    async with bench(site_with("chapel-lane", f"write = {write}\npoll_ms = 200\n{shared}")) as it:
        await clear_the_signal(it)
        it.spoil = lambda request: "lost"
        await it.stop_field()
        assert "signal-up-proceed" in it.live
        it.spoil, it.requests = lambda request: None if request.write else "lost", []
        await it.start_field()
        assert next(request for request in it.requests if request.write).block == range(50, 51)
        assert "signal-up-proceed" not in it.live
        assert it.live >= {"barrier-yn-lower", "light-yn-red", "light-zn-red"}


async def test_a_device_that_refuses_to_drop_proceed_is_left_alone_so_that_its_watchdog_can(autojump_clock):
    async with bench(site_with("chapel-lane", "poll_ms = 200")) as it:
        await clear_the_signal(it)
        it.spoil, it.requests = lambda request: "refused" if request.write else None, []
        await trio.sleep(40)
        times = [request.t for request in it.requests]
        assert max(after - before for before, after in pairwise(times)) > 15


async def test_stopping_while_the_barriers_rise_stops_them_and_shows_the_reds(autojump_clock):
    async with bench(site_with("chapel-lane", "poll_ms = 200")) as it:
        await it.do("press lower")
        await it.until(lambda: it.near.of("barrier") == {"lowered"})
        await it.do("press raise")
        await it.until(lambda: it.near.of("light-") == {"dark"})
        await it.stop_field()
        assert "light-yn-red" in it.live
        assert not [name for name in it.live if name.endswith("-raise")]
        await it.start_field()


@pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])
@pytest.mark.parametrize(
    "modbus", ["poll_ms = 250", f"{SCATTERED}\npoll_ms = 150"], ids=["whole", "scattered"]
)
async def test_any_one_failed_request_is_counted_and_changes_nothing(autojump_clock, modbus, rtu):
    async with bench(site_with("chapel-lane", modbus), rtu) as it:
        await clear_the_signal(it)
        await trio.sleep(1)
        near, far, failures = len(it.near.events), len(it.far.events), 0
        for fate in ("lost", "lost-reply", "refused", 0.3):
            for write in (False, True):
                it.spoil = once(fate, lambda request, write=write: request.write == write)
                await trio.sleep(1.5)
                failures += 1
                assert it.health.modules["io"]["retries"] >= failures
        assert it.near.events[near:] == it.far.events[far:] == []
        assert it.health.errors["exception"] == 2


async def test_a_late_rtu_reply_is_never_taken_for_another_blocks(autojump_clock):
    """The detector's block and the signal's have the same shape, and come one after the other."""
    async with bench(site_with("chapel-lane", f"{SCATTERED}\ndebounce_ms = 0"), rtu=True) as it:
        before = len(it.near.events)
        for point in wiring(it.site).inputs[::6]:
            it.spoil = once(0.2, lambda request, at=point.address: not request.write and at in request.block)
            await trio.sleep(1.2)
        assert it.health.modules["io"]["retries"] > 5
        assert it.near.events[before:] == []


SLOW_LINKS = [("", 0.2), (SCATTERED, 0.03)]
# Whenever many outputs change at once, some input goes unread for the silence time and the link is lost.
BARELY_A_LINK = (SCATTERED, 0.05)


@pytest.mark.parametrize("fails_after_s", [0, 5.5, 7])
@pytest.mark.parametrize(("modbus", "delay_s"), [*SLOW_LINKS, BARELY_A_LINK])
async def test_over_a_slow_link_lodge_farm_keeps_its_barriers_up_for_failed_reds(
    autojump_clock, modbus, delay_s, fails_after_s
):
    """Paragraph 33. The reds fail before the closure, or one or two seconds before the barriers are due."""
    async with bench(site_with("lodge-farm", modbus), delay_s=delay_s) as it:
        await it.until(lambda: it.health.up)
        await it.do("train up")
        await it.until(lambda: "amber" in it.near.of("light-") or "light-yn-amber" in it.live)
        await trio.sleep(fails_after_s - 0.6 * bool(fails_after_s))
        await it.do("fault add light-zo both-reds-failed")
        await trio.sleep(12)
        assert it.near.states["alarm-reds-failed"] == "on"
        assert not it.far.times("barrier", "lowering")


@pytest.mark.parametrize(("modbus", "delay_s"), SLOW_LINKS)
async def test_a_slow_link_says_so_and_still_closes_the_road(autojump_clock, modbus, delay_s):
    async with bench(site_with("lodge-farm", modbus), delay_s=delay_s) as it:
        await it.until(lambda: it.health.modules["io"]["slow"], within_s=20)
        await it.until(lambda: it.near.states["alarm-equipment"] == "on", within_s=1)
        assert f"at {delay_s * 1000:.0f} ms a request" in it.health.modules["io"]["slow"]
        assert "module io: the link is too slow" in str(it.near.events), "the alarm says so"
        await it.do("train up")
        await it.until(lambda: it.far.states["train-up"] == "on-road")
        assert it.far.of("barrier") == {"lowered"}
        it.delay_s = 0.002
        await it.until(lambda: it.near.states["alarm-equipment"] == "off", within_s=5)
        assert not it.health.modules["io"]["slow"]
        assert sum(it.health.errors.values()) == 0


async def test_a_link_too_slow_to_read_every_input_in_the_silence_time_never_comes_up(autojump_clock):
    async with bench(site_with("lodge-farm", SCATTERED), delay_s=0.2) as it:
        await trio.sleep(30)
        assert (it.health.up, it.near.states["alarm-equipment"]) == (False, "on")
        assert "too slow" in it.health.cause


async def test_between_refreshes_only_the_heartbeat_and_changes_are_written(autojump_clock):
    async with bench(site_with("lodge-farm", "write = 5")) as it:
        await trio.sleep(1)
        it.requests = []
        await trio.sleep(6)
        written = [request.block.start for request in it.requests if request.write and request.block.start]
        assert len(written) <= 6 / 0.25
        assert set(written) == {point.address for point in wiring(it.site).coils} - {0}


@pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])
async def test_losing_one_module_silences_only_its_devices(autojump_clock, rtu):
    def silent():
        return {device for device, event in latest().items() if event.get("contacts")}

    def latest():
        return {event["device"]: event for event in it.near.events}

    async with bench(site_with("chapel-lane", f"poll_ms = 150\n{THREE_MODULES}"), rtu) as it:
        await clear_the_signal(it)
        it.spoil = lambda request: "lost" if request.unit == 3 else None
        await trio.sleep(8)
        assert silent() == {"boom-lamps", "lighting", "volume"}
        assert it.far.states["signal-up"] == "proceed"
        assert it.near.states["alarm-equipment"] == "on"

        it.spoil = lambda request: "lost" if request.unit != 2 else None
        await it.until(lambda: "signal-up-proceed" not in it.live, within_s=1.5)
        await trio.sleep(8)
        assert {"barrier-yn", "light-yn", "detector"} <= silent()
        assert not silent() & {"signal-up", "track-up", "power"}
        assert [name for name, module in it.health.modules.items() if module["up"]] == ["rail"]
        assert it.health.up
        assert it.health.modules["rail"]["retries"] == 0
        assert it.near.states["alarm-equipment"] == "on"

        it.spoil = lambda request: None
        await it.until(lambda: it.far.states["signal-up"] == "proceed", within_s=8)
        await it.until(lambda: not silent() and it.near.states["alarm-equipment"] == "off", within_s=3)


async def test_modules_that_come_back_together_leave_an_open_road_open(autojump_clock):
    async with bench(site_with("chapel-lane", THREE_MODULES)) as it:
        it.spoil = lambda request: "refused"
        await it.until(lambda: not it.health.up)
        await trio.sleep(3)
        it.spoil = lambda request: None
        await it.until(lambda: it.health.up)
        await trio.sleep(2)
        assert it.near.of("alarm") == {"off"}
        assert it.far.of("light-") == {"dark"}


@pytest.mark.parametrize(("read", "write"), [(1, 5), (3, 16), (4, 6)])
async def test_a_train_crosses_by_any_functions_and_no_request_spans_a_gap(autojump_clock, read, write):
    wired, lines = (
        wiring(load_site("lodge-farm")),
        [f"read = {read}\nwrite = {write}\n{SCATTERED}\npoll_ms = 200"],
    )
    for table, points, first in (("coils", wired.coils, 100), ("inputs", wired.inputs, 500)):
        lines.append(f"[modbus.{table}]")
        for place, point in enumerate(points):
            register, bit = first + place // 16 + place // 32, place % 16
            lines.append(f"{point.name} = " + (f'"{register}.{bit}"' if read > 2 else f"{first + place}"))
    async with bench(site_with("lodge-farm", "\n".join(lines))) as it:
        await it.do("train down")
        await it.until(lambda: it.far.times("train-down", "clear") and it.far.of("barrier") == {"raised"})
        assert it.far.times("indicator-down", "white")
        assert {request.function for request in it.requests} - {3} == {read, write} - {3}
        assert sum(it.health.errors.values()) == 0
        assert it.breaches() == []


@pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])
async def test_noise_on_the_wire_crashes_neither_end_and_the_link_mends(autojump_clock, monkeypatch, rtu):
    def send_noisily(wire, frame):
        noise, at = bytes(random.choices(range(48), k=random.randrange(12))), random.randrange(len(frame))
        send(
            wire,
            random.choice((frame, frame, noise + frame, frame[:at] + noise, frame[:at] + noise + frame[at:])),
        )

    random, send = Random(1), MemoryWire.send
    async with bench(load_site("eight-relays"), rtu) as it:
        monkeypatch.setattr(MemoryWire, "send", send_noisily)
        await trio.sleep(120)
        monkeypatch.undo()
        assert it.health.errors["bad-reply"] > 10
        await it.until(lambda: all(module["up"] for module in it.health.modules.values()), within_s=40)
