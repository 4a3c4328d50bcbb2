"""With CROSSING_NO_SKIPS set, as in CI, a test that would be skipped fails instead."""

import os

import pytest


def _fail_if_skipped(report):
    if report.skipped and os.environ.get("CROSSING_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped here: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
