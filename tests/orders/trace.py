"""Writes docs/orders/SITE.md from the tests' `order` marks. Run `python -m tests.orders.trace`."""

import re
import tomllib
from collections import defaultdict

from crossing.site import load_site
from tests.orders import test_faults
from tests.orders.cases import HERE, SITES, TOPICS, paragraphs, scripted

PAGES = HERE.parent.parent / "docs" / "orders"
NOTICE = "<!-- Written by `python -m tests.orders.trace`. Edit topics.csv or sites.toml in tests/orders. -->"
NOTES = tomllib.loads((HERE / "sites.toml").read_text())


def whole(paragraph):
    return paragraph.partition("(")[0]


def numbered(site):
    notes = NOTES[site]
    if "paragraphs" in notes:
        return _spelt_out(notes["paragraphs"])
    return [f"{prefix}{n}" for prefix, last in notes.get("last", {}).items() for n in range(1, last + 1)]


def enforced(site):
    """Each paragraph or sub-paragraph, in the Order's order, with its rules."""
    rules = defaultdict(list)
    for topic, row in TOPICS.items():
        for paragraph in paragraphs(site, topic):
            rules[paragraph].append(row["rule"])
    return dict(sorted(rules.items(), key=lambda item: (numbered(site).index(whole(item[0])), item[0])))


def outside(site):
    return {group: _spelt_out(spans) for group, spans in NOTES[site].get("outside", {}).items()}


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
    return "\n".join(
        [
            NOTICE,
            *(_by_paragraph(name) if numbered(name) else _by_rule(name)),
            "",
            "## Readings and departures",
            "",
            *(f"- {reading}" for reading in NOTES[name]["readings"]),
            "",
            f"`crossing check {name}` marks every value that the Order does not give as assumed."
            if numbered(name)
            else f"`crossing check {name}` lists the values.",
            "",
        ]
    )


def _by_paragraph(name):
    site, shown, notes = load_site(name), shown_by(name), NOTES[name]
    two_runs = len(notes.get("last", ())) > 1
    yield f"# {site.title}: the Order, paragraph by paragraph\n"
    yield (
        f"This page traces {notes.get('part', 'the schedules')} of {site.order} to the site `{name}`."
        + " Paragraphs are those of Schedule 2, unless marked Sch1." * two_runs
    )
    yield "The summaries are ours, so read the Order for its wording. Where a paragraph also covers siting,"
    yield "dimensions or a person's duty, only the working of the equipment is enforced.\n"
    yield from _table_head(name, "Paragraph", "Rule", "Tests")
    for paragraph, rules in enforced(name).items():
        yield f"| {paragraph} | {'. '.join(rules)}. | {_links(shown[paragraph])} |"
    yield "\n## Outside software\n\n| Subject | Paragraphs |\n| --- | --- |"
    yield from (f"| {group} | {', '.join(listed)} |" for group, listed in outside(name).items())


def _by_rule(name):
    """For a site that follows no Order."""
    cases = [case for case in scripted() if case.site == name]
    yield f"# {load_site(name).title}: rule by rule\n"
    yield f"The site `{name}` follows no Order, so this page traces the rules that we assume for it.\n"
    yield from _table_head(name, "Rule", "Tests")
    for topic, row in TOPICS.items():
        if tests := [(case.title, f"scripts/{case.path.name}") for case in cases if topic in case.topics]:
            yield f"| {row['rule']}. | {_links(tests)} |"


def _table_head(name, *columns):
    yield f"Run these tests with `pytest tests/orders -m order -k {name}`.\n\n## Enforced\n"
    yield f"| {' | '.join(columns)} |"
    yield "| --- " * len(columns) + "|"


def _links(tests):
    return "<br>".join(f"[{title}](../../tests/orders/{file})" for title, file in tests)


if __name__ == "__main__":
    for site_name in SITES:
        (PAGES / f"{site_name}.md").write_text(page(site_name))
