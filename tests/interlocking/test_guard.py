"""The guard, one withheld permission at a time."""

import pytest
from attrs import evolve

from crossing.api import load_site
from crossing.interlocking import guard as module
from crossing.interlocking.facts import Aspect, Facts, Lineside, Supply, Verdict
from crossing.interlocking.state import Demands, Drive, Lights
from tests.orders.runner import site_with

CCTV, DETECTOR, INDICATORS = map(load_site, ("yapton", "chapel-lane", "lodge-farm"))
OPEN, ON_BATTERY, MINIATURE = map(load_site, ("open-crossing", "dunmere", "miniature-lights"))
DOWN = Facts(
    (Lineside(), Lineside()),
    raised=False,
    past_reds_off=False,
    left_raised=True,
    lowered=True,
    reds_proved=True,
    detector=Verdict.CLEAR,
)
NEITHER = (False, False)


def told(*drives, go=NEITHER, green=False):
    return Demands(
        Lights.RED, True, False, tuple(map(Drive, drives)), go, NEITHER, green, False, False, False
    )


GO, RAISE, HOLD = told("lower", "lower", go=(True, True)), told("raise", "raise"), told("hold", "hold")


def guard(site, facts, wanted, leaving=NEITHER):
    return module.guard(site, facts, wanted, leaving)


def on(index, *sections, silent=False, aspect="stop"):
    lines = [Lineside(), Lineside()]
    lines[index] = Lineside(None if silent else frozenset(sections), Aspect(aspect))
    return evolve(DOWN, approaches=tuple(lines))


@pytest.mark.parametrize(
    ("site", "facts"),
    [
        (CCTV, DOWN),
        (CCTV, evolve(DOWN, power=Supply.STANDBY, detector=Verdict.IDLE, reds_proved=False)),
        (CCTV, on(0, "outer", "approach", "exit")),
        (DETECTOR, DOWN),
        (OPEN, evolve(DOWN, lowered=False, left_raised=False)),
        (ON_BATTERY, evolve(DOWN, power=Supply.STANDBY)),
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
            for doubt in (
                {"lowered": False},
                {"in_line": False},
                {"power": Supply.DEAD},
                {"power": Supply.UNKNOWN},
            )
        ),
        *((DETECTOR, {"detector": Verdict(verdict)}) for verdict in ("idle", "obstructed", "failed")),
        (OPEN, {"reds_proved": False}),
        (ON_BATTERY, {"power": Supply.DEAD}),
        *((INDICATORS, {need: False}) for need in ("reds_proved", "left_raised", "in_line")),
        *((INDICATORS, {"power": Supply(supply)}) for supply in ("standby", "dead", "unknown")),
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
        assert guard(CCTV, facts, RAISE) == HOLD
    assert guard(CCTV, on(index, "approach", "exit"), RAISE) == RAISE


def test_a_leaving_train_excuses_an_inner_section_and_never_the_island():
    assert guard(CCTV, on(1, "inner"), RAISE, (False, True)) == RAISE
    assert guard(CCTV, on(1, "inner"), RAISE, (True, False)) == HOLD
    assert guard(CCTV, on(1, "island"), RAISE, (True, True)) == HOLD


def test_green_is_withheld_for_any_train_that_is_not_leaving():
    for facts in (
        *(on(1, section) for section in ("outer", "approach", "inner", "island")),
        on(1, silent=True),
    ):
        assert not guard(MINIATURE, facts, told(green=True)).green
    assert guard(MINIATURE, on(1, "inner", "approach"), told(green=True), (False, True)).green


@pytest.mark.parametrize(("nearside", "offside"), [("raise", "lower"), ("lower", "raise")])
def test_asked_for_both_it_gives_neither_and_never_stops_a_descent(nearside, offside):
    allowed = guard(CCTV, DOWN, told(nearside, offside, go=(False, True)))
    assert allowed == told(nearside.replace("raise", "hold"), offside.replace("raise", "hold"))


@pytest.mark.parametrize("leaving", [NEITHER, (True, True)])
def test_an_occupied_island_alone_withholds_green(leaving):
    assert not guard(MINIATURE, on(0, "island"), told(green=True), leaving).green


def test_white_on_the_battery_needs_a_battery_that_feeds_it():
    fed = site_with("lodge-farm", ('equipment.battery_feeds = ["warnings", "protection", "white-light"]',))
    on_battery = evolve(DOWN, power=Supply.STANDBY)
    assert (guard(fed, on_battery, GO).go, guard(INDICATORS, on_battery, GO).go) == (GO.go, NEITHER)


@pytest.mark.parametrize("reds_proved", [True, False])
def test_with_nothing_to_lower_proceed_needs_the_reds(reds_proved):
    site = evolve(OPEN, equipment=evolve(OPEN.equipment, protection="signals"))
    facts = evolve(DOWN, lowered=False, reds_proved=reds_proved)
    assert guard(site, facts, GO).go == (reds_proved, reds_proved)
