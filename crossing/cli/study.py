"""`crossing study`."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crossing.cli import FAILED
from crossing.cli.app import SitesArgument
from crossing.common.errors import InputError

if TYPE_CHECKING:
    from crossing.site import Site
    from crossing.study.road import Junction

MOST_SEEDS = 100
_LINE_EVERY_S = 2.0


def _option(metavar: str, meaning: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, **limits)


def command(
    sites: SitesArgument,
    timetable: Annotated[str, _option("FILE", "The trains: a CSV file, or the example 'weekday'.")],
    vehicles: Annotated[
        str | None,
        _option(
            "N|Y/Z|FILE",
            "Road vehicles an hour: in all, from each side, or hour by hour from a CSV file "
            "such as the example 'town'.",
        ),
    ] = None,
    hours: Annotated[str | None, _option("7-10", "The hours to study. [default: the timetable's]")] = None,
    seed: Annotated[int, _option("N", "The same seed gives the same study.", min=0, max=2**64)] = 0,
    seeds: Annotated[int, _option("N", "Run so many seeds, for a range.", min=1, max=MOST_SEEDS)] = 1,
    steady: Annotated[bool, typer.Option("--steady", help="Space the vehicles evenly.")] = False,
    road_mph: Annotated[int | None, _option("MPH", "The road's speed. [default: 30]", min=10, max=70)] = None,
    junction_beyond: Annotated[
        int | None, _option("M", "Put traffic signals so far beyond the crossing.", min=10, max=1000)
    ] = None,
    junction_green: Annotated[
        str | None, _option("S/CYCLE", "Their green time and their cycle, in seconds. [default: 30/90]")
    ] = None,
    careless: Annotated[
        int, _option("PERCENT", "Drivers who enter the crossing with no room beyond.", min=0, max=100)
    ] = 10,
    network: Annotated[Path | None, _option("FILE", "A SUMO network of your own.")] = None,
    junction: Annotated[
        str | None, _option("ID", "The junction of that network that is the crossing.")
    ] = None,
    routes: Annotated[
        list[Path] | None, _option("FILE", "SUMO routes for that network, in place of --vehicles.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    output: Annotated[
        Path | None, _option("FILE.html", "Write a page with charts.", "-o", "--output")
    ] = None,
) -> None:
    """Compare what sites cost the road, under the same trains and road traffic.

    SUMO drives the vehicles, and comes with the 'study' extra.
    Exits 1 if there is a breach, or if the trains and the traffic never cleared.

    \b
    Examples:
      crossing study lissue chapel-lane --timetable weekday --vehicles town --seeds 3 -o study.html
      crossing study yapton --timetable trains.csv --vehicles 600 --junction-beyond 40
      crossing study yapton --timetable trains.csv --vehicles 600 --network town.net.xml --junction J7
    """
    from attrs import evolve

    from crossing.cli.output import check_output, write_page
    from crossing.scenario.timetable import read_timetable, trains_of
    from crossing.site.devices import devices
    from crossing.study import road, sumo
    from crossing.study.comparison import Plan, compare
    from crossing.study.period import covering, read_period
    from crossing.study.profile import read_demand
    from crossing.study.summary import summary

    sumo.require()
    _check_options(vehicles, routes, network, junction, junction_beyond or road_mph, steady)
    signals, loaded = _signals(junction_beyond, junction_green), _load(sites)
    rows = read_timetable(timetable)
    trains, *_ = [trains_of(rows, devices(site), f" at {site.name}") for site in loaded]
    period = covering([train.time_s for train in trains]) if hours is None else read_period(hours)
    demand = None if vehicles is None else read_demand(vehicles, period)
    traffic = evolve(demand, steady=steady, careless_share=careless / 100) if demand else tuple(routes or ())
    if output:
        check_output(output, [*sites, timetable, vehicles or "", network or "", *(routes or ())])
    with TemporaryDirectory(prefix="crossing-") as name, _progress() as progress:
        if network and junction:
            built = road.own(Path(name), network, junction)
        else:
            built = road.generated(Path(name), road_mph or 30, signals)
        plan = Plan(loaded, trains, built, traffic, period, range(seed, seed + seeds))
        comparison = compare(plan, Path(name), progress)
    print(json.dumps(comparison.as_json(), indent=2) if as_json else "\n".join(summary(comparison)))
    if output:
        from crossing.web.study import render

        write_page(output, render(comparison))
        print(f"Wrote {output}.", file=sys.stderr)
    if not comparison.sound:
        raise typer.Exit(FAILED)


def _check_options(
    vehicles: str | None,
    routes: list[Path] | None,
    network: Path | None,
    junction: str | None,
    shapes_the_road: int | None,
    steady: bool,
) -> None:
    if bool(network) != bool(junction):
        raise InputError(
            "--network FILE and --junction ID go together; for signals on our road, give --junction-beyond M"
        )
    if network and shapes_the_road:
        raise InputError("--road-mph and --junction-beyond shape the generated road, not a --network")
    if (vehicles is None) != bool(routes):
        raise InputError("give the road traffic once: --vehicles N, or --routes FILE with a --network")
    if routes and (steady or not network):
        raise InputError("--routes needs the --network that it was written for, and cannot be made --steady")


def _signals(beyond_m: int | None, timing: str | None) -> "Junction | None":
    from crossing.study.road import read_junction

    if beyond_m is None and timing is not None:
        raise InputError("--junction-green needs --junction-beyond M")
    return None if beyond_m is None else read_junction(beyond_m, timing or "30/90")


def _load(names: list[str]) -> "list[Site]":
    from crossing.site import load_site

    sites = {}
    for name in names:
        if (site := load_site(name)).name in sites:
            raise InputError(f"{name}: two of the sites are called {site.name}; give each file its own name")
        sites[site.name] = site
    return list(sites.values())


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and elsewhere a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
            task = bar.add_task("Running the traffic", total=1)
            yield lambda share: bar.update(task, completed=share, refresh=True)
        return
    said_s, said_share = time.monotonic(), 0.0

    def say(share: float) -> None:
        nonlocal said_s, said_share
        if share >= said_share + 0.05 and time.monotonic() >= said_s + _LINE_EVERY_S:
            said_s, said_share = time.monotonic(), share
            print(f"Running the traffic: {share:.0%}", file=sys.stderr)

    yield say
