import json
import re
import subprocess
import sys

import pytest

from crossing import api
from crossing.record.reader import Record
from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import load_site, parse_site
from crossing.site.devices import devices
from crossing.web.report import render
from crossing.web.report.episodes import MOST_DRAWN
from crossing.web.report.series import MOST_PERIODS
from crossing.web.report.survey import Survey

SITE = load_site("lodge-farm")
TRAINS = "wait 10\ntrain up\nwait 5m\ntrain up class=freight\nwait 5m\ntrain down\nwait 5m"


@pytest.fixture
def record():
    events = []
    play(parse_scenario(TRAINS, devices(SITE)), Simulation(SITE, events.append, 0))
    return events


def short_amber(record):
    return [event | {"t": 12} if event["t"] == 13 else event for event in record]


def test_the_page_has_the_figures_and_a_chart_of_each_closure_that_matters(record):
    survey = Survey(SITE, short_amber(record))
    titles = [excerpt.title for excerpt in survey.excerpts()]
    assert titles == ["A closure with a breach", "A typical closure", "The longest closure"]
    page = render(survey)
    for words in (
        "1 breach in",
        "29(a)",
        "Median 28.6 s",
        "50% by 50 s",
        "Minutes closed per hour",
        "mean 8.0 s",
    ):
        assert words in page
    assert not re.search(r"<script|src=|href=|url\(", page)


def test_the_page_opens_with_a_danger_its_chart_of_sections_and_its_row(tmp_path):
    lissue = load_site("lissue")
    lines = api.play(lissue, "wait 1\ntrain up speed=120\nwait 60")
    lines = [event for event in lines if not event["device"].startswith("train")]
    (path := tmp_path / "fast.jsonl").write_text("".join(json.dumps(event) + "\n" for event in lines))
    row = next(n for n, event in enumerate(lines, 1) if "island" in event.get("sections", ()))
    page = render(Survey(lissue, Record(lissue, [path])))
    order = [
        "but 1 danger",
        "<h2>Dangers",
        f"fast.jsonl, row {row}<",
        "Chart 1. ",
        "track-up-island",
        "<h2>Closure",
    ]
    assert [page.index(words) for words in order] == sorted(page.index(words) for words in order)
    assert "track-down-island" not in page


def test_a_train_with_no_closure_has_a_chart_of_its_own():
    lissue = load_site("lissue")
    lines = api.play(lissue, "fault add track-up lost\ntrain up\nwait 200\ntrain down\nwait 100")
    unwarned, later = Survey(lissue, lines).excerpts()
    assert (unwarned.title, len(unwarned.findings)) == ("A danger with the road open", 2)
    assert unwarned.end < 200
    assert later.findings == []


def test_minutes_closed_add_up_to_the_closures(record):
    survey = Survey(SITE, record)
    closed_s = sum(seconds * count for seconds, count in survey.verdict.closure_s.counts.items())
    assert survey.closed_s.overall().total == pytest.approx(closed_s, abs=0.2)
    assert sum(survey.closed_s_by_hour) == pytest.approx(closed_s, abs=0.2)


def test_users_text_stays_text(record):
    site = parse_site(SITE.text.replace('"Lodge Farm"', '"<i>Lodge"'), "lodge-farm")
    record.append({"t": 20, "device": "command", "state": "refused", "text": "<i>press"})
    page = render(Survey(site, sorted(short_amber(record), key=lambda event: event["t"])), ["<i>.jsonl"])
    assert all(
        f"&lt;i&gt;{word}" in page and f"<i>{word}" not in page for word in ("Lodge", "press", ".jsonl")
    )


def test_a_year_of_breaches_is_drawn_in_bounded_space(record):
    doctored = short_amber(record)
    survey = Survey(SITE, (e | {"t": e["t"] + day * 86400} for day in range(365) for e in doctored))
    assert survey.verdict.breach_count == 365
    assert len(survey.closed_s.periods) <= MOST_PERIODS
    assert len(survey.excerpts()) <= MOST_DRAWN + 2
    assert len(render(survey).encode()) < 1_000_000


def test_any_beginning_of_a_record_can_be_drawn(record):
    for cut in range(30, 80, 7):
        assert "No breach" in render(Survey(SITE, record[:cut]))


def test_the_command_writes_the_page_and_never_over_the_record(record, tmp_path):
    path = tmp_path / "record.jsonl"
    path.write_text(text := "".join(json.dumps(event) + "\n" for event in record))
    command = [sys.executable, "-m", "crossing", "report", "lodge-farm", path, "-o"]
    assert subprocess.run([*command, tmp_path / "page.html"], capture_output=True).returncode == 0
    assert "No breach" in (tmp_path / "page.html").read_text()
    assert subprocess.run([*command, path], capture_output=True).returncode == 2
    assert path.read_text() == text
