"""Sound records pass however they are cut, shuffled, thinned or delayed."""

import random
from itertools import groupby

import pytest

from crossing.assembly import EQUIPMENT
from crossing.audit import Auditor, audit
from crossing.audit.causes import FAULT_KINDS
from crossing.audit.rules import RULES
from crossing.audit.rules.rows import NAMES
from crossing.audit.verdict import MOST_KEPT
from crossing.common import shipped
from crossing.common.errors import InputError
from crossing.site import load_site

BUSY = "try signaller on; traffic 20; wait 1h"
SINGLE_LINE = ("single_line = { value = false", "single_line = { value = true")
PUBLIC_KEYS = {"t", "site", "device", "state", "angle", "text", "target", "kind"}


def test_the_audit_knows_every_fault_that_can_be_injected():
    assert {kind for equipment in EQUIPMENT.values() for kind in equipment.FAULTS} == FAULT_KINDS


def lines(*rows):
    return [{"t": t, "device": device, "state": state} for t, device, state in rows]


def short_amber(t):
    return lines((t, "light-yn", "dark"), (t + 1, "light-yn", "amber"), (t + 2, "light-yn", "red"))


def shuffled(record):
    mixer = random.Random(1)
    instants = [list(instant) for _, instant in groupby(record, lambda event: event["t"])]
    return [event for instant in instants for event in mixer.sample(instant, len(instant))]


def live(record, speed):
    mixer, t = random.Random(2), 0
    yield {"t": 0, "device": "daemon", "state": "started", "speed": speed}
    for event in record:
        t = max(t, event["t"] + mixer.uniform(0, 0.04 * speed))
        yield event | {"t": t}


FORMS = {
    "whole": list,
    "shuffled": shuffled,
    "public keys": lambda record: [{k: v for k, v in e.items() if k in PUBLIC_KEYS} for e in record],
    "no trains": lambda record: [e for e in record if not e["device"].startswith("train")],
    "live": lambda record: live(record, 1),
    "live and fast": lambda record: live(record, 20),
}


@pytest.mark.parametrize(
    ("name", "edits"), [*((x, ()) for x in shipped.sites()), ("lodge-farm", (SINGLE_LINE,))]
)
def test_a_busy_hour_passes_in_every_form(simulate, name, edits):
    site, record = simulate(name, BUSY, *edits)
    for form, change in FORMS.items():
        verdict = audit(site, change(record))
        assert verdict.breaches == [], form
        assert verdict.dangers == [], form
        # Gates that are swung by hand stay shut between trains as close as these.
        assert verdict.closure_s.count > 5 or site.equipment.gates, form
        assert verdict.exercised["closed-for-train"] > 5, form


@pytest.mark.parametrize("name", ["yapton", "lodge-farm"])
def test_a_record_may_end_or_begin_in_the_middle_of_a_closure(simulate, name):
    site, record = simulate(name, "try signaller on; train up; wait 200")
    for cut in range(45, len(record)):
        assert audit(site, record[:cut]).breaches == []
        if record[cut]["t"] > record[cut - 1]["t"]:
            states = {e["device"]: e | {"t": record[cut - 1]["t"]} for e in record[:cut] if "text" not in e}
            assert audit(site, [*states.values(), *record[cut:]]).breaches == []


def test_delays_are_put_down_to_their_causes(simulate):
    site, record = simulate("yapton", "press lower; wait 10; press stop; wait 20; press lower; wait 60")
    verdict = audit(site, record)
    assert verdict.breaches == []
    assert [(delay.clause, delay.cause) for delay in verdict.explained] == [("30(c)", "press stop")]


def test_a_marked_departure_is_reported_as_one(simulate):
    script = "route set up; train up; wait 40; press crossing-clear; wait 30; train down; wait 60"
    site, record = simulate("trooperslane", script)
    (delay,) = audit(site, record).explained
    assert "marked departure" in delay.cause


def test_paragraph_36_is_a_target_and_no_breach(simulate):
    site, record = simulate("lodge-farm", "train up class=freight; wait 5m; train up class=freight; wait 5m")
    verdict = audit(site, record)
    assert verdict.breaches == []
    assert [(aim.clause, aim.within_s, aim.met) for aim in verdict.targets] == [
        ("36", 50, False),
        ("36", 75, True),
    ]


def test_what_a_record_cannot_show_is_not_judged():
    verdict = audit(load_site("yapton"), short_amber(0))
    assert verdict.not_judged["proceed-needs-barriers"] == "signal, barrier"
    assert "amber" not in verdict.not_judged


@pytest.mark.parametrize("record", [[], lines((0, "kettle", "on")), lines((0, "road", "clear"))])
def test_a_record_of_nothing_is_never_a_pass(record):
    with pytest.raises(InputError, match="too little"):
        audit(load_site("yapton"), record)


def test_silence_brings_a_breach_to_light_once():
    auditor = Auditor(load_site("yapton"))
    assert [auditor.feed(event) for event in short_amber(0)[:2]] == [[], []]
    assert auditor.advance(4.4) == []
    assert [(breach.t, breach.clause) for breach in auditor.advance(4.6)] == [(4.5, "30(a)")]
    assert auditor.advance(60) == []


def test_slack_widens_a_window():
    assert audit(load_site("yapton"), short_amber(0), slack_s=2).breaches == []


def test_nothing_is_timed_across_a_restart_and_all_after_it_is():
    record = [*short_amber(100)[:2], *lines((500, "daemon", "started"), (500, "light-yn", "red"))]
    record += [{"t": 0, "device": "daemon", "state": "started", "speed": 1}, *short_amber(0)]
    assert [breach.t for breach in audit(load_site("yapton"), record).breaches] == [2]


@pytest.mark.parametrize(("role", "breaches"), [("field", []), ("interlocking", ["21"])])
def test_only_losing_sight_of_the_field_suspends_the_vital_rules(role, breaches):
    record = lines((0, "barrier-yn", "raised"), (0, "signal-up", "danger"), (5, "worker", "lost"))
    record[-1]["role"] = role
    record += lines((9, "signal-up", "proceed"), (20, "signal-up", "danger"))
    assert [breach.clause for breach in audit(load_site("yapton"), record).breaches] == breaches


def test_breaches_past_the_cap_are_counted():
    verdict = audit(load_site("yapton"), (e for n in range(MOST_KEPT + 5) for e in short_amber(60 * n)))
    assert (len(verdict.breaches), verdict.breach_count) == (MOST_KEPT, MOST_KEPT + 5)


def test_the_manual_lists_every_rule():
    manual = (shipped.CONFIGS.parent / "docs" / "audit.md").read_text()
    assert [name for name in (*(rule.name for rule in RULES), *NAMES) if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(("t", "breaches"), [(0.1, 0), (30, 1)])
def test_a_restart_explains_reds_without_amber_only_as_it_happens(t, breaches):
    record = [{"t": 0, "device": "daemon", "state": "started", "speed": 1}]
    record += lines((0, "light-yn", "dark"), (t + 0.3, "light-yn", "red"))
    assert audit(load_site("yapton"), record).breach_count == breaches
