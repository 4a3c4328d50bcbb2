"""Builds the typer application."""

import inspect
import os
import re
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from crossing import __version__
from crossing.cli.flags import SITE, Flag, Word, declared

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


def for_typer(said: Word | Flag) -> Any:
    if isinstance(said, Flag):
        return typer.Option(said.name, metavar=said.metavar or None, help=said.help)
    return typer.Argument(
        metavar=said.metavar, help=said.help, show_default=False, autocompletion=offering(said)
    )


def offering(said: Word) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        return [word for word in (said.offer() if said.offer else ()) if word.startswith(incomplete)]

    return complete


SiteArgument = Annotated[str, for_typer(SITE)]
SitesArgument = Annotated[
    list[str], for_typer(SITE._replace(help="Shipped sites' names, or the paths of site files."))
]
JobsOption = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=1024, help="Use so many processes. [default: one for each core]"),
]


def build(wanted: str) -> typer.Typer:
    """The application with just the wanted command, or with all of them if it is none of ours."""
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_crossing)
    # While bash completes a line, the line is in the environment.
    wanted = wanted or "".join(os.environ.get("COMP_WORDS", "").split()[1:2])
    for name in (wanted,) if wanted in COMMANDS else COMMANDS:
        command = import_module(f"crossing.cli.{name}").command
        app.command(name, cls=_Command, short_help=command.__doc__.partition("\n")[0])(
            _as_typer_wants(command)
        )
    return app


class _Command(TyperCommand):
    """Its help names each argument as the manual does, with no Python type and no braces."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub(r"[{}]", "", piece) for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, positional in (("Arguments", True), ("Options", False)):
            helps = (
                it.get_help_record(ctx)
                for it in self.get_params(ctx)
                if isinstance(it, TyperArgument) == positional
            )
            if rows := [
                (re.sub(r" <.*>", "", row[0]) if positional else row[0], row[1]) for row in helps if row
            ]:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _as_typer_wants(command: Callable[..., Any]) -> Callable[..., Any]:
    if not (parameters := declared(command)):
        return command

    @wraps(command)
    def exiting(**given: Any) -> None:
        raise typer.Exit(command(**given))

    hints: dict[str, Any] = {
        name: Annotated[kind, for_typer(said)] for name, (kind, said) in parameters.items()
    }
    listed = [
        each.replace(annotation=hints[name]) for name, each in inspect.signature(command).parameters.items()
    ]
    vars(exiting)["__signature__"], exiting.__annotations__ = inspect.Signature(listed), hints
    return exiting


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
