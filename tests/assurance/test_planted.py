"""`make planted` tries the checkers on every planted fault. These are quick enough to run every time."""

import pytest

from tests.assurance.planted import FAULTS, by_fuzz, by_verify
from tests.assurance.planting import edited

BY_TEXT = {fault.text: fault for fault in FAULTS}


def test_every_fault_can_still_be_planted():
    for fault in FAULTS:
        with edited(*fault.edits):
            pass


@pytest.mark.parametrize(
    ("text", "checker", "caught_as"),
    [
        ("A lost train is forgotten", by_fuzz, "alarm-train-lost"),
        ("A refusal is lost, while the rules still hold the barriers", by_verify, "refusals"),
    ],
)
def test_a_planted_fault_is_caught(text, checker, caught_as):
    assert checker(BY_TEXT[text]) == caught_as
