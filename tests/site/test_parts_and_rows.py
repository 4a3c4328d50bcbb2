"""What `check` makes of layouts, parts and rows."""

import re

import pytest

from crossing.api import InputError, load_site, play
from crossing.site.checks import warnings
from crossing.site.devices import devices, stages
from crossing.site.loading import parse_site
from crossing.site.rows import rows
from crossing.site.sentences import sentence
from crossing.site.vocabulary import TERMS, Action, Condition, Event
from tests.orders.runner import site_with
from tests.support import crossing

FIGURES = {"strike_in_m": 2400, "inner_m": 200, "passenger_mph": 60, "freight_mph": 60}


def approach(name, **more):
    lines = (f"{key} = {{ value = {value!r}, assumed = true }}\n" for key, value in (FIGURES | more).items())
    return f"\n[railway.{name}]\n" + "".join(lines)


def row(**entries):
    return "\n[[rule]]\npara = '9'\n" + "".join(
        f"{key.rstrip('_')} = {value!r}\n" for key, value in entries.items()
    )


def refused(name, more):
    """The line that is blamed, and the cause."""
    text = load_site(name).text + more
    with pytest.raises(InputError) as refusal:
        parse_site(text, "mine")
    (problem,) = str(refusal.value).splitlines()
    number, cause = re.fullmatch(r"mine:(\d+): (.*)", problem).groups()
    return text.split("\n")[int(number) - 1], cause


@pytest.mark.parametrize(
    ("more", "line", "cause"),
    [
        (approach("down-b", line="up") + approach("loop", line="up"), "line =", "a line has two directions"),
        (approach("up-b", line="up"), "line =", "it runs up, as up does on the same line"),
        (approach("b", line="up", direction="up"), "direction =", "it runs up, as up does"),
        (approach("b", platform_m=2500), "platform_m", "it is beyond strike-in"),
        (approach("b", platform_m=-300), "platform_m", "beyond the last section"),
        (approach("up-2"), "[railway.up-2]", "collides with train-up-2"),
        (approach("down-inner"), "[railway.down-inner]", "collides with track-down-inner"),
        (approach("'a b'"), "[railway", "letters, digits and hyphens"),
        (approach("a") + approach("b") + approach("c"), "[railway.c]", "at most 4"),
        (approach("b", stop_board_m=25), "stop_board_m", "the protecting signal already stops trains"),
    ],
)
def test_a_layout_that_cannot_exist_is_refused_with_its_line(more, line, cause):
    blamed, said = refused("yapton", more)
    assert blamed.startswith(line)
    assert cause in said


def test_approaches_share_a_line_by_naming_it():
    more = approach("east", line="branch") + approach("west", line="branch") + approach("down-b", line="up")
    site = parse_site(load_site("yapton").text + more, "mine")
    assert site.lines == {"up": ("up", "down-b"), "down": ("down",), "branch": ("east", "west")}
    assert [site.direction(name) for name in ("east", "west", "down-b")] == ["up", "down", "down"]
    assert devices(site).sections["track-east-exit"] == ("track-west", "inner")


@pytest.mark.parametrize(
    ("name", "entries", "line", "cause"),
    [
        ("yapton", {"when": "power-ded", "then": "sound"}, "when", "did you mean 'power-dead'?"),
        ("yapton", {"when": "drop", "then": "sound"}, "when", "'drop' is an action"),
        ("yapton", {"when": "dark", "while_": "raise", "then": "sound"}, "while", "'raise' is an event"),
        ("yapton", {"when": "dark"}, "[[rule]]", "missing"),
        ("yapton", {"when": "dark", "then": "sound", "untill": "raise"}, "untill", "did you mean 'until'?"),
        ("yapton", {"when": "obstructed", "then": "sound"}, "when", "it can never fire: 'obstructed' needs"),
        ("yapton", {"when": "raised", "while_": "lowered", "then": "sound"}, "while", "never so at once"),
        ("yapton", {"when": "dark", "while_": "not-dark", "then": "sound"}, "while", "never so at once"),
        ("yapton", {"when": "lower", "then": "sound"}, "then", "'lower' lasts no time"),
        ("yapton", {"when": "lowered", "then": "hold-down"}, "then", "it can never end"),
        ("yapton", {"when": "always", "then": "hold-down"}, "then", "it can never end"),
        (
            "yapton",
            {"when": "double-red", "then": "hold-down", "until": "road-open"},
            "until",
            "can never end",
        ),
        ("yapton", {"when": "dark", "then": ["drop", "keep-up"]}, "then", "contradict each other"),
        ("yapton", {"when": "overrun", "then": "sound", "approach": "upp"}, "approach", "did you mean 'up'?"),
        ("yapton", {"when": "dark", "then": "sound", "approach": "up"}, "approach", "would change nothing"),
        (
            "lissue",
            {"when": "dark", "then": "hold-down", "until": "raise"},
            "until",
            "'raise' needs a 'raise'",
        ),
        ("lissue", {"when": "raised", "then": "drop"}, "then", "it would undo itself"),
        ("lissue", {"when": "dark", "while_": "road-open", "then": "close"}, "then", "ends 'road-open'"),
        ("lissue", {"when": "raised", "then": "drop", "until": "lowered"}, "then", "it would undo itself"),
        ("lissue", {"when": "double-red", "then": "keep-up"}, "then", "nothing would stop a train"),
        ("open-crossing", {"when": "double-red", "then": "drop"}, "then", "'drop' needs barriers"),
    ],
)
def test_a_row_that_makes_no_sense_is_refused_with_its_line(name, entries, line, cause):
    blamed, said = refused(name, row(when="dark", then="sound") + row(**entries))
    assert said.startswith("rule.2")
    assert blamed.startswith(line)
    assert cause in said


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("yapton", "equipment.barriers = 3", "expected 0, 2, 4, or names in stages"),
        ("yapton", 'equipment.barriers = [["yn"], ["yn"]]', "'yn' is listed twice"),
        ("yapton", 'equipment.barriers = [["yn"], []]', "a stage has no barrier"),
        ("yapton", "equipment.junction_controller = true", "it needs traffic_signals"),
        ("yapton", "equipment.yellow_lamps = true", "nothing would light them"),
        ("lissue", "equipment.keyswitch = true", "no buttons for it to energise"),
        ("lissue", 'equipment.gates = ["y", "z"]', "a train must be able to wait"),
        ("lissue", 'equipment.battery_feeds = ["raising"]', "it must include 'warnings'"),
        ("lissue", 'settings.quiet_hours = ["23:30", "25:00"]', "expected a time of day"),
        ("open-crossing", "limits.descent_s = { max = 10, assumed = true }", "it needs barriers"),
        ("open-crossing", 'rules.power_failure = "fall"', "it needs barriers"),
        ("open-crossing", "equipment.barriers = 2", "limits.descent_s: missing"),
        ("miniature-lights", "equipment.miniature_lights =", "nothing warns or closes the road"),
        (
            "dunmere",
            "railway.up.stop_board_m =",
            "and stands 10 m short of the road, so it must be at least 27 m",
        ),
    ],
)
def test_parts_that_make_no_sense_together_are_explained(name, change, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        site_with(name, (change,))


def test_barriers_are_listed_in_stages_and_gates_come_last():
    site = site_with("yapton", ('equipment.barriers = [["a"], ["b", "c"], ["d"]]', 'equipment.gates = ["y"]'))
    assert stages(site) == (("barrier-a",), ("barrier-b", "barrier-c"), ("barrier-d",), ("gate-y",))


def test_only_an_approach_with_no_protection_and_no_treadle_is_warned_of():
    warned = {
        name: [it.key for it in warnings(load_site(name))] for name in ("lissue", "balnamore", "lodge-farm")
    }
    assert warned == {"lissue": ["railway.up", "railway.down"], "balnamore": [], "lodge-farm": []}


def test_a_row_reads_as_a_sentence():
    site = load_site("wallingford")
    assert sentence(site, rows(site)[-1]) == (
        "When there is a total power failure, while the barriers are not all raised: the barriers stay where "
        "they are, until every barrier has been lifted by hand and there is power."
    )


def test_no_word_has_two_meanings():
    words = [word.value for sort in (Condition, Event, Action) for word in sort]
    assert len(set(words)) == len(words)
    assert "not-always" not in TERMS


def test_check_prints_rows_and_no_default_that_does_not_apply():
    said = crossing("check", "open-crossing").stdout
    assert "When a train is approaching: the road closes." in said
    assert not re.search("rise_s|detector_verdict_s|swing_s|power_failure|exit_m|most_releases", said)


def test_rows_that_chase_each_other_through_the_field_end_a_simulation_with_the_cause():
    text = load_site("four-lines").text + row(when="raised", then="drop", until="not-dark")
    with pytest.raises(InputError, match="mine: at 0 s its rows undo one another without end"):
        play(parse_site(text, "mine"), "wait 5")
