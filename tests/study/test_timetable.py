"""Reading timetables."""

from datetime import time, timedelta

import pytest
from attrs import evolve

from crossing.common.errors import InputError
from crossing.scenario.timetable import read_timetable, time_of_day_s, trains_of
from crossing.site import load_site
from crossing.site.devices import devices


@pytest.fixture
def read(tmp_path):
    def trains(text=None, encoding="utf-8", name="day.csv"):
        if text is not None:
            (tmp_path / name).write_text(text, encoding=encoding)
        here = evolve(devices(load_site("lissue")), platforms=("up", "down"))
        return [(it.time_s, it.service) for it in trains_of(read_timetable(tmp_path / name), here)]

    return trains


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *((it, 485) for it in ("08:05", "0805", "805", "8:05", "8.05", "8:05 AM", "08:05:00")),
        *((it, 485.5) for it in ("8:05:30", "080530")),
        ("12:10 am", 10),
        ("8 pm", 1200),
        ("24:10", 1450),
    ],
)
def test_times(text, minutes):
    assert time_of_day_s(text) == minutes * 60


@pytest.mark.parametrize("text", ["8", "8:5", "08:60", "48:00", "13:00 pm", "-1:00", "0.3368", "noon"])
def test_what_is_no_time(text):
    with pytest.raises(InputError, match="is not a time"):
        time_of_day_s(text)


def test_a_spreadsheets_timetable_reads_like_a_clean_one(read):
    clean = read("time,approach,class,speed,length\n00:05,down,,,\n08:05,up,freight,42.5,1200\n")
    assert [(time_s, service.approach, service.length_m) for time_s, service in clean] == [
        (300, "down", None),
        (29100, "up", 1200),
    ]
    saved = "Weekdays\r\n\r\nHeadcode;Approach;Time;Speed (mph);Length;CLASS\r\n"
    saved += "6M12; Up ;805;42,5;1200 m;Freight\r\n;;\r\n2A01;DOWN;5\r\n"
    assert read(saved, "utf-16") == clean


def test_a_workbooks_times(read, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (
        ["time", "approach"],
        [time(8, 5), "up"],
        [timedelta(minutes=10), "up"],
        [timedelta(hours=25), "up"],
        [900, "up"],
    ):
        book.active.append(row)
    book.save(tmp_path / "day.xlsx")
    assert [time_s / 60 for time_s, _ in read(name="day.xlsx")] == [10, 485, 540, 1500]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "time,approach\n08:00,up\n\n08:10,upp\n8h,down",
            r"day.csv:4: unknown approach 'upp'.*'up'.*\n.*day.csv:5: '8h'",
        ),
        ("time,approach\n,up", "day.csv:2: the time is missing"),
        ("time,approach,speed\n08:00,up,60 from=outer", "day.csv:2: '60 from=outer' is no speed"),
        ("time,approach,speed\n08:00,up,900", "day.csv:2: speed must be"),
        ("time,approach,sped\n08:00,up,60", "day.csv:1: unknown column 'sped'; did you mean 'speed'"),
        ("time,approach,speed (km/h)\n08:00,up,60", "day.csv:1: 'speed' must be in mph"),
        ("08:00,up", "day.csv:1: no row names the columns 'time', 'approach'"),
        pytest.param("time,approach\n" + "08:00,up\n" * 20_000, "passes the limit", id="too long"),
    ],
)
def test_mistakes_name_their_row(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)
