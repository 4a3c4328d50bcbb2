"""Every fault on every device, at each stage of a closure: it ends on time and leaves nothing behind."""

import pytest

from crossing.assembly import EQUIPMENT
from crossing.audit import audit
from crossing.site.devices import devices
from tests.orders.cases import SITES, paragraphs
from tests.orders.runner import Run, site_with

AT_REST = "expect {open}"
# Nothing can tell these failures from the device at rest.
UNPROVED = ("key", "time-switch", "treadle")
# These have every device tried. Elsewhere the first of each kind stands for the rest.
IN_FULL = (
    "chapel-lane",
    "trooperslane",
    "chapel-road",
    "yapton",
    "cullybackey-north",
    "lodge-farm",
    "lissue",
)


def tried(site):
    kinds = devices(site_with(site)).kinds
    firsts = {kind: device for device, kind in reversed(kinds.items())}
    return [
        device
        for device, kind in kinds.items()
        if kind in EQUIPMENT and (site in IN_FULL or device == firsts[kind])
    ]


FAULTS = [
    (site, device, fault)
    for site in SITES
    for device in tried(site)
    for fault in EQUIPMENT[devices(site_with(site)).kinds[device]].FAULTS
]


def on_each_site(topic):
    marks = {site: pytest.mark.order(site, *paragraphs(site, topic)) for site in SITES}
    cases = [pytest.param(site, marks=marks[site]) for site in SITES if paragraphs(site, topic)]
    return pytest.mark.parametrize("site", cases)


@pytest.mark.parametrize(("site", "device", "fault"), FAULTS)
def test_a_fault_ends_on_time_and_the_next_closure_is_like_the_first(site, device, fault):
    run = Run(site_with(site))
    closing = "until barrier-yn lowering" if run.here.of("barrier") else "wait 10"
    for stage in (AT_REST, f"train up; {closing}", "train up; until train-up on-road"):
        run.run(f"signaller on; {stage}; fault add {device} {fault} for=7")
        added_s = run.now_s
        run.run("wait 2.5")
        unlit_lamp = device.startswith(("pedestrian", "yellow")) and stage == AT_REST
        if fault == "silent" or (fault == "failed" and not unlit_lamp and not device.startswith(UNPROVED)):
            run.run(f"alarm equipment - {device}")
        run.run("wait 5")
        last = [event for event in run.record if event["device"] == "fault"][-1]
        assert (last["state"], last["target"], last["kind"]) == ("cleared", device, fault)
        assert last["t"] == pytest.approx(added_s + 7, abs=0.002)
        run.run("until train-up none; signaller off; try route cancel up; try route cancel down")
        run.run("try reset; wait 125; mode local; local raise; until {open}; mode auto")
    run.run("recovered")
    run.check_audit()


@on_each_site("raised-angle")
def test_a_raised_boom_stands_at_85_degrees(site):
    run = Run(site_with(site))
    run.run("signaller on; train up; until train-up clear; until barriers raised")
    angles = {e["angle"] for e in run.record if e["device"].startswith("barrier") and e["state"] == "raised"}
    assert angles == {85}


@on_each_site("closure-times")
def test_closure_times_are_measured(site):
    run = Run(site_with(site))
    run.run("given worked-train; until barriers raised; given worked-train; until barriers raised")
    verdict = audit(run.site, run.record)
    assert (verdict.closure_s.count, verdict.warning_s.count) == (2, 2)
    targets = [(target.within_s, target.met) for target in verdict.targets]
    assert targets == ([(50, True), (75, True)] if site == "lodge-farm" else [])
