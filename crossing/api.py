"""The public Python API: load a site, play a scenario, audit a record. Nothing else is promised."""

import json
from collections.abc import Iterable
from pathlib import Path

from crossing.audit import Breach, Verdict
from crossing.audit import audit as _audit
from crossing.common.errors import InputError
from crossing.outages import simulation_for
from crossing.record.event import Event
from crossing.record.reader import Record
from crossing.scenario import player
from crossing.scenario.player import ScenarioFailed
from crossing.scenario.script import load_scenario, parse_scenario, verbs
from crossing.site import Site, load_site
from crossing.site.devices import devices

__all__ = ["Breach", "InputError", "ScenarioFailed", "Site", "Verdict", "audit", "load_site", "play"]


def play(site: Site, scenario: str | Path, *, seed: int = 0) -> list[Event]:
    """Play a scenario's text, or its file, in simulated time, and give the record.

    Raises InputError if it cannot be read, and ScenarioFailed at the first line that does not come true.
    """
    here, record = devices(site), list[Event]()
    steps = parse_scenario(scenario, here) if isinstance(scenario, str) else load_scenario(scenario, here)
    with simulation_for(verbs(steps), site, record.append, seed) as simulation:
        player.play(steps, simulation)
    return record


def audit(
    site: Site,
    record: Iterable[Event | str] | str | Path,
    *,
    mapping: str | Path | None = None,
    recorded_as: str | None = None,
    slack_s: float = 0.0,
) -> Verdict:
    """Judge a record's lines, or the file or folder that holds it. Raises InputError if it cannot."""
    if isinstance(record, str | Path):
        return _audit(site, Record(site, [record], mapping, recorded_as), slack_s)
    # As text, so that they are checked and put in order just as a file's are, and are left unchanged.
    lines = (line if isinstance(line, str) else json.dumps(line, default=str) for line in record)
    numbered = (pair for pair in enumerate(lines, 1))
    return _audit(site, Record(site, ["<record>"], mapping, recorded_as, lambda _: numbered), slack_s)
