"""The command language and scenario files."""

import codecs
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crossing.api import InputError, ScenarioFailed, load_site, play
from crossing.scenario.help import COMMANDS
from crossing.scenario.language import VERBS, parse_command
from crossing.scenario.script import MOST_BYTES
from crossing.scenario.simulation import Simulation
from crossing.site.devices import devices

SITE = load_site("yapton")
HERE = devices(SITE)
quick = settings(max_examples=300, derandomize=True, deadline=None)
NUMBERS = st.one_of(
    st.floats().map(repr), st.integers(-5, 400).map(str), st.sampled_from(["2.5s", "10m", "1h"])
)
WORDS = st.one_of(
    st.sampled_from(["up", "down", "set", "cancel", "add", "clear", "list", "all", "raise", "lower"]),
    st.sampled_from(["on", "local", "stuck", "silent", "overrun"]),
    st.sampled_from([*HERE.kinds, "barriers", "detector"]),
    st.builds("{}={}".format, st.sampled_from(["for", "speed", "length", "stand-on-road", "class"]), NUMBERS),
    NUMBERS,
)
PLAUSIBLE = st.builds(
    lambda verb, rest: " ".join([verb, *rest]), st.sampled_from(list(VERBS)), st.lists(WORDS, max_size=4)
)


@quick
@given(st.one_of(st.text(), PLAUSIBLE))
def test_any_line_is_a_command_that_gets_an_answer_or_is_bad_input(line):
    try:
        command = parse_command(line, HERE)
    except InputError as error:
        assert str(error).isprintable()
        return
    assert parse_command(command.text, HERE) == command
    assert parse_command(f"\t{command.text.upper()} ".replace(" ", "  "), HERE) == command
    assert command.number is None or 0 <= command.number < math.inf
    simulation = Simulation(SITE, lambda event: None)
    reply = simulation.ask(command)
    assert reply["ok"] or reply["reason"]
    simulation.wait(60)


@pytest.mark.parametrize(
    ("word", "seconds"), [("90", 90), ("2.5s", 2.5), ("10m", 600), ("12H", 43200), ("3 m", 180)]
)
def test_durations(word, seconds):
    assert parse_command(f"fault add power mains-failed for={word}", HERE).number == seconds


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("pres lower", "did you mean 'press'?"),
        ("press lowr", "did you mean 'lower'?"),
        ("press lower now", "unexpected 'now'"),
        ("expect barier-yn raised", "did you mean 'barrier-yn'?"),
        ("expect barriers rased", "did you mean 'raised'?"),
        ("expect detector clear", "this crossing has no detector"),
        ("fault add barrier-yn amber-failed", "unknown fault of barrier-yn"),
        ("fault add road stuck", "no device that can fail"),
        ("train up speed=30 speed=40", "given twice"),
        ("hold barriers raised", "the duration is missing"),
        *((f"wait {word}", "duration") for word in ("-1", "nan", "inf", "1e99", "2,5", "1_0", "5x")),
        *((f"traffic {word}", "from 0 to 3600") for word in ("-1", "nan", "1e9")),
        *((f"train up {word}", "must be a number") for word in ("speed=0", "length=-1", "speed=nan")),
        ("wait " + "9" * 2000, "limit of 1000 characters"),
    ],
)
def test_a_bad_line_is_named_before_anything_is_played(line, says):
    with pytest.raises(InputError, match=r"^<scenario>:3: ") as refused:
        play(SITE, f"expect lights red\n\n{line}")
    assert says in str(refused.value)


def test_what_only_this_site_lacks_is_a_refusal():
    lines = (
        "press plunger-up",
        "fault add detector failed",
        "fault add indicators silent",
        "fault clear sounder-yo",
    )
    record = play(SITE, "\n".join(f"refused {line}" for line in lines))
    assert [event["text"] for event in record if event["state"] == "refused"] == list(lines)


@pytest.mark.parametrize(
    ("script", "says"),
    [
        ("expect barriers lowered", "expected lowered, but found barrier-yn raised"),
        ("until lights red within=5", "after 5 s found light-yn dark"),
        ("press lower\nhold lights amber 4", "before 4 s had passed found light-yn red"),
        ("refused press lower", "expected a refusal"),
        ("press crossing-clear", "refused: the barriers are not all proved lowered"),
    ],
)
def test_a_failure_names_the_line_what_was_expected_and_what_was_found(script, says):
    with pytest.raises(ScenarioFailed, match=rf"^<scenario>:{script.count(chr(10)) + 1}: ") as failure:
        play(SITE, script)
    assert says in str(failure.value)


CLEAN = "# the signaller\u2019s\npress lower\n\nuntil barriers lowered within=30  # 85\u00b0\npress raise\n"


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(" ", "\t").upper().rstrip().encode(),
    ],
)
def test_a_file_as_people_save_it_plays_like_a_clean_one(saved, tmp_path):
    (path := tmp_path / "mine.scn").write_bytes(saved)
    assert play(SITE, path) == play(SITE, CLEAN)


def test_a_file_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "big.scn").write_text("wait 1\n" * (MOST_BYTES // 6))
    with pytest.raises(InputError, match=r"big.scn:\d+: the file passes the limit"):
        play(SITE, path)


def test_help_covers_every_verb():
    assert {usage.split()[0] for usage in COMMANDS} == set(VERBS)
