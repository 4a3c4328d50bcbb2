"""`crossing check`."""

import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import attrs

from crossing.cli.app import SiteArgument
from crossing.cli.wiring import print_losses
from crossing.common.terminal import painter, plain
from crossing.site import Site, load_site
from crossing.site.checks import warnings
from crossing.site.devices import devices
from crossing.site.document import Lines
from crossing.site.loading import is_table, options
from crossing.site.model import Source
from crossing.site.part import Part
from crossing.site.row import Row
from crossing.site.rows import doing, rows
from crossing.site.sentences import sentence
from crossing.site.vocabulary import Action

Values = list[tuple[str, str, str]]


def command(site: SiteArgument) -> None:
    """Check a site file, and print each value and each row with its paragraph.

    \b
    Examples:
      crossing check yapton
      crossing check my-crossing.toml
    """
    loaded, paint = load_site(site), painter(sys.stdout)
    print(f"{paint(plain(loaded.title), 'bold')}: {plain(loaded.order)}")
    for table, values in _tables(loaded, loaded, ""):
        print("\n" + paint(f"[{table}]", "bold"))
        for name, value, source in values:
            print(f"  {name:<26} {plain(value):<23}  {paint(plain(source), 'dim')}".rstrip())
    print("\n" + paint("rows", "bold"))
    for row in rows(loaded):
        print(_wrapped(plain(f"{sentence(loaded, row)} ({_source_of_row(row)})"), "    "))
    print("\n" + paint("devices", "bold"))
    print(_wrapped(", ".join(devices(loaded).kinds), "  "))
    print_losses(loaded)
    lines, found = Lines(loaded.text), list(warnings(loaded))
    print()
    for it in found:
        print(f"{plain(site)}:{lines.of(it.key)}: {paint('warning', 'yellow')}: {it.key}: {it.cause}")
    print(f"{plain(loaded.name)}: no errors")


def _wrapped(text: str, hang: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent=hang, break_on_hyphens=False)


def _tables(site: Site, table: Any, prefix: str) -> Iterator[tuple[str, Values]]:
    values: Values = []
    inner: list[tuple[str, Values]] = []
    for field in options(type(table)):
        key, value = prefix + field.name, getattr(table, field.name)
        if is_table(field):
            inner += _tables(site, value, key + ".")
        elif prefix == "paragraphs.":
            values += [(field.name, "", f"paragraph {value}")] * bool(value)
        elif prefix and (key in site.sources or (value and _applies(site, field))):
            values.append((field.name, _written(field.name, value), _source(site, key)))
    if values:
        yield prefix[:-1], values
    for name, approach in site.approaches.items() if table is site.railway else ():
        inner += _tables(site, approach, f"{prefix}{name}.")
    yield from inner


def _applies(site: Site, field: "attrs.Attribute[Any]") -> bool:
    """Whether a default has any bearing on this site."""
    if field.name == "hold_for_next_train":
        return site.rules.closing_starts_on != "button"
    if field.name == "slow_s":
        return bool(site.alarms.slow)
    if field.name == "most_releases":
        return bool(doing(site, Action.LET_OUT))
    if field.name == "sound_until":
        return Part.SOUNDERS in site.parts and Part.CLOSERS in site.parts
    return field.metadata["needs"] in (None, *site.parts) or field.name == "red_before_descent_s"


def _written(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_written(key, each)}" for key, each in value.items()) or "none"
    if name == "barriers":
        return "; then ".join(map(", ".join, value)) or "none"
    if name == "quiet_hours":
        return " to ".join(f"{time_s // 3600:02.0f}:{time_s % 3600 // 60:02.0f}" for time_s in value)
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _source_of_row(row: Row) -> str:
    cited = _cited(Source(row.para, row.assumed and not row.para, row.departure))
    return cited if row.key.startswith("rule.") else f"{cited}; from {row.key}"


def _source(site: Site, key: str) -> str:
    limit = key.replace("settings.", "limits.")
    if key not in site.sources and limit in site.sources:
        return "within the limit: " + _source(site, limit)
    return _cited(site.sources.get(key, Source()))


def _cited(source: Source) -> str:
    said = [f"paragraph {source.para}"] * bool(source.para) + ["assumed"] * source.assumed
    said += [f"a departure: {source.departure}"] * bool(source.departure)
    return "; ".join(said) or "assumed (the default)"
