"""`crossing check`."""

import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from crossing.cli.app import SiteArgument
from crossing.cli.wiring import print_losses
from crossing.site import Site, load_site
from crossing.site.devices import devices
from crossing.site.loading import is_table, options
from crossing.site.model import Source
from crossing.terminal import painter, plain

Rows = list[tuple[str, str, str]]


def command(site: SiteArgument) -> None:
    """Check a site file, and print each value with its paragraph.

    \b
    Examples:
      crossing check yapton
      crossing check my-crossing.toml
    """
    loaded, paint = load_site(site), painter(sys.stdout)
    print(f"{paint(plain(loaded.title), 'bold')}: {plain(loaded.order)}")
    for table, rows in _tables(loaded, loaded, ""):
        print("\n" + paint(f"[{table}]", "bold"))
        for name, value, source in rows:
            print(f"  {name:<26} {plain(value):<23}  {paint(plain(source), 'dim')}".rstrip())
    print("\n" + paint("devices", "bold"))
    names = ", ".join(devices(loaded).kinds)
    print(textwrap.fill(names, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))
    print_losses(loaded)
    print(f"\n{plain(loaded.name)}: no errors")


def _tables(site: Site, table: Any, prefix: str) -> Iterator[tuple[str, Rows]]:
    rows: Rows = []
    inner: list[tuple[str, Rows]] = []
    for field in options(type(table)):
        key, value = prefix + field.name, getattr(table, field.name)
        if is_table(field):
            inner += _tables(site, value, key + ".")
        elif prefix == "paragraphs.":
            rows += [(field.name, "", f"paragraph {value}")] * bool(value)
        elif prefix and (value or key in site.sources):
            rows.append((field.name, _written(value), _source(site, key)))
    if rows:
        yield prefix[:-1], rows
    yield from inner


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_written(each)}" for name, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _source(site: Site, key: str) -> str:
    limit = key.replace("settings.", "limits.")
    if key not in site.sources and limit in site.sources:
        return "within the limit: " + _source(site, limit)
    source = site.sources.get(key, Source())
    said = [f"paragraph {source.para}"] * bool(source.para) + ["assumed"] * source.assumed
    said += [f"a departure: {source.departure}"] * bool(source.departure)
    return "; ".join(said) or "assumed (the default)"
