"""The public Python API: load a site, play a scenario, audit a record. Nothing else is promised."""

from collections.abc import Iterable
from pathlib import Path

from crossing.audit import Breach, Verdict
from crossing.audit import audit as _audit
from crossing.errors import InputError
from crossing.record.event import Event
from crossing.record.reader import Record
from crossing.scenario import player
from crossing.scenario.player import ScenarioFailed
from crossing.scenario.script import load_scenario, parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import Site, load_site
from crossing.site.devices import devices

__all__ = ["Breach", "InputError", "ScenarioFailed", "Site", "Verdict", "audit", "load_site", "play"]


def play(site: Site, scenario: str | Path, *, seed: int = 0) -> list[Event]:
    """Play a scenario's text, or its file, in simulated time, and give the record.

    Raises InputError if it cannot be read, and ScenarioFailed at the first line that does not come true.
    """
    here, record = devices(site), list[Event]()
    steps = parse_scenario(scenario, here) if isinstance(scenario, str) else load_scenario(scenario, here)
    player.play(steps, Simulation(site, record.append, seed))
    return record


def audit(site: Site, record: Iterable[Event] | str | Path) -> Verdict:
    """Judge a record, or the file or folder that holds it. Raises InputError if nothing can be judged."""
    if isinstance(record, str | Path):
        return _audit(site, Record(site, [record]))
    return _audit(site, (event for event in record if event.get("site", site.name) == site.name))
