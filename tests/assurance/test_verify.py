"""The model checker as users meet it: its verdict, its bounds, its processes and its command."""

import json
import re

import pytest

from crossing.assurance.verify import search, verify
from crossing.assurance.verify.cases import NO_BOUND, Bound, rounds
from crossing.assurance.verify.model import Model
from crossing.assurance.verify.verdict import ASSUMPTIONS
from crossing.assurance.verify.walk import Walk
from crossing.assurance.verify.world.troubles import Complication, Fault, Trouble, faults_at
from crossing.common import shipped
from crossing.site import load_site
from tests.support import ROOT, crossing

FOUR_LINES = str(ROOT / "configs/examples/four-lines.toml")


def with_rows(folder, name, rows):
    path = folder / "changed.toml"
    path.write_text(shipped.sites()[name].read_text() + rows)
    return load_site(str(path))


def cases(site, complications=None, faults=1):
    return [case for each in rounds(site, Bound(complications, faults)) for case in each]


@pytest.mark.parametrize("name", [*shipped.sites(), FOUR_LINES])
def test_ordinary_working_is_clean(name):
    verdict = verify(load_site(name), 0)
    assert verdict.result == "proved", "\n".join(verdict.summary())


def test_the_verdict_gives_its_bounds_its_assumptions_and_the_rows_that_it_never_tried():
    verdict = verify(load_site("trooperslane"), 0)
    text = " ".join(" ".join(verdict.summary()).split())
    assert "At most 0 of" in text
    assert all(f"{subject} {assumed}" in text for subject, assumed in ASSUMPTIONS.items())
    # The row that closes the road on strike-in lasts no time, and is seen all the same.
    (idle,) = verdict.rows_never_in_force
    assert "at danger" in idle
    assert "NOT TRIED" in text


def test_a_row_that_no_shipped_site_has_is_judged_too(tmp_path):
    row = '[[rule]]\nassumed = true\nwhen = "train-strikes-in"\nthen = "show-reds"\nfor_s = 5\n'
    verdict = verify(with_rows(tmp_path, "lissue", row), 0)
    assert verdict.result == "proved", "\n".join(verdict.summary())
    assert not any("strikes in" in row for row in verdict.rows_never_in_force)


def test_a_row_that_keeps_the_road_closed_for_good_is_a_breach(tmp_path):
    row = '[[rule]]\nassumed = true\nwhen = "train-passed"\nthen = "hold-down"\nuntil = "double-red"\n'
    assert verify(with_rows(tmp_path, "lissue", row), 0).counter_example.property == "reopens"


def test_like_lines_and_devices_stand_for_one_another():
    four = cases(load_site(FOUR_LINES), 1)
    assert len([case for case in four if len(case) == 1]) == 1
    # On the line in use, and on another.
    assert len([case for case in four if case[-1].kind is Fault.TRACK_SILENT]) == 2
    # One barrier of each stage.
    assert len([case for case in four if case[-1].kind is Fault.STUCK]) == 2


def test_unlike_lines_and_the_two_ends_of_a_line_do_not(tmp_path):
    row = '[[rule]]\nassumed = true\napproach = "down"\nwhen = "dark"\nthen = "stop-trains"\n'
    for site in (with_rows(tmp_path, "yapton", row), load_site("balnamore")):
        assert [home.at for (home,) in cases(site, 0)] == ["up", "down"]


@pytest.mark.parametrize("name", ["yapton", "lodge-farm", "lissue"])
def test_a_fault_is_left_out_on_an_idle_line_only_if_the_rules_could_not_notice_it(name):
    site = load_site(name)
    model, (home, *others) = Model(site), cases(site, 1)
    ordinary = Walk(model, home).run(lambda _: True)
    minds = len(model.rules.outputs)
    left_out = [fault for fault in faults_at(site) if fault.at == "down" and (*home, fault) not in others]
    assert Fault.SECTION_DEAD in {fault.kind for fault in left_out}
    for fault in left_out:
        assert not Walk(model, (*home, fault), ordinary).run(lambda _: True).breach
        assert len(model.rules.outputs) == minds, fault
    Walk(model, (*home, Trouble(Fault.SECTION_STUCK, "down", "approach")), ordinary).run(lambda _: True)
    assert len(model.rules.outputs) > minds


def test_a_dead_section_on_an_idle_line_is_tried_once_a_stuck_one_seems_to_be_a_train():
    both = {Trouble(Fault.SECTION_STUCK, "down", "approach"), Trouble(Fault.SECTION_DEAD, "down", "inner")}
    assert both in [set(case[1:]) for case in cases(load_site("yapton"), 1, faults=2)]


def test_two_faults_take_in_every_pair_of_kinds_and_both_lights_of_one_direction():
    site = load_site("lissue")
    pairs = [case[1:] for case in cases(site, 1, faults=2) if len(case) == 3]
    kinds = {fault.kind for fault in faults_at(site)}
    assert {frozenset((a.kind, b.kind)) for a, b in pairs} >= {
        frozenset((a, b)) for a in kinds for b in kinds if a is not b
    }
    # Facing one way, and facing opposite ways.
    assert len([pair for pair in pairs if {fault.kind for fault in pair} == {Fault.REDS_FAILED}]) == 2


def test_the_default_pairs_a_following_train_with_each_dead_section():
    dead = {
        case[2].section
        for case in cases(load_site("lissue"))
        if len(case) == 3 and (case[1].kind, case[2].kind) == (Complication.FOLLOWING, Fault.SECTION_DEAD)
    }
    assert dead == {"outer", "approach", "inner", "island", "exit"}


def test_a_verdict_says_so_when_a_site_has_too_many_states_for_the_pairs(monkeypatch):
    monkeypatch.setattr(search, "MOST_BEFORE_PAIRS", 100)
    verdict = verify(load_site("miniature-lights"))
    assert verdict.cases == len(cases(verdict.site, 1))
    assert (verdict.result, verdict.as_json()["pairs"]) == ("proved", False)
    assert "NOT WALKED" in "\n".join(verdict.summary())
    assert verify(verdict.site, None, verdict.states + 200, pairs=True).cases > verdict.cases


def test_no_bound_stops_at_no_number_of_complications():
    site = load_site("miniature-lights")
    every = tuple(case[-1] for case in cases(site, 1) if case[0].at == "up" and not case[-1].is_fault)
    assert len(every) > NO_BOUND + 1
    assert Bound(NO_BOUND, 1).allows(site, every)
    assert not Bound(NO_BOUND - 1, 1).allows(site, every)


def test_two_processes_give_the_verdict_of_one(tmp_path):
    """The command is used, as a process with pytest's threads in it is no place to fork."""
    path = tmp_path / "one-way.toml"
    text = shipped.sites()["miniature-lights"].read_text().partition("[railway.down]")[0]
    path.write_text(re.sub("(?m)^single_line.*$", "", text))
    shared = json.loads(crossing("verify", path, "--complications", 1, "--jobs", 2, "--json").stdout)
    alone = verify(load_site(str(path)), 1).as_json()
    assert shared | {"cpu_s": 0} == alone | {"cpu_s": 0}
    assert (shared["result"], shared["unexplored"], shared["rows_never_in_force"]) == ("proved", 0, [])
    released = (
        "site result states unexplored steps cpu_s complications properties bounds cuts counter_example"
    )
    assert shared.keys() >= set(released.split())


def test_a_search_that_stops_early_is_no_proof():
    done = crossing("verify", "yapton", "--max-states", 50)
    assert done.returncode == 1
    assert "STOPPED EARLY" in done.stdout
    assert "Proved" not in done.stdout


def test_progress_is_told_of_the_states_as_they_mount():
    told = []
    verdict = verify(load_site("yapton"), 0, progress=lambda *figures: told.append(figures))
    states = [states for _, _, states in told]
    assert states == sorted(states)
    assert 0 < states[-1] <= verdict.states


@pytest.mark.parametrize("words", [("nowhere",), ("yapton", "--complications", 0), ("yapton", "--faults", 0)])
def test_bad_input_is_refused(words):
    assert crossing("verify", *words).returncode == 2
