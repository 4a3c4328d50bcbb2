"""Each rule catches a simulated record that has been doctored to break it, and cites the right paragraph."""

import pytest

from crossing.audit import audit, clauses
from crossing.audit.rules import RULES
from crossing.audit.rules.rows import NAMES


def matching(record, device, state):
    found = [
        e
        for e in record
        if e["t"] > 0 and e["device"].startswith(device) and state in (e["state"], e.get("text"))
    ]
    assert found, f"the record has no '{device} {state}'"
    return found


def shift(device, state, seconds):
    def edit(record):
        for event in matching(record, device, state):
            event["t"] += seconds

    return edit


def drop(device, state):
    def edit(record):
        for event in matching(record, device, state):
            record.remove(event)

    return edit


def add(t, device, state, **keys):
    return lambda record: record.append({"t": t, "device": device, "state": state, **keys})


def rise(t):
    return add(t, "barrier-yn", "rising", angle=0)


def go_dark(t, kind="light", state="dark", posts=("yn", "yo", "zn", "zo")):
    return [add(t, f"{kind}-{post}", state) for post in posts]


def alter(device, state, **keys):
    def edit(record):
        for event in matching(record, device, state):
            event.update(keys)

    return edit


# Every script starts at t=1. Then: reds at 4, descent at 9, lowered at 17 (or 25, with four barriers).
DOWN = "press lower; until barriers lowered"
CLEARED = f"{DOWN}; wait 2; press crossing-clear; route set up"
CCTV = f"{CLEARED}; train up; wait 120"
DETECTOR = "route set up; train up; wait 120"
TRAIN = "train up; wait 70"
TWO_TRAINS = "train up; wait 15; train down; wait 80"
OVERRUN = "mode manual; train up overrun; wait 120"
NO_POWER = "fault add power battery-failed; fault add power mains-failed; wait 20; fault clear all; wait 20"
STUCK = f"{DOWN}; fault add barrier-zn stuck; wait 1; press raise; wait 30"
REDS_OUT = "fault add light-yn both-reds-failed"
LOST = f"{CLEARED}; train up; wait 30; fault add track-up lost; wait 20; route cancel up; wait 200"
PUT_BACK = f"{CLEARED}; train up; wait 10; route cancel up; wait 200"
WORKED = "signaller on; train up; wait 300"
CALLED_OFF = "route set up; train up; wait 17; route cancel up; wait 60"
VANISHED = "train up; wait 10; fault add track-up lost; wait 30"
SLOW_RISE = "train up; until barriers lowered; fault add barriers slow; wait 90"

CASES = [
    ("button-starts-closing", "30(a)", "yapton", CCTV, shift("light", "amber", 2)),
    ("train-starts-closing", "29", "lodge-farm", TRAIN, shift("light", "amber", 2)),
    ("train-starts-closing", "38(a)", "chapel-lane", DETECTOR, shift("light", "amber", 2)),
    ("train-starts-closing", "11", "trooperslane", TRAIN, shift("light", "amber", 2)),
    ("normally-raised", "28", "lodge-farm", TRAIN, add(65, "light-yn", "amber")),
    ("amber", "30(a)", "yapton", CCTV, shift("light", "red", -1)),
    ("amber", "28(a)", "chapel-road", CCTV, shift("light-zo", "red", 0.8)),
    ("amber", "41(a)", "chapel-lane", DETECTOR, drop("light", "amber")),
    ("red-follows-amber", "30(b)", "yapton", CCTV, add(3.2, "light-yo", "dark")),
    ("red-before-descent", "29(c)", "lodge-farm", TRAIN, shift("barrier", "lowering", -1.5)),
    ("red-before-descent", "29(c)", "lodge-farm", TRAIN, shift("barrier", "lowering", 1.5)),
    ("descent", "41(c)", "chapel-lane", DETECTOR, shift("barrier", "lowered", -3)),
    ("descent", "29(c)", "lodge-farm", TRAIN, shift("barrier-zn", "lowered", 3)),
    ("offside-descent", "30(d)", "yapton", CCTV, shift("barrier-yo", "lowered", -3)),
    ("offside-follows", "30(d)", "yapton", CCTV, shift("barrier-yo", "lowering", -1)),
    ("offside-follows", "11(d)", "trooperslane", CCTV, shift("barrier-yo", "lowering", 1.8)),
    ("sound-starts", "30(a)", "yapton", CCTV, drop("sounder-zn", "sounding")),
    ("sound-continues", "30(e)", "yapton", CCTV, shift("sounder", "silent", -6)),
    ("sound-continues", "31", "lodge-farm", TRAIN, shift("sounder", "silent", -10)),
    ("sound-stops", "30(e)", "yapton", CCTV, shift("sounder", "silent", 6)),
    ("sound-stops", "31", "lodge-farm", TRAIN, shift("sounder", "silent", 4)),
    ("pedestrian-signals", "29(b)", "lodge-farm", TRAIN, shift("pedestrian", "red", 2)),
    ("pedestrian-signals-out", "31", "lodge-farm", TRAIN, shift("pedestrian", "dark", 4)),
    ("boom-lamps", "25", "yapton", CCTV, drop("boom-lamps", "on")),
    ("lighting", "20", "yapton", CCTV, add(2, "daylight", "off"), add(2, "lighting", "off")),
    ("picture", "27", "yapton", CCTV, shift("cctv", "showing", 2)),
    ("second-train-warble", "10", "lissue", TWO_TRAINS, drop("warble", "fast")),
    ("proceed-needs-barriers", "21", "yapton", CCTV, add(0.5, "signal-down", "proceed")),
    ("proceed-needs-barriers", "19", "chapel-lane", DETECTOR, add(50, "barrier-yn", "rising", by="hand")),
    ("proceed-needs-button", "32", "yapton", CCTV, drop("command", "press crossing-clear")),
    ("proceed-needs-button", "32", "yapton", CCTV, shift("command", "press crossing-clear", -5)),
    ("proceed-needs-detector", "38(d)", "chapel-lane", DETECTOR, add(50, "detector", "obstructed")),
    ("no-proceed-in-local", "19", "yapton", CCTV, add(50, "mode", "local")),
    ("signal-returns", "assumed", "yapton", CCTV, shift("signal", "danger", 5)),
    ("white-light", "20", "lodge-farm", TRAIN, shift("indicator", "white", -3)),
    ("white-light", "20", "lodge-farm", TRAIN, add(20, "power", "standby")),
    ("red-light", "20", "lodge-farm", TRAIN, add(20, "indicator-down", "dark")),
    ("closed-for-train", "29", "lodge-farm", TRAIN, drop("barrier-zn", "lowered")),
    ("warning-time", "30", "lodge-farm", TRAIN, shift("train", "on-road", -5)),
    ("warning-time", "9(d)", "lissue", TRAIN, shift("train", "on-road", -3)),
    ("raise-needs-danger", "37", "yapton", CCTV, rise(60)),
    ("approach-locking", "37", "yapton", PUT_BACK, rise(150)),
    ("train-holds-barriers", "32", "yapton", CCTV, shift("barrier", "rising", -2)),
    ("train-holds-barriers", "30", "lodge-farm", TRAIN, rise(20)),
    ("lost-train", "32", "yapton", LOST, rise(250)),
    ("road-open-time", "10", "lissue", TWO_TRAINS, rise(34)),
    ("complete-descent", "12", "lissue", TRAIN, drop("barrier-zn", "lowered")),
    ("rise-after-train", "39", "chapel-lane", DETECTOR, shift("barrier", "rising", 3)),
    (
        "rise-on-button",
        "32",
        "yapton",
        f"{DOWN}; wait 5; press raise; wait 20",
        shift("barrier", "rising", 3),
    ),
    ("rise-together", "32", "yapton", CCTV, shift("barrier-zo", "rising", 2)),
    ("rise-time", "9(e)", "lissue", TRAIN, shift("barrier", "raised", 3)),
    ("raised-angle", "4", "yapton", CCTV, alter("barrier-yn", "raised", angle=70)),
    ("reds-during-descent", "30(b)", "yapton", CCTV, drop("light-zo", "red"), add(4, "light-zo", "dark")),
    ("reds-until-rising", "14", "trooperslane", CCTV, shift("light", "dark", -5)),
    ("fails-to-rise", "35", "yapton", STUCK, add(31, "light-yn", "dark")),
    ("reds-off-angle", "34", "yapton", CCTV, shift("light", "dark", -1.5)),
    ("reds-off-angle", "14", "trooperslane", CCTV, shift("light", "dark", 2)),
    ("reds-go-out", "42", "chapel-lane", DETECTOR, shift("light", "dark", 7)),
    ("overrun-warning", "33", "yapton", OVERRUN, shift("light", "red", 3)),
    ("overrun-warning", "13", "trooperslane", OVERRUN, drop("sounder", "sounding")),
    ("overrun-barriers", "40", "chapel-lane", OVERRUN, add(88, "barrier-yn", "lowering")),
    (
        "obstacle-release",
        "38(c)",
        "chapel-lane",
        "route set up; train up; wait 10; obstruct vehicle; wait 30",
        shift("barrier", "rising", 5),
    ),
    ("double-red-stays-up", "33", "lodge-farm", f"{REDS_OUT}; {TRAIN}", add(9, "barrier-yn", "lowering")),
    ("double-red-holds", "11", "lissue", f"train up; wait 10; {REDS_OUT}; wait 90", rise(60)),
    ("power-failure", "35", "lodge-farm", NO_POWER, shift("barrier", "lowering", 3)),
    ("power-failure", "35", "lodge-farm", NO_POWER, rise(30)),
    ("battery", "19", "lodge-farm", "fault add power mains-failed; wait 15h", shift("power", "dead", -9000)),
    ("rise-timeout", "16", "cullybackey-north", STUCK, drop("indication-failed", "on")),
    ("failure-indication", "17", "cullybackey-north", STUCK, add(45, "indication-failed", "off")),
    ("indication-mains-available", "28(a)", "yapton", CCTV, add(5, "indication-mains-available", "off")),
    ("indication-mains-failed", "36(a)", "chapel-lane", NO_POWER, drop("indication-mains-failed", "on")),
    ("indication-standby", "36(b)", "chapel-lane", DETECTOR, add(5, "indication-standby", "on")),
    ("indication-raised", "28(b)", "yapton", CCTV, drop("indication-raised", "off")),
    ("indication-lowered", "28(c)", "yapton", CCTV, shift("indication-lowered", "on", -8)),
    ("indication-reds-showing", "28(d)", "yapton", CCTV, drop("indication-reds-showing", "on")),
    ("alarm-mains-failed", "29(b)", "yapton", NO_POWER, drop("alarm-mains-failed", "on")),
    (
        "alarm-mains-failed",
        "29(b)",
        "yapton",
        "fault add power mains-failed; wait 9",
        drop("buzzer", "sounding"),
    ),
    ("alarm-dislocated", "27(a)", "chapel-road", "fault add barrier-yn dislocated", drop("alarm-dis", "on")),
    ("alarm-reds-failed", "27(c)", "chapel-road", f"{REDS_OUT}; {CCTV}", drop("alarm-reds-failed", "on")),
    ("alarm-slow", "36", "yapton", STUCK, drop("alarm-slow", "on")),
    (
        "alarm-slow",
        "44",
        "chapel-lane",
        "fault add barrier-yn slow; press lower; wait 60",
        drop("alarm-slow", "on"),
    ),
    ("alarm-long-closure", "7", "lissue", "train up stand-on-road=5m; wait 10m", drop("alarm-long", "on")),
    ("alarm-overrun", "assumed", "yapton", OVERRUN, drop("alarm-overrun", "on")),
    ("alarm-train-lost", "assumed", "yapton", LOST, drop("alarm-train-lost", "on")),
    ("alarm-equipment", "assumed", "yapton", "fault add cctv failed; wait 9", drop("alarm-equipment", "on")),
    ("alarm-wrong-way", "assumed", "yapton", "train up wrong-way; wait 9", drop("alarm-wrong-way", "on")),
    ("alarm-approaching", "8", "balnamore", f"mode local; {TRAIN}", drop("alarm-approaching", "on")),
    ("rise-when-cause-gone", "3", "chapel-lane", CALLED_OFF, shift("barrier", "rising", 5)),
    ("hold-for-next-train", "8(1)(a)(ii)", "miniature-lights", TRAIN, shift("miniature", "green", -20)),
    ("rise-timeout", "9(e)", "balnamore", SLOW_RISE, add(45, "light-yn", "dark")),
    ("quiet-hours", "Sch1 11", "balnamore", f"clock 02:00; {TRAIN}", drop("volume", "night")),
    ("quiet-hours", "Sch1 11", "balnamore", TRAIN, add(2, "volume", "night"), add(2, "time-switch", "night")),
    ("offside-follows", "11(d)", "bushmills-road", CCTV, shift("barrier-slip", "lowered", 1.5)),
    ("power-failure", "50", "wallingford", f"train up; wait 20; {NO_POWER}; wait 200", rise(200)),
    ("train-starts-closing", "44", "wallingford", "wait 9", add(2, "treadle-up", "operated")),
    ("rule-2", "14", "cullybackey-station", "train down; wait 60", add(9, "barrier-yn", "lowering")),
    ("rule-2", "14", "cullybackey-station", "train down; wait 60", drop("alarm-approaching", "on")),
    ("rule-3", "14", "cullybackey-station", "train down; wait 60", *go_dark(30)),
    ("opens-only-when-told", "16(b)", "dunmere", WORKED, drop("command", "press raise")),
    ("proceed-needs-button", "16(c)", "dunmere", WORKED, drop("command", "press crossing-clear")),
    ("key-works-buttons", "16", "dunmere", WORKED, shift("key", "on", 10)),
    ("yellow-lamps", "28", "dunmere", WORKED, shift("yellow", "off", -20)),
    ("yellow-lamps-out", "28", "dunmere", WORKED, drop("yellow", "off")),
    ("white-light", "21", "dunmere", WORKED, add(40, "light-yn", "dark")),
    ("junction-answers", "4", "trafford-park", WORKED, shift("junction", "answered", 2)),
    ("white-held-back", "13(e)", "trafford-park", WORKED, shift("indicator", "white", -5)),
    ("rule-1", "13(b)", "trafford-park", WORKED, shift("pedestrian", "red", 3)),
    ("reds-together", "13(d)", "trafford-park", WORKED, add(40, "light-zo", "green")),
    ("train-holds-barriers", "13(f)", "trafford-park", WORKED, shift("light", "green", -10)),
    ("proceed-needs-barriers", "1(d)", "cresswellford", WORKED, shift("signal", "proceed", -5)),
    ("raise-needs-danger", "1(b)", "cresswellford", WORKED, add(40, "gate-y", "moving")),
    ("closed-for-train", "1(d)", "cresswellford", WORKED, add(89, "gate-y", "moving")),
    ("rule-1", "1(e)", "cresswellford", WORKED, add(120, "gate-y", "moving")),
    ("green-light", "8(1)(a)(ii)", "miniature-lights", TRAIN, drop("miniature-z", "red")),
    ("red-unless-green", "8(1)(a)(ii)", "miniature-lights", TRAIN, add(60, "miniature-y", "dark")),
    ("rise-after-train", "8(1)(a)(ii)", "miniature-lights", TRAIN, shift("miniature", "green", 5)),
    ("lost-train", "8(1)(a)(ii)", "miniature-lights", VANISHED, *go_dark(20, "miniature", "green", "yz")),
    ("warning-time", "assumed", "open-crossing", TRAIN, shift("train", "on-road", -5)),
    ("closed-for-train", "assumed", "open-crossing", TRAIN, shift("light", "dark", -20)),
]


def doctored(record, edits):
    for edit in edits:
        edit(record)
    return sorted(record, key=lambda event: event["t"])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}-{case[2]}")
def test_a_doctored_record_breaches_its_paragraph(simulate, case):
    rule, clause, name, script, *edits = case
    # The last command marks how long the record ran, unless the case is about its last instant.
    ending = "" if script.endswith("dislocated") else "; unobstruct"
    site, record = simulate(name, f"wait 1; {script}{ending}")
    assert audit(site, record).breaches == []
    found = {(breach.rule, breach.clause) for breach in audit(site, doctored(record, edits)).breaches}
    assert (rule, clause) in found
    assert {clause for _, clause in found} <= set(clauses(site))


LIGHTS_AND_BUTTONS = """lights = { value = { y = ["yn"], z = ["zn"] }, assumed = true }
buttons = { value = ["lower", "raise"], assumed = true }"""
AMBER = ("[settings]", "[limits]\namber_s = { min = 2, assumed = true }\n[settings]\namber_s = 3")
SIGN = ("[equipment]", "[equipment]\nsecond_train_sign = { value = true, para = '77' }")
NO_GATES = ('gates = { value = ["y", "z"], para = "1" }', LIGHTS_AND_BUTTONS)
OF_OTHER_PARTS = [
    ("second-train-sign", "lissue", TWO_TRAINS, [SIGN], drop("second-train-sign", "on")),
    ("second-train-sign-out", "lissue", TWO_TRAINS, [SIGN], drop("second-train-sign", "off")),
    ("proceed-needs-reds", "cresswellford", WORKED, [NO_GATES, AMBER], add(0.5, "signal-down", "proceed")),
]


@pytest.mark.parametrize("case", OF_OTHER_PARTS, ids=lambda case: case[0])
def test_parts_that_no_shipped_site_combines_are_judged(simulate, case):
    rule, name, script, changes, edit = case
    site, record = simulate(name, f"wait 1; {script}; unobstruct", *changes)
    assert audit(site, record).breaches == []
    assert rule in {breach.rule for breach in audit(site, doctored(record, [edit])).breaches}


def test_every_rule_has_a_case():
    named = {case[0] for case in CASES + OF_OTHER_PARTS if not case[0].startswith("rule-")}
    assert named == {rule.name for rule in RULES} | {*NAMES, "approach-locking"}


def test_a_breach_says_when_what_was_required_and_what_happened(simulate):
    site, record = simulate("yapton", f"wait 1; {CCTV}")
    (breach,) = audit(
        site, doctored(record, [shift("light", "red", -1), shift("indication-reds", "on", -1)])
    ).breaches
    assert (breach.t, breach.clause) == (3, "30(a)")
    assert breach.text == "amber must show for 2.75 to 3.5 s; light-yn showed it for 2.00 s"


def test_a_fault_does_not_excuse_an_unsafe_signal(simulate):
    site, record = simulate("yapton", "wait 1; fault add barrier-yo stuck; press lower; wait 60; unobstruct")
    verdict = audit(site, doctored(record, [add(40, "signal-up", "proceed")]))
    assert {breach.clause for breach in verdict.breaches} == {"21", "32"}


def test_a_fault_explains_only_its_own_device(simulate):
    site, record = simulate("lodge-farm", f"wait 1; fault add barrier-yn slow; {TRAIN}")
    verdict = audit(site, doctored(record, [shift("barrier-zn", "lowered", 6)]))
    assert [breach.text for breach in verdict.breaches] == [
        "a barrier must take 6 to 10 s to lower; barrier-zn took longer (14.00 s)"
    ]
    assert "fault barrier-yn slow" in {delay.cause for delay in verdict.explained}


@pytest.mark.parametrize(
    ("name", "script", "edit", "clause"),
    [
        ("yapton", PUT_BACK, rise(60), "37"),
        ("yapton", PUT_BACK, rise(150), "37"),
        ("lodge-farm", TRAIN, rise(20), "30"),
        ("lissue", TRAIN, rise(20), "9(e)"),
        ("lodge-farm", TRAIN, shift("light", "amber", 2), "29"),
        ("lodge-farm", TRAIN, shift("track", "clear", -36), "30"),
    ],
)
def test_without_train_lines_or_sections_the_whole_track_places_the_train(
    simulate, name, script, edit, clause
):
    site, record = simulate(name, f"wait 1; {script}; unobstruct")
    record = [event for event in record if not event["device"].startswith("train")]
    record = [{key: value for key, value in event.items() if key != "sections"} for event in record]
    assert audit(site, record).breaches == []
    assert clause in {breach.clause for breach in audit(site, doctored(record, [edit])).breaches}
