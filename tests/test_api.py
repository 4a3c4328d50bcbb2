import copy
import json
from pathlib import Path

import pytest

from crossing.api import InputError, audit, load_site, play

SITE = load_site("lodge-farm")


@pytest.fixture
def unsafe():
    """The line that makes it so is out of time order."""
    return [*play(SITE, "train up\nwait 60"), {"t": 20, "device": "barrier-yn", "state": "rising"}]


def test_lines_are_judged_as_their_file_would_be_and_are_left_unchanged(unsafe, tmp_path):
    text, before = [json.dumps(line) for line in unsafe], copy.deepcopy(unsafe)
    (file := tmp_path / "record.jsonl").write_text("\n".join(text))
    expected = audit(SITE, file).breaches
    assert expected
    assert audit(SITE, unsafe).breaches == audit(SITE, iter(text)).breaches == expected
    assert unsafe == before


def test_a_record_that_is_newest_first_is_no_pass(unsafe):
    assert audit(SITE, sorted(unsafe, key=lambda line: -line["t"])).breaches


@pytest.mark.parametrize("lines", [[], [{"device": "power", "state": "mains"}], [3], ["nonsense"]])
def test_lines_that_cannot_be_read_are_bad_input(lines):
    with pytest.raises(InputError, match="<record>:1"):
        audit(SITE, lines)


def test_another_sites_lines_are_judged_only_if_asked(unsafe):
    renamed = [line | {"site": "mine"} for line in unsafe]
    with pytest.raises(InputError, match="of 'mine', not 'lodge-farm'"):
        audit(SITE, renamed)
    assert audit(SITE, renamed, recorded_as="mine").breaches


def test_a_loggers_csv_is_read_through_its_mapping():
    assert audit(SITE, "example-log.csv", mapping="example-map.toml").closure_s.count == 2


def test_an_example_is_played_by_name():
    assert any(line["state"] == "on-road" for line in play(SITE, Path("one-train")))
