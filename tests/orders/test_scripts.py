"""Every script and scenario file, on each of its sites, with its record audited."""

import pytest

from tests.orders.cases import HERE, read_cases, scripted
from tests.orders.runner import play_case

ROOT = HERE.parent.parent
SCENARIOS = [case for path in sorted(ROOT.glob("tests/scenarios/**/*.scn")) for case in read_cases(path)]
# The other examples suit any site with barriers. A whole day is slow to play everywhere.
SUITED = {
    "busy-day": "barriers -single-line -bushmills-road",
    "lost-train": "barriers -single-line",
    "mains-failure": "all",
    "one-train": "all",
    "two-trains": "barriers -single-line",
}
EXAMPLES = [
    case
    for path in sorted(ROOT.glob("configs/scenarios/*.scn"))
    for case in read_cases(path, SUITED.get(path.stem, "barriers"))
]


def marked(case):
    marks = [pytest.mark.order(case.site, *case.paragraphs)] if case.topics else []
    return pytest.param(case, marks=marks, id=f"{case.site}: {case.title}")


@pytest.mark.parametrize("case", [marked(case) for case in scripted()])
def test_script(case):
    play_case(case)


@pytest.mark.parametrize("case", [marked(case) for case in SCENARIOS + EXAMPLES])
def test_scenario_file(case):
    play_case(case)
