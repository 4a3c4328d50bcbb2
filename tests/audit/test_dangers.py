"""A cause may explain a breach, but only one that it made unavoidable, and never a danger."""

import json
from random import Random

import pytest
from attrs import evolve

from crossing.assurance.fuzz.episode import Episode
from crossing.assurance.trial import Trial
from crossing.audit import audit
from crossing.audit.rules import RULES
from crossing.common import shipped
from crossing.site import load_site
from crossing.site.devices import devices
from tests.audit.test_auditor import SINGLE_LINE
from tests.audit.test_breaches import add, doctored, rise, shift
from tests.support import crossing

UNSEEN = "fault add track-up lost; train up; wait 120"
# What sections cannot show: their own faults, trains that share one or turn in one, and a restarted field.
DETECTION = ("fault add track", "shunt", "follow", "turn-back", "restart")


def without_trains(record):
    return [event for event in record if not event["device"].startswith("train-")]


def test_a_failed_track_is_no_breach_but_a_danger(simulate, tmp_path):
    _, record = simulate("lissue", UNSEEN)
    (path := tmp_path / "record.jsonl").write_text("\n".join(map(json.dumps, record)))
    lenient, strict = (
        crossing("audit", "lissue", path),
        crossing("audit", "lissue", path, "--strict", "--json"),
    )
    assert (lenient.returncode, strict.returncode) == (0, 1)
    assert lenient.stdout.startswith("No breach, but 2 dangers")
    verdict = json.loads(strict.stdout)
    assert [(x["kind"], x["cause"]) for x in verdict["dangers"]] == [
        ("short-warning", "fault track-up lost"),
        ("open-road", "fault track-up lost"),
    ]
    assert (verdict["danger_count"], verdict["warning_s"]["shortest"]) == (2, 0)


def test_with_a_failed_track_and_no_train_lines_nothing_is_proved(simulate):
    site, record = simulate("lissue", UNSEEN)
    assert audit(site, without_trains(record)).unproved == ["track-up failed for a time"]


@pytest.mark.parametrize("form", [list, without_trains])
def test_a_failed_track_does_not_explain_a_rise_in_front_of_the_train_that_it_lost(simulate, form):
    site, record = simulate("lissue", "train up; until barriers lowered; fault add track-up lost; wait 60")
    assert audit(site, form(record)).breaches == []
    lost_at = next(event["t"] for event in record if event["device"] == "fault")
    verdict = audit(site, form(doctored(record, [rise(lost_at + 2)])))
    assert "lost-train" in {breach.rule for breach in verdict.breaches}
    assert "opened-early" in verdict.dangers_by_kind


@pytest.mark.parametrize(
    ("fault", "explains"),
    [
        ({"target": "track-up", "kind": "lost"}, True),
        ({"target": "track-up", "kind": "lost", "section": "approach"}, True),
        ({"target": "track-up", "kind": "lost", "section": "exit"}, False),
        ({"target": "track-up", "kind": "stuck-occupied"}, False),
        ({"target": "track-down", "kind": "lost"}, False),
        ({"target": "barrier-yn", "kind": "stuck"}, False),
        ({"target": "light-yn", "kind": "both-reds-failed"}, False),
    ],
)
def test_only_a_fault_that_hid_the_train_explains_its_short_warning(simulate, fault, explains):
    site, record = simulate("lissue", UNSEEN)
    record = [event for event in record if event["device"] != "fault"]
    verdict = audit(site, doctored(record, [add(0, "fault", "added", **fault)]))
    assert ("warning-time" not in {breach.rule for breach in verdict.breaches}) == explains
    assert "short-warning" in verdict.dangers_by_kind


def test_a_lost_train_does_not_explain_a_short_amber(simulate):
    site, record = simulate(
        "lissue", "wait 1; train up; until lights amber; fault add track-up lost; wait 20"
    )
    assert "amber" in {x.rule for x in audit(site, doctored(record, [shift("light", "red", -2)])).breaches}


def episode(simulate, name, seed, without=()):
    trial = Trial(load_site(name), 0).run(lambda trial: Episode(trial, Random(seed)).play())
    return simulate(name, ";".join(x for x in trial.lines if not any(words in x for words in without)))


def opening(site, t):
    states = {"barrier": "rising", "gate": "moving", "light": "dark", "miniature": "green"}
    kind = next(kind for kind in states if devices(site).of(kind))
    return add(t, devices(site).of(kind)[0], states[kind])


def outcome(verdict):
    return (
        sorted((x.t, x.rule) for x in verdict.breaches),
        sorted((x.t, x.kind) for x in verdict.dangers),
        verdict.warning_s.counts,
        verdict.unproved,
    )


@pytest.mark.parametrize("name", shipped.sites())
def test_the_verdict_is_the_same_without_train_lines(simulate, name):
    """On random episodes with working detection, as they were and with the barriers sent up too soon."""
    breaches = 0
    for seed in range(3):
        site, record = episode(simulate, name, seed, without=DETECTION)
        early = [opening(site, event["t"] + 0.2) for event in record if event["state"] == "on-road"]
        for form in (record, doctored(record, early)):
            whole = audit(site, form)
            assert outcome(audit(site, without_trains(form))) == outcome(whole), seed
            breaches += whole.breach_count
    assert breaches


@pytest.mark.parametrize("name", shipped.sites())
def test_a_rule_misses_nothing_by_being_checked_only_in_its_situations(simulate, monkeypatch, name):
    site, records, spoiler = load_site(name), [], Random(0)
    for seed in range(2):
        _, record = episode(simulate, name, seed)
        records += [record, [event for event in record if spoiler.random() > 0.05]]
    sparing = [audit(site, record).as_json() for record in records]
    assert any(verdict["breaches"] for verdict in sparing)
    monkeypatch.setattr("crossing.audit.rules.RULES", [evolve(rule, only=frozenset()) for rule in RULES])
    assert [audit(site, record).as_json() for record in records] == sparing


def test_a_train_that_turns_back_onto_the_road_is_a_danger_and_no_breach(simulate):
    site, record = simulate("lodge-farm", "train up length=20 stop-at=-80 dwell=30 turn-back; wait 200")
    verdict = audit(site, without_trains(record))
    assert verdict.breaches == []
    assert {danger.cause for danger in verdict.dangers} == {"train-up the wrong way"}


def test_a_track_that_fails_just_after_its_train_has_passed_clear_loses_no_train(simulate):
    script = "train up; until train-up clear; fault add track-down lost; wait 30"
    verdict = audit(*simulate("lodge-farm", script, SINGLE_LINE))
    assert (verdict.breaches, verdict.dangers) == ([], [])
