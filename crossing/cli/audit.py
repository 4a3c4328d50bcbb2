"""`crossing audit`, and the arguments that `crossing report` shares with it."""

import json
import sys
from typing import Annotated

import typer

from crossing.cli import FAILED
from crossing.cli.app import SiteArgument


def _sensible_slack(seconds: float) -> float:
    if not 0 <= seconds <= 10:
        raise typer.BadParameter("it must be from 0 to 10 seconds")
    return seconds


RecordArguments = Annotated[
    list[str],
    typer.Argument(
        metavar="RECORD",
        help="JSON Lines or CSV files, a journal's folder or the state directory; - is standard input.",
        show_default=False,
    ),
]
MapOption = Annotated[
    str | None, typer.Option("--map", metavar="FILE", help="A CSV logger's own names and values, in ours.")
]
RecordedAsOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The site's name in the record, if it is another.")
]
SlackOption = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        callback=_sensible_slack,
        help="Widen every window, for a logger with a coarse clock.",
    ),
]
StrictOption = Annotated[
    bool,
    typer.Option(
        "--strict", help="Also exit 1 for a danger, or if the record cannot show that trains were protected."
    ),
]


def command(
    site: SiteArgument,
    records: RecordArguments,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as one JSON object.")] = False,
    mapping: MapOption = None,
    recorded_as: RecordedAsOption = None,
    slack: SlackOption = 0.0,
    strict: StrictOption = False,
) -> None:
    """Judge a record against the site's Order.

    Exits 1 if there is a breach, and 2 if the record is unreadable, empty or of another site.

    \b
    Examples:
      crossing simulate lodge-farm one-train --json | crossing audit lodge-farm -
      crossing audit yapton /var/lib/crossing
      crossing audit lodge-farm example-log.csv --map example-map.toml
    """
    from crossing.audit import audit
    from crossing.audit.summary import summary
    from crossing.record.reader import Record
    from crossing.site import load_site

    loaded = load_site(site)
    record = Record(loaded, records, mapping, recorded_as)
    verdict = audit(loaded, record, slack)
    for note in record.notes:
        print(f"note: {note}", file=sys.stderr)
    print(json.dumps(verdict.as_json() | {"notes": record.notes}) if as_json else "\n".join(summary(verdict)))
    if verdict.fails(strict=strict):
        raise typer.Exit(FAILED)
