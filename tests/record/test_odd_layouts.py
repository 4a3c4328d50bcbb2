"""Layouts that a careless reader would misread. Each must read as the clean log does, or be refused."""

from datetime import datetime, timedelta

import openpyxl
import pytest

from crossing.common.errors import InputError
from crossing.record.reader import Record
from tests.record.test_disorder import SITE, TRAIN, by_tag

TAGS = [row[1] for row in TRAIN[:4]]
START = datetime(2026, 2, 19, 7, 0, 50)  # so that the closure crosses a minute
GLITCHES = [(20, "lights", "amber"), (23, "lights", "red")]


def table(header, form, rows=TRAIN, **more):
    def line(t, tag, value):
        when, was = START + timedelta(seconds=t), [x[2] for x in TRAIN if x[1] == tag and x[0] < t]
        parts = {"ms": when.microsecond // 1000, "all_ms": round(t * 1000), "was": (was or [value])[-1]}
        parts |= {"late": when + timedelta(seconds=20 * (t >= 78)), "minutes": t / 60}
        extra = {key: choose((t, tag, value)) for key, choose in more.items()}
        return form.format(t=t, when=when, tag=tag, value=value, **parts, **extra)

    return "\n".join([header, *(line(*row) for row in rows)]).strip()


def rated(heading, good, bad):
    rows = sorted(TRAIN + GLITCHES, key=lambda row: row[0])
    return table(
        f"Time,Tag,Value,{heading}", "{t},{tag},{value},{q}", rows, q=lambda x: bad if x in GLITCHES else good
    )


def trend(headings, form):
    columns = [[form.format(START + timedelta(seconds=x[0]), x[2]) for x in TRAIN if x[1] == y] for y in TAGS]
    rows = [",".join(x[n] if n < len(x) else "," for x in columns) for n in range(max(map(len, columns)))]
    return "\n".join([",".join(headings.format(tag) for tag in TAGS), *rows])


def changes(filler):
    rows = [",".join([str(t), *(value if x == tag else filler for x in TAGS)]) for t, tag, value in TRAIN]
    return "\n".join([",".join(["Time", *TAGS]), *rows])


CLEAN = table("time,device,state", "{t},{tag},{value}")
READ = {
    "milliseconds apart": table(
        ";Date,Time,Millitm,Tagname,Value,Status", "{when:%d/%m/%Y,%H:%M:%S},{ms},{tag},{value},"
    ),
    "milliseconds apart, no header": table("", "{when:%d/%m/%Y %H:%M:%S} {ms:03}  {tag:12}{value}"),
    "every part apart": table(
        "Year,Month,Day,Hour,Minute,Second,Tag,Value", "{when:%Y,%m,%d,%H,%M,%S.%f},{tag},{value}"
    ),
    "no colons": table("Date,Time,Tag,Value", "{when:%Y%m%d,%H%M%S.%f},{tag},{value}"),
    "unit in the heading": table("UptimeMs,Tag,Value", "{all_ms},{tag},{value}"),
    "unit under the heading": table("Time,Tag,Value\nms,,", "{all_ms},{tag},{value}"),
    "minutes": table("Time (min),Tag,Value", "{minutes:.9f},{tag},{value}"),
    "time, then date": table("Time,Tag,Value", "{when:%H:%M:%S.%f %d/%m/%Y},{tag},{value}"),
    "year last": table("Time,Tag,Value", "{when:%a %b %d %H:%M:%S.%f %Y},{tag},{value}"),
    "dots": table("Time,Tag,Value", "{when:%Y-%m-%d-%H.%M.%S.%f},{tag},{value}"),
    "kept as text": table("Time,Tag,Value", '="{when}",{tag},{value}'),
    "the server's time first": table("Time,Source Time,Tag,Value", "{late},{when},{tag},{value}"),
    "the export's time first": table("Made,When,Tag,Value", "2026-03-01 09:00:00,{when},{tag},{value}"),
    "a time left of each tag": trend("{0} Time,{0} ValueY", "{0},{1}"),
    "a time right of each tag": trend("{0},Time", "{1},{0}"),
    "NULL for no change": changes("NULL"),
    "a dash for no change": changes("-"),
    "from and to": table("Time,Point,From,To", "{t},{tag},{was},{value}"),
    "the logger as device": table("Time,Device,Point,Value", "{t},RTU1,{tag},{value}"),
    "status as quality": table("Time,Tag,Status,Reading", "{t},{tag},OK,{value}"),
    "status as alarm": table(
        "Time,Tag,Value,Status", "{t},{tag},{value},{q}", q=lambda x: "ALARM" if x[0] > 60 else "OK"
    ),
    "two crossings": table(
        "Time,Where,Tag,Value",
        "{t},{at},{tag},{value}",
        TRAIN + GLITCHES,
        at=lambda x: "Maze" if x in GLITCHES else "Lissue",
    ),
    "a program's log": table("", "[{when}] {tag}={value}"),
    "whole lines quoted": table('"Time,Tag,Value"', '"{t},{tag},{value}"'),
    "remarks and totals": CLEAN + "\n95,Note: checked lights and barriers,\nTotal,lights,4",
    **{
        " ".join(codes): rated(*codes)
        for codes in [
            ("StatusCode", "0", "2147483648"),
            ("Status", "0x00000000", "0x80000000"),
            ("Quality", "0xC0", "0x18"),
            ("Quality", "192 (Good)", "0 (Bad)"),
            ("Data Quality", "OK", "NOK"),
            ("Flags", "", "INVALID"),
            ("Status", "Normal", "Comm Loss"),
            ("Valid", "1", "0"),
            ("IsGood", "True", "False"),
            ("Questionable", "FALSE", "TRUE"),
        ]
    },
}
REFUSED = {
    "both hold times": table("A,B,Tag,Value", "{late},{when},{tag},{value}"),
    "without colons": table("Time,Tag,Value", "{when:%H%M%S.%f},{tag},{value}"),
    "no column is headed 'time'": table("Delta,Tag,Value", "{t},{tag},{value}"),
    "fill the column down": table(
        "Tag,Time,Value", "{first},{t},{value}", by_tag(TRAIN), first=lambda x: "" if x[0] else x[1]
    ),
    "start again on other dates": table("Date,Time,Tag,Value", "2026-02-19,{t},{tag},{value}")
    + "\n2026-02-20,61,lights,dark\n2026-02-20,62,lights,amber",
    "'good' and 'manual' are ambiguous": rated("Quality", "Good", "Manual"),
    "'' and 'e' are ambiguous": rated("Status", "", "E"),
}


@pytest.fixture
def read(tmp_path):
    def read(text, mapping=""):
        log = tmp_path / "log"
        if text:
            log.write_text(text)
        (tmp_path / "map.toml").write_text(mapping)
        events = list(record := Record(SITE, [log], tmp_path / "map.toml"))
        lines = [(round(x["t"] - events[0]["t"], 3), x["device"], x["state"]) for x in events]
        return lines, "\n".join(record.notes)

    return read


@pytest.mark.parametrize("name", READ)
def test_it_reads_as_the_clean_log(read, name):
    assert read(READ[name])[0] == read(CLEAN)[0]


@pytest.mark.parametrize("cause", REFUSED)
def test_it_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=rf"log:\d+: .*{cause}"):
        read(REFUSED[cause])


def test_the_mapping_gives_the_unit_of_plain_numbers(read):
    unsaid = table("Time,Tag,Value", "{all_ms},{tag},{value}")
    assert 'unit = "milliseconds"' in read(unsaid)[1]
    assert read(unsaid, 'unit = "milliseconds"')[0] == read(CLEAN)[0]
    assert read(REFUSED["without colons"], 'unit = "hhmmss"')[0] == read(CLEAN)[0]


def test_a_column_that_is_not_used_is_noted(read):
    assert "passed over column 'From'" in read(READ["from and to"])[1]


def test_a_workbook_may_hold_each_line_in_one_cell(read, tmp_path):
    book = openpyxl.Workbook()
    for line in CLEAN.split():
        book.active.append([line])
    book.save(tmp_path / "log")
    assert read(None)[0] == read(CLEAN)[0]
