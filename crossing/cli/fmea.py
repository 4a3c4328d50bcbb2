"""`crossing fmea`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossing.cli import FAILED
from crossing.cli.app import JobsOption, SiteArgument
from crossing.cli.output import check_output, write_page
from crossing.cli.progress import progress_bar
from crossing.common.errors import InputError, quoted, suggest
from crossing.common.terminal import painter, plain

if TYPE_CHECKING:
    from crossing.site import Site


def command(
    site: SiteArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print every case as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every case as CSV.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE.html", help="Write the table as a page.", readable=False
        ),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="ID", help="Print only the scenario that replays this case.")
    ] = None,
    jobs: JobsOption = None,
) -> None:
    """Say what each fault of each device does, in each phase of working.

    Failures that endanger somebody, and those that no alarm reveals, come first. Exits 1 only if the crossing
    itself breaks its Order, or cannot be recovered.

    \b
    Examples:
      crossing fmea lissue
      crossing fmea yapton -o yapton-fmea.html
      crossing fmea lissue --scenario track-up/lost/idle | crossing simulate lissue -
    """
    from crossing.assurance.fmea import forms
    from crossing.assurance.fmea.table import analyse
    from crossing.assurance.pool import cores
    from crossing.site import load_site

    if as_json + as_csv + (scenario is not None) > 1 or (scenario is not None and output):
        raise InputError("give only one of --json, --csv and --scenario; and -o does not go with --scenario")
    loaded = load_site(site)
    if scenario is not None:
        print(_scenario(loaded, scenario), end="")
        return
    if output:
        check_output(output, [site])
    with progress_bar() as show:
        rows = analyse(loaded, jobs or cores(), lambda share: show(share, "Injecting faults"))
    if output:
        from crossing.web.fmea import render

        write_page(output, render(forms.for_the_page(loaded, rows)))
        print(f"Wrote {output}. {forms.headline(rows)}", file=sys.stderr if as_json or as_csv else sys.stdout)
    if as_json:
        print(json.dumps(forms.as_json(loaded, rows), indent=2))
    elif as_csv:
        forms.write_csv(rows, sys.stdout)
    elif not output:
        print(*forms.as_text(loaded, rows, painter(sys.stdout)), sep="\n")
        replay = f"crossing fmea {plain(site)} --scenario DEVICE/FAULT[/SECTION]/PHASE"
        print(f"\nTo replay a case: {replay} | crossing simulate {plain(site)} -")
    if any(row.failure for row in rows):
        raise typer.Exit(FAILED)


def _scenario(site: "Site", name: str) -> str:
    from crossing.assurance.fmea.injection import every_injection
    from crossing.assurance.fmea.table import row_for

    known = {injection.name: injection for injection in every_injection(site)}
    if name.lower() not in known:
        raise InputError(f"no case is called {quoted(name)}; {suggest(name, known)}")
    return row_for(site, known[name.lower()]).scenario
