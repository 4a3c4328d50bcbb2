import pytest

from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import load_site, parse_site
from crossing.site.devices import devices


@pytest.fixture
def simulate():
    """Plays lines separated by semicolons, and gives the site with its record."""

    def run(name, script, *edits):
        site = load_site(name)
        text = site.text
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        site = parse_site(text, name) if edits else site
        record = []
        play(parse_scenario(script.replace(";", "\n"), devices(site)), Simulation(site, record.append, 0))
        return site, record

    return run
