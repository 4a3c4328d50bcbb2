"""`crossing study`, as a user runs it."""

import json
import subprocess
import sys
from random import Random

import pytest

from crossing.common import shipped
from crossing.common.errors import InputError
from crossing.study.demand import arrivals
from crossing.study.figures import Result, Run, closed_s_by_hour
from crossing.study.period import Period, covering, read_period
from crossing.study.profile import read_demand
from tests.support import crossing

EXAMPLE = ("--timetable", "weekday", "--hours", "17-18")


def test_an_hour_of_the_worked_example(sumo, tmp_path):
    mine, page = tmp_path / "mine.toml", tmp_path / "study.html"
    mine.write_text(shipped.sites()["chapel-lane"].read_text().replace('"Chapel Lane"', '"<b>Mine</b>"'))
    done = crossing(
        "study", "lissue", mine, *EXAMPLE, "--vehicles", "town", "--seeds", 2, "--json", "-o", page
    )
    assert done.returncode == 0, done.stderr
    half, full = json.loads(done.stdout)["sites"].values()
    assert half["trains"] == full["trains"] == 7
    assert half["range"]["vehicles"] == full["range"]["vehicles"]
    for figure in ("closed_s", "mean_delay_s", "p95_delay_s", "longest_queue_m"):
        assert 0 < half[figure] < full[figure]
    assert full["range"]["mean_delay_s"][0] < full["mean_delay_s"] < full["range"]["mean_delay_s"][1]
    assert full["closed_by_hour"] == [{"hour": "17:00", "minutes": round(full["closed_s"] / 60, 2)}]
    html = page.read_text()
    assert "&lt;b&gt;Mine" in html
    assert "<b>Mine" not in html
    assert html.count('class="closure"') == half["closures"] + full["closures"]

    # A seed gives the same traffic whatever it is run beside, and in whichever process.
    table = crossing("study", mine, *EXAMPLE, "--vehicles", "town", "--seed", 1).stdout
    (line,) = (line for line in table.splitlines() if line.startswith("Longest queue"))
    assert line.split()[-1] == f"{full['runs'][1]['longest_queue_m']:.0f}"


def test_several_seeds_are_shown_as_a_mean_and_a_range():
    counts = Result(
        None, [Run(0, None, {"closures": n, "vehicles": 1000 * n, "closed_s": 90}, []) for n in (1, 2)]
    )
    assert [counts.shown(it) for it in ("closures", "vehicles", "closed_s")] == [
        ("1.5", "1 to 2"),
        ("1,500", "1,000 to 2,000"),
        ("1.5", ""),
    ]


def test_without_the_extra_it_says_how_to_install_it_and_nothing_else_needs_it():
    hidden = "import sys; sys.modules.update(libsumo=None, sumo=None, sumolib=None); import crossing.cli as c"

    def without_sumo(*words):
        return subprocess.run(
            [sys.executable, "-c", f"{hidden}; c.main()", *words], capture_output=True, text=True
        )

    done = without_sumo("study", "lissue", *EXAMPLE, "--vehicles", "600")
    assert done.returncode == 2
    assert "pip install 'level-crossing[study]'" in done.stderr
    assert "study" in without_sumo("--help").stdout


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("", "give the road traffic once"),
        ("--vehicles 600 --junction 40", "--junction-beyond M"),
        ("--vehicles 600 --junction-beyond 40 --junction-green 90/90", "must be like 30/90"),
        ("lissue --vehicles 600", "two of the sites are called lissue"),
        ("--vehicles 600 -o no/such/folder.html", "there is no folder"),
    ],
)
def test_bad_options(sumo, words, said):
    done = crossing("study", "lissue", *words.split(), *EXAMPLE)
    assert done.returncode == 2
    assert said in done.stderr


@pytest.mark.parametrize(
    ("hours", "period"),
    [
        ([8.1, 8.5], "08:00 to 09:00"),
        ([23.8, 0.2], "23:00 to 01:00"),
        ([5.5, 14, 24.3], "05:00 to 01:00"),
        ([8.99], "08:00 to 10:00"),
        ([], "00:00 to 24:00"),
        ([hour + 0.5 for hour in range(24)], "00:00 to 24:00"),
    ],
)
def test_the_hours_that_cover_a_timetable(hours, period):
    assert str(covering([hour * 3600 for hour in hours])) == period


def test_chosen_hours():
    assert [read_period(it) for it in ("7-10", "22:00-02:00", "0-24")] == [
        Period(7, 3),
        Period(22, 4),
        Period(0, 24),
    ]
    with pytest.raises(InputError, match="two whole hours"):
        read_period("7:30-9")


def test_a_closure_is_shared_between_its_hours():
    assert closed_s_by_hour([(10, 20), (3500, 7300)]) == [110, 3600, 100]


def test_arrivals_follow_the_hourly_rate():
    for random, within in ((None, 1), (Random(0), 75)):
        hours = [int(at_s // 3600) for at_s in arrivals([0.5, 0, 900, 100], random)]
        assert [hours.count(hour) for hour in (1, 2, 3)] == pytest.approx([0, 900, 100], abs=within)


def test_demand(tmp_path):
    morning, profile = Period(7, 2), tmp_path / "road.csv"
    assert [read_demand(it, morning).by_hour[7] for it in ("1,200", "400/200")] == [(600, 600), (400, 200)]
    profile.write_text("Z,Hour,Y\n1,7,2\n3,0800,4\n")
    assert read_demand(str(profile), morning).by_hour == {7: (2, 1), 8: (4, 3)}
    for text, said in (
        ("7,1,1", "no row for 08:00"),
        ("7,1,1\n07:00,1,1", "road.csv:3: the hour from 07:00 is given twice"),
        ("7:15,1,1", "road.csv:2: '7:15' is not on the hour"),
        ("7,1,-1", "road.csv:2: z must be a number from 0 to 1800"),
    ):
        profile.write_text(f"hour,y,z\n{text}\n")
        with pytest.raises(InputError, match=said):
            read_demand(str(profile), morning)
    with pytest.raises(InputError, match="from 0 to 3600"):
        read_demand("5000", morning)
