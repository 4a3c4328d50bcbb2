import sys
from datetime import datetime, time

import openpyxl
import pytest

from crossing.common.errors import InputError
from crossing.scenario.sheet import named_rows

TRAINS = [("07:00", "up fast", ""), ("07:10", "down", "freight")]


def read(path):
    return [
        (int(place.rpartition(":")[2]), cells["time"], cells["approach"], cells.get("class", ""))
        for place, cells in named_rows(path, ["time", "approach"], ["class"])
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("time,approach,class\n07:00,up fast\n07:10,down,freight", (2, 3)),
        (
            'É\r\nClass;Time;Approach\r\n;07:00;"up fast"\r\n;;\r\nCLASS;TIME;APPROACH\r\nfreight;07:10;down',
            (3, 6),
        ),
        (
            "Time   Approach  Class\n-----  --------  -----\n07:00  up fast\n07:10  down      freight\n",
            (3, 4),
        ),
        ("class    time  approach\n         07:00 up fast\n# late\nfreight  07:10 down\n", (2, 4)),
        ("| time | approach | class |\n|--|--|--|\n| 07:00 | up fast | |\n|07:10|down|freight|", (3, 4)),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, text, rows, encoding):
    (path := tmp_path / "table").write_bytes(text.encode(encoding))
    assert read(path) == [(row, *train) for row, train in zip(rows, TRAINS, strict=True)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"time,line\n1,up", ":1: no row names the columns 'time', 'approach'"),
        (b"time,approach\n1,5,up", ":2: .*decimal comma"),
        (b'time,approach\n1,"up\n2,up\n3,up\n', ":2: a quotation mark is not closed"),
        (b"time,approach\n1,u" + bytes(5000) + b"p\n", ":2: rows are lost"),
        (b"PK\x03\x04 and no more", ":1: cannot read it as an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", ":1: .*old or locked workbook"),
    ],
    ids=range(6),
)
def test_a_bad_table_is_named(tmp_path, content, cause):
    (path := tmp_path / "table").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(path)


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("Trains")
    for row in (["Monday"], [], ["Time", "Approach"], [time(7), "up"], [datetime(2026, 2, 9, 7, 10), 2.0]):
        sheet.append(row)
    book.save(path := tmp_path / "trains.xlsx")
    return path


def test_a_workbook_gives_its_real_dates(workbook):
    assert read(workbook) == [(4, "07:00:00", "up", ""), (5, "2026-02-09 07:10:00", "2", "")]


def test_a_workbook_names_the_extra_that_it_needs(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="'xlsx' extra"):
        read(workbook)
