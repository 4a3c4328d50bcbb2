"""Sound records in which things happen together, which are easily taken for breaches."""

import pytest

from crossing.audit import audit

WORKED = "signaller on; train up; until train-up on-road; signaller off; until barriers rising"
CASES = {
    "reds that fail unseen, and stay so for a day": (
        "lodge-farm",
        "train up; until barriers rising; wait 4; fault add lights both-reds-failed; wait 24h",
    ),
    "a rise stopped as it starts": ("trooperslane", f"{WORKED}; press stop; press lower; wait 9"),
    "reds that fail as a rise starts": (
        "lodge-farm",
        f"{WORKED}; fault add light-yn both-reds-failed; wait 9",
    ),
    "a boom lifted as the last comes down": (
        "yapton",
        "press lower; until barriers lowered; press crossing-clear; route set up; "
        "hand raise barrier-zo; wait 1",
    ),
    "a plunger's closure that goes dark": (
        "lodge-farm",
        "press plunger-up; fault add lights both-reds-failed for=15; wait 21; "
        "fault add light-zn both-reds-failed; wait 27; train down; wait 99",
    ),
    "amber repaired after a train has struck in": (
        "lissue",
        "train down; train down; until barriers rising; fault add lights amber-failed for=8.5; wait 12",
    ),
    "a signal cleared and put back": (
        "yapton",
        "press lower; until barriers lowered; press crossing-clear; route set up; mode local",
    ),
    "one train far out as another strikes in": (
        "lissue",
        "train down; wait 23; train down; wait 14; train up from=outer; wait 3",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_coincidence_is_no_breach(simulate, case):
    name, script = CASES[case]
    assert audit(*simulate(name, f"{script}; unobstruct")).breaches == []
