"""The cases of `corners.script`: rules that no paragraph names, each in the language of `tests/orders`."""

from pathlib import Path

import pytest

from tests.orders.cases import read_cases
from tests.orders.runner import play_case

CASES = list(read_cases(Path(__file__).with_name("corners.script")))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.site}: {case.title}")
def test_corner(case):
    play_case(case)
