"""`status` as `ctl` and `simulate` print it, for any layout and any parts."""

import re

import pytest

from crossing.cli.replies import describe
from crossing.common import shipped
from crossing.common.terminal import printed_width
from crossing.scenario.language import parse_command
from crossing.scenario.simulation import Simulation
from crossing.site import load_site
from crossing.site.devices import devices
from tests.support import Daemon, crossing, eventually


def status_after(name, *steps):
    site = load_site(name)
    simulation = Simulation(site, lambda event: None)
    for step in (*steps, "status"):
        if isinstance(step, str):
            reply = simulation.ask(parse_command(step, devices(site)))
            assert reply["ok"], reply
        else:
            simulation.wait(step)
    return reply


def printed(reply, paint=lambda text, style: text):
    return "\n".join(describe(reply, paint))


def row(text, heading):
    """A heading's lines, as one."""
    found = re.search(rf"^  {heading}  +(.*(?:\n {{6,}}.*)*)", text, re.MULTILINE)
    return re.sub(r"\n +", ", ", found[1])


@pytest.mark.parametrize("name", [*shipped.sites(), *shipped.example_sites()])
def test_every_site_shows_its_own_parts_in_80_columns(name):
    site = load_site(name)
    text = printed(status_after(name, "signaller on", f"train {next(iter(site.approaches))}", 20))
    words = {
        "barrier": r"^  barriers ",
        "gate": r"^  gates ",
        "light": r"(?<!miniature) lights ",
        "miniature": "miniature lights",
        "pedestrian": "pedestrian signals",
        "sounder": "sounders",
        "junction": "junction",
        "key": "key o",
        "signal": "signal (danger|proceed)",
        "indicator": "indicator",
        "yellow": "yellow lamp",
        "treadle": "treadle",
    }
    shown = {kind for kind, pattern in words.items() if re.search(pattern, text, re.MULTILINE)}
    assert shown == {kind for kind in words if devices(site).of(kind)}
    assert ("route" in text) == ("signal" in shown)
    assert all("track" in row(text, f"{way} line") for way in site.approaches)
    assert text.count("|-island-|") == len(site.lines)
    assert max(map(len, text.split("\n"))) <= 80


def test_four_lines_are_drawn_with_their_islands_in_line():
    reply = status_after("four-lines", "train up-slow", "shunt up-fast inner", "train down-slow wrong-way", 1)
    text = printed(reply)
    assert text.split("\n")[1:5] == [
        "    up-slow > #APPROACH#|-inner-|-island-|-exit-",
        "    up-fast > -approach-|#INNER#|-island-|-exit-",
        "                          -exit-|-island-|-inner-|-approach- < down-fast",
        "                          #EXIT#|-island-|-inner-|-approach- < down-slow",
    ]
    assert "shunted (inner)" in row(text, "up-fast line")
    assert re.search("wrong way.*train-down-slow approaching.*reversed", row(text, "down-slow line"))
    coloured = printed(reply, lambda text, style: f"\x1b[1;31m{text}\x1b[0m")
    assert list(map(printed_width, coloured.split("\n"))) == list(map(len, text.split("\n")))


def test_a_single_line_is_one_row_with_an_approach_at_each_end():
    text = printed(status_after("balnamore", "shunt up exit"))
    assert "up > -approach-|-inner-|-island-|#INNER#|-approach- < down" in text
    assert "shunted (inner)" in row(text, "down line")
    assert "shunted" not in printed(status_after("balnamore", "shunt up exit", "unshunt down inner"))


def test_each_train_has_a_line_under_its_own_approach():
    text = printed(status_after("four-lines", *["train up-slow follow"] * 3, 120))
    names = ["train-up-slow", "train-up-slow-2", "train-up-slow-3"]
    assert re.findall(r"train-\S+", row(text, "up-slow line")) == re.findall(r"train-\S+", text) == names


def test_a_route_and_its_lock_are_followed_to_the_end():
    steps = ["route set up-fast", "train up-fast speed=5", 40]
    assert "proceed, route set, locked, 1 train" in printed(status_after("four-lines", *steps))
    steps += ["route cancel up-fast", 20]
    text = printed(status_after("four-lines", *steps))
    assert "no route, approach locked for 100 s" in row(text, "up-fast line")
    assert text.count("locked") == 1
    assert "locked" not in printed(status_after("four-lines", *steps, 101))


def test_stages_gates_and_a_section_s_fault_are_told_apart():
    text = printed(status_after("bushmills-road", "press lower", "fault add track-up lost section=exit", 20))
    assert re.fullmatch(r"yn, zn, slip lowered; yo, zo lowering \d+°", row(text, "barriers"))
    assert row(text, "faults") == "track-up lost section=exit"
    assert row(printed(status_after("cresswellford", "gates close", 5)), "gates") == "moving (25% shut)"


def test_a_track_that_is_not_heard_is_never_drawn_clear():
    reply = status_after("yapton")
    reply["sites"]["yapton"]["details"]["track-up"] |= {"contacts": "unheard"}
    text = printed(reply)
    assert "up > ?approach?|?inner?|?island?|?exit?" in text
    assert "track unknown" in row(text, "up line")


def test_a_released_daemon_s_reply_still_prints():
    reply = status_after("yapton", "train up")
    del reply["sites"]["yapton"]["lines"], reply["sites"]["yapton"]["approaches"]
    assert row(printed(reply), "up line").startswith("signal danger, track occupied (approach), train-up")


def test_ctl_shows_a_route_at_once_and_the_locks_of_a_restart():
    with Daemon("four-lines", speed=10) as daemon:
        daemon.do("route set down-fast", "press lower")
        routes = {way: known["route"] for way, known in daemon.status()["approaches"].items()}
        assert routes == {"up-slow": False, "up-fast": False, "down-fast": True, "down-slow": False}
        daemon.until("barrier", "lowered")
        daemon.stop()
        daemon.start()
        eventually(lambda: daemon.status()["approaches"], "the interlocking's word")
        text = crossing("ctl", "--socket", daemon.socket, "status").stdout
        assert len(re.findall(r"locked after a restart for \d+ s", text)) == 4
