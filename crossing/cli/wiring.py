"""`crossing wiring`."""

import csv
import sys
import textwrap
from collections.abc import Iterator
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.common.terminal import painter, plain
from crossing.site import Site, load_site
from crossing.site.points import Point, WiredModule, losses, wiring

_COLUMNS = ("point", "device", "type", "address", "address_from_1", "unit", "inverted", "when_1", "when_0")
# Only for a rig that is more than one device with every point as a coil or a discrete input.
_FURTHER_COLUMNS = ("module", "function", "bit", "loses")
_TABLES = {1: "Coils", 2: "Discrete inputs", 3: "Holding registers", 4: "Input registers"}


def command(
    site: SiteArgument,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet or a PLC.")] = False,
) -> None:
    """List a site's Modbus outputs and inputs, and any protection that its wiring loses.

    Addresses count from 0, as they do on the wire.

    \b
    Examples:
      crossing wiring yapton
      crossing wiring eight-relays
      crossing wiring my-crossing.toml --csv > points.csv
    """
    (_print_csv if as_csv else _print_table)(load_site(site))


def print_losses(site: Site) -> None:
    paint, lost = painter(sys.stdout), losses(site)
    if lost:
        print("\n" + paint("Protections that this wiring loses", "bold"))
    for what, names in lost.items():
        by = textwrap.fill(
            ", ".join(names), 106, initial_indent=" " * 6, subsequent_indent=" " * 6, break_on_hyphens=False
        )
        print(f"  {what}\n{paint(by, 'dim')}")


def _print_csv(site: Site) -> None:
    """Every name begins with a letter or a digit, so no site file can make a cell into a formula."""
    given = site.modbus
    simple = not (given.modules or given.absent) and (given.read, given.write) == (2, 15)
    columns = _COLUMNS if simple else _COLUMNS + _FURTHER_COLUMNS
    rows = csv.writer(sys.stdout, lineterminator="\n")
    rows.writerows((columns, *(row[: len(columns)] for row in _rows(site))))


def _rows(site: Site) -> Iterator[tuple[object, ...]]:
    wired = wiring(site)
    for point in (*wired.coils, *wired.inputs):
        given = wired.modules[point.module].given
        where = ("coil" if point.output else "input", point.address, point.address + 1, given.unit)
        how = (point.module, given.write if point.output else given.read, point.place.bit, "")
        yield (point.name, point.device, *where, "yes" if point.inverted else "no", *_means(point), *how)
    for point in wired.absent:
        loses = point.terminal.absence.loses if point.terminal.absence else ""
        yield (point.name, point.device, "absent", *[""] * 9, loses)


def _print_table(site: Site) -> None:
    wired, paint = wiring(site), painter(sys.stdout)
    every = (*wired.coils, *wired.inputs)
    name_width = max(len(point.name) for point in every)
    means_width = max(len(_means(point)[0]) for point in every)

    def row(address: object, name: str, when_1: str, when_0: str) -> str:
        return f"{address!s:>8}  {name:<{name_width}}  {when_1:<{means_width}}  {when_0}"

    where = (
        f"{len(wired.modules)} Modbus modules" if site.modbus.modules else f"Modbus unit {site.modbus.unit}"
    )
    print(f"{paint(plain(site.title), 'bold')}: {where}. Addresses count from 0.")
    for module in wired.modules.values():
        which = f"Module {module.name}, unit {module.given.unit}. " * bool(site.modbus.modules)
        for title, points in _tables(module):
            print("\n" + paint(which + title, "bold"))
            print(paint(row("address", "point", "1 means", "0 means"), "dim"))
            for before, point in zip((None, *points), points, strict=False):
                place = "and" if before and before.place == point.place else point.place
                print(row(place, point.name, *_means(point)) + " (inverted)" * point.inverted)
    print_losses(site)


def _tables(module: WiredModule) -> Iterator[tuple[str, tuple[Point, ...]]]:
    given = module.given
    if module.coils:
        yield (
            f"{_TABLES[module.read_back]}, which the controller writes (function {given.write})",
            module.coils,
        )
    if module.inputs:
        yield f"{_TABLES[given.read]}, which the controller reads (function {given.read})", module.inputs


def _means(point: Point) -> tuple[str, str]:
    """What a 1 on the wire means, and a 0."""
    live, dead = point.terminal.live, point.terminal.dead
    return (dead, live) if point.inverted else (live, dead)
