"""Logs that are not one tidy stretch of time: the samples, joined runs, overlaps, holes and bad readings."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

from crossing import api
from crossing.audit import audit
from crossing.common.errors import InputError
from crossing.record.reader import Record

SITE = api.load_site("lissue")
SAMPLES = Path(__file__).with_name("logs")
# One train, with a warning of 18 s.
TRAIN = sorted(
    (
        (float(t), *rest)
        for t, *rest in (x.split(",") for x in (SAMPLES / "by-tag.csv").read_text().split()[1:])
    ),
    key=lambda row: row[0],
)
OPENING, CLOSURE = TRAIN[:4], TRAIN[4:]


def later(rows, by_s):
    return [(t + by_s, *rest) for t, *rest in rows]


def clock(rows, form="{h:02}:{m:02}:{s:04.1f}"):
    return [(form.format(h=int(t // 3600), m=int(t // 60 % 60), s=t % 60), *rest) for t, *rest in rows]


def dated(rows, day="2026-02-09"):
    return clock(rows, day + " {h:02}:{m:02}:{s:04.1f}")


def by_tag(rows):
    return sorted(rows, key=lambda row: row[1])


@pytest.fixture
def record(tmp_path):
    def record(*logs, header="time,device,state", mapping=""):
        for number, rows in enumerate(logs):
            lines = [row if isinstance(row, str) else ",".join(map(str, row)) for row in [header, *rows]]
            (tmp_path / f"{number}.csv").write_text("\n".join(lines))
        (tmp_path / "map.toml").write_text(mapping)
        return Record(SITE, [tmp_path / f"{n}.csv" for n in range(len(logs))], tmp_path / "map.toml")

    return record


def breaches(record):
    return [(breach.t, breach.clause) for breach in audit(SITE, record).breaches]


def gaps(record):
    return [event["t"] for event in record if event["state"] == "resumed"]


@pytest.mark.parametrize(
    ("name", "clauses", "dangers", "warning_s", "note"),
    [
        ("by-tag", ["9(d)"], ["short-warning"], 18, "not in time order"),
        ("wide", ["9(d)"], ["short-warning"], 18, "a column for each tag"),
        ("sections-short-warning", ["9(d)"], ["short-warning"], 18, ""),
        ("sections-early-rise", ["9(e)"], ["open-road"], 30, ""),
        ("newest-first", [], [], 30, "newest first"),
        ("historian", [], [], 30, "Unix time in milliseconds"),
    ],
)
def test_the_samples_get_their_verdicts(name, clauses, dangers, warning_s, note):
    mapping = SAMPLES / "historian.toml" if name == "historian" else None
    verdict = audit(SITE, record := Record(SITE, [SAMPLES / f"{name}.csv"], mapping)).as_json()
    assert [breach["clause"] for breach in verdict["breaches"]] == clauses
    assert [danger["kind"] for danger in verdict["dangers"]] == dangers
    assert verdict["warning_s"]["shortest"] == warning_s
    assert note in "".join(record.notes[:1])


def test_a_whole_track_cannot_show_the_warning_time():
    command = [sys.executable, "-m", "crossing", "audit", "lissue", SAMPLES / "whole-track.csv"]
    plain, strict = (subprocess.run(command + x, capture_output=True, text=True) for x in ([], ["--strict"]))
    assert (plain.returncode, strict.returncode) == (0, 1)
    assert "the warning time cannot be judged" in plain.stdout.splitlines()[0]


def test_sections_are_folded_into_their_track():
    record = Record(SITE, [SAMPLES / "historian.csv"], SAMPLES / "historian.toml")
    lines = [event for event in record if event["device"] == "track-up"]
    assert [len(line["known"]) for line in lines[:5]] == [1, 2, 3, 4, 4]
    assert [(line["t"], line["state"], line["sections"], line["origin"][1]) for line in lines[4:7]] == [
        (60, "occupied", ["approach"], 14),
        (84, "occupied", ["approach", "inner"], 19),
        (89, "occupied", ["inner"], 20),
    ]
    assert (len(lines), lines[-1]["state"], lines[0]["time"]) == (12, "clear", "2026-02-09T07:00:00+00:00")
    assert not any("sections" in event for event in Record(SITE, [SAMPLES / "whole-track.csv"]))


def test_a_train_that_leaves_one_section_as_it_enters_the_next_never_vanishes(record):
    rows = [
        (0, "track-up-inner", "occupied"),
        (5, "track-up-inner", "clear"),
        (5, "track-up-island", "occupied"),
    ]
    assert {event["state"] for event in record(rows)} == {"occupied"}


@pytest.mark.parametrize(
    "rows",
    [
        TRAIN + OPENING + later(CLOSURE, 5),
        by_tag(TRAIN) + by_tag(OPENING + later(CLOSURE, 5)),
        (TRAIN + OPENING + later(CLOSURE, 5))[::-1],
        later(OPENING, 0.5) + CLOSURE + later(OPENING, 0.2) + later(CLOSURE, 5),
        dated(TRAIN + OPENING + later(CLOSURE, 5)),
        clock(TRAIN + OPENING + later(CLOSURE, 5)),
    ],
)
def test_runs_joined_end_to_end_are_each_judged(record, rows):
    assert breaches(joined := record(rows)) == [(78, "9(d)"), (83, "9(d)")]
    assert "judged afresh" in joined.notes[-1]


def test_files_that_differ_over_the_same_time_are_not_mixed(record):
    assert breaches(record(dated(TRAIN), dated(OPENING + later(CLOSURE, 5)))) == [(78, "9(d)"), (83, "9(d)")]


@pytest.mark.parametrize(
    "logs",
    [
        [TRAIN, TRAIN],
        [TRAIN[8:], TRAIN[:8]],
        [TRAIN[:12] + TRAIN[7:]],
        [dated(TRAIN[:12]) + dated(TRAIN)],
        [TRAIN[:11], [(70, "lights", "red"), (70, "barriers", "lowering"), *TRAIN[9:]]],
        [[row for row in TRAIN if row[1] == tag] for tag in ("lights", "train-up", "sounders", "barriers")],
        [TRAIN[::2] + TRAIN[1::2]],
        [sorted(TRAIN, key=lambda row: row[2])],
        [TRAIN[:7] + TRAIN[9:12] + TRAIN[7:9] + TRAIN[12:]],
        [[*TRAIN[:9], "state;time;device".replace(";", ","), *[(s, t, d) for t, d, s in TRAIN[9:]]]],
        [clock(TRAIN)[::-1]],
        [clock([((t + 86330) % 86400, *rest) for t, *rest in TRAIN])],
    ],
)
def test_one_train_counts_once_however_its_rows_are_dealt(record, logs):
    assert breaches(record(*logs)) == [(78, "9(d)")]
    assert gaps(record(*logs)) == []


def test_json_grouped_by_device_is_one_record_from_a_pipe_too():
    lines = [json.dumps({"t": t, "device": device, "state": state}) for t, device, state in by_tag(TRAIN)]
    named = {"lights": "light-yn", "barriers": "barrier-yn", "sounders": "sounder-yn"}
    lines = [next((line.replace(x, named[x]) for x in named if x in line), line) for line in lines]
    assert "9(d)" in [breach.clause for breach in api.audit(SITE, lines).breaches]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (clock(by_tag(TRAIN)), "with no dates"),
        (clock(by_tag(OPENING + later(CLOSURE, 50000))), "with no dates"),
        (clock(random.Random(1).sample(TRAIN, len(TRAIN))), "with no dates"),
        (dated(by_tag(later(TRAIN, 4000)), "2026-10-25"), "repeats in autumn"),
        (TRAIN + later(CLOSURE, 200) + later(CLOSURE, 190), "clock may have been changed"),
        (by_tag(TRAIN + OPENING + later(CLOSURE, 5)), "several runs grouped by tag"),
        ([*by_tag(TRAIN)[:7], "\0" * 99, *by_tag(TRAIN)[7:]], "no telling when"),
        ([*TRAIN[:6], "63;lights;red"], ":8: the row's cells are not in their columns"),
        ([*TRAIN[:6], ",lights,red"], ":8: the row has no time"),
        ([*TRAIN[:6], "63,lights"], ":8: the row has no state"),
        ([("1.77062E+12", "lights", "red")], "lost its last digits"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(record, rows, cause):
    with pytest.raises(InputError, match=cause):
        list(record(rows))


def test_two_states_at_one_time_in_a_shuffled_log_need_their_neighbours(record):
    pulse = [(0, "road", "clear"), (5, "road", "obstructed"), (5, "road", "clear")]
    shuffled = random.Random(1).sample(TRAIN, len(TRAIN))
    events = record([*pulse[::-1], *shuffled])
    assert [event["state"] for event in events if event["device"] == "road"] == [
        "clear",
        "obstructed",
        "clear",
    ]
    sampled = [(1, "road", "clear"), (9, "road", "clear")]
    with pytest.raises(InputError, match="nothing tells which came last"):
        list(record([*pulse, *sampled, *shuffled]))


def test_the_repeated_hour_is_followed_newest_first(record):
    rows = dated(later(TRAIN[:7], 7138) + later(TRAIN[7:], 3538), "2026-10-25")
    assert breaches(record(rows)) == breaches(record(rows[::-1])) == [(78, "9(d)")]


def test_a_hole_between_files_is_a_gap_only_where_it_cuts_a_closure(record):
    next_day = later(CLOSURE, 86400)
    assert gaps(record(TRAIN, next_day)) == []
    assert gaps(record(TRAIN, next_day[4:])) == [86468]
    holed = record(TRAIN[:7], later(TRAIN, 86400))
    assert (gaps(holed), breaches(holed)) == ([86400], [(86478, "9(d)")])
    assert "1.csv: rows seem to be missing" in holed.notes[0]
    assert gaps(record([*TRAIN[:7], "86400,$LOG_STARTED$,", *later(TRAIN, 86400)])) == [86400]


def test_nuls_in_a_table_are_a_gap(record):
    torn = record([*TRAIN[:7], "63,lig" + "\0" * 4096 + "riers,rising", *TRAIN[-4:]])
    assert (gaps(torn), breaches(torn)) == ([88.6], [])


def rated(record, rows, good=192, **options):
    rows = sorted(((*row, good)[:4] for row in rows), key=lambda row: row[0])
    return record(rows, header="time,device,state,quality", **options)


def test_a_stray_bad_reading_is_no_reading(record):
    log = rated(record, [*TRAIN, (61, "lights", "dark", 0), (70, "barriers", "", 24)])
    assert (gaps(log), breaches(log)) == ([], [(78, "9(d)")])
    assert "bad readings, 2 in all" in log.notes[0]


def test_bad_readings_among_changes_hide_no_breach(record):
    log = rated(record, [*TRAIN, *((t, "lights", "dark", 0) for t in (64, 70, 77, 80))])
    assert (gaps(log), breaches(log)) == ([], [(78, "9(d)")])
    assert "a change of it may have been missed" in log.notes[-1]


def test_nothing_is_timed_across_an_outage(record):
    seen = [
        row for row in OPENING + later(CLOSURE, 0) if row[1:] != ("lights", "red") and row[1] != "train-up"
    ]
    bad = [(t, "lights", "", 0) for t in (61, 66, 72)]
    log = rated(record, [*seen, (30, "lights", "dark"), *bad, (74, "lights", "red")])
    assert (gaps(log), breaches(log)) == ([61, 74], [])
    assert not [event for event in log if event["device"].startswith("light-") and 61 <= event["t"] < 74]
    assert breaches(rated(record, [*seen, (74, "lights", "red")]))
    caught_up = [(61, "lights", "", 0), (61, "sounders", "", 0), (74, "sounders", "sounding")]
    assert gaps(rated(record, [*seen, *caught_up, (74, "lights", "red")])) == [61, 74]


def test_quality_codes_that_may_mean_either_need_the_mapping(record):
    rows = [*TRAIN, (61, "lights", "dark", 1)]
    with pytest.raises(InputError, match="qualities '0' and '1' are ambiguous"):
        list(rated(record, rows, good=0))
    assert breaches(rated(record, rows, good=0, mapping="good = [0]")) == [(78, "9(d)")]
