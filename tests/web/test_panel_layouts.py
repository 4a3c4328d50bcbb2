"""Any layout and any parts, in a real browser against a real daemon."""

import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from crossing.common import shipped
from crossing.site import load_site
from crossing.site.devices import devices
from tests.support import Daemon, eventually
from tests.web.panel import button, drawn, shows, visit

LONG = "a-goods-loop-with-a-name-forty-long-1234"
ROADSIDE = ("barrier", "gate", "light", "miniature", "pedestrian", "sounder", "second-train-sign", "junction")
DRAWN = (*ROADSIDE, "signal", "indicator", "yellow", "treadle", "track", "train")
BOXES = "all => all.map(e => [e.textContent.trim(), e.getBoundingClientRect().toJSON()])"


def crowded():
    """Eight approaches, none called up or down, with nearly every part that can stand beside them."""
    text = load_site("four-lines").text.partition("[railway.up-slow]")[0]
    parts = """barriers = { value = [["a", "b", "quay"], ["c", "d"]], assumed = true }
second_train_sign = { value = true, assumed = true }
pedestrian_signals = { value = ["y", "z"], assumed = true }"""
    text = text.replace("barriers = { value = 4, assumed = true }", parts)
    text = text.replace('z = ["zn", "zo"] }', 'z = ["zn", "zo"], quay = ["quay-n", "quay-o"] }')
    text = re.sub(r"exit_m = .*", "", text)
    for place, name in enumerate(("east", "west", "north", "south", "in", "out", LONG, "relief")):
        values = {"line": f'"l{place // 2}"', "strike_in_m": 1500, "inner_m": 200, "treadles": "true"}
        values |= {"passenger_mph": 40, "freight_mph": 40, "platform_m": (1450, -120, 230, 5)[place % 4]}
        text += f"[railway.{name}]\n"
        text += "".join(f"{key} = {{ value = {value}, assumed = true }}\n" for key, value in values.items())
    return text


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Each test works a site of its own."""
    folder = tmp_path_factory.mktemp("sites")
    texts = {"crowded": crowded()} | dict.fromkeys(("shunted", "backing"), load_site("four-lines").text)
    for name, text in texts.items():
        (folder / f"{name}.toml").write_text(text)
    with Daemon(*shipped.sites(), "four-lines", *folder.iterdir(), "--workers", 1, speed=20) as daemon:
        daemon.sites = [*map(load_site, (*shipped.sites(), "four-lines", folder / "crowded.toml"))]
        yield daemon


def desk(page, fleet, site):
    visit(page, fleet, site)
    page.locator("summary").click()


def section(page, way, name):
    return drawn(page, f"track-{way}").locator(f"[data-section={name}]")


def span(locator):
    box = locator.bounding_box()
    return box["x"], box["x"] + box["width"]


def overlap(a, b):
    """By more than the blank margin of a line of text."""
    across = min(a["right"], b["right"]) - max(a["left"], b["left"])
    return across > 1 and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 3


def nothing_collides_or_is_cut_off(page, site):
    plan = page.locator(".plan:visible")
    ((_, sheet),) = plan.evaluate_all(BOXES)
    things = plan.locator("text:not(.legend, .flaw), .board, .horn, .machine").evaluate_all(BOXES)
    assert [(a[0], b[0]) for a, b in combinations(things, 2) if overlap(a[1], b[1])] == [], site.name
    for words, box in things:
        assert sheet["left"] <= box["left"] <= box["right"] <= sheet["right"], (site.name, words)
        assert sheet["top"] <= box["top"] <= box["bottom"] <= sheet["bottom"], (site.name, words)


def the_controls_are_just_its_own(page, site):
    offered = page.locator("[data-command]").evaluate_all("all => all.map(e => e.dataset.command)")
    forms = page.locator("form").evaluate_all("all => all.map(e => e.id)")
    has, routed = site.equipment, site.approaches if devices(site).of("signal") else ()
    plungers = [f"plunger-{way}" for way in site.approaches if has.plungers]
    buttons = [*has.buttons, *plungers, *["acknowledge"] * has.buzzer]
    assert [it for it in offered if it.startswith("press")] == [f"press {name}" for name in buttons]
    assert [it for it in offered if it.startswith("route set")] == [f"route set {way}" for way in routed]
    assert ("key on" in offered, "gates close" in offered) == (has.keyswitch, bool(has.gates))
    assert ("mode manual" in offered) == bool({"lower", "initiate"} & set(has.buttons))
    assert ("signaller on" in offered) == bool(has.buttons or routed)
    assert ("hand" in forms, "clock" in forms) == (bool(has.barriers), bool(site.settings.quiet_hours))
    assert page.get_by_label("Wrong way").count() == any(len(ways) == 1 for ways in site.lines.values())


def test_every_site_is_drawn_whole_with_its_own_controls_and_fits_a_phone(page, fleet):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    for site in fleet.sites:
        desk(page, fleet, site.name)
        the_controls_are_just_its_own(page, site)
        for width in (1100, 340):
            page.set_viewport_size({"width": width, "height": 700})
            shown = page.locator(".plan:visible [data-state]")
            names = shown.evaluate_all("all => all.map(e => e.dataset.device)")
            assert sorted(names) == sorted((*devices(site).of(*DRAWN), "road"))
            nothing_collides_or_is_cut_off(page, site)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, site.name
    assert all(url.startswith(fleet.url) for url in asked)


def test_each_of_four_lines_has_its_own_route_lock_and_queue_of_trains(page, fleet):
    desk(page, fleet, "four-lines")
    page.get_by_label("Follows closely").check()
    names = ("train-up-slow", "train-up-slow-2", "train-up-slow-3")
    for _ in names:
        button(page, "Send up-slow train").click()
    expect(page.locator(f".approaches [data-device={names[-1]}]")).to_contain_text("stopped")
    spans = [span(drawn(page, name).locator(".body")) for name in names]
    assert spans == sorted(spans, reverse=True)
    assert spans[0][1] < span(section(page, "up-slow", "inner").locator("rect"))[0] + 3

    fleet.do("@four-lines train down-fast speed=1")
    button(page, "Set route", "Down fast signal").click()
    locking = page.locator(".plan:visible [data-approach=down-fast] .locking")
    expect(locking).to_have_text("route set, locked")
    expect(page.locator("[data-route][data-state=on]")).to_have_attribute("data-route", "down-fast")
    button(page, "Cancel route", "Down fast signal").click()
    expect(locking).to_have_text(re.compile(r"approach locked \d+ s"))
    expect(page.locator("#locks")).to_have_text(re.compile(r"Down fast line approach locked\d+ s"))


def test_a_shunt_and_a_fault_each_mark_one_section(page, fleet):
    desk(page, fleet, "shunted")
    page.get_by_label("Section to shunt").select_option("up-fast approach")
    button(page, "Shunt").click()
    expect(section(page, "up-fast", "approach")).to_have_class("section occupied shunted")
    expect(page.get_by_label("Faulty section")).to_be_hidden()
    page.get_by_label("Device").select_option("track-down-slow")
    page.get_by_label("Faulty section").select_option("exit")
    button(page, "Add fault").click()
    expect(section(page, "down-slow", "exit")).to_have_class("section faulty")
    expect(page.locator(".plan:visible :is(.faulty, .shunted, .occupied)")).to_have_count(2)
    button(page, "Clear track-down-slow lost section=exit").click()
    button(page, "Unshunt up-fast approach").click()
    expect(page.locator(".plan:visible :is(.faulty, .shunted, .occupied)")).to_have_count(0)
    expect(page.locator(".approaches [data-approach=up-fast]")).to_contain_text("train lost")


def test_a_train_that_comes_the_wrong_way_or_turns_back_is_drawn_on_its_section(page, fleet):
    desk(page, fleet, "backing")
    page.get_by_label("Dwells").fill("1h")
    page.get_by_label("Stops, m before road").fill("20")
    page.get_by_label("Wrong way").check()
    button(page, "Send up-fast train").click()
    expect(page.locator(".approaches [data-device=train-up-fast]")).to_contain_text("20 m, 0 mph, reversed")
    expect(page.locator("#alarms")).to_contain_text("wrong way")
    left, right = span(section(page, "up-fast", "exit").locator("rect"))
    assert left < span(drawn(page, "train-up-fast"))[0] < span(drawn(page, "train-up-fast"))[1] < right
    expect(drawn(page, "train-up-fast")).to_have_attribute("transform", "scale(-1 1)")

    page.get_by_label("Wrong way").uncheck()
    page.get_by_label("Turns back").check()
    page.get_by_label("Dwells").fill("1")
    page.get_by_label("Stops, m before road").fill("1500")
    page.get_by_label("mph").fill("30")
    button(page, "Send down-slow train").click()
    train = drawn(page, "train-down-slow")
    expect(train).to_have_class("train reversed")
    expect(train).to_have_attribute("transform", "scale(1 1)")


def test_gates_swing_across_the_road(page, fleet):
    visit(page, fleet, "cresswellford")
    leaf, road = drawn(page, "gate-y").locator(".target"), span(page.locator(".wide .tarmac"))
    assert span(leaf)[1] < road[0] + 3
    button(page, "Close gates").click()
    expect(page.locator("#road")).to_have_text("Road closed")
    assert span(leaf)[0] < road[0] < road[1] - 3 < span(leaf)[1]
    button(page, "Open gates").click()
    shows(page, "gate-z", "open")


def test_traffic_signals_are_worked_by_key_and_show_a_steady_red(page, fleet):
    visit(page, fleet, "trafford-park")
    shows(page, "light-yn", "green")
    button(page, "Initiate").click()
    expect(page.locator(".refusal")).to_contain_text("key")
    button(page, "Key on").click()
    expect(button(page, "Key on")).to_have_attribute("aria-pressed", "true")
    button(page, "Initiate").click()
    shows(page, "junction", "answered")
    expect(page.locator("#road")).to_have_text("Reds showing")
    expect(drawn(page, "light-yn")).not_to_contain_text("flashing")
    expect(drawn(page, "light-yn").locator(".steady-red")).to_have_css("fill", "rgb(255, 64, 52)")
    assert page.evaluate("document.getAnimations().length") == 0
    button(page, "Cancel").click()
    expect(page.locator("#road")).to_have_text("Road open")


def test_the_clock_works_the_time_switch(page, fleet):
    desk(page, fleet, "balnamore")
    for time, volume in (("02:00", "night"), ("12:00", "day")):
        page.get_by_label("Time of day").fill(time)
        button(page, "Set clock").click()
        expect(page.locator(".readings [data-device=volume] .state")).to_have_text(volume)


def test_a_slip_road_s_boom_lies_across_the_slip_road(page, fleet):
    fleet.do("@bushmills-road press lower")
    visit(page, fleet, "bushmills-road")
    shows(page, "barrier-slip", "lowered")
    slip = page.locator(".wide .tarmac").last.bounding_box()
    boom = eventually(drawn(page, "barrier-slip").locator(".stripes").bounding_box)
    assert slip["x"] < boom["x"] < slip["x"] + slip["width"]
    assert boom["y"] < slip["y"] < slip["y"] + slip["height"] - 5 < boom["y"] + boom["height"]
