"""The panel's feed, plan and wording, without a daemon."""

import json
from itertools import combinations
from types import SimpleNamespace

import pytest
import trio
from attrs import evolve

from crossing.common import shipped
from crossing.site import load_site
from crossing.site.devices import devices
from crossing.web.panel.feed import LEAST_GAP_S, Feed
from crossing.web.panel.headline import road
from crossing.web.panel.pages import Pages
from crossing.web.panel.plan import KERB, plan
from crossing.web.panel.recent import MOST_SHOWN, Recent


class Counted:
    def __init__(self):
        self.builds = 0
        self.feed = Feed(self.build, every_s=1)

    async def build(self):
        self.builds += 1
        return {"number": self.builds}

    async def view(self, seen, pause_s=0):
        frame = b""
        while True:
            frame = await self.feed.after(frame)
            seen.append(json.loads(frame.removeprefix(b"data: "))["number"])
            await trio.sleep(pause_s)


async def test_viewers_share_each_frame_a_slow_one_skips_and_none_is_built_unseen(autojump_clock):
    site, quick, slow = Counted(), [[] for _ in range(20)], []
    with trio.move_on_after(9.5):
        async with trio.open_nursery() as nursery:
            for seen in quick:
                nursery.start_soon(site.view, seen)
            nursery.start_soon(site.view, slow, 3.5)
    assert quick == [list(range(1, 11))] * 20
    assert slow == [1, 5, 9]
    site.feed.hurry()
    await trio.sleep(100)
    assert site.builds == 10


async def test_a_change_hurries_the_next_frame_but_a_flood_does_not(autojump_clock):
    site = Counted()
    frame = await site.feed.after(b"")
    for _ in range(5):
        site.feed.hurry()
        frame = await site.feed.after(frame)
    assert trio.current_time() == pytest.approx(5 * LEAST_GAP_S)


@pytest.mark.parametrize("width", [480, 1000])
def test_any_lights_and_posts_get_a_place_of_their_own(width):
    site = load_site("yapton")
    lights = {"y": ("a", "b", "zn"), "z": ("yo",), "quay": ("q1", "q2"), "mill": ("m",)}
    barriers = (("one", "two", "quay"), ("zo", "three", "y-path"))
    parts = {"lights": lights, "barriers": barriers, "pedestrian_signals": ("path", "y"), "gates": ("y", "z")}
    site = evolve(site, equipment=evolve(site.equipment, **parts))
    laid = plan(site, width).road
    fixtures = {each.name: each for each in laid.fixtures}
    assert set(fixtures) == set(devices(site).of("barrier", "gate", "light", "sounder", "pedestrian"))
    assert all(abs(a.x - b.x) > 130 or abs(a.y - b.y) >= 50 for a, b in combinations(laid.fixtures, 2))
    assert fixtures["light-zn"].y > 0 > fixtures["light-yo"].y
    assert all(laid.top < each.y < laid.bottom for each in (*laid.fixtures, *laid.side_roads))


def test_a_side_road_joins_inside_the_barriers_only_if_it_has_one_of_its_own():
    for name, inside in (("bushmills-road", True), ("yapton", False)):
        laid = plan(load_site(name), 1000).road
        barrier = next(each for each in laid.fixtures if each.name == "barrier-yn")
        assert (0 < laid.side_roads[0].y < barrier.y) == inside


@pytest.mark.parametrize("name", [*shipped.sites(), *shipped.example_sites()])
def test_a_train_moves_steadily_across_the_plan(name):
    site = load_site(name)
    for line in plan(site, 480).railway.lines:
        metres, places = zip(*line.scale, strict=True)
        assert list(metres) == sorted(set(metres))
        assert list(places) == sorted(set(places))
        assert (dict(line.scale)[0], dict(line.scale)[site.railway.road_m]) == (-KERB, KERB)
        assert max(map(abs, places)) < 240


@pytest.mark.parametrize(
    ("name", "states", "words"),
    [
        ("lissue", {"barrier": "raised", "light": "dark"}, "Road open"),
        ("lissue", {"barrier": "raised", "light": "amber"}, "Amber showing"),
        ("lissue", {"barrier": "lowered", "barrier-zn": "lowering"}, "Barriers lowering"),
        ("lissue", {"barrier": "lowered", "barrier-zn": "raised"}, "Road partly closed"),
        ("lissue", {"barrier": "lowered", "light": "dark"}, "Road closed"),
        ("lissue", {"barrier-yn": "raised"}, "Barriers not proved"),
        ("bushmills-road", {"barrier": "lowered", "barrier-slip": "raised"}, "Road partly closed"),
        ("cresswellford", {"gate": "open"}, "Road open"),
        ("cresswellford", {"gate": "closed", "gate-z": "moving"}, "Gates neither open nor locked"),
        ("cresswellford", {"gate": "closed"}, "Road closed"),
        ("cresswellford", {}, "Gates not proved"),
        ("trafford-park", {"light": "green", "pedestrian": "dark"}, "Road open"),
        ("trafford-park", {"light": "amber", "pedestrian": "red"}, "Amber showing"),
        ("trafford-park", {"light": "red", "pedestrian": "red"}, "Reds showing"),
        ("trafford-park", {"light": "dark", "pedestrian": "dark"}, "Lights out"),
        ("open-crossing", {"light": "dark", "pedestrian": "dark"}, "Road open"),
        ("open-crossing", {"light": "dark", "pedestrian": "red"}, "Road lights out"),
        ("open-crossing", {}, "Lights not proved"),
        ("miniature-lights", {"miniature": "green"}, "Road open"),
        ("miniature-lights", {"miniature": "red"}, "Reds showing"),
        ("miniature-lights", {"miniature": "green", "miniature-y": "dark"}, "Lights out"),
    ],
)
def test_the_headline(name, states, words):
    site = load_site(name)
    by_kind = {device: states[kind] for device, kind in devices(site).kinds.items() if kind in states}
    assert road(site, by_kind | states)["words"] == words


def test_recent_events_leave_out_the_opening_and_gather_what_happens_together():
    recent = Recent()

    def add(t_s, device, state, **detail):
        recent.add({"t": t_s, "time": "", "device": device, "state": state, **detail})

    add(0, "daemon", "started")
    add(0, "light-yn", "dark")
    add(1, "light-zn", "amber")
    add(1.01, "light-yn", "amber")
    add(2, "command", "refused", text="press raise", reason="it is locked", clause="37")
    assert [row["text"] for row in recent.rows()] == [
        "command: press raise refused: it is locked (paragraph 37)",
        "light-yn, light-zn amber",
        "daemon started",
    ]
    for t_s in range(3, 1000):
        add(t_s, "mode", "auto")
    assert len(recent.rows()) == MOST_SHOWN


@pytest.mark.parametrize("simulated", [True, False])
def test_only_simulated_equipment_has_an_instructor(simulated):
    site = load_site("yapton")
    page = Pages(SimpleNamespace(sites={site.name: site}, simulated=simulated)).page(site).decode()
    assert {words in page for words in ("Send up train", "Add fault", "Authorise", "Shunts")} == {simulated}
    assert "press lower" in page
