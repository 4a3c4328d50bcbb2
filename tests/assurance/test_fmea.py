"""The failure modes and effects table."""

import csv
import io
import json
from functools import cache

import pytest
from attrs import evolve

from crossing import api
from crossing.assembly import EQUIPMENT
from crossing.assurance.fmea import forms
from crossing.assurance.fmea.injection import every_injection
from crossing.assurance.fmea.table import CLASSES, row_for
from crossing.common import shipped
from crossing.site import load_site, parse_site
from crossing.site.devices import devices
from crossing.web.fmea import render
from tests.support import crossing

site_called = cache(load_site)


def case(site, name):
    site = site_called(site)
    return row_for(site, next(it for it in every_injection(site) if it.name == name))


def test_one_failed_track_leaves_lissue_open_and_balnamore_closed():
    lissue, balnamore = (case(site, "track-up/lost/idle") for site in ("lissue", "balnamore"))
    assert (lissue.severity, lissue.dangers, lissue.alarm) == (
        "wrong-side",
        ("open-road", "short-warning"),
        "",
    )
    assert lissue.road_user == "nothing warns of the train"
    assert (balnamore.severity, balnamore.dangers, balnamore.alarm) == ("right-side", (), "alarm-train-lost")
    assert (balnamore.road_user, balnamore.recovery) == ("the road stays closed", "repair it, then 'reset'")


@pytest.mark.parametrize(
    ("site", "name", "field", "said"),
    [
        ("yapton", "light-yn/amber-failed/idle", "road_user", "light-yn shows no amber"),
        ("yapton", "light-yn/amber-failed/idle", "alarm_needs_train", True),
        ("yapton", "light-yn/amber-failed/amber", "alarm_after_s", 0),
        ("yapton", "light-yn/one-red-failed/amber", "severity", "degraded"),
        ("yapton", "sounder-yn/silent/idle", "alarm_after_s", 2),
        ("yapton", "signal-down/stuck-danger/idle", "driver", "the train is held at its signal"),
        ("yapton", "barrier-yn/wind/idle", "severity", "unrevealed"),
        ("yapton", "power/mains-failed/idle", "road_user", "nothing amiss"),
        ("lodge-farm", "power/mains-failed/idle", "driver", "the train stops, and goes over at caution"),
        (
            "lodge-farm",
            "power/mains-failed/battery-flat",
            "recovery",
            "repair it, then 'mode local', then 'local raise', then 'mode auto'",
        ),
        (
            "lissue",
            "track-up/stuck-occupied/idle",
            "road_user",
            "the road closes with no train, and stays closed",
        ),
        ("miniature-lights", "miniature-y/red-failed/idle", "road_user", "miniature-y shows no red"),
    ],
)
def test_a_case_says_what_happened(site, name, field, said):
    assert getattr(case(site, name), field) == said


@pytest.mark.parametrize("name", [*shipped.sites(), "four-lines"])
def test_every_fault_of_every_device_is_tried_and_a_sample_replays(name):
    site = site_called(name)
    here, injections = devices(site), list(every_injection(site))
    tried = {(it.fault.device, it.fault.kind) for it in injections}
    assert tried == {(it, kind) for it in here.of(*EQUIPMENT) for kind in EQUIPMENT[here.kinds[it]].FAULTS}
    assert {"idle", "train-on-road"} <= {it.phase for it in injections if it.fault.section == "island"}
    for row in (row_for(site, injection) for injection in injections[5::211]):
        assert not row.failure
        assert set(api.audit(site, api.play(site, row.scenario)).dangers_by_kind) == set(row.dangers)


def test_the_command_prints_json_and_writes_a_page(tmp_path):
    done = crossing("fmea", "miniature-lights", "--json", "-o", "page.html", "--jobs", 2, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)["rows"]
    assert {row["id"] for row in rows} == {it.name for it in every_injection(site_called("miniature-lights"))}
    ranks = [(list(CLASSES).index(row["severity"]), bool(row["alarm"])) for row in rows]
    assert ranks == sorted(ranks)
    assert "miniature-y" in (tmp_path / "page.html").read_text()


def test_one_scenario_can_be_asked_for():
    asked = crossing("fmea", "lissue", "--scenario", "track-up/lost/inner/amber")
    assert asked.stdout == case("lissue", "track-up/lost/inner/amber").scenario
    slip = crossing("fmea", "lissue", "--scenario", "track-up/lost/idel")
    assert (slip.returncode, slip.stdout) == (2, "")
    assert "did you mean 'track-up/lost/idle'" in slip.stderr
    assert crossing("fmea", "lissue", "--json", "--csv").returncode == 2


def test_like_cases_share_a_row_with_the_longest_wait():
    rows = [case("yapton", f"sounder-{it}/failed/{at}") for it in ("yn", "zn") for at in ("amber", "reds")]
    rows[1], rows[3] = (evolve(row, alarm_after_s=6.5) for row in (rows[1], rows[3]))
    (group,) = (group for groups in forms.grouped(rows).values() for group in groups)
    assert (group.devices, group.alarm) == (["sounder-yn", "sounder-zn"], "alarm-equipment, within 7 s")
    assert "sounder-yn, sounder-zn" in "\n".join(forms.as_text(site_called("yapton"), rows, lambda it, _: it))


def test_the_site_files_text_stays_text():
    site = parse_site(site_called("lissue").text.replace('"Lissue"', '"<script>"'), "odd")
    rows, file = [evolve(case("lissue", "track-up/lost/idle"), paragraphs=("=1+1",))], io.StringIO()
    assert "&lt;script&gt;" in (page := render(forms.for_the_page(site, rows))) and "<script>" not in page
    forms.write_csv(rows, file)
    (read,) = csv.DictReader(io.StringIO(file.getvalue()))
    assert (read["paragraphs"], read["dangers"]) == ("'=1+1", "open-road; short-warning")
    assert read["scenario"] == rows[0].scenario
