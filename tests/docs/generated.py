"""The parts of the docs that come from the code. `python -m tests.docs.generated` rewrites them."""

import re
from itertools import product
from typing import Literal, get_args, get_origin

import attrs

from crossing.api import load_site
from crossing.assembly import EQUIPMENT
from crossing.interlocking.facts import Lineside
from crossing.interlocking.locks import next_lock
from crossing.interlocking.road import TRANSITIONS
from crossing.interlocking.state import Approach, Lock, Phase, Stage
from crossing.scenario.help import COMMANDS
from crossing.site.loading import is_table, options
from crossing.site.model import Limit, Site
from crossing.site.values import required_type
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def commands():
    return table(["Command", "Meaning"], [[f"`{usage}`", meaning] for usage, meaning in COMMANDS.items()])


def faults():
    rows = [
        [kind, f"`{name}`", meaning.capitalize() + "."]
        for kind, device in EQUIPMENT.items()
        for name, meaning in device.FAULTS.items()
        if name != "silent"
    ]
    silent = [
        "any of these, or an indicator",
        "`silent`",
        EQUIPMENT["indicator"].FAULTS["silent"].capitalize() + ".",
    ]
    return table(["Device", "Kind", "Meaning"], [*rows, silent])


def _takes(kind, low, high):
    if get_origin(kind) is Literal:
        return ", ".join(f"`{choice}`" for choice in get_args(kind))
    if get_origin(kind) is tuple:
        return "a list of " + _takes(get_args(kind)[0], low, high).replace("text", "names")
    if get_origin(kind) is dict:
        return "a table"
    return {bool: "`true`, `false`", str: "text", Limit: "`min`, `max`"}.get(kind, f"{low:g} to {high:g}")


def _default(value):
    if value is attrs.NOTHING:
        return "required"
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if not value or isinstance(value, attrs.Factory):
        return "none"
    return f"`{value}`" if isinstance(value, str) else f"{value:g}"


def _sections(model, name):
    rows = [
        [
            f"`{f.name}`",
            _takes(required_type(f.type), *f.metadata["range"]),
            _default(f.default),
            f.metadata["doc"],
        ]
        for f in options(model)
        if not is_table(f)
    ]
    heading = f"## `[{name}]`\n\n{model.__doc__}" if name else "## At the top"
    heading = heading.replace("`[railway.up]`", "`[railway.up]` and `[railway.down]`")
    yield f"{heading}\n\n{table(['Option', 'Takes', 'Default', 'Meaning'], rows)}"
    for field in options(model):
        if is_table(field) and field.name != "down":
            yield from _sections(field.type, f"{name}.{field.name}".lstrip("."))


def diagram(edges, meanings=()):
    lines = (f"    {source} --> {target}: {label}" for source, target, label in edges)
    return "\n".join(("```mermaid", "stateDiagram-v2", *meanings, *lines, "```"))


def road():
    edges = [
        (at.name, row.target.name, row.label) for at in Phase for row in TRANSITIONS if at in row.sources
    ]
    meanings = [f"    {at.name}: {at.name} ({at.value})" for at in Phase if at is not Phase.START]
    return diagram(edges, meanings)


def lock():
    site, edges = load_site("yapton"), {}
    for before, aspect, stage in product(Lock, ("go", "stop"), (Stage.NONE, Stage.APPROACHING)):
        after = next_lock(site, Approach(stage, lock=before), Lineside(aspect=aspect))
        put_back = "put back in front of a train" if stage else "put back with no train"
        if after is not before:
            edges[before.name, after.name] = "shows proceed or white" if aspect == "go" else put_back
    return diagram((*ends, label) for ends, label in edges.items())


PARTS = {part.__name__: part for part in (commands, faults, road, lock)}
PARTS["options"] = lambda: "\n\n".join(_sections(Site, ""))


def fresh(page):
    pattern = r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: f"{m[1]}\n{PARTS[m[2]]()}\n\n{m[3]}", page.read_text(), flags=re.DOTALL)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(fresh(page))
