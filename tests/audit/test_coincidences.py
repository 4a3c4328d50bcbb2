"""Sound records in which things happen together, which are easily taken for breaches."""

import pytest

from crossing.audit import audit

WORKED = "signaller on; train up; until train-up on-road; signaller off; until barriers rising"
CASES = {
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
    "one train far out as another strikes in": (
        "lissue",
        "train down; wait 23; train down; wait 14; train up from=outer; wait 3",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_coincidence_is_no_breach(simulate, case):
    name, script = CASES[case]
    assert audit(*simulate(name, f"{script}; unobstruct")).breaches == []
