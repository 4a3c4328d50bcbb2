"""Builds the typer application."""

from importlib import import_module
from typing import Annotated

import typer

from crossing import __version__

COMMANDS = (
    "run",
    "ctl",
    "install",
    "simulate",
    "sites",
    "check",
    "new",
    "audit",
    "report",
    "map",
    "study",
    "fmea",
    "fuzz",
    "verify",
    "wiring",
    "trackside",
    "commission",
)

SiteArgument = Annotated[
    str,
    typer.Argument(
        metavar="SITE", help="A shipped site's name, or the path of a site file.", show_default=False
    ),
]
JobsOption = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=1024, help="Use so many processes. [default: one for each core]"),
]


def build(wanted: str) -> typer.Typer:
    """The application with just the wanted command, or with all of them if it is none of ours."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_crossing)
    for name in (wanted,) if wanted in COMMANDS else COMMANDS:
        app.command(name)(import_module(f"crossing.cli.{name}").command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"crossing {__version__}")
        raise typer.Exit


def _crossing(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Run a UK level crossing as its legal Order says.

    \b
    Examples:
      crossing run yapton --demo           a live crossing, with trains
      crossing ctl status                  look at it, from a second terminal
      crossing ctl fault add barrier-yn stuck
      crossing simulate lodge-farm one-train
    """
