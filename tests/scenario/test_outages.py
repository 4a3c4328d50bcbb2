"""A scenario's `restart` and `modbus` lines."""

import pytest

from crossing import api

YAPTON, LISSUE = api.load_site("yapton"), api.load_site("lissue")


def play(site, script):
    return api.play(site, script.replace(";", "\n"))


def test_a_restarted_interlocking_keeps_its_mode_and_locks_the_road():
    record = play(
        YAPTON,
        "signaller on; train up; until signal-up proceed; signaller off; mode manual;"
        "restart interlocking after=5; expect signal-up danger; expect alarm-equipment on;"
        "refused route cancel up; wait 5; expect alarm-equipment off; expect mode manual;"
        "refused press raise",
    )
    lost, restored = (event for event in record if event["device"] == "worker")
    assert (lost["state"], restored["state"], restored["t"] - lost["t"]) == ("lost", "restored", 5)


def test_a_restarted_field_keeps_its_faults_and_shunts_and_loses_its_trains():
    play(
        LISSUE,
        "fault add barrier-yn stuck; shunt down approach; train up; until barrier-zn lowering; wait 2;"
        "restart field after=3; expect barrier-zn stopped; refused train up; wait 3; expect train-up none;"
        "expect alarm-train-lost on; expect track-down-approach occupied; until barrier-zn lowered;"
        "expect barrier-yn raised",
    )


@pytest.mark.parametrize("trouble", ["lost", "unanswered reads", "refused writes", "late by=2"])
def test_a_bad_link_is_given_up_and_comes_back(trouble):
    play(
        api.load_site("miniature-lights"),
        f"modbus {trouble} for=3; until miniatures red within=2; until alarm-equipment on within=1;"
        "until miniatures green within=15",
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("restart daemon", "unknown worker 'daemon'"),
        ("modbus late", "needs the delay"),
        ("modbus lost by=3", "unknown option 'by'"),
        ("restrat field", "did you mean 'restart'"),
    ],
)
def test_a_bad_line_is_refused(line, cause):
    with pytest.raises(api.InputError, match=cause):
        api.play(LISSUE, line)
