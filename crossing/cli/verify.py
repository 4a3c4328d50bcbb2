"""`crossing verify`."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from crossing.cli import FAILED
from crossing.cli.app import JobsOption, SiteArgument

_LINE_EVERY_S = 30
_Progress = Callable[[int, int, int], None]


def command(
    site: SiteArgument,
    complications: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=7,
            help="The most troubles together, such as a fault, a following train or local control. "
            "1 takes seconds, each step up about thirty times as long, and 7 is no bound.  "
            "[default: 1, and at most sites the pairs that bear on counting trains]",
        ),
    ] = None,
    faults: Annotated[int, typer.Option(metavar="N", min=1, max=3, help="The most faults together.")] = 1,
    pairs: Annotated[
        bool,
        typer.Option("--pairs", help="Walk the pairs that bear on counting trains, however long they take."),
    ] = False,
    max_states: Annotated[
        int, typer.Option(metavar="N", min=1, help="Stop early after this many states, which is no proof.")
    ] = 20_000_000,
    jobs: JobsOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as one JSON object.")] = False,
) -> None:
    """Model-check the real interlocking for a site.

    Walks every state that trains, commands, faults and restarts can bring about within the bounds that it
    prints. Exits 1 with a counter-example if a property fails, and 1 if it stopped early.

    \b
    Examples:
      crossing verify yapton
      crossing verify my-crossing.toml --complications 1     a smaller bound, for CI
      crossing verify lissue --faults 2 --json
    """
    from crossing.assurance.pool import cores
    from crossing.assurance.verify import verify
    from crossing.site import load_site

    loaded = load_site(site)
    with _progress() as progress:
        verdict = verify(
            loaded, complications, max_states, progress, faults=faults, processes=jobs or cores(), pairs=pairs
        )
    print(json.dumps(verdict.as_json()) if as_json else "\n".join(verdict.summary()))
    if verdict.result != "proved":
        raise typer.Exit(FAILED)


@contextmanager
def _progress() -> Iterator[_Progress]:
    """A terminal gets one line that is kept up to date, and a log gets a line now and then."""
    live, began_s = sys.stderr.isatty(), time.monotonic()
    every_s, said_s = 0.25 if live else _LINE_EVERY_S, began_s

    def say(done: int, listed: int, states: int) -> None:
        nonlocal said_s
        if (now_s := time.monotonic()) - said_s >= every_s:
            said_s = now_s
            line = f"{done:,} of {listed:,} cases so far, {states:,} states, {now_s - began_s:.0f} s"
            print(f"\r{line}\x1b[K" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield say
    finally:
        if live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
