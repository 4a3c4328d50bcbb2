"""Writes docs/orders/SITE.md from the tests' `order` marks. Run `python -m tests.orders.trace`."""

import re
import tomllib
from collections import defaultdict

from crossing.site import load_site
from tests.orders import test_faults
from tests.orders.cases import HERE, SITES, TOPICS, paragraphs, scripted

PAGES = HERE.parent.parent / "docs" / "orders"
NOTES = tomllib.loads((HERE / "sites.toml").read_text())


def whole(paragraph):
    return paragraph.partition("(")[0]


def numbered(site):
    return [f"{prefix}{n}" for prefix, last in NOTES[site]["last"].items() for n in range(1, last + 1)]


def enforced(site):
    """Each paragraph or sub-paragraph, in the Order's order, with its rules."""
    rules = defaultdict(list)
    for topic, row in TOPICS.items():
        for paragraph in paragraphs(site, topic):
            rules[paragraph].append(row["rule"])
    return dict(sorted(rules.items(), key=lambda item: (numbered(site).index(whole(item[0])), item[0])))


def outside(site):
    return {group: _spelt_out(spans) for group, spans in NOTES[site]["outside"].items()}


def _spelt_out(spans):
    found = re.findall(r"(Sch\d )?(\d+)(?:-(\d+))?", spans)
    return [f"{prefix}{n}" for prefix, low, high in found for n in range(int(low), int(high or low) + 1)]


def shown_by(site):
    """For each paragraph, the tests that are marked with it, as (title, file)."""
    tests = [(c.title, f"scripts/{c.path.name}", c.paragraphs) for c in scripted() if c.site == site]
    for name, test in vars(test_faults).items():
        cases = [case for mark in getattr(test, "pytestmark", ()) for case in mark.args[1]]
        for mark in (mark for case in cases for mark in getattr(case, "marks", ())):
            if mark.name == "order" and mark.args[0] == site:
                tests.append((name.removeprefix("test_").replace("_", " "), "test_faults.py", mark.args[1:]))
    shown = defaultdict(list)
    for title, file, cited in tests:
        for paragraph in dict.fromkeys(cited):
            shown[paragraph].append((title, file))
    return shown


def page(name):
    site, shown = load_site(name), shown_by(name)
    two_runs = len(NOTES[name]["last"]) > 1
    lines = [
        "<!-- Written by `python -m tests.orders.trace`. Edit topics.csv or sites.toml in tests/orders. -->",
        f"# {site.title}: the Order, paragraph by paragraph",
        "",
        f"This page traces the schedules of {site.order} to the site `{name}`."
        + " Paragraphs are those of Schedule 2, unless marked Sch1." * two_runs,
        "The summaries are ours, so read the Order for its wording. Where a paragraph also covers siting,",
        "dimensions or a person's duty, only the working of the equipment is enforced.",
        "",
        f"Run these tests with `pytest tests/orders -m order -k {name}`.",
        "",
        "## Enforced",
        "",
        "| Paragraph | Rule | Tests |",
        "| --- | --- | --- |",
    ]
    for paragraph, rules in enforced(name).items():
        links = (f"[{title}](../../tests/orders/{file})" for title, file in shown[paragraph])
        lines.append(f"| {paragraph} | {'. '.join(rules)}. | {'<br>'.join(links)} |")
    lines += ["", "## Outside software", "", "| Subject | Paragraphs |", "| --- | --- |"]
    lines += [f"| {group} | {', '.join(listed)} |" for group, listed in outside(name).items()]
    lines += ["", "## Readings and departures", ""]
    lines += [f"- {reading}" for reading in NOTES[name]["readings"]]
    lines += ["", f"`crossing check {name}` marks every value that the Order does not give as assumed.", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    for site_name in SITES:
        (PAGES / f"{site_name}.md").write_text(page(site_name))
