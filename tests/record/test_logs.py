import pytest

from crossing.audit import audit
from crossing.common.errors import InputError
from crossing.record.reader import Record
from crossing.site import load_site

SITE = load_site("lodge-farm")


@pytest.fixture
def read(tmp_path):
    def read(text, mapping=None, encoding="utf-8"):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        (tmp_path / "map.toml").write_text(mapping or "")
        record = Record(SITE, [tmp_path / "log.csv"], mapping and tmp_path / "map.toml")
        return [(round(event["t"], 3), event["device"], event["state"]) for event in record]

    return read


def log(*times):
    return "time;device;state\n" + "".join(f"{time};road;clear\n" for time in times)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "time,device,state\n0,light-yn,amber\n3.5,light-yn,red\n",
        'Café Road\r\n\r\nState;Time (s);Device\r\nAMBER;0;Light YN\r\n;;\r\n" red ";3,5;light_yn\r\n',
        "Date\tTime\tChannel\tValue\n31/01/26\t23:59:58\tlight-yn\tamber\n01/02/26\t00:00:01.5\tlight-yn\tred",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(read, text, encoding):
    assert read(text, encoding=encoding) == [(0, "light-yn", "amber"), (3.5, "light-yn", "red")]


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-14T09:00:00Z", "2026-03-14T10:00:03+01:00"),
        ("14 March 2026 12:59:59 PM", "Sat 14-Mar-2026 1:00:02 pm"),
        ("23:59:58,5", "00:00:01,5"),
        ("29/03/2026 00:59:58", "29/03/2026 02:00:01"),
        ("25/10/2026 01:59:58", "25/10/2026 01:00:01"),
        ("25/10/2026 01:59:58 BST", "25/10/2026 01:00:01 GMT"),
    ],
)
def test_three_seconds_however_they_are_written(read, times):
    assert read(log(*times))[1][0] == 3


def test_a_mapping_gives_the_zone_and_the_order_of_dates(read):
    text = log("03/29/2026 00:59:58", "03/29/2026 01:00:01")
    assert read(text, 'timezone = "utc"\ndates = "month-first"')[1][0] == 3


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("29/03/2026 00:59:58", "29/03/2026 01:00:01"), "skips in spring"),
        (("25/10/2026 01:59:58", "25/10/2026 02:00:01"), "repeats in autumn"),
        (("01:59:58", "01:00:01"), "goes back"),
        (("03/12/2026 09:00:00", "03/13/2026 09:00:00"), "day first"),
        (("999.5", "1,002"), "ambiguous"),
        (("5", "09:00:00"), "not like those above"),
        (("5", "nan"), "cannot read the time"),
        (("5", "#N/A"), "cannot read the time"),
        (("46095.375", "46095.3750347222"), "count of days"),
        (("03/04/2026 23:59:58", "03/05/2026 00:00:01"), "month first"),
        (("00:59:58", "02:00:01"), "gone forward"),
        (("0", "00:00.0"), "give the cells the format"),
    ],
)
def test_an_unclear_time_is_named(read, times, cause):
    with pytest.raises(InputError, match=f"log.csv:3: .*{cause}"):
        read(log(*times))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,device\n0,road", ":1: .*no column is headed 'state'"),
        ("time,device,state\n3,5,road,clear", ":2: .*decimal comma"),
        ("time,device,state\n3,road,1", ":2: '1' is no state of 'road'"),
        ("time,device,state\n3,TC1,1", "passed over 'TC1'"),
    ],
)
def test_a_bad_log_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_dates_that_may_be_either_way_round_are_read_as_the_mapping_says(read):
    times = log("03/04/2026 23:59:58", "03/05/2026 00:00:01")
    assert read(times, 'dates = "month-first"')[1][0] == 3
    assert read(times, 'dates = "day-first"')[1][0] == 29 * 86400 + 3


@pytest.mark.parametrize("form", ["0.375{:02}574", "1,0{:02}"])
def test_numbers_that_cannot_be_seconds_are_named(read, form):
    with pytest.raises(InputError, match="less than a second"):
        read(log(*map(form.format, range(0, 80, 8))))


def test_every_mistake_in_a_mapping_is_named(read):
    with pytest.raises(InputError) as refusal:
        read(log(0), 'timezone = "Narnia"\n[devices]\n"TC 1" = "trak-up"\n[states]\ntrack = 3\n')
    assert [line.split(":")[1] for line in str(refusal.value).splitlines()] == ["1", "3", "5"]


def test_a_relay_that_drops_does_not_undo_another(read):
    mapping = """[devices]
        A = { device = "light-yn", 1 = "amber", 0 = "dark" }
        R = { device = "light-yn", 1 = "red", 0 = "dark" }"""
    events = read("t,tag,value\n0,A,1\n3,R,1\n3.1,A,0\n9,R,0", mapping)
    assert [state for *_, state in events] == ["amber", "red", "dark"]


def test_the_shipped_example_passes():
    verdict = audit(SITE, Record(SITE, ["example-log.csv"], "example-map.toml"))
    assert (verdict.breaches, verdict.closure_s.count, verdict.closure_s.worst) == ([], 2, 49.4)
