"""Logs of relays, written from the railway's rules and not by the simulator."""

import pytest

from crossing import api
from crossing.audit.summary import finding
from crossing.site import load_site, parse_site

LISSUE = load_site("lissue")
SINGLE = parse_site(
    load_site("lodge-farm").text.replace("single_line = { value = false", "single_line = { value = true"), "x"
)
AT_REST = "0 lights dark; 0 barriers raised"
CLOSES = "60 lights amber; 63 lights red; 68 barriers lowering; 76 barriers lowered"


def opens(t):
    return f"{t} barriers rising; {t + 3.9} lights dark; {t + 7} barriers raised"


def runs(*moves, track="up"):
    """Each move is a time, and the sections that are occupied from then on."""
    rows, before = [], set()
    for t, *now in map(str.split, moves):
        rows += [f"{t} track-{track}-{x} occupied" for x in now if x not in before]
        rows += [f"{t} track-{track}-{x} clear" for x in sorted(before - set(now))]
        before = set(now)
    return "; ".join(rows)


COMES = ("60 approach", "80 approach inner", "85 inner", "90 inner island", "91 inner island exit")
GOES = ("95 island exit", "96 exit", "105")


@pytest.fixture
def judge(tmp_path):
    def run(*parts, site=LISSUE, sections=("approach", "inner", "island", "exit"), start=AT_REST):
        rest = [f"0 track-{way}-{x} clear" for way in site.approaches for x in sections]
        rows = [row.split() for row in ";".join((start, *rest, *parts, "400 daylight on")).split(";")]
        rows = [row for row in rows if "track" not in row[1] or row[1].rpartition("-")[2] in sections]
        rows.sort(key=lambda row: float(row[0]))
        (path := tmp_path / "log.csv").write_text("t,device,state\n" + "\n".join(map(",".join, rows)))
        return api.audit(site, path)

    return run


def found(verdict):
    return {x.rule for x in verdict.breaches}, {x.kind for x in verdict.dangers}


def test_a_train_is_timed_by_its_sections(judge):
    verdict = judge(CLOSES, runs(*COMES, *GOES), opens(96))
    assert not verdict.fails(strict=True)
    assert verdict.as_json()["warning_s"]["shortest"] == 30
    assert verdict.exercised["warning-time"] == verdict.exercised["train-holds-barriers"] == 1


def test_a_train_with_no_light_has_the_shortest_warning(judge):
    verdict = judge(runs(*COMES, *GOES))
    assert found(verdict) == (
        {"train-starts-closing", "warning-time", "closed-for-train"},
        {"short-warning", "open-road"},
    )
    assert verdict.danger_count == 2
    assert verdict.as_json()["warning_s"]["shortest"] == 0
    assert "2 dangers" in finding(verdict)


def test_a_rise_under_the_train(judge):
    verdict = judge(CLOSES, runs(*COMES, *GOES), opens(93))
    assert found(verdict) == ({"train-holds-barriers"}, {"open-road"})


@pytest.mark.parametrize(
    "moves",
    [
        pytest.param(("60 approach", "80"), id="vanishes"),
        pytest.param((*COMES, "93"), id="vanishes on the road"),
        pytest.param((*COMES[:3], "88 approach inner", "90 approach", "95"), id="backs out"),
        pytest.param(
            (*COMES[:3], "88 inner approach", "90 island approach", "92 island", "93 island exit", *GOES[1:]),
            id="vanishes behind another",
        ),
    ],
)
def test_a_lost_train_must_hold_the_barriers(judge, moves):
    assert found(judge(CLOSES, runs(*moves))) == (set(), set())
    assert found(judge(CLOSES, runs(*moves), opens(110))) == ({"lost-train"}, {"opened-early"})


def test_a_train_on_another_line_does_not_account_for_a_lost_one(judge):
    verdict = judge(CLOSES, runs("60 approach", "80"), runs(*COMES, *GOES, track="down"), opens(96))
    assert found(verdict) == ({"lost-train"}, {"opened-early"})


@pytest.mark.parametrize(
    "moves",
    [
        pytest.param(("60 approach", "70", "71 approach", *COMES[1:], *GOES), id="a flicker"),
        pytest.param(("60 approach", "70", "85 inner", *COMES[3:], *GOES), id="found further on"),
        pytest.param(("60 approach", "62", "66 approach", *COMES[1:], *GOES), id="found where it was"),
    ],
)
def test_a_train_that_is_found_and_passes_frees_the_barriers(judge, moves):
    assert found(judge(CLOSES, runs(*moves), opens(96))) == (set(), set())


def test_a_following_train_is_owed_a_closed_road(judge):
    first = (*COMES[:3], "88 inner approach", "90 inner island approach", "91 island exit approach")
    second = ("96 exit approach", "105 approach", "115 inner", "120 island", "122 exit", "130")
    sound = judge(CLOSES, runs(*first, *second), opens(122))
    assert (found(sound), sound.warning_s.count) == ((set(), set()), 2)
    breaches, dangers = found(judge(CLOSES, runs(*first, *second), opens(96)))
    assert breaches >= {"train-holds-barriers", "closed-for-train", "warning-time"}
    assert dangers == {"opened-early", "open-road", "short-warning"}


def test_a_train_that_comes_the_wrong_way_is_owed_a_closure(judge):
    wrong_way = runs("60 exit", "90 exit island", "92 island inner", "96 inner", "100 approach", "120")
    assert found(judge(CLOSES, wrong_way, opens(96))) == (set(), set())
    breaches, dangers = found(judge(wrong_way))
    assert "train-starts-closing" in breaches
    assert dangers == {"open-road", "short-warning"}


@pytest.mark.parametrize(("near", "far"), [("up", "down"), ("down", "up")])
def test_a_line_worked_both_ways_has_one_train_that_comes_and_leaves(judge, near, far):
    comes = runs(*COMES[:4], "95 island", "96", track=near)
    leaves = runs(
        "90 island", "91 island inner", "96 inner", "100 inner approach", "105 approach", "130", track=far
    )
    sound = judge(CLOSES, comes, leaves, opens(96), site=SINGLE, sections=("approach", "inner", "island"))
    assert (found(sound), sound.warning_s.count, sound.unproved) == ((set(), set()), 1, [])
    early = judge(CLOSES, comes, leaves, opens(93), site=SINGLE, sections=("approach", "inner", "island"))
    assert found(early) == ({"train-holds-barriers"}, {"open-road"})


def test_an_overrun_is_seen_in_the_sections(judge):
    start = f"{AT_REST}; 0 signals danger; 0 mode manual"
    breaches, dangers = found(judge(runs(*COMES, *GOES), site=load_site("yapton"), start=start))
    assert (breaches, dangers) == ({"overrun-warning"}, {"open-road", "short-warning"})


def test_a_train_and_a_vehicle_on_the_road(judge):
    verdict = judge(CLOSES, runs(*COMES, *GOES), opens(96), "0 road clear; 70 road obstructed; 99 road clear")
    assert found(verdict) == (set(), {"obstructed"})
    assert (verdict.fails(), verdict.fails(strict=True)) == (False, True)


def test_a_log_without_the_island_does_not_prove_the_warning(judge):
    verdict = judge(CLOSES, runs(*COMES, *GOES), opens(96), sections=("approach", "inner", "exit"))
    assert "the warning time cannot be judged" in finding(verdict)
    assert verdict.exercised["warning-time"] == 0
    assert (verdict.fails(), verdict.fails(strict=True)) == (False, True)


@pytest.mark.parametrize(
    ("parts", "more", "reason"),
    [
        ((CLOSES, opens(96)), {"sections": ()}, "no train or track lines"),
        ((runs(*COMES, *GOES),), {"start": "0 barrier-yn raised"}, "no line for any light and barrier-zn"),
    ],
)
def test_the_first_line_says_what_a_log_cannot_show(judge, parts, more, reason):
    assert reason in finding(judge(*parts, **more))
