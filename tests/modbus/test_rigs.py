"""The eight-relay example and the commissioning aid, on devices that are not our trackside."""

import re
import socket
import subprocess
import threading
from contextlib import closing, contextmanager
from itertools import groupby
from types import SimpleNamespace

import pytest

from crossing import api
from crossing.modbus.addresses import Address
from crossing.modbus.link.dialler import Dialler, InUse
from crossing.site import load_site
from crossing.site.points import wiring
from tests.modbus.bench import bench, site_with
from tests.modbus.board import TRANSPORTS, Board, needs_libmodbus
from tests.modbus.rig import Trackside
from tests.support import CROSSING, PATIENCE_S, Daemon, crossing, eventually, needs

RELAYS = ("amber", "red", "sound", "lower", "raise", "white-up", "white-down", "boom-lamps")
INPUTS = ("up-approach", "up-inner", "island", "down-inner", "down-approach", "lowered", "raised", "high")


@contextmanager
def model(transport, in_registers=False):
    """At rest. The test moves its trains and booms by hand, in `closed`, or by `wires` from relays."""

    def relays():
        bits = (
            [outs.tables.registers[2] >> bit & 1 for bit in range(8)] if in_registers else outs.tables.coils
        )
        return {name for at, name in enumerate(RELAYS) if bits[at]}

    def follow():
        while not done.wait(0.005):
            bits = [name in closed or wires.get(name) in relays() for name in INPUTS]
            ins.tables.input_registers[5] = sum(bit << at for at, bit in enumerate(bits))
            for at, bit in enumerate(bits):
                ins.tables.inputs[at] = bit and not in_registers

    closed, wires, done = {*INPUTS} - {"lowered"}, {}, threading.Event()
    with Board(transport, 1) as outs, Board(transport, 2) as ins:
        (wire := threading.Thread(target=follow)).start()
        io = ("--io", f"relays={outs.url}", "--io", f"inputs={ins.url}")
        try:
            yield SimpleNamespace(io=io, relays=relays, closed=closed, wires=wires, outs=outs)
        finally:
            done.set()
            wire.join()


def as_a_plc(folder):
    """The same sixteen points, as bits of two registers."""
    head, *modules = re.split(r"(?m)^unit = \d\n", load_site("eight-relays").text)
    for module, register, settings in zip(
        modules, (2, 5), ("unit = 1\nwrite = 16", "unit = 2\nread = 4"), strict=True
    ):
        head += settings + "\n" + re.sub(r"= (\d)", rf'= "{register}.\1"', module)
    (path := folder / "eight-relays.toml").write_text(head)
    return path


@needs_libmodbus
@pytest.mark.parametrize("transport", [*TRANSPORTS, "registers"])
def test_eight_relays_close_the_road_for_a_train(transport, tmp_path):
    def until(*names):
        eventually(lambda: it.relays() - {"boom-lamps"} == set(names), f"the relays {names}")

    def move(closes=(), opens=()):
        before = sections()
        it.closed.difference_update(opens)
        it.closed.update(closes)
        eventually(lambda: sections() != before, "a line in the record")

    def sections():
        return [e.get("sections", []) for e in daemon.journal("eight-relays") if e["device"] == "track-up"]

    plc = transport == "registers"
    with (
        model("tcp" if plc else transport, plc) as it,
        Daemon(as_a_plc(tmp_path) if plc else "eight-relays", *it.io) as daemon,
    ):
        eventually(lambda: daemon.status()["io"]["up"] and daemon.states("alarm") == {"off"}, "the link")
        move(opens=["up-approach"])
        until("amber", "sound")
        until("red", "sound")
        until("red", "sound", "lower")
        it.closed.remove("raised")
        until("red", "sound", "lower", "white-up")
        it.closed.remove("high")
        it.closed.add("lowered")
        daemon.until("barrier", "lowered")
        move(opens=["up-inner"])
        move(closes=["up-approach"])
        move(opens=["island"])
        move(closes=["up-inner"])
        it.closed.remove("down-inner")
        daemon.until("track-down", "occupied")
        assert {"red", "lower"} <= it.relays()
        move(closes=["island"])
        until("red", "sound", "raise")
        it.closed.remove("lowered")
        it.closed.add("high")
        until("raise")
        it.closed.add("raised")
        daemon.until("barrier", "raised")
        assert daemon.states("alarm") == {"off"}
        passage = [["approach"], ["approach", "inner"], ["inner"], ["inner", "island"], ["island"], []]
        assert [each for each, _ in groupby(sections())][-6:] == passage


@pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])
async def test_simulated_trains_cross_the_example_both_ways_with_a_clean_audit(autojump_clock, rtu):
    site = load_site("eight-relays")
    async with bench(site, rtu) as it:
        for way in site.approaches:
            await it.do(f"train {way}")
            await it.until(lambda way=way: it.far.states[f"train-{way}"] == "on-road")
            assert (it.far.of("barrier"), it.far.of("light-")) == ({"lowered"}, {"red"})
            assert it.far.times(f"indicator-{way}", "white")
            await it.until(lambda: it.far.of("train") == {"none"} and it.far.of("light-") == {"dark"})
        assert it.near.times("alarm", "on") == it.breaches() == []
        assert api.audit(site, it.near.events).breaches == []


@needs("socat")
@needs("mbpoll")
def test_two_units_share_a_serial_line_at_the_trackside(tmp_path):
    near, far = tmp_path / "near", tmp_path / "far"
    with subprocess.Popen(["socat", *(f"pty,raw,echo=0,link={end}" for end in (near, far))]) as cable:
        try:
            eventually(lambda: near.exists() and far.exists())
            trackside = Trackside("eight-relays")
            trackside.words[trackside.words.index("--listen") + 1] = f"modbus-rtu://{far}"
            with trackside:
                words = (
                    "-m",
                    "rtu",
                    "-b",
                    "9600",
                    "-P",
                    "none",
                    "-0",
                    "-1",
                    "-o",
                    "10",
                    "-t",
                    "0",
                    "-r",
                    "2",
                )
                subprocess.run(["mbpoll", *words, near, "1"], check=True, capture_output=True)
                trackside.until("sounder", "sounding")
                with Daemon("eight-relays", "--io", f"modbus-rtu://{near}") as daemon:
                    trackside.do("train down")
                    trackside.until("light-", "red")
                    assert daemon.metric("crossing_io_module_up") == 2
        finally:
            cable.terminate()


@needs_libmodbus
def test_commissioning_follows_inputs_by_name_and_pulses_one_output():
    with model("serial") as it:
        words = [*CROSSING, "commission", "eight-relays", *it.io]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as following:
            try:
                assert any("barrier-zn-raised" in line for line in following.stdout)
                it.closed.remove("up-inner")
                line = next(line for line in following.stdout if "track-up-inner-clear" in line)
                assert line.split()[2:] == ["inputs", "1", "track-up-inner-clear", "0", "occupied"]
            finally:
                following.terminate()
        assert following.returncode == 0

        it.outs.tables.coils[2], it.wires["up-inner"] = 1, "red"
        done = crossing("commission", "eight-relays", *it.io, "--pulse", "Light-YN-Red")
        proofs = [line.split()[5] for line in done.stdout.splitlines() if "track-up-inner-clear" in line]
        assert (done.returncode, proofs, it.relays()) == (0, ["0", "1", "0"], {"sound"})


@needs_libmodbus
def test_a_pulse_that_is_interrupted_still_ends():
    with model("tcp") as it:
        words = ["commission", "eight-relays", *it.io, "--pulse", "barrier-yn-raise", "--seconds", "60"]
        with subprocess.Popen([*CROSSING, *words], stdout=subprocess.DEVNULL) as pulsing:
            eventually(lambda: it.relays() == {"raise"})
            pulsing.terminate()
            pulsing.wait(PATIENCE_S)
        assert it.relays() == set()


@needs_libmodbus
@pytest.mark.parametrize("transport", ["tcp", "serial"])
def test_commissioning_refuses_a_rig_that_a_daemon_is_working(transport):
    with model(transport) as it, Daemon("eight-relays", *it.io) as daemon:
        eventually(lambda: daemon.status()["io"]["up"])
        io = [word.replace("127.0.0.1", "localhost") for word in it.io]
        done = crossing("commission", "eight-relays", *io, "--pulse", "indicator-up-white")
        assert (done.returncode, done.stdout) == (2, "")
        assert "is working this rig" in done.stderr


@needs_libmodbus
def test_commissioning_knows_a_controller_on_another_machine_by_its_heartbeat():
    with Board("tcp", 1, size=500) as board:
        words = [*CROSSING, "commission", "yapton", "--io", board.url, "--pulse", "signal-up-proceed"]
        with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as asking:

            def beat_until_it_ends():
                board.tables.coils[0] ^= 1
                return asking.poll() is not None

            eventually(beat_until_it_ends)
            assert "as its heartbeat shows" in asking.stderr.read()


async def test_controllers_may_share_a_unit_but_not_its_outputs():
    def dialler(modbus, **how):
        where = Address(False, *port.getsockname())
        return Dialler(where, [wiring(site_with("yapton", modbus)).modules["io"]], **how)

    with (
        socket.create_server(("127.0.0.1", 0)) as port,
        closing(dialler("")) as first,
        closing(dialler("coils = { heartbeat = 1000 }")) as second,
    ):
        await first.claim()
        await second.claim()
        for refused in (dialler(""), dialler("coils = { heartbeat = 5 }", alone=True)):
            with pytest.raises(InUse):
                await refused.claim()


@needs_libmodbus
def test_a_reload_takes_new_wiring_and_refuses_modules_that_have_no_address(tmp_path):
    path, text = tmp_path / "mine.toml", load_site("eight-relays").text
    path.write_text(text)
    with model("tcp") as it, Daemon(path, *it.io) as daemon:
        path.write_text(text.replace("modules.relays", "modules.board"))
        assert "no module called 'relays'" in daemon.ask("reload")["reason"]
        path.write_text(text.replace('amber" = 0', 'amber" = 7').replace("lamps-on = 7", "lamps-on = 0"))
        daemon.do("reload")
        eventually(lambda: daemon.logged("reloaded") and daemon.metric("crossing_io_module_up") == 2)
        it.closed.remove("up-approach")
        eventually(
            lambda: it.relays() == {"boom-lamps", "sound"}, "the amber, on what was the boom lamps' relay"
        )
