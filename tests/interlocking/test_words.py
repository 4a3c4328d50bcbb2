"""What a signaller is told. `words.txt` has each cause's paragraph at each site, and then its wordings.

After changing the words, run `python -m tests.interlocking.test_words` and read the difference.
"""

import re
from functools import reduce
from pathlib import Path

import pytest

from actors.effects import Reason
from crossing.common import shipped
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.commands import site_has
from crossing.interlocking.phrases import site_phrases
from crossing.interlocking.rows.postings import cause_of, postings
from crossing.interlocking.words import WORDS, worded
from crossing.scenario.language import VERBS, parse_command
from crossing.site.devices import devices
from crossing.site.loading import parse_site
from crossing.site.part import Part
from tests.orders.runner import site_with
from tests.site.test_parts_and_rows import row

TABLE = Path(__file__).with_name("words.txt")
SITES = list(shipped.sites())
SUBJECTS = {
    "double-red": ["light-yn"],
    "not-here": ["press stop"],
    "device-silent": ["barrier-yn", "light-yn", "signal-up", "indicator-up", "track-up", "detector", "cctv"],
    "device-failed": ["sounder-yn", "pedestrian-y", "power"],
    "trouble": ["module io: the link is too slow"],
    "lamp-failed": ["light-yn"],
    "mains-failed": ["the battery"],
    "reds-failed": ["light-yn"],
    "boom-dislocated": ["barrier-yn"],
    "slow-lowering": ["barrier-yn"],
    "slow-raising": ["barrier-yn"],
}


# The part without which a cause cannot arise.
NEEDS = {
    Part.SIGNALS: "no-route line-occupied single-line-in-use opposing-route overrun after-overrun",
    Part.PROTECTION: "signal-cleared approach-locked signal-silent aspect-not-shown "
    "not-closed not-lowered dislocated",
    Part.INDICATORS: "no-train reds-not-proved not-lowering",
    Part.BARRIERS: "not-lowering boom-dislocated slow-lowering slow-raising",
    Part.CLOSERS: "not-lowered dislocated lowering rising warning",
    Part.GATES: "waits-for-gates gates-across",
    Part.LIGHTS: "amber lamp-failed double-red reds-failed unlit",
    Part.MINIATURES: "train-coming treadle-doubted not-open",
    Part.STOP: "stop",
    Part.PROOF: "not-proved-clear",
    Part.CROSSING_CLEAR: "clear-too-early",
    Part.CCTV: "no-picture picture",
    Part.DETECTOR: "shut-in not-released releases-spent long-obstruction release",
    Part.KEYSWITCH: "no-key",
    Part.JUNCTION: "junction",
    Part.ONE_WAY_LINE: "wrong-way",
}


def arises(code, site):
    return all(part in site.parts for part, codes in NEEDS.items() if code in codes.split())


def of_rows(site):
    return [cause_of(posting, action) for posting in postings(site) for action in posting.row.then]


def table():
    yield f"cause: {' | '.join(SITES)}"
    for code in WORDS:
        for subject in SUBJECTS.get(code, ["up"]):
            reasons = {name: worded(site_with(name), Cause(code, subject)) for name in SITES}
            yield f"\n{code} ({subject}): {' | '.join(reason.clause or '-' for reason in reasons.values())}"
            wordings = {}
            for name, reason in reasons.items():
                if arises(code, site_with(name)):
                    timer = f" [timer {reason.timer}]" if reason.timer else ""
                    wordings.setdefault(reason.text + timer, []).append(name)
            if not wordings:
                continue
            usual = max(wordings, key=lambda text: len(wordings[text]))
            yield f"    {usual}"
            yield from (f"    at {', '.join(at)}: {text}" for text, at in wordings.items() if text != usual)
    yield "\nrows"
    told = {}
    for name in SITES:
        for cause in of_rows(site_with(name)):
            if cause.subject != "down" or postings(site_with(name))[cause.posting].row.approach:
                told.setdefault(worded(site_with(name), cause).text, []).append(name)
    yield from (f"    at {', '.join(dict.fromkeys(at))}: {text}" for text, at in told.items())


def test_each_cause_has_the_words_and_paragraph_in_the_table():
    assert "\n".join(table()).splitlines() == TABLE.read_text().splitlines()


def test_each_key_is_an_option_of_the_site_file():
    """A misspelt one would quietly cite nothing, at some site that we do not ship."""
    for words in WORDS.values():
        for key in words.keys:
            site = site_with("yapton")
            reduce(getattr, key.split(".")[2:], site.approaches["up"]) if "{it}" in key else reduce(
                getattr, key.split("."), site
            )


def test_every_cause_has_words():
    assert WORDS.keys() == set(Code) - {Code.ROW}


WITHOUT = {
    Part.BARRIERS: r"barrier|\bboom",
    Part.GATES: r"\bgates?\b",
    Part.PLUNGERS: "plunger",
    Part.SIGNALS: r"\broute\b|signal-",
    Part.INDICATORS: "indicator-",
    Part.DETECTOR: "detector",
    Part.CCTV: "CCTV",
    Part.KEYSWITCH: r"\bkey\b",
}
VARIANTS = [
    ("lissue", ("settings.rise_timeout_s = 10",)),
    ("lodge-farm", ("settings.rise_timeout_s = 10",)),
    ("yapton", ("rules.overrun =",)),
    ("chapel-lane", ("equipment.buttons = []",)),
]


@pytest.mark.parametrize(("name", "changes"), [*((name, ()) for name in [*SITES, "four-lines"]), *VARIANTS])
def test_no_message_advises_what_the_site_cannot_do_or_speaks_of_what_it_lacks(name, changes):
    site = site_with(name, changes)
    way = next(iter(site.approaches))
    fixed = [Cause(code, way) for code in WORDS if arises(code, site) and code is not Code.NOT_HERE]
    for text in (worded(site, cause).text for cause in [*fixed, *of_rows(site)]):
        for quoted in re.findall(r"(?<![a-z])'([a-z -]+)'", text):
            assert takes(site, quoted), text
        for part, pattern in WITHOUT.items():
            assert part in site.parts or not re.search(pattern, text), text


def takes(site, quoted):
    """A quoted command, button or mode."""
    if quoted in ("why", "hand raise"):
        return quoted == "why" or Part.BARRIERS in site.parts
    line = (
        quoted
        if quoted.split()[0] in VERBS
        else f"mode {quoted}"
        if quoted in ("auto", "manual", "local")
        else f"press {quoted}"
    )
    command = parse_command("mode local" if quoted == "local" else line, devices(site))
    return Part.KEYSWITCH in site.parts if command.verb == "key" else site_has(site, command)


def test_a_device_with_a_hyphen_in_its_post_cites_the_paragraph_that_provides_it():
    site = site_with("yapton")
    assert "light-lake-lane" in devices(site).kinds
    assert worded(site, Cause("device-silent", "light-lake-lane")).clause == "10"


def with_rows(name, changes, *rows):
    return parse_site(site_with(name, changes).text + "".join(row(**each) for each in rows), name)


def test_an_overrun_that_is_written_as_rows_cites_them():
    dark = {"when": "dark", "then": "show-reds"}
    overrun = {"when": "overrun", "then": ["show-reds", "no-lowering"]}
    text = with_rows("yapton", ("rules.overrun =",), dark, overrun).text
    site = parse_site(text.replace("para = '9'\nwhen = 'overrun'", "para = '99'\nwhen = 'overrun'"), "yapton")
    assert [worded(site, Cause(code, "up")).clause for code in (Code.OVERRUN, Code.AFTER_OVERRUN)] == [
        "99",
        "99",
    ]


@pytest.mark.parametrize(
    ("name", "changes", "phrase", "words"),
    [
        ("yapton", (), "after_overrun", "nothing lowers until it is clear"),
        (
            "chapel-lane",
            (),
            "after_overrun",
            "nothing lowers until it is clear, unless 'press lower' is used",
        ),
        ("chapel-lane", ("equipment.buttons = []",), "after_overrun", "nothing lowers until it is clear"),
        ("yapton", ("rules.overrun =",), "after_overrun", "wait until it has passed clear"),
        ("open-crossing", (), "lowered", "red"),
        ("open-crossing", ("equipment.battery_feeds = []",), "supplies", "the mains"),
        ("cresswellford", (), "prove_clear", "press 'crossing-clear' with the gates closed"),
    ],
)
def test_a_phrase_follows_the_site(name, changes, phrase, words):
    assert site_phrases(site_with(name, changes))[phrase] == words


@pytest.mark.parametrize(
    ("entries", "text"),
    [
        ({"when": "always"}, "this alarm always stands"),
        (
            {"when": "stop", "until": "raise"},
            "it is raised, by the rule for when 'stop' is pressed; use 'press raise'",
        ),
    ],
)
def test_an_alarm_whose_row_does_nothing_else_still_has_words(entries, text):
    site = with_rows("yapton", (), entries | {"then": "alarm-equipment"})
    assert worded(site, of_rows(site)[-1]) == Reason(text, "9", "")


def test_a_treadle_cites_the_paragraph_that_provides_it():
    site = site_with("balnamore")
    assert worded(site, Cause("device-silent", "treadle-up")).clause == site.para("railway.up.treadles") != ""


def test_a_crossing_with_nothing_to_press_says_so():
    site = site_with("lissue", ("equipment.buzzer = false",))
    assert worded(site, Cause("not-here", "press stop")).text.endswith("it has local control only")


if __name__ == "__main__":
    TABLE.write_text("\n".join(table()) + "\n")
