"""`crossing wiring`."""

import csv
import sys
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.site import Site, load_site
from crossing.site.points import Point, wiring
from crossing.terminal import painter, plain


def command(
    site: SiteArgument,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet or a PLC.")] = False,
) -> None:
    """List a site's Modbus coils and discrete inputs.

    Addresses count from 0, as they do on the wire.

    \b
    Examples:
      crossing wiring yapton
      crossing wiring my-crossing.toml --csv > points.csv
    """
    (_print_csv if as_csv else _print_table)(load_site(site))


def _print_csv(site: Site) -> None:
    """Every name begins with a kind of device, so no site file can make a cell into a formula."""
    wired, rows = wiring(site), csv.writer(sys.stdout, lineterminator="\n")
    rows.writerow(
        ("point", "device", "type", "address", "address_from_1", "unit", "inverted", "when_1", "when_0")
    )
    for table, points in (("coil", wired.coils), ("input", wired.inputs)):
        for point in points:
            where = (table, point.address, point.address + 1, site.modbus.unit)
            rows.writerow(
                (point.name, point.device, *where, "yes" if point.inverted else "no", *_means(point))
            )


def _print_table(site: Site) -> None:
    wired, paint = wiring(site), painter(sys.stdout)
    every = (*wired.coils, *wired.inputs)
    name_width = max(len(point.name) for point in every)
    means_width = max(len(_means(point)[0]) for point in every)

    def row(address: object, name: str, when_1: str, when_0: str) -> str:
        return f"{address:>7}  {name:<{name_width}}  {when_1:<{means_width}}  {when_0}"

    print(f"{paint(plain(site.title), 'bold')}: Modbus unit {site.modbus.unit}. Addresses count from 0.")
    for title, points in (
        ("Coils, which the controller writes (function 15)", wired.coils),
        ("Discrete inputs, which the controller reads (function 2)", wired.inputs),
    ):
        print(f"\n{paint(title, 'bold')}\n{paint(row('address', 'point', '1 means', '0 means'), 'dim')}")
        for point in points:
            print(row(point.address, point.name, *_means(point)) + " (inverted)" * point.inverted)


def _means(point: Point) -> tuple[str, str]:
    """What a 1 on the wire means, and a 0."""
    live, dead = point.terminal.live, point.terminal.dead
    return (dead, live) if point.inverted else (live, dead)
