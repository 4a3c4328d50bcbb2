"""`crossing report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crossing.cli import FAILED
from crossing.cli.app import SiteArgument
from crossing.cli.audit import MapOption, RecordArguments, RecordedAsOption, SlackOption, StrictOption
from crossing.cli.output import check_output, write_page


def command(
    site: SiteArgument,
    records: RecordArguments,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.html", help="The page to write.", readable=False)
    ],
    mapping: MapOption = None,
    recorded_as: RecordedAsOption = None,
    slack: SlackOption = 0.0,
    strict: StrictOption = False,
) -> None:
    """Write dangers, breaches, timing charts and closure times as one HTML page.

    Exits 1 if there is a breach; the page is written all the same.

    \b
    Examples:
      crossing report yapton /var/lib/crossing -o yapton.html
      crossing report lodge-farm example-log.csv --map example-map.toml -o example.html
    """
    from crossing.audit.summary import headline
    from crossing.common.text import source_name
    from crossing.record.reader import Record
    from crossing.site import load_site
    from crossing.web.report import render
    from crossing.web.report.survey import Survey

    loaded = load_site(site)
    record = Record(loaded, records, mapping, recorded_as)
    check_output(output, [site, *record.files, *([mapping] if mapping else [])])
    survey = Survey(loaded, record, slack)
    page = render(survey, [Path(source_name(file)).name for file in record.files], record.notes)
    write_page(output, page)
    for note in record.notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"Wrote {output}. {headline(survey.verdict)}")
    if survey.verdict.fails(strict=strict):
        raise typer.Exit(FAILED)
