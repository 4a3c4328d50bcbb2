"""The study against the deterministic queue: docs/study.md states these formulas and the tolerance."""

from statistics import fmean

import pytest

from crossing.study import demand
from crossing.study.run import TRACE_S

TOLERANCE = 0.10
SPEED_M_S = 13.41
SATURATION_PER_S = 1 / (demand.REACTION_S + demand.SPACING_M / SPEED_M_S)
START_UP_S = SPEED_M_S / (2 * demand.ACCELERATION_M_S2)
CYCLE_S = 600


@pytest.mark.parametrize(
    ("site", "length_m", "per_hour"),
    [("lissue", 600, 600), ("chapel-lane", 100, 300), ("chapel-lane", 2000, 900)],
)
def test_delay_and_queue_agree_with_the_deterministic_queue(study, site, length_m, per_hour):
    trains = [f"08:{minute:02} up length={length_m}" for minute in range(1, 60, CYCLE_S // 60)]
    (run,) = study(site, trains, per_hour, steady=True).results[0].runs
    closures_s = [end_s - start_s for start_s, end_s in run.outcome.closures]
    assert len(closures_s) == 6
    assert max(closures_s) - min(closures_s) < 0.01

    red_s, per_s = fmean(closures_s) + START_UP_S, per_hour / 3600
    spare = 1 - per_s / SATURATION_PER_S
    delay_s, queue_m = red_s**2 / (2 * CYCLE_S * spare), per_s * red_s / spare * demand.SPACING_M
    assert run.figures["mean_delay_s"] == pytest.approx(delay_s, rel=TOLERANCE)
    # The last few of the formula's cars slow down without dropping to a walking pace.
    assert 0.8 * queue_m < run.figures["longest_queue_m"] <= queue_m

    came_m = per_s * closures_s[0] * demand.SPACING_M / (1 - per_s * demand.SPACING_M / SPEED_M_S)
    on_opening_m = fmean(run.outcome.queue_m[int(end_s // TRACE_S)] for _, end_s in run.outcome.closures)
    assert on_opening_m == pytest.approx(came_m, rel=TOLERANCE, abs=demand.SPACING_M)


def test_with_no_trains_nobody_is_delayed(study):
    """Every journey takes as long as that of a car which has the road to itself."""
    (run,) = study("chapel-lane", [], 900, 100).results[0].runs
    assert run.figures["vehicles"] == pytest.approx(1000, rel=0.1)
    assert {name for name, value in run.figures.items() if value} == {"vehicles"}


def test_a_queue_longer_than_the_road_is_still_measured(study):
    comparison = study("lissue", ["08:01 up speed=5 length=1000"], 900, steady=True)
    figures = comparison.results[0].runs[0].figures
    assert figures["longest_queue_m"] > figures["closed_s"] * 900 / 3600 * demand.SPACING_M > 1500
    assert "ran off the end of the road" in "".join(comparison.notes())
