import gzip
import json
import subprocess
import sys

import pytest

from crossing.audit import audit
from crossing.common.errors import InputError
from crossing.record.reader import Record
from crossing.site import load_site, parse_site
from tests.record.layouts import played

YAPTON = load_site("yapton")


def line(t, state, device="light-yn", site="yapton"):
    return json.dumps({"t": t, "site": site, "device": device, "state": state}) + "\n"


CLEAN = line(0, "dark") + line(1, "amber") + line(4, "red")
STATES = [(0, "dark"), (1, "amber"), (4, "red")]


def read(*paths, site=YAPTON, **options):
    return [(event["t"], event["state"]) for event in Record(site, paths, **options)]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="record.jsonl"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace("light", "LIGHT").replace("red", "Red").replace("yapton", "Yapton"),
        gzip.compress(CLEAN.encode(), mtime=0),
        "# by hand\n" + CLEAN + "// the end",
        line(0, "on", "kettle") + line(0, "red", site="lissue") + CLEAN,
        line(0, "dark") + line(4, "red") + line(1, "amber"),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(saved, content):
    assert read(saved(content)) == STATES


@pytest.mark.parametrize("tear", ['{"t": 0.5, "si', '{"t": 0.5, "si\n', "{\n"])
def test_a_torn_line_hides_nothing(saved, tear):
    record = Record(YAPTON, [saved(line(0, "dark") + tear + line(1, "amber") + line(4, "red") + '{"t"')])
    assert [(event["t"], event["state"]) for event in record] == STATES
    assert "record.jsonl:2: passed over a line that was cut short" in record.notes[0]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("hello", "not a line of JSON"),
        ('{"t": oops}', "not a line of JSON"),
        ("[" * 5000, "not a line of JSON"),
        ("[1]", "one JSON object"),
        ('{"t": NaN, "device": "road"}', "'t' must be a number"),
        ('{"t": 5, "device": 7}', "'device' must be"),
        ('{"t": 5, "device": "road", "state": []}', "'state' must be"),
        (line(5, "ambre"), "did you mean 'amber'"),
        ("x" * 2**20, "limit of 1 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_is_named(saved, bad, cause):
    with pytest.raises(InputError, match=f"record.jsonl:4: .*{cause}"):
        read(saved(CLEAN + bad))


def test_a_line_far_out_of_order_is_put_in_its_place(saved):
    times = [*range(5000), 7]
    assert [t for t, _ in read(saved("".join(line(t, "dark") for t in times)))] == sorted(times)


@pytest.mark.parametrize("size", [1, 4096, 3 * 2**20])
@pytest.mark.parametrize(("before", "after"), [("", ""), ('{"t": 0.', ""), ('{"t', 'te": "red"}\n')])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_block_of_nuls_is_a_gap(saved, size, before, after, backwards):
    early, late = [line(0, "dark"), line(1, "amber")], [line(70, "red"), line(90, "dark")]
    above, below = (late[::-1], early[::-1]) if backwards else (early, late)
    record = Record(YAPTON, [saved("".join([*above, before, "\0" * size, after, *below]))])
    assert [event["state"] for event in record] == ["dark", "amber", "resumed", "red", "dark"]
    assert any("record.jsonl:3: lines are lost under a block of NULs" in note for note in record.notes)


def test_nuls_before_a_restart_or_at_either_end_make_no_second_gap(saved):
    nuls = "\0" * 500
    content = nuls + CLEAN + nuls + line(0, "started", "daemon") + CLEAN + nuls
    assert read(saved(content))[-7:] == [*STATES, (0, "started"), *STATES]


def test_each_event_has_its_file_and_row(saved):
    path = saved("\n" + line(0, "dark") + line(4, "red") + line(1, "amber"))
    assert [event["origin"] for event in Record(YAPTON, [path])] == [(str(path), row) for row in (2, 4, 3)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n", "empty"),
        (line(0, "on", "kettle"), "no line for any"),
        (line(0, "dark", site="lissue"), "of 'lissue'"),
    ],
)
def test_an_empty_or_unrelated_record_is_an_error(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


def test_a_record_may_be_judged_under_another_name(saved):
    assert read(saved(CLEAN), site=load_site("chapel-road"), recorded_as="yapton") == STATES
    assert read(saved(CLEAN), site=parse_site(YAPTON.text, "stricter")) == STATES


def test_journals_are_read_in_order_across_a_restart_and_a_gap(saved, tmp_path):
    files = [
        saved(line(0, "started", "daemon") + line(50, "amber"), "yapton/journal-000009.jsonl"),
        saved(line(0, "started", "daemon") + line(2, "red"), "yapton/journal-000010.jsonl"),
        saved(line(90, "continued", "daemon") + line(90, "dark"), "yapton/journal-000012.jsonl"),
    ]
    expected = ["started", "amber", "started", "red", "resumed", "continued", "dark"]
    for given in (files[::-1], [tmp_path], [tmp_path / "yapton", files[0]]):
        assert [state for _, state in read(*given)] == expected


def test_two_simulations_end_to_end_are_two_stretches(saved):
    assert read(saved(CLEAN + CLEAN)) == [*STATES, (0, "resumed"), *STATES]


@pytest.mark.parametrize(("record", "status"), [(CLEAN, 0), (CLEAN.replace("4", "2"), 1), ("", 2)])
def test_the_command_reads_standard_input(record, status):
    command = [sys.executable, "-m", "crossing", "audit", "yapton", "-", "--json"]
    ran = subprocess.run(command, input=record, capture_output=True, text=True)
    assert ran.returncode == status
    if status == 2:
        assert ran.stderr == "<stdin>:1: the record is empty\n"
    else:
        assert [breach["clause"] for breach in json.loads(ran.stdout)["breaches"]] == ["30(a)"] * status


@pytest.mark.parametrize("name", ["lissue", "cullybackey-north"])
def test_nuls_anywhere_in_a_good_record_accuse_nobody(tmp_path, name):
    site, record = played(name, "signaller on\nwait 1m\ntrain up\nwait 5m\ntrain down\nwait 5m")
    rows = [json.dumps(event) + "\n" for event in record]
    for at in (n for n, event in enumerate(record) if 0 < event["t"] < 300):
        for lost in (1, 6):
            (path := tmp_path / "torn.jsonl").write_text(
                "".join([*rows[:at], "\0" * 512, *rows[at + lost :]])
            )
            verdict = audit(site, Record(site, [path]))
            assert (verdict.breaches, verdict.dangers) == ([], []), f"{lost} from line {at + 1}"
            assert verdict.warning_s.count >= 1
