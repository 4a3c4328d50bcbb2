"""The table: one row for each fault in each phase, the worst first."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from typing import Any

import attrs
from attrs import frozen

from crossing.assurance.fmea import effects
from crossing.assurance.fmea.injection import Injection, Run, every_injection, healthy, trains_for
from crossing.assurance.pool import in_order
from crossing.assurance.trial import with_waits_joined
from crossing.audit import Verdict
from crossing.audit.verdict import DANGERS
from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices

# The worst comes first.
CLASSES = {
    "wrong-side": "Somebody could have been hurt.",
    "unrevealed": "No alarm tells anyone, so the fault may stand until a second one joins it.",
    "degraded": "An alarm is raised, but road users get less warning or protection than they should.",
    "right-side": "An alarm is raised, and the worst that follows is delay.",
}
_BATCH = 20


@frozen
class Row:
    """`alarm_after_s` counts from the fault; or, if `alarm_needs_train`, from when the next train came."""

    id: str
    device: str
    fault: str
    section: str
    phase: str
    severity: str
    dangers: tuple[str, ...]
    road_user: str
    driver: str
    alarm: str
    alarm_after_s: float | None
    alarm_needs_train: bool
    alarm_reason: str
    other_alarms: tuple[str, ...]
    paragraphs: tuple[str, ...]
    recovery: str
    # What the crossing itself did wrong: a breach of its Order, or a recovery that failed.
    failure: str
    scenario: str

    def as_json(self) -> dict[str, Any]:
        return attrs.asdict(self)


def analyse(site: Site, jobs: int = 1, progress: Callable[[float], object] = lambda share: None) -> list[Row]:
    injections, rows = list(every_injection(site)), list[Row]()

    def batch(first: int) -> list[Row]:
        return [row_for(site, injection) for injection in injections[first : first + _BATCH]]

    with closing(in_order(batch, range(0, len(injections), _BATCH), jobs)) as batches:
        for done in batches:
            rows += done
            progress(len(rows) / len(injections))
    return sorted(rows, key=lambda row: (list(CLASSES).index(row.severity), bool(row.alarm)))


def row_for(site: Site, injection: Injection) -> Row:
    fault, phase = injection
    trains = trains_for(site, fault)
    run, well = Run(site, trains, phase, fault), healthy(site, trains, phase)
    verdict = run.trial.auditor.finish()
    dangers = tuple(kind for kind in DANGERS if verdict.dangers_by_kind[kind])
    road, driver = effects.by_road_users(run, well, verdict), effects.by_drivers(run, well)
    alarms = _alarms(run, well)
    since_s = max(t for t in (run.failed_s, *run.sent_s) if t <= alarms[0]["t"] + 0.001) if alarms else 0.0
    severity = (
        "wrong-side" if dangers else "unrevealed" if not alarms else "degraded" if road.lessened else ""
    )
    return Row(
        injection.name,
        fault.device,
        fault.words,
        fault.section,
        phase,
        severity or "right-side",
        dangers,
        "; ".join(road.phrases) or "nothing amiss",
        "; ".join(driver) or "nothing amiss",
        alarms[0]["device"] if alarms else "",
        max(0.0, round(alarms[0]["t"] - since_s, 1)) if alarms else None,
        since_s > run.failed_s,
        alarms[0].get("reason", "") if alarms else "",
        tuple(alarm["device"] for alarm in alarms[1:]),
        as_numbered(_paragraphs(run, verdict, alarms)),
        _recovery(run),
        run.trial.failure.text if run.trial.failure else "",
        _scenario(run, injection),
    )


def _alarms(run: Run, well: Run) -> list[Event]:
    """The first line of each alarm that a healthy crossing would not have raised."""
    unusual = set(devices(run.site).of("alarm")) - {event["device"] for event in well.during}
    raised = [event for event in run.during if event["device"] in unusual and event["state"] == "on"]
    return sorted({event["device"]: event for event in reversed(raised)}.values(), key=raised.index)


def _paragraphs(run: Run, verdict: Verdict, alarms: list[Event]) -> Iterator[str]:
    """Those that the fault kept from being met, and those by which the crossing answered it."""
    yield from (found.clause for found in verdict.breaches)
    yield from (found.clause for found in verdict.explained)
    yield from (alarm.get("clause", "") for alarm in alarms)
    yield from run.clauses


def as_numbered(paragraphs: Iterable[str]) -> tuple[str, ...]:
    """Each once, with 9(c) before 12."""
    return tuple(sorted(set(paragraphs) - {""}, key=lambda it: re.sub("[0-9]+", lambda n: n[0].zfill(9), it)))


def _recovery(run: Run) -> str:
    if run.steps is None:
        return "the recovery steps did not bring it back into service"
    return "repair it" + "".join(f", then '{step}'" for step in run.steps)


def _scenario(run: Run, injection: Injection) -> str:
    fault = injection.fault
    heading = f"# {fault.device} {fault.words}, in the phase '{injection.phase}'"
    # The expectation that no alarm is left would take a line for each.
    lines = [
        line for line in run.trial.lines if not (line.startswith("expect alarm-") and line.endswith(" off"))
    ]
    return "\n".join((heading, *with_waits_joined(lines), ""))
