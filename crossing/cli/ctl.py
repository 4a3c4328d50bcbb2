"""`crossing ctl`: its flags and its help. `remote.py` does the work."""

from typing import Annotated

import typer

from crossing.cli.remote import act


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="WORDS", help="A command; 'help' lists them.", show_default=False),
    ],
    socket: Annotated[
        str | None, typer.Option(metavar="PATH", help="The daemon's socket, if it is not in the usual place.")
    ] = None,
    site: Annotated[str, typer.Option(metavar="NAME", help="The site, if the daemon runs several.")] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print the daemon's own reply.")] = False,
) -> None:
    """Send one command to the running daemon.

    \b
    Examples:
      crossing ctl status            a picture of the crossing
      crossing ctl why               what holds the signals and barriers
      crossing ctl press lower
      crossing ctl fault add power mains-failed for=10m
      crossing ctl watch             follow it: a timeline, or the record if piped
      crossing ctl play one-train    play a scenario on it
      crossing ctl timetable FILE    run a day's trains from a CSV file
      crossing ctl panel             a link to the panel that can work it
      crossing ctl reload            take up changed site files
    """
    raise typer.Exit(act(words, socket, site, as_json))
