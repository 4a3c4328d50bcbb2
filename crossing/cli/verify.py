"""`crossing verify`."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from crossing.cli import FAILED
from crossing.cli.app import SiteArgument


def command(
    site: SiteArgument,
    complications: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=7,
            help="The most complications together, such as a fault, a second line in use or local control. "
            "1 takes seconds, each step up ten to twenty times as long, and 7 is no bound.  "
            "[default: 2, or 1 on a single line]",
        ),
    ] = None,
    max_states: Annotated[
        int, typer.Option(metavar="N", min=1, help="Stop early after this many states, which is no proof.")
    ] = 3_000_000,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as one JSON object.")] = False,
) -> None:
    """Model-check the real interlocking for a site.

    Walks every state that trains, commands, faults and restarts can bring about within the bounds that it
    prints. Exits 1 with a shortest counter-example if a property fails, and 1 if it stopped early.

    \b
    Examples:
      crossing verify yapton
      crossing verify my-crossing.toml --complications 1     a smaller bound, for CI
      crossing verify lissue --json
    """
    from crossing.assurance.verify import verify
    from crossing.site import load_site

    loaded = load_site(site)
    # A train on a single line works both approaches, so that has several times as many states.
    complications = complications or (1 if loaded.railway.single_line else 2)
    with _progress() as progress:
        verdict = verify(loaded, complications, max_states, progress)
    print(json.dumps(verdict.as_json()) if as_json else "\n".join(verdict.summary()))
    if verdict.result != "proved":
        raise typer.Exit(FAILED)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    # There is no bar, as nobody knows how many states there are until the last is found.
    columns = (SpinnerColumn(), "{task.description}", TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as display:
        task = display.add_task("starting", total=None)
        yield lambda done, waiting: display.update(
            task, description=f"{done:,} states explored, {waiting:,} waiting"
        )
