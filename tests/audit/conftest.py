import pytest

from crossing import api
from crossing.site import load_site, parse_site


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
        return site, api.play(site, script.replace(";", "\n"))

    return run
