"""Which commands are refused, and for which cause. An empty cause means that it is accepted."""

import pytest

from actors.messages import Command
from crossing.interlocking.commands import refusal
from crossing.scenario.language import parse_command
from crossing.site.devices import devices
from tests.interlocking.situations import LOST, OVERRUN, situation, spelt

ANSWERS = [
    ("chapel-road", "", "press stop", "not-here press stop"),
    ("yapton", "", "press plunger-up", "not-here press plunger-up"),
    ("lodge-farm", "", "press plunger-down", ""),
    ("lodge-farm", "", "press acknowledge", "not-here press acknowledge"),
    ("lodge-farm", "", "route set up", "not-here route set up"),
    ("lodge-farm", "", "mode manual", "not-here mode manual"),
    ("yapton", "fault add cctv silent; unlink; restart", "press lower", "starting"),
    ("yapton", "", "local lower", "not-local"),
    ("yapton", "mode local", "press lower", "local-mode"),
    ("yapton", "mode local", "press acknowledge", ""),
    ("yapton", "fault add cctv failed", "press lower", "no-picture"),
    ("yapton", "fault add cctv failed; mode local", "local lower", ""),
    ("yapton", "press lower; wait 9; press stop; fault add cctv failed", "press lower", ""),
    ("yapton", OVERRUN, "press lower", "overrun:refuse-lower up"),
    ("yapton", f"given closed; {OVERRUN}", "press lower", ""),
    ("yapton", f"given closed; hand raise barrier-yn; {OVERRUN}", "press lower", "overrun:refuse-lower up"),
    ("yapton", "fault add track-up silent; wait 3", "press raise", ""),
    ("yapton", "given proceed", "press raise", "signal-cleared up"),
    ("chapel-lane", "route set up; train up", "press raise", "train-approaching:close up"),
    ("chapel-lane", "route set up; train up; mode manual", "press raise", ""),
    ("trooperslane", "train up; wait 30", "press raise", ""),
    ("lissue", "train up; wait 17; mode local", "local raise", "train-approaching:close up"),
    ("lissue", "given closed-locally; train up from=outer", "local raise", ""),
    ("lissue", "given no-power; wait 9; mode local", "local raise", "power-dead:drop"),
    ("yapton", "given closed; given no-power", "press raise", ""),
    ("yapton", "press lower; wait 20", "press crossing-clear", "clear-too-early"),
    ("yapton", "given closed; hand raise barrier-yn; wait 2", "press crossing-clear", "clear-too-early"),
    ("yapton", "given closed; fault add barrier-yn dislocated", "press crossing-clear", "dislocated"),
    ("yapton", "given closed; given no-power", "press crossing-clear", "no-power"),
    ("yapton", "given closed; fault add cctv failed", "press crossing-clear", "no-picture"),
    ("yapton", "train up", "reset", ""),
    ("yapton", "given proceed", "reset", "signal-cleared up"),
    ("yapton", "given proceed; fault add signal-up stuck-danger", "reset", "signal-cleared up"),
    ("yapton", "fault add signal-down silent; wait 3", "reset", "signal-silent down"),
    ("yapton", f"{LOST}; train down", "reset", "reset-occupied down"),
    ("yapton", f"{LOST}; fault add track-down silent; wait 3", "reset", "track-silent down"),
    ("lodge-farm", "press plunger-up; until indicator-up white", "reset", ""),
    ("yapton", "route set up", "route set down", ""),
    ("yapton, single", "route set up", "route set up", ""),
    ("yapton, single", "route set up", "route set down", "opposing-route down"),
    ("yapton, single", "route set down", "route set up", "opposing-route up"),
    ("yapton, single", "route set up", "route cancel down", ""),
]


@pytest.mark.parametrize(("where", "steps", "words", "cause"), ANSWERS)
def test_the_answer_to_a_command(where, steps, words, cause):
    site, state = situation(where, steps)
    answer = refusal(site, state.core, state.facts, parse_command(words, devices(site)))
    assert (spelt(site, answer) if answer else "") == cause


@pytest.mark.parametrize(
    "command", [Command("dance"), Command("mode", "off"), Command("route set", "across")]
)
def test_a_command_that_no_crossing_has_is_refused(command):
    site, state = situation("yapton", "")
    assert refusal(site, state.core, state.facts, command).code == "not-here"
