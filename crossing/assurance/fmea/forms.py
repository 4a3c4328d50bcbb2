"""The table's forms: whole as JSON or CSV, and with like rows joined for people to read."""

import csv
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from math import ceil
from typing import Any, NamedTuple, TextIO

import attrs

from crossing.assurance.fmea.phases import BATTERY_FLAT, MEANINGS
from crossing.assurance.fmea.table import CLASSES, Row, as_numbered
from crossing.common.terminal import Paint, plain
from crossing.site import Site

_COLUMNS = {"Fault": 24, "Phase": 14, "Effect": 30, "First alarm": 20, "Recovery": 14}
_COLOURS = {"wrong-side": "red", "unrevealed": "yellow"}


class Group(NamedTuple):
    """Rows that say the same but for their device and phase. `example` is the first of them."""

    devices: list[str]
    phases: str
    road_user: str
    alarm: str
    paragraphs: tuple[str, ...]
    example: Row


def as_json(site: Site, rows: Sequence[Row]) -> dict[str, Any]:
    return {"site": site.name, "counts": counts(rows), "rows": [row.as_json() for row in rows]}


def counts(rows: Sequence[Row]) -> dict[str, int]:
    return dict.fromkeys(CLASSES, 0) | Counter(row.severity for row in rows)


def write_csv(rows: Sequence[Row], file: TextIO) -> None:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(field.name for field in attrs.fields(Row))
    table.writerows(map(_cell, attrs.astuple(row, recurse=False)) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "; ".join(value) if isinstance(value, tuple) else value
    # A paragraph is the site file's own text, which a spreadsheet must not take for a formula.
    return f"'{text}" if isinstance(text, str) and text.startswith(("=", "+", "-", "@")) else text


def headline(rows: Sequence[Row]) -> str:
    def faults(severity: str | None = None) -> int:
        return len({(row.device, row.fault) for row in rows if severity in (None, row.severity)})

    unseen = len({(row.device, row.fault) for row in rows if not row.alarm})
    failed = sum(bool(row.failure) for row in rows)
    return (
        f"Of {faults()} faults, {faults('wrong-side') or 'none'} can endanger somebody, "
        f"and {unseen or 'none'} can go unrevealed."
        + f" The crossing itself failed in {failed} of the {len(rows)} cases."
        * bool(failed)
    )


def grouped(rows: Sequence[Row]) -> dict[str, list[Group]]:
    """By severity, in the rows' order."""
    by_device: defaultdict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        said = (row.severity, row.fault, row.dangers, _of_it(row), row.driver, row.recovery, row.failure)
        by_device[row.device, *said, row.alarm, row.alarm_needs_train].append(row)
    every = Counter((row.device, row.fault) for row in rows if row.phase != BATTERY_FLAT)
    groups: dict[tuple[object, ...], Group] = {}
    for (_, *said_of_it), alike in by_device.items():
        first, names = alike[0], [row.phase for row in alike]
        in_all = len(set(names) - {BATTERY_FLAT}) == every[first.device, first.fault]
        cited = as_numbered(paragraph for row in alike for paragraph in row.paragraphs)
        group = Group([], "any" if in_all else ", ".join(names), _of_it(first), _alarm(alike), cited, first)
        kind = first.device.partition("-")[0]
        groups.setdefault((kind, group.phases, group.alarm, cited, *said_of_it), group).devices.append(
            first.device
        )
    return {name: [it for it in groups.values() if it.example.severity == name] for name in CLASSES}


def _of_it(row: Row) -> str:
    return re.sub(rf"(?<![\w-]){re.escape(row.device)}(?![\w-])", "it", row.road_user)


def _alarm(alike: Sequence[Row]) -> str:
    first, longest_s = alike[0], ceil(max(row.alarm_after_s or 0 for row in alike))
    if not first.alarm:
        return "none"
    if first.alarm_needs_train:
        when = f"within {longest_s} s of the next train" if longest_s else "with the next train"
        return f"{first.alarm}, {when}"
    return f"{first.alarm}, " + (f"within {longest_s} s" if longest_s else "at once")


def as_text(site: Site, rows: Sequence[Row], paint: Paint) -> Iterator[str]:
    yield paint(f"{plain(site.title)}: {headline(rows)}", "bold")
    for severity, groups in grouped(rows).items():
        if groups:
            yield f"\n{paint(severity.capitalize(), _COLOURS.get(severity, 'bold'))}: {CLASSES[severity]}"
            yield from (paint(line, "bold") for line in ("", *_lines([title] for title in _COLUMNS)))
        for group in groups:
            yield paint("-" * (sum(_COLUMNS.values()) + 2 * len(_COLUMNS) - 2), "dim")
            yield from _lines(_cells(group))


def _cells(group: Group) -> Iterator[list[str]]:
    row = group.example
    yield [", ".join(group.devices), row.fault]
    yield [group.phases]
    effects = {"DANGER": ", ".join(row.dangers), "Road": group.road_user, "Driver": row.driver}
    effects |= {"Paragraph": ", ".join(group.paragraphs), "FAILED": row.failure}
    yield [f"{label}: {text}" for label, text in effects.items() if text]
    yield [group.alarm]
    yield [row.recovery]


def _lines(cells: Iterable[list[str]]) -> Iterator[str]:
    widths = _COLUMNS.values()
    wrapped = [
        [line for text in cell for line in textwrap.wrap(plain(text), width, break_on_hyphens=False)]
        for cell, width in zip(cells, widths, strict=True)
    ]
    for parts in zip_longest(*wrapped, fillvalue=""):
        yield "  ".join(part.ljust(width) for part, width in zip(parts, widths, strict=True)).rstrip()


def for_the_page(site: Site, rows: Sequence[Row]) -> dict[str, Any]:
    used = {row.phase for row in rows}
    return {
        "site": site,
        "headline": headline(rows),
        "counts": counts(rows),
        "classes": CLASSES,
        "groups": grouped(rows),
        "phases": {name: meaning for name, meaning in MEANINGS.items() if name in used},
    }
