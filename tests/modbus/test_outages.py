"""A link that is cut and restored, and equipment that fails, judged at both ends on the mock clock."""

from itertools import cycle

import pytest
import trio

from crossing.site import load_site
from tests.modbus.bench import assert_never_unsafe, bench, site_with
from tests.modbus.rig import brisk

FATES = {"connection": "closed", "timeout": "lost", "exception": "refused", "bad-reply": "garbled"}
PERMITS = ("-proceed", "-white", "-raise")


async def clear_the_signal(it):
    await it.do("route set up", "press lower")
    if it.site.equipment.proving == "cctv":
        await it.insist("press crossing-clear")
    await it.until(lambda: it.near.states["signal-up"] == "proceed")


async def test_the_link_is_cut_and_restored_in_each_phase(autojump_clock, tmp_path):
    kinds, starts = cycle(FATES), [0]

    async def cut(when_written=None, *lines):
        kind, since = next(kinds), len(it.written)
        errors = it.health.errors[kind]

        def sprung():
            return not when_written or any(when_written in coils for coils in it.written[since:])

        it.spoil = lambda request: FATES[kind] if sprung() else None
        for line in lines:
            await it.insist(line)
        await it.until(lambda: sprung() and it.terminals.heartbeat == "stopped")
        await it.until(lambda: it.near.states["alarm-equipment"] == "on")
        assert it.far.of("signal") == {"danger"}
        assert "rising" not in it.far.of("barrier")
        assert (it.health.errors[kind] > errors, it.health.up) == (True, False)
        assert not (await it.ask("press raise")).ok
        starts.append(len(it.written))
        it.spoil = lambda request: None
        await it.until(lambda: it.health.up and it.near.states["alarm-equipment"] == "off")

    async with bench(load_site(brisk("yapton", tmp_path))) as it:
        await trio.sleep(1)
        await cut()
        assert it.far.of("barrier") == {"raised"}
        for coil in ("light-yn-amber", "light-yn-red", "barrier-yn-lower"):
            await it.until(lambda: it.near.of("light-") == {"dark"})
            await cut(coil, "press lower")
        await cut("barrier-yo-lower")
        await it.until(lambda: it.near.of("barrier") == {"lowered"})
        await cut()
        await clear_the_signal(it)
        await cut()
        assert it.far.of("signal") == {"danger"}, "the route is forgotten"
        await clear_the_signal(it)
        await it.do("mode manual", "train up stand-on-road=4")
        await it.until(lambda: it.far.times("train-up", "on-road"))
        await cut()
        await it.until(lambda: it.far.states["train-up"] == "none")
        await it.ask("reset")
        await cut("barrier-yn-raise", "press raise")
        await it.until(lambda: it.near.of("barrier") == {"lowered"})
        await it.insist("press raise")
        await it.until(lambda: it.near.of("barrier") == {"raised"})

        first_writes = [coils for start in starts for coils in it.written[start : start + 4]]
        assert len(first_writes) >= 4 * 10
        assert not [coil for coils in first_writes for coil in coils if coil.endswith(PERMITS)]
        assert_never_unsafe(it.far.events)
        assert [event["state"] for event in it.near.events if "role" in event] == ["lost", "restored"] * 9
        assert not (found := it.breaches_at_either_end()), found


async def test_failures_reach_the_interlocking_through_moved_and_inverted_points(autojump_clock):
    modbus = """
        unit = 17
        inverted = ["barrier-yn-in-line", "track-up-island-clear"]
        coils = { heartbeat = 65535, barrier-yn-lower = 3000 }
        inputs = { barrier-yn-lowered = 40000 }
        poll_ms = 200
    """
    async with bench(site_with("chapel-lane", modbus)) as it:
        await clear_the_signal(it)
        for fault, alarm in (
            ("barrier-yn dislocated", "dislocated"),
            ("lights both-reds-failed", "reds-failed"),
            ("power mains-failed", "mains-failed"),
            ("detector failed", "equipment"),
            ("track-down silent", "equipment"),
        ):
            await it.do(f"fault add {fault}")
            await it.until(lambda alarm=alarm: it.near.states[f"alarm-{alarm}"] == "on")
            if fault.startswith(("barrier", "detector")):
                await it.until(lambda: it.far.of("signal") == {"danger"})
            await it.do("fault clear all")
            await it.until(lambda: it.near.of("alarm") == {"off"})


async def test_a_silent_device_is_no_breach_in_the_controllers_record(autojump_clock, tmp_path):
    async with bench(load_site(brisk("lodge-farm", tmp_path))) as it:
        await trio.sleep(1)
        for device in ("barrier-yn", "track-up"):
            await it.do(f"fault add {device} silent")
            await it.until(lambda: it.near.states["alarm-equipment"] == "on")
            await it.do("fault clear all")
            await it.until(lambda: it.near.states["alarm-equipment"] == "off")
            await it.until(lambda: (it.near.of("light-"), it.near.of("barrier")) == ({"dark"}, {"raised"}))
        silent = [event["device"] for event in it.near.events if event.get("contacts") == "silent"]
        assert silent == ["barrier-yn", "track-up"]
        assert not (found := it.breaches_at_either_end()), found


@pytest.mark.parametrize("reads_failed_s", [None, 0, 2])
async def test_stopping_puts_the_signal_back_even_if_reads_fail(autojump_clock, reads_failed_s):
    async with bench(site_with("chapel-lane", "poll_ms = 200")) as it:
        await clear_the_signal(it)
        if reads_failed_s is not None:
            it.spoil = lambda request: None if request.write else "lost"
            await trio.sleep(reads_failed_s)
        await it.stop_field()
        assert "signal-up-proceed" not in it.live
        assert it.live >= {"barrier-yn-lower", "light-yn-red"}
        await trio.sleep(2)
        assert [it.far.of(kind) for kind in ("signal", "barrier", "light-")] == [
            {"danger"},
            {"lowered"},
            {"red"},
        ]


async def test_over_a_slow_link_failed_reds_stop_the_train_with_the_barriers_up(autojump_clock):
    async with bench(load_site("lodge-farm"), delay_s=0.13) as it:
        await it.until(lambda: it.health.up)
        await it.do("fault add light-yn both-reds-failed", "train up")
        await it.until(lambda: it.far.times("train-up", "stopped"))
        assert it.near.states["alarm-reds-failed"] == "on"
        assert not it.far.times("barrier", "lowering")
