"""The parts of the docs that come from the code. `python -m tests.docs.generated` rewrites them."""

import re
from itertools import product
from typing import Literal, get_args, get_origin

import attrs

from crossing.assembly import EQUIPMENT
from crossing.interlocking.facts import Aspect, Lineside
from crossing.interlocking.locks import next_lock
from crossing.interlocking.road import TRANSITIONS
from crossing.interlocking.state import Approach, Lock, Phase
from crossing.interlocking.trains.sighting import Sighting
from crossing.scenario.help import COMMANDS
from crossing.site.loading import is_table, options
from crossing.site.model import Approach as Way
from crossing.site.model import Limit, Railway, Site
from crossing.site.values import required_type
from crossing.site.vocabulary import Action, Condition, Event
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
        "any of these",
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
        return "left out"
    if isinstance(value, tuple):
        return ", ".join(f"`{each}`" for each in value)
    return f"`{value}`" if isinstance(value, str) else f"{value:g}"


def _sections(model, name):
    rows = [
        [
            f"`{f.name}`",
            form.takes
            if (form := f.metadata["form"])
            else _takes(required_type(f.type), *f.metadata["range"]),
            f"required with {f.metadata['needs']}" if f.metadata["required"] else _default(f.default),
            f.metadata["doc"],
        ]
        for f in options(model)
        if not is_table(f) and f.name != "rule"
    ]
    heading = f"## `[{name}]`\n\n{model.__doc__}" if name else "## At the top"
    yield f"{heading}\n\n{table(['Option', 'Takes', 'Default', 'Meaning'], rows)}"
    for field in options(model):
        if is_table(field):
            yield from _sections(field.type, f"{name}.{field.name}".lstrip("."))
    if model is Railway:
        yield from _sections(Way, "railway.NAME")


def vocabulary():
    generally = {"closers": "the barriers", "lower": "`lower`, `initiate` or `gates close`", "line": ""}
    generally |= {
        "raise": "`raise`, `cancel` or `gates open`",
        "signal": "its signal",
        "aspect": "proceed or white",
    }
    rows = []
    for sort in (Condition, Event, Action):
        for word in sort:
            says = word.meaning.says.format(**generally)
            more = f" {word.meaning.note}".rstrip()
            kind = sort.__name__.lower() + ", of an approach" * word.meaning.of_approach
            rows.append([f"`{word}`", kind, f"{says[0].upper()}{says[1:]}.{more}", word.meaning.needs or ""])
    return table(["Word", "Is", "Meaning", "Needs"], rows)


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
    edges = {}
    for before, aspect, trains in product(Lock, (Aspect.GO, Aspect.STOP), (0, 1)):
        after = next_lock(Approach(Sighting(coming=trains), lock=before), Lineside(aspect=aspect), True)
        put_back = "put back in front of a train" if trains else "put back with no train"
        if after is not before:
            edges[before.name, after.name] = "shows proceed or white" if aspect == "go" else put_back
    return diagram((*ends, label) for ends, label in edges.items())


PARTS = {part.__name__: part for part in (commands, faults, road, lock, vocabulary)}
PARTS["options"] = lambda: "\n\n".join(_sections(Site, ""))


def fresh(page):
    pattern = r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda m: f"{m[1]}\n{PARTS[m[2]]()}\n\n{m[3]}", page.read_text(), flags=re.DOTALL)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(fresh(page))
