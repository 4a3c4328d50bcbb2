import csv
import re
import sys
from pathlib import Path

import pytest

from crossing.cli.wiring import command as print_wiring
from crossing.common import shipped
from crossing.common.errors import InputError
from crossing.modbus.addresses import Address, address
from crossing.modbus.addresses import addresses as module_addresses
from crossing.modbus.link import blocks
from crossing.site import load_site, parse_site
from crossing.site.points import losses, wiring
from crossing.site.points.slots import first_addresses
from tests.support import crossing

RELEASED = Path(__file__).parent / "released"


def yapton(modbus):
    return parse_site(f"{load_site('yapton').text}\n[modbus]\n{modbus}", "mine")


def addresses(points):
    return {point.name: point.address for point in points}


def test_a_default_address_is_the_same_at_every_site():
    coils, inputs = {}, {}
    for name in shipped.sites():
        wired = wiring(load_site(name))
        for every, points in ((coils, wired.coils), (inputs, wired.inputs)):
            assert len({point.address for point in points}) == len(points)
            assert all(every.setdefault(point.name, point.address) == point.address for point in points)
        assert len(blocks.to_read(wired.modules["io"])) == len(blocks.to_write(wired.modules["io"])) == 1


@pytest.mark.parametrize("released", sorted(RELEASED.glob("*.csv")), ids=lambda path: path.stem)
def test_the_point_list_is_what_the_first_release_printed(released, capsys):
    print_wiring(released.stem, as_csv=True)
    assert capsys.readouterr().out == released.read_text()


def test_the_table_and_the_csv_show_what_the_site_file_sets(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(yapton('unit = 9\ninverted = ["Power-Mains"]\ninputs = { power-mains = 7 }').text)
    table = crossing("wiring", path).stdout
    assert "unit 9. Addresses count from 0." in table
    assert re.search(r" 7  power-mains +mains failed +the main supply is on \(inverted\)", table)
    rows = {
        row["point"]: row for row in csv.DictReader(crossing("wiring", path, "--csv").stdout.splitlines())
    }
    assert list(rows["power-mains"].values())[1:7] == ["power", "input", "7", "8", "9", "yes"]
    assert all(cell[0].isalnum() for row in rows.values() for cell in row.values())


def test_overlaps_and_unknown_points_are_reported_with_the_files_other_errors():
    lines = [
        "poll_ms = 0",
        'inverted = ["signal-up-proceed"]',
        "[modbus.coils]",
        "barrier-yn-lowr = 5",
        "signal-up-proceed = 10",
        "[modbus.inputs]",
        "power-mains = 65535",
        "cctv-showing = 65535",
    ]
    with pytest.raises(InputError) as refused:
        yapton("\n".join(lines))
    first = load_site("yapton").text.count("\n") + 3
    expected = {
        0: "from 5 to 250",
        1: "'signal-up-proceed' is a coil",
        3: "did you mean 'barrier-yn-lower'?",
        4: "overlaps barrier-yn-lower, which has coil 10 by default; 12 is free",
        7: "overlaps power-mains, which has input 65535; 0 is free",
    }
    for said, (line, cause) in zip(str(refused.value).split("\n"), expected.items(), strict=True):
        assert said.startswith(f"mine:{first + line}: modbus.")
        assert cause in said


def test_no_block_passes_the_protocols_limits():
    posts = ", ".join(f'"p{number}"' for number in range(200))
    text = re.sub(r"(?m)^(sounders = .*?)\[.*?\]", rf"\1[{posts}]", load_site("yapton").text)
    wired = wiring(parse_site(text, "loud"))
    for points, found, most in (
        (wired.inputs, blocks.to_read(wired.modules["io"]), 2000),
        (wired.coils, blocks.to_write(wired.modules["io"]), 1968),
    ):
        assert len(found) > 1
        assert max(map(len, found)) <= most
        assert all(any(point.address in block for block in found) for point in points)


def test_once_an_address_is_moved_no_coil_but_ours_is_written():
    module = wiring(yapton("coils = { heartbeat = 8 }")).modules["io"]
    assert [at for block in blocks.to_write(module) for at in block] == list(addresses(module.coils).values())


def test_an_address_may_leave_out_its_port_or_be_ipv6():
    assert address("MODBUS://localhost") == Address(False, "localhost", 502)
    assert address("modbus://[::1]:5020/") == Address(False, "::1", 5020)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "localhost:502",
        "modbus://:502",
        "modbus://a:0",
        "modbus://a:65536",
        "modbus://a/1",
        "modbus://a..b",
    ],
)
def test_a_bad_address_is_bad_input(url):
    with pytest.raises(InputError, match="is not modbus://HOST:PORT"):
        address(url)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("--speed", 2), "real time"),
        (("--demo",), "simulated"),
        (("lissue",), "one site"),
        (("--io", "modbus://127.0.0.1:5021"), "given twice"),
    ],
)
def test_run_refuses_what_makes_no_sense_with_real_equipment(words, reason):
    done = crossing("run", "yapton", *words, "--io", "modbus://127.0.0.1:5020")
    assert done.returncode == 2
    assert reason in done.stderr


def test_without_pymodbus_the_commands_that_need_it_say_how_to_install_it(monkeypatch, capsys):
    from crossing.cli import main

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["crossing", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "pip install 'level-crossing[modbus]'" in capsys.readouterr().err

    monkeypatch.setitem(sys.modules, "pymodbus", None)
    assert run("trackside", "yapton") == run("run", "yapton", "--io", "modbus://127.0.0.1:5020") == (2, True)
    assert run("wiring", "yapton") == (0, False)


def example(old, new):
    text = load_site("eight-relays").text
    assert old in text
    return parse_site(text.replace(old, new), "mine")


@pytest.mark.parametrize("command", ["check", "wiring"])
def test_what_a_small_rig_loses_is_said_and_a_full_one_loses_nothing(command):
    said = crossing(command, "eight-relays").stdout
    assert "the outputs stay as they were.\n      module relays has no heartbeat" in said
    assert re.search(r"knocked out of line.*\n +barrier-yn-in-line, barrier-zn-in-line", said)
    assert re.search(r"One output works several devices.*\n +light-yn-amber, light-zn-amber", said)
    assert not any(losses(load_site(name)) for name in shipped.sites())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('absent = ["*"]', "", "no module has heartbeat"),
        ('"barrier-*-lowered" = 5', "", "cannot work without barrier-yn-lowered, barrier-zn-lowered"),
        ("indicator-down-white = 6", "indicator-down-white = 5", "each approach needs its own"),
        ('"barrier-*-raise" = 4', '"barrier-*-raise" = 3', "it overlaps barrier-yn-lower"),
        ("boom-lamps-on = 7", 'boom-lamps-on = "7.1"', "only a register has bits"),
        ("unit = 2", 'unit = 2\naddress = "modbus://a"', "it goes on the command line"),
        ("unit = 2", "unit = 2\nread = 5", "modbus.modules.inputs.read"),
        ("[modbus]", "[modbus]\nunit = 3", "it belongs in a"),
    ],
)
def test_wiring_that_cannot_work_is_refused_with_its_line(old, new, cause):
    with pytest.raises(InputError, match=r"^mine:\d+: ") as refused:
        example(old, new)
    assert cause in str(refused.value)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["relays=modbus://a"], "module inputs has no address"),
        (["relay=modbus://a"], "did you mean 'relays'"),
        (["relays=modbus://a", "Relays=modbus://b"], "given twice for relays"),
        (["relays=modbus://a", "inputs=modbus://b", "modbus://c"], "would not be used"),
        (["relays=modbus-rtu:///a?baud=19200", "inputs=modbus-rtu:///a"], "write its address alike"),
        (["modbus-rtu:///a?baud=9601"], "baud is one of"),
    ],
)
def test_each_module_needs_exactly_one_address(given, cause):
    with pytest.raises(InputError, match=cause):
        module_addresses(load_site("eight-relays"), given)


def test_a_device_with_no_fixed_slot_gets_one_of_its_own():
    kinds = {"track-fast": "track", "barrier-yn": "barrier", "barrier-slip": "barrier", "gate-side": "gate"}
    firsts = first_addresses(kinds)
    assert [firsts[name] for name in kinds] == [610, 10, 600, 620]
