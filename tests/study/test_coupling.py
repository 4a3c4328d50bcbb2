"""Our crossing stops SUMO's vehicles, and they obstruct it."""

import subprocess

import pytest

from crossing.common import shipped
from crossing.common.errors import InputError
from crossing.site import load_site
from crossing.study import road
from crossing.study.demand import Demand, write_routes
from crossing.study.period import Period
from crossing.study.railway import Way, way_over
from crossing.study.sumo import program
from crossing.study.traffic import Vehicles, running

EVERY_FIVE_MINUTES = [f"08:{minute:02}:{minute:02} up" for minute in range(1, 55, 5)]


@pytest.fixture(scope="module")
def blocked(sumo, tmp_path_factory):
    return road.generated(tmp_path_factory.mktemp("blocked"), 30, road.Junction(20, 20, 120))


def figures(comparison):
    return comparison.results[0].runs[0].figures


@pytest.mark.parametrize("site", shipped.sites())
def test_every_site_stops_the_traffic_for_a_train_and_lets_it_go_again(study, site):
    first, *_, last = list(load_site(site).approaches) * 2
    comparison = study(site, [f"08:05 {first}", f"08:30 {last}"], 120, steady=True)
    found = figures(comparison)
    assert comparison.sound
    assert (found["trains"], found["closures"], found["dangers"], found["stood_on_crossing"]) == (2, 2, 0, 0)
    # A car comes every 30 s, so the first to be stopped waits for all but that much of a closure.
    journeys_s = comparison.results[0].runs[0].outcome.journeys_s.values()
    waited_s = max(journeys_s) - min(journeys_s)
    assert found["longest_closure_s"] - 30 < waited_s < found["longest_closure_s"] + 10


def test_a_dwell_short_of_the_road_keeps_it_closed_and_is_no_delay_to_the_train(study):
    through, calling = (figures(study("four-lines", [f"08:05 up-slow dwell={s}"], 60)) for s in (0, 90))
    assert 90 < calling["closed_s"] - through["closed_s"] < 180
    assert (calling["trains"], calling["mean_train_delay_s"]) == (1, 0)


def test_a_train_close_behind_another_shares_its_closure(study):
    found = figures(study("lodge-farm", ["08:05 up", "08:05:30 up"], 60))
    assert (found["trains"], found["closures"], found["longest_train_delay_s"]) == (2, 1, 0)


@pytest.mark.parametrize(
    ("site", "states", "way"),
    [
        ("lissue", {"light-yn": "dark", "barrier-yn": "raised", "train-up": "approaching"}, Way.OPEN),
        ("lissue", {"light-zo": "amber"}, Way.WARNED),
        ("lissue", {"light-yn": "dark", "barrier-yn": "rising"}, Way.BLOCKED),
        ("lissue", {"train-up": "on-road"}, Way.BLOCKED),
        ("lissue", {"barrier-yn": "lowered", "barrier-zn": "lowered"}, Way.BLOCKED),
        ("chapel-lane", {"barrier-yn": "lowered", "barrier-zn": "lowered"}, Way.SHUT),
        ("yapton", {"barrier-yn": "lowered", "barrier-zn": "lowered", "barrier-yo": "raised"}, Way.BLOCKED),
    ],
)
def test_the_way_over(site, states, way):
    assert way_over(load_site(site), states) is way


def test_a_junction_costs_the_crossing_nothing_without_trains(study, blocked):
    found = figures(study("lissue", [], 200, on=blocked, careless_share=1))
    assert found["mean_delay_s"] == 0
    assert found["stood_on_crossing"] > 5


def test_careful_drivers_keep_the_crossing_clear(study, blocked):
    assert figures(study("lissue", [], 200, on=blocked, careless_share=0))["stood_on_crossing"] == 0


@pytest.mark.parametrize("site", ["chapel-lane", "yapton", "lodge-farm"])
def test_the_detector_the_signaller_or_the_driver_holds_a_train_for_a_car(study, blocked, site):
    comparison = study(site, EVERY_FIVE_MINUTES, 250, on=blocked, careless_share=1)
    found, free = figures(comparison), figures(study(site, EVERY_FIVE_MINUTES, 0))
    assert comparison.sound
    assert found["trains"] == len(EVERY_FIVE_MINUTES)
    assert found["longest_train_delay_s"] > free["longest_train_delay_s"] + 10


def test_nothing_holds_a_train_at_a_half_barrier_crossing(study, blocked):
    found = figures(study("lissue", EVERY_FIVE_MINUTES, 250, on=blocked, careless_share=1))
    assert found["longest_train_delay_s"] == 0


def test_full_barriers_shut_a_car_in_until_they_rise(blocked, tmp_path):
    write_routes(routes := tmp_path / "rou.xml", blocked, Demand({8: (600, 0)}, "", True, 1), Period(8, 1), 0)
    with running(blocked, Vehicles((routes,), 0, 0, True), 0, tmp_path) as traffic:
        traffic.run_to(230)  # the junction shows red, and then green from 240 s to 260 s
        traffic.show(0, stop=True)
        traffic.bar_the_way_out(True)
        traffic.run_to(250)
        assert set(traffic.on_crossing().values()) == {0}
        traffic.bar_the_way_out(False)
        traffic.run_to(259)
        assert not traffic.on_crossing()


def test_traffic_that_the_road_cannot_carry_is_refused(study, blocked, monkeypatch):
    monkeypatch.setattr("crossing.study.traffic.MOST_WAITING", 10)
    with pytest.raises(InputError, match="cannot carry this traffic"):
        study("lissue", [], 1800, on=blocked)


def test_a_railway_that_never_clears_is_not_passed(study):
    comparison = study("lissue", ["08:50 up speed=0.5 length=5000"], 5)
    assert not comparison.sound
    assert "0 of 1 trains had passed" in "".join(comparison.notes())


@pytest.fixture(scope="module")
def town(sumo, tmp_path_factory):
    """SUMO's own kind of rail crossing, on a two-lane road with a side street."""
    folder = tmp_path_factory.mktemp("town") / "a, b"
    folder.mkdir()
    places = {"w": (-600, 0), "t": (-80, 0), "s": (-80, -300), "e": (500, 30), "a": (0, -400), "b": (0, 400)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    (folder / "n.xml").write_text(f'<nodes>{nodes}<node id="X" x="0" y="0" type="rail_crossing"/></nodes>')
    kinds = dict.fromkeys(("wt", "tw", "tX", "Xt", "Xe", "eX"), 'numLanes="2" priority="2" disallow="rail"')
    kinds |= dict.fromkeys(("st", "ts"), 'disallow="rail"') | dict.fromkeys(("aX", "Xb"), 'allow="rail"')
    edges = "".join(f'<edge id="{way}" from="{way[0]}" to="{way[1]}" {it}/>' for way, it in kinds.items())
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    build = [program("netconvert"), "-n", "n.xml", "-e", "e.xml", "-o", "town.net.xml", "-X", "never"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    return folder / "town.net.xml"


def test_a_network_of_the_users_own(study, town, tmp_path):
    own = road.own(tmp_path, town, "X")
    assert {stream.route for stream in own.streams} == {("wt", "tX", "Xe"), ("eX", "Xt", "tw")}
    found = figures(study("chapel-lane", ["08:10 up"], 0, 900, on=own, steady=True))
    assert found["vehicles"] == 900
    # By the formula: 34 cars in two lanes, which is past the side street.
    assert found["longest_queue_m"] == pytest.approx(128, rel=0.25)
    assert found["mean_delay_s"] == pytest.approx(2, rel=0.25)


def test_of_the_users_own_routes_only_those_over_the_crossing_count(study, town, tmp_path):
    flow = '<flow id="{0}" from="st" to="{0}" begin="8:00:00" end="12:00:00" period="30"/>'
    (routes := tmp_path / "own.rou.xml").write_text(
        f"<routes>{flow.format('Xe')}{flow.format('tw')}</routes>"
    )
    comparison = study("lissue", ["08:10 up"], on=road.own(tmp_path, town, "X"), routes=(routes,))
    assert comparison.sound
    assert figures(comparison)["vehicles"] == pytest.approx(120, abs=1)
    assert figures(comparison)["total_delay_s"] > 10


def test_mistakes_in_the_users_own_files(study, town, tmp_path):
    with pytest.raises(InputError, match=r"town.net.xml: there is no junction 'Y'; expected one of: X"):
        road.own(tmp_path, town, "Y")
    with pytest.raises(InputError, match="no road runs through the junction 'a'"):
        road.own(tmp_path, town, "a")
    (bad := tmp_path / "bad.xml").write_text("<routes>\n<oops</routes>")
    with pytest.raises(InputError, match=r"bad.xml:2: this is not a SUMO network"):
        road.own(tmp_path, bad, "X")
    bad.write_text('<routes><trip id="a" depart="28900" from="nowhere" to="Xe"/></routes>')
    with pytest.raises(InputError, match=r"bad.xml: SUMO cannot run this traffic: .*nowhere"):
        study("lissue", [], on=road.own(tmp_path, town, "X"), routes=(bad,))
