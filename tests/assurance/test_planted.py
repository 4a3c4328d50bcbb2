"""No planted fault escapes. `python -m tests.assurance.planted` prints the whole matrix."""

import pytest

from tests.assurance.planted import CHECKERS, FAULTS, by_audit, planted
from tests.orders.runner import site_with


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.text)
def test_a_planted_fault_is_caught_by_the_cheapest_checker_that_can(fault):
    with planted(fault) as site:
        assert CHECKERS[fault.cheapest](site)


@pytest.mark.parametrize("name", sorted({fault.site for fault in FAULTS}))
def test_with_nothing_planted_the_audit_finds_nothing(name):
    """The campaign's and the model checker's own tests show the same of them."""
    assert not by_audit(site_with(name))
