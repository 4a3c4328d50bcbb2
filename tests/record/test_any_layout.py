"""A log's verdict depends on what happened, and never on how it was saved."""

import os
import random

from crossing.audit import audit
from crossing.record.reader import Record
from tests.record.layouts import clean, random_log, save_somehow

SEEDS = range(int(os.environ.get("CROSSING_LAYOUTS", "100")))
OF_THE_FILE = ("time", "origin", "file", "row", "events")


def verdict(site, files, mapping=None):
    def bare(part):
        if isinstance(part, dict):
            return {key: bare(value) for key, value in part.items() if key not in OF_THE_FILE}
        return [bare(item) for item in part] if isinstance(part, list) else part

    return bare(audit(site, Record(site, files, mapping)).as_json())


def test_random_records_in_random_layouts_get_the_clean_verdict(tmp_path):
    passed = set()
    for seed in SEEDS:
        site, rows = random_log(rng := random.Random(seed))
        (tmp_path / "clean.csv").write_text(clean(rows))
        expected = verdict(site, [tmp_path / "clean.csv"])
        files, mapping, layout = save_somehow(rng, site, rows, tmp_path)
        assert verdict(site, files, mapping) == expected, f"seed {seed}: {layout}"
        passed.add(not expected["breaches"])
    assert passed == {True, False}
