"""Finding things on the panel."""

from urllib.parse import quote

from playwright.sync_api import expect


def visit(page, daemon, site="", token=True):
    fragment = "#" + daemon.ask("panel")["url"].partition("#")[2] if token else ""
    page.goto(daemon.url + (f"?site={quote(site)}" if site else "") + fragment)
    link_is(page, "live")


def link_is(page, state):
    expect(page.locator("body")).to_have_attribute("data-link", state)


def button(page, name, group=None):
    within = page.get_by_role("group", name=group, exact=True) if group else page
    return within.get_by_role("button", name=name, exact=True)


def drawn(page, device):
    return page.locator(f".plan:visible [data-device='{device}']")


def shows(page, device, words):
    expect(drawn(page, device).locator(".state")).to_have_text(words)
