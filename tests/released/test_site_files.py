"""The first release's site files work as they did. `sites/` holds them, and four as single lines."""

import json

import pytest

from tests.released.workings import HERE, SEEDS, SITES, digest

BEFORE = json.loads((HERE / "first-release.json").read_text())


@pytest.mark.parametrize("path", SITES, ids=lambda path: path.stem)
def test_a_version_1_site_file_gives_the_record_that_it_gave(path):
    assert [digest(path, seed) for seed in SEEDS] == BEFORE[path.stem]
