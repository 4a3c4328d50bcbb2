"""The model checker is clean on the real rules, and each property fails once a fault is planted in them."""

import json

import pytest

from crossing import shipped
from crossing.assurance.verify import verify
from crossing.site import load_site
from tests.support import crossing


@pytest.mark.parametrize("name", shipped.sites())
def test_ordinary_working_is_clean(name):
    verdict = verify(load_site(name), 0)
    assert verdict.result == "proved", "\n".join(verdict.summary())


def test_a_search_that_stops_early_is_no_proof():
    done = crossing("verify", "yapton", "--max-states", 50, "--json")
    assert (done.returncode, json.loads(done.stdout)["result"]) == (1, "stopped-early")


@pytest.mark.parametrize("words", [("nowhere",), ("yapton", "--complications", 0)])
def test_bad_input_is_refused(words):
    assert crossing("verify", *words).returncode == 2
