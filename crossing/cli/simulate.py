"""`crossing simulate`: its flags and its help. `playing.py` does the work."""

from typing import Annotated

import typer

from crossing import shipped
from crossing.cli.app import SiteArgument
from crossing.cli.playing import simulate


def command(
    site: SiteArgument,
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help=f"A scenario file, - for standard input, or an example: {', '.join(shipped.scenarios())}.",
            show_default=False,
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the event record, not a timeline.")] = False,
    seed: Annotated[int, typer.Option(help="The seed of the random traffic.")] = 0,
) -> None:
    """Play a scenario in simulated time.

    \b
    Examples:
      crossing simulate yapton one-train
      crossing simulate lodge-farm busy-day --json > day.jsonl
      printf 'train up\\nwait 60\\n' | crossing simulate lissue -
    """
    raise typer.Exit(simulate(site, scenario, as_json, seed))
