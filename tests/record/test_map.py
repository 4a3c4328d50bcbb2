import random
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from crossing.audit import audit
from crossing.common.errors import InputError
from crossing.record.drafting.draft import draft
from crossing.record.reader import Record
from crossing.site import load_site
from tests.record.layouts import changes, played

SAMPLES = Path(__file__).with_name("logs")
LISSUE = load_site("lissue")


@pytest.fixture
def drafted(tmp_path):
    def drafted(site, log, mapping=None):
        if "\n" in str(log):
            (tmp_path / "log.csv").write_text(log)
            log = tmp_path / "log.csv"
        (path := tmp_path / "draft.toml").write_text(text := draft(site, [str(log)], mapping, None)[0])
        return text, Record(site, [log], path)

    return drafted


def lines(record):
    return [{key: value for key, value in event.items() if key != "origin"} for event in record]


@pytest.mark.parametrize(
    ("name", "log", "mapping"),
    [
        ("lissue", SAMPLES / "historian.csv", str(SAMPLES / "historian.toml")),
        ("lodge-farm", "example-log.csv", "example-map.toml"),
    ],
)
def test_the_draft_reads_a_log_as_its_true_mapping_does(drafted, name, log, mapping):
    expected = lines(Record(site := load_site(name), [log], mapping))
    text, record = drafted(site, log)
    assert lines(record) == expected
    assert all("  # guess, from " in line for line in text.partition("[devices]\n")[2].splitlines())
    text, record = drafted(site, log, mapping)
    assert (lines(record), "guess, from" in text) == (expected, False)


def test_tags_are_listed_with_their_values_and_counts(drafted):
    assert "# LX.AMBER               3  0 (2), 1 (1)\n" in drafted(LISSUE, SAMPLES / "historian.csv")[0]


@pytest.mark.parametrize("name", ["lissue", "lodge-farm", "yapton"])
@pytest.mark.parametrize("wide", [False, True])
def test_relays_with_meaningless_names_are_known_by_how_they_move(drafted, name, wide):
    site, record = played(name, "signaller on\n" + "wait 9m\ntrain up\n" * 3 + "wait 9m")
    relays = {
        ("light-yn", "amber"): {"device": "lights", "0": "dark", "1": "amber"},
        ("light-yn", "red"): {"device": "lights", "0": "dark", "1": "red"},
        ("sounder-yn", "sounding"): {"device": "sounders", "0": "silent", "1": "sounding"},
        ("barrier-yn", "raised"): {"device": "barriers", "0": "moving", "1": "raised"},
        ("barrier-yn", "lowered"): {"device": "barriers", "0": "moving", "1": "lowered"},
    }
    for device in (f"track-up-{section}" for section in ("approach", "inner", "island", "exit")):
        relays[device, "clear"] = {"device": device, "0": "occupied", "1": "clear"}
    tags = dict(
        zip(random.Random(1).sample(list(relays), len(relays)), (f"DI{n}" for n in range(99)), strict=False)
    )
    text = "When,What,How\n" if not wide else f"When,{','.join(tags.values())}\n"
    for t, device, state in changes(site, record, ("light", "sounder", "barrier", "track")):
        values = {tag: str(int(state == up)) for (of, up), tag in tags.items() if of == device}
        rows = [[values.get(tag, "") for tag in tags.values()]] if wide else values.items()
        text += "".join(f"{t / 1000},{','.join(row)}\n" for row in rows if values)
    assert tomllib.loads(drafted(site, text)[0])["devices"] == {tags[x]: relays[x] for x in relays}


def test_a_logs_text_stays_text(drafted):
    name = 'AMBER "x" \\ \x1b[2J\u2028 = 1'
    quoted = name.replace('"', '""')
    text, record = drafted(
        LISSUE, f't,tag,value\n0,"{quoted}",0\n5,"{quoted}",1\n8,"{quoted}",0\n9,KETTLE,1\n'
    )
    assert "\x1b" not in text and '# "KETTLE" = "ignore"  # no guess' in text
    assert [event["state"] for event in record if event["device"] == "light-yn"] == ["dark", "amber", "dark"]


def test_dates_that_can_only_be_month_first_are_drafted_so(drafted):
    text, record = drafted(LISSUE, "03/14/2026 09:00:00  AMBER  OFF\n03/14/2026 09:01:00  AMBER  ON\n")
    assert 'dates = "month-first"  # guess' in text
    assert lines(record)[-1]["time"] == "2026-03-14T09:01:00+00:00"


@pytest.mark.parametrize("text", ["\n", "Dear Sir,\nthe gates are shut.\n", '{"t": 0, "device": "road"}\n'])
def test_what_is_no_log_is_refused(drafted, text):
    with pytest.raises(InputError, match=r"log\.csv:1: "):
        drafted(LISSUE, text)


@pytest.mark.parametrize(
    "log",
    [
        (SAMPLES / "historian.csv").read_text(),
        "When,What,How\n0,DI1,1\n5,DI2,0\n",
        "time,tag,value\n0,road,clear\n5,DI2,0\n",
        "time,tag,value\n0,lights,0\n",
    ],
    ids=["names", "headings", "most names", "values"],
)
def test_an_audit_that_recognises_too_little_points_to_map(log):
    command = [sys.executable, "-m", "crossing", "audit", "lissue", "-"]
    ran = subprocess.run(command, input=log, capture_output=True, text=True)
    assert (ran.returncode, "crossing map" in ran.stderr) == (2, True)


@pytest.mark.parametrize("sample", ["sections-short-warning", "sections-early-rise"])
@pytest.mark.parametrize(
    "tags",
    [
        "DI0,DI1,DI2,DI3,DI4,DI5,DI6,DI7,DI8",
        "HER,RER,AWR,UP_KR,DN_KR,AA_TPR,AB_TPR,AC_TPR,AD_TPR",
        "Amber On,Red On,Audible,Barriers Up,Barriers Down,Up Approach,Up Inner,Island,Up Exit",
    ],
)
def test_a_draft_made_from_one_bad_closure_does_not_hide_it(drafted, sample, tags):
    picked_up = [("lights", "amber"), ("lights", "red"), ("sounders", "sounding")]
    picked_up += [("barriers", "raised"), ("barriers", "lowered")]
    picked_up += [(f"track-up-{section}", "clear") for section in ("approach", "inner", "island", "exit")]
    log = SAMPLES / f"{sample}.csv"
    text = "When,Channel,Reading\n" + "".join(
        f"{t},{tag},{int(state == up)}\n"
        for t, device, state in (row.split(",") for row in log.read_text().splitlines())
        for tag, (of, up) in zip(tags.split(","), picked_up, strict=True)
        if of == device
    )
    found, expected = (audit(LISSUE, x) for x in (drafted(LISSUE, text)[1], Record(LISSUE, [log])))
    assert [(x.t, x.clause) for x in found.breaches] == [(x.t, x.clause) for x in expected.breaches] != []
    assert [x.kind for x in found.dangers] == [x.kind for x in expected.dangers]


@pytest.mark.parametrize(
    ("name", "relays"),
    [
        ("cresswellford", {"GATE_Y_LOCKED": "gate-y closed", "GATE_Y_OPEN": "gate-y open"}),
        ("miniature-lights", {"MSL_Y_GREEN": "miniature-y green", "MSL_Y_RED": "miniature-y red"}),
        ("miniature-lights", {"UP_TREADLE": "treadle-up operated"}),
        ("dunmere", {"KEY_SW": "key on", "YELLOW_UP": "yellow-up on", "DWL_UP": "indicator-up white"}),
        (
            "trafford-park",
            {"YN_GREEN": "light-yn green", "YN_AMBER": "light-yn amber", "YN_RED": "light-yn red"},
        ),
    ],
)
def test_the_relays_of_every_kind_of_crossing_are_known_by_name(drafted, name, relays):
    site, record = played(name, "signaller on\nwait 10m\ntrain up\nwait 10m\ntrain up\nwait 10m")
    rows, expected = ["t,tag,value"], {}
    for event in record:
        for tag, meaning in relays.items():
            device, state = meaning.split()
            if event["device"] == device:
                rows.append(f"{event['t']},{tag},{int(event['state'] == state)}")
                expected[event["t"], device] = event["state"]
    _, read = drafted(site, "\n".join(rows))
    assert {(event["t"], event["device"]): event["state"] for event in read} == expected
