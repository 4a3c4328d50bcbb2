"""Faults planted in the rules, and which of the three checkers catches each.

`python -m tests.assurance.planted` tries every checker on every fault, and prints the matrix.
"""

import sys
from contextlib import contextmanager, suppress
from typing import NamedTuple

import pytest
from attrs import evolve

from crossing.assurance.fuzz import campaign, recovery
from crossing.assurance.watchdog import Stalled, watchdog
from crossing.assurance.verify import verify
from crossing.audit import audit
from crossing.interlocking import alarms, commands, core, indications, inputs, locks, road, step
from crossing.interlocking.state import Lock, Phase
from crossing.scenario.player import ScenarioFailed
from tests.assurance import test_verify
from tests.assurance.test_verify import changed, demanding, never_locks
from tests.orders.cases import read_cases
from tests.orders.runner import Run, site_with
from tests.support import ROOT

FUZZ_HOURS, FUZZ_SEED, COMPLICATIONS = 100, 0, 1
_FILES = [*ROOT.glob("configs/scenarios/*.scn"), *ROOT.glob("tests/scenarios/acceptance/*.scn")]
SCENARIOS = [
    case
    for path in sorted(_FILES)
    if path.stem != "busy-day"
    for case in read_cases(path, default_sites="all")
]


def by_audit(site):
    """The first rule broken in the record of an ordinary scenario. Its own expectations count for nothing."""
    for case in SCENARIOS:
        if case.site == site.name and (breaches := audit(site, _record(site, case)).breaches):
            return breaches[0].rule
    return ""


def _record(site, case):
    run = Run(site)
    with suppress(Stalled), watchdog(lambda: run.now_s):
        for _, line in case.lines:
            with suppress(ScenarioFailed):
                run.run(line)
    return run.record


def by_fuzz(site):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(campaign, "MOST_CASES", 1)
        # Only the failure is wanted, not a short scenario for it.
        patch.setattr(campaign, "shrink", lambda trial, failure, _: failure)
        found = campaign.Campaign(site, FUZZ_SEED).run(FUZZ_HOURS).cases
    return next((failure.name if failure.kind == "breach" else failure.kind for failure in found), "")


def by_verify(site):
    example = verify(site, COMPLICATIONS).counter_example
    return example.property if example else ""


# The cheapest comes first.
CHECKERS = {"audit": by_audit, "fuzz": by_fuzz, "verify": by_verify}


class Fault(NamedTuple):
    text: str
    site: str
    patch: tuple
    cheapest: str


def of_verify(name, text, cheapest):
    site, *_, patch = test_verify.PLANTED[name]
    return Fault(text, site, patch, cheapest)


def timer_changed(module, timer, by_s):
    def change(timers, *_):
        return [(name, seconds + by_s * name.startswith(timer)) for name, seconds in timers]

    return changed(module, "timers", change)


def without_alarm(source, name):
    return changed(alarms, source, lambda standing, *_: [alarm for alarm in standing if alarm.name != name])


def local_control_frees_locks(obeyed, site, before, facts, command):
    after, prompt = obeyed
    if command.text != "mode local":
        return obeyed
    lines = (evolve(line, lock=Lock.FREE) if line.lock is Lock.TIMING else line for line in after.lines)
    return evolve(after, lines=tuple(lines)), prompt


def forgets_the_power_hold(after, *_):
    return evolve(after, holds=after.holds - {"power"})


def silent_at_the_offside(wanted, state, facts):
    return {"sound": wanted.sound and state.road.phase is not Phase.OFFSIDE}


def silence_is_clear(held, *_):
    return "" if held == "track-silent" else held


FAULTS = [
    Fault("Amber is half a second short", "yapton", timer_changed(road, "amber", -0.5), "audit"),
    of_verify("short amber", "Amber lasts 1 s", "audit"),
    of_verify("short warning", "Barriers start down 1 s after the reds", "audit"),
    Fault("Barriers start down 2 s late", "chapel-road", timer_changed(road, "warning", 2), "audit"),
    of_verify("both pairs together", "Both pairs of barriers lower together", "audit"),
    Fault(
        "Sounders stop once the nearside is down", "trooperslane", demanding(silent_at_the_offside), "audit"
    ),
    of_verify("reds out early", "Reds go out as the barriers start up", "audit"),
    Fault(
        "Boom lamps stay dark",
        "chapel-road",
        changed(indications, "comforts", lambda wanted, *_: wanted._replace(boom_lamps="off")),
        "audit",
    ),
    Fault(
        "The picture is turned off as soon as it shows",
        "yapton",
        demanding(lambda wanted, _, facts: {"picture": wanted.picture and facts.picture == "off"}),
        "fuzz",
    ),
    of_verify("no crossing clear", "A signal clears without 'crossing clear'", "audit"),
    of_verify("no route", "A signal clears with no route", "fuzz"),
    of_verify("local ignored", "`mode local` is accepted and ignored", "fuzz"),
    Fault(
        "A dislocated boom is taken to be in line",
        "yapton",
        changed(inputs, "prove", lambda facts, *_: evolve(facts, in_line=True)),
        "audit",
    ),
    of_verify("white on battery", "A white light on battery", "fuzz"),
    of_verify("white without reds", "A white light with no reds proved", "fuzz"),
    Fault("No approach locking", "yapton", changed(core, "next_lock", never_locks), "audit"),
    of_verify("short lock", "A withdrawn white locks for 1 s", "fuzz"),
    Fault("An approach lock ends 10 s early", "chapel-lane", timer_changed(core, "lock", -10), "fuzz"),
    Fault(
        "`mode local` ends an approach lock",
        "yapton",
        changed(commands, "obey", local_control_frees_locks),
        "fuzz",
    ),
    of_verify("silent signal", "A silent signal does not hold the barriers", "fuzz"),
    Fault(
        "A silent track does not hold the barriers",
        "lissue",
        changed(locks, "_line_holds", silence_is_clear),
        "fuzz",
    ),
    of_verify("lost train forgotten", "A lost train is forgotten", "audit"),
    of_verify("trains not stored", "A restart forgets the trains", "verify"),
    of_verify("short reset", "`reset` takes 1 s", "audit"),
    of_verify("reset does nothing", "`reset` does nothing", "fuzz"),
    of_verify("down on an overrun", "Barriers go on down in an overrun", "fuzz"),
    of_verify("down without reds", "Barriers lower with both reds of a signal failed", "audit"),
    Fault(
        "Barriers rise by themselves after a total power failure",
        "lodge-farm",
        changed(core, "on_facts", forgets_the_power_hold),
        "fuzz",
    ),
    Fault(
        "No alarm when the mains fails",
        "chapel-lane",
        without_alarm("_of_equipment", "mains-failed"),
        "audit",
    ),
]


def forget():
    """What was remembered of other rules would be taken for a catch."""
    step.step.cache_clear()
    recovery._first_closure.cache_clear()


@contextmanager
def planted(fault):
    """Gives the fault's site."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(*fault.patch)
        forget()
        try:
            yield site_with(fault.site)
        finally:
            forget()


def print_matrix():
    """Says whether every fault was caught."""
    print(f"| Planted fault | Site | {' | '.join(f'`{name}`' for name in CHECKERS)} |")
    print("| --- " * (2 + len(CHECKERS)) + "|")
    rows = []
    for fault in FAULTS:
        with planted(fault) as site:
            rows.append([check(site) for check in CHECKERS.values()])
        print(f"| {fault.text} | {fault.site} | {' | '.join(it or '-' for it in rows[-1])} |", flush=True)
    totals = (str(sum(map(bool, column))) for column in zip(*rows, strict=True))
    print(f"| Caught, of {len(rows)} | | {' | '.join(totals)} |")
    return all(map(any, rows))


if __name__ == "__main__":
    sys.exit(not print_matrix())
