"""`crossing map`."""

import sys
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.cli.audit import RecordedAsOption


def command(
    site: SiteArgument,
    logs: Annotated[
        list[str],
        typer.Argument(
            metavar="LOG", help="A logger's files, or their folder; - is standard input.", show_default=False
        ),
    ],
    mapping: Annotated[
        str | None, typer.Option("--map", metavar="FILE", help="A mapping file to keep, and add to.")
    ] = None,
    recorded_as: RecordedAsOption = None,
) -> None:
    """List a log's tags, and draft a mapping file for them.

    Each guess is marked, with its grounds. Check them before you trust an audit that uses the draft.

    \b
    Example:
      crossing map lissue example-historian.csv > lissue-map.toml
      crossing audit lissue example-historian.csv --map lissue-map.toml
    """
    from crossing.record.drafting.draft import draft
    from crossing.site import load_site

    text, notes = draft(load_site(site), logs, mapping, recorded_as)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    print(text)
