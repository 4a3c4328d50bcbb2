"""The panel in a real browser, against real daemons."""

import os
import re
import signal
import socket

import pytest
from playwright.sync_api import expect

from crossing.common import shipped
from crossing.site import load_site
from tests.modbus.rig import Trackside
from tests.support import Daemon, eventually
from tests.web.panel import button, drawn, link_is, shows, visit

ODD_NAME = "a <b> & \"c\" 'd' #1%"
ODD_TITLE = "<img src=x> Halt"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Every shipped site, and a single line with an awkward name. Each test takes a site of its own."""
    odd = tmp_path_factory.mktemp("sites") / f"{ODD_NAME}.toml"
    text = load_site("lodge-farm").text.replace('"Lodge Farm"', f'"{ODD_TITLE}"')
    odd.write_text(text.replace("single_line = { value = false", "single_line = { value = true"))
    with Daemon(*shipped.sites(), odd, "--workers", 1, speed=20) as daemon:
        yield daemon


def test_a_train_is_worked_through_by_clicking(page, fleet):
    visit(page, fleet)
    assert "token" not in page.url
    page.get_by_role("link", name="Yapton").click()
    link_is(page, "live")
    page.get_by_text("Instructor").click()
    button(page, "Lower").click()
    expect(page.locator("#road")).to_have_text("Road closed")
    expect(page.locator("[data-device=indication-lowered]")).to_have_text("Lowered on")
    button(page, "Set route", "Up signal").click()
    expect(page.locator("[data-route=up]")).to_have_text("route set")
    expect(page.locator("[data-route=down]")).to_have_text("no route")
    button(page, "Crossing clear").click()
    shows(page, "signal-up", "proceed")
    page.get_by_label("mph").fill("120")
    button(page, "Send up train").click()
    expect(page.locator("#events")).to_contain_text("train-up clear")
    expect(page.locator("#road")).to_have_text("Road open")
    shows(page, "signal-up", "danger")
    assert fleet.metric("crossing_trains_total", site="yapton") == 1


def test_a_refusal_stands_beside_its_button_and_a_lock_counts_down(page, fleet):
    fleet.do("@chapel-road press lower", "@chapel-road route set down")
    visit(page, fleet, "chapel-road")
    fleet.until("barrier", "lowered", "chapel-road")
    button(page, "Crossing clear").click()
    shows(page, "signal-down", "proceed")
    button(page, "Raise").click()
    clause = fleet.ask("@chapel-road press raise")["clause"]
    answer = page.get_by_role("group", name="Barriers").get_by_role("status")
    expect(answer).to_have_text(re.compile(rf"Refused.*signal-down is cleared.*paragraph {clause}"))
    expect(page.locator("#why")).to_contain_text("signal-down is cleared")
    fleet.do("@chapel-road train down speed=1")
    expect(drawn(page, "track-down").locator(".occupied")).to_have_attribute("data-section", "approach")
    button(page, "Cancel route", "Down signal").click()
    expect(page.locator("#locks")).to_have_text(re.compile(r"Down line approach locked.*\d+ s"))
    expect(page.locator("#locks b")).not_to_have_text(page.locator("#locks b").inner_text())


def test_a_fault_is_injected_acknowledged_and_cleared_by_keyboard(page, fleet):
    visit(page, fleet, "trooperslane")
    page.locator("summary").press("Enter")
    page.get_by_label("Device").select_option("power")
    page.get_by_label("Fault", exact=True).select_option("mains-failed")
    button(page, "Add fault").press("Enter")
    expect(page.locator("#alarms")).to_contain_text("the main supply has failed")
    expect(page.locator("#badges")).to_contain_text("Buzzer sounding")
    button(page, "Acknowledge").press("Space")
    expect(page.locator("#badges")).not_to_contain_text("Buzzer")
    button(page, "Clear power mains-failed").press("Enter")
    expect(page.locator("#alarms li")).to_have_count(0)
    assert fleet.status("trooperslane")["faults"] == []


def test_the_instructor_sees_the_plan_and_what_is_in_force(page):
    with Daemon("yapton") as daemon:
        page.set_viewport_size({"width": 1366, "height": 768})
        visit(page, daemon)
        page.locator("summary").click()
        expect(button(page, "Off duty")).to_have_attribute("aria-pressed", "true")
        button(page, "On duty").click()
        expect(button(page, "On duty")).to_have_attribute("aria-pressed", "true")
        button(page, "Run traffic").click()
        expect(page.locator("#traffic output")).to_have_text("20 an hour now")
        page.get_by_label("Command", exact=True).fill("fault list")
        button(page, "Send").click()
        expect(page.locator(".listing")).to_have_text("no faults")
        page.locator("#events").scroll_into_view_if_needed()
        expect(page.locator(".plan:visible")).to_be_in_viewport(ratio=0.99)


def test_a_link_can_lead_to_one_site(page, fleet):
    page.goto(fleet.ask(f"@{ODD_NAME} panel")["url"])
    expect(page.locator("h1")).to_have_text(ODD_TITLE)
    expect(page.locator("#view-only")).to_be_hidden()


def test_without_the_token_a_page_only_looks(page, fleet):
    visit(page, fleet, "cullybackey-north", token=False)
    expect(page.locator("#view-only")).to_be_visible()
    button(page, "Lower").click()
    expect(page.locator(".refusal")).to_contain_text("view only")
    page.goto(page.url + "#token=mistaken")
    expect(page.locator("#view-only")).to_be_hidden()
    button(page, "Lower").click()
    expect(page.locator(".refusal")).to_contain_text("commands need the token")
    expect(page.locator("#view-only")).to_be_visible()
    assert fleet.metric("crossing_commands_total", site="cullybackey-north") == 0


def test_names_and_commands_stay_text_on_a_single_line(page, fleet):
    visit(page, fleet)
    expect(page.locator(".site", has_text=ODD_TITLE)).to_contain_text(ODD_NAME)
    page.get_by_role("link", name=ODD_TITLE).click()
    expect(page.locator("h1")).to_have_text(ODD_TITLE)
    link_is(page, "live")
    page.get_by_text("Instructor").click()
    page.get_by_label("Command", exact=True).fill("<img/src=x>")
    page.keyboard.press("Enter")
    expect(page.locator(".refusal")).to_contain_text("<img/src=x>")
    expect(page.locator("img")).to_have_count(0)
    page.get_by_label("Stands on road").fill("1h")
    button(page, "Send down train").click()
    expect(page.locator(".approaches [data-device=train-down]")).to_contain_text("on road 0 mph")
    train, road = drawn(page, "train-down").bounding_box(), page.locator(".wide .tarmac").bounding_box()
    assert train["x"] < road["x"] < train["x"] + train["width"] < road["x"] + road["width"]


def test_reds_flash_in_turn_unless_motion_is_reduced(page, fleet):
    fleet.do("@lissue mode local", "@lissue local lower")
    visit(page, fleet, "lissue")
    shows(page, "light-yn", "red")
    lamps, seen = drawn(page, "light-yn").locator(".red"), set()

    def lit():
        return tuple(
            lamps.evaluate_all("all => all.map(e => getComputedStyle(e).fill === 'rgb(255, 64, 52)')")
        )

    eventually(lambda: seen.add(lit()) or seen >= {(True, False), (False, True)}, "each red to show alone")
    page.emulate_media(reduced_motion="reduce")
    assert lit() == (True, True)
    assert page.evaluate("document.getAnimations().length") == 0


def test_a_boom_is_drawn_at_its_angle(page, fleet):
    visit(page, fleet, "lodge-farm")
    boom = drawn(page, "barrier-yn").locator(".stripes")
    assert float(boom.get_attribute("y2")) < -60
    fleet.do("@lodge-farm press plunger-up")
    shows(page, "barrier-yn", "lowered")
    assert (float(boom.get_attribute("x2")), float(boom.get_attribute("y2"))) == (67, 0)


def test_a_lost_daemon_greys_the_page_until_it_returns(page):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"127.0.0.1:{spare.getsockname()[1]}"
    with Daemon("yapton", "--listen", address) as daemon:
        visit(page, daemon)
        expect(page.locator("main")).to_have_css("filter", "none")

        # A daemon that hangs closes no connection, so only its silence tells.
        daemon.process.send_signal(signal.SIGSTOP)
        try:
            expect(page.locator("#link")).to_contain_text("NOT LIVE")
            expect(page.locator("main")).to_have_css("filter", "grayscale(1)")
            button(page, "Lower").click()
            expect(page.locator(".refusal")).to_contain_text("the picture is not live")
        finally:
            daemon.process.send_signal(signal.SIGCONT)
        link_is(page, "live")

        daemon.stop()
        link_is(page, "stale")
        daemon.start()
        link_is(page, "live")
        button(page, "Manual").click()
        expect(button(page, "Manual")).to_have_attribute("aria-pressed", "true")

        os.kill(daemon.status()["pids"]["interlocking"], signal.SIGKILL)
        expect(page.locator("#events")).to_contain_text("interlocking restored")


def test_remote_io_shows_contacts_and_never_looks_live_once_they_are_lost(page):
    pytest.importorskip("pymodbus")
    with Trackside("yapton") as rig, Daemon("yapton", "--io", f"modbus://127.0.0.1:{rig.port}") as daemon:
        visit(page, daemon)
        expect(page.locator("#train, #fault")).to_have_count(0)
        shows(page, "barrier-yn", "raised")
        rig.do("train up")
        expect(drawn(page, "track-up").locator(".occupied")).to_have_attribute("data-section", "approach")
        expect(drawn(page, "train-up")).to_be_hidden()
        rig.stop()
        expect(page.locator("#link")).to_contain_text("the link to the equipment is down")
        expect(page.locator(".picture")).to_have_css("filter", "grayscale(1)")
        shows(page, "barrier-yn", "unknown")


def test_a_danger_is_shown_with_its_cause(page):
    with Daemon("lissue", "yapton", "--workers", 1, speed=20) as daemon:
        visit(page, daemon, "lissue")
        expect(page.locator("#danger-card")).to_be_hidden()
        daemon.do("@lissue fault add track-up lost")
        daemon.do("@lissue train up stand-on-road=60")
        expect(page.locator("#badges")).to_contain_text("2 dangers")
        expect(page.locator("#dangers li").first).to_contain_text(
            re.compile("open-road .*fault track-up lost")
        )
        page.get_by_role("link", name="All crossings").click()
        expect(page.get_by_role("link", name="Lissue")).to_contain_text("2 dangers")
