"""The guard, one withheld permission at a time."""

import pytest
from attrs import evolve

from crossing.api import load_site
from crossing.interlocking.facts import Facts, Lineside
from crossing.interlocking.guard import guard
from crossing.interlocking.state import Demands

CCTV, DETECTOR, INDICATORS = map(load_site, ("yapton", "chapel-lane", "lodge-farm"))
SINGLE_LINE = evolve(INDICATORS, railway=evolve(INDICATORS.railway, single_line=True))
DOWN = Facts(
    raised=False, past_reds_off=False, left_raised=True, lowered=True, reds_proved=True, detector="clear"
)
GO = Demands("red", False, "lower", "lower", go=(True, True))
RAISE = Demands("red", False, "raise", "raise")


def on(index, *sections, silent=False, aspect="stop"):
    lines = [Lineside(), Lineside()]
    lines[index] = Lineside(None if silent else frozenset(sections), aspect)
    return evolve(DOWN, lines=tuple(lines))


@pytest.mark.parametrize(
    ("site", "facts"),
    [
        (CCTV, DOWN),
        (CCTV, evolve(DOWN, power="standby", detector="idle", reds_proved=False)),
        (CCTV, on(0, "outer", "approach", "exit")),
        (DETECTOR, DOWN),
        (INDICATORS, evolve(on(0, "inner", "island"), lowered=False)),
    ],
)
def test_what_the_facts_allow_passes_unchanged(site, facts):
    assert guard(site, facts, GO) == GO
    assert guard(site, facts, GO._replace(go=(False, True))).go == (False, True)


@pytest.mark.parametrize(
    ("site", "doubt"),
    [
        *(
            (CCTV, doubt)
            for doubt in ({"lowered": False}, {"in_line": False}, {"power": "dead"}, {"power": "unknown"})
        ),
        *((DETECTOR, {"detector": verdict}) for verdict in ("idle", "obstructed", "failed")),
        *((INDICATORS, {need: False}) for need in ("reds_proved", "left_raised", "in_line")),
        *((INDICATORS, {"power": supply}) for supply in ("standby", "dead", "unknown")),
    ],
)
def test_proceed_and_white_are_withheld_on_any_doubt(site, doubt):
    assert guard(site, evolve(DOWN, **doubt), GO) == GO._replace(go=(False, False))


@pytest.mark.parametrize("index", [0, 1])
def test_each_line_answers_for_its_own_sections(index):
    for site, facts in (
        (CCTV, on(index, "inner")),
        (CCTV, on(index, "island")),
        (CCTV, on(index, silent=True)),
        (INDICATORS, on(index, silent=True)),
    ):
        assert guard(site, facts, GO).go == (index != 0, index != 1)


@pytest.mark.parametrize("index", [0, 1])
def test_raising_is_withheld_under_a_train_a_cleared_signal_or_silence(index):
    aspects = [on(index, aspect=aspect) for aspect in ("go", "unknown")]
    for facts in (on(index, "inner"), on(index, "island"), on(index, silent=True), *aspects):
        assert guard(CCTV, facts, RAISE) == RAISE._replace(nearside="hold", offside="hold")
    assert guard(CCTV, on(index, "approach", "exit"), RAISE) == RAISE


def test_on_a_single_line_a_train_in_an_inner_section_may_be_leaving():
    assert guard(SINGLE_LINE, on(1, "inner"), RAISE) == RAISE
    assert guard(SINGLE_LINE, on(1, "island"), RAISE).nearside == "hold"


@pytest.mark.parametrize(("nearside", "offside"), [("raise", "lower"), ("lower", "raise")])
def test_asked_for_both_it_gives_neither_and_never_stops_a_descent(nearside, offside):
    allowed = guard(CCTV, DOWN, Demands("red", True, nearside, offside, go=(False, True)))
    assert allowed == Demands(
        "red", True, nearside.replace("raise", "hold"), offside.replace("raise", "hold")
    )
