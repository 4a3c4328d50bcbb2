"""`crossing fuzz`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossing.cli import FAILED, INTERRUPTED
from crossing.cli.app import SiteArgument
from crossing.terminal import plain

if TYPE_CHECKING:
    from crossing.assurance.fuzz.campaign import Campaign

MOST_HOURS = 1_000_000


def _sensible_hours(hours: float) -> float:
    if not 0 < hours <= MOST_HOURS:
        raise typer.BadParameter(f"it must be more than 0, and at most {MOST_HOURS:,}")
    return hours


def command(
    site: SiteArgument,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**64, help="The same seed gives the same campaign.")
    ] = 0,
    hours: Annotated[
        float,
        typer.Option(
            metavar="H", callback=_sensible_hours, help="Start episodes for this much simulated time."
        ),
    ] = 100,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", exists=True, file_okay=False, help="Where failures' scenarios are saved."
        ),
    ] = Path(),
) -> None:
    """Try random trains, careless commands and faults, and audit the record.

    After each episode the crossing must recover, and work a train as it did when new. A failure is cut down
    to a short scenario file, and the exit status is 1. No file is ever overwritten.

    \b
    Examples:
      crossing fuzz yapton
      crossing fuzz mill-lane.toml --seed 7 --hours 2000
    """
    from crossing.assurance.fuzz.campaign import Campaign
    from crossing.assurance.fuzz.summary import summary
    from crossing.site import load_site

    campaign, interrupted = Campaign(load_site(site), seed), False
    try:
        _run(campaign, hours)
    except KeyboardInterrupt:
        interrupted = True
    print(*summary(campaign), sep="\n")
    _report_failures(campaign, site, out)
    failed = campaign.failed.total()
    early = f" Stopped early, short of {hours:g} hours." if campaign.hours < hours else ""
    print(f"\n{failed or 'None'} of the {campaign.counts['episodes']:,} episodes failed.{early}")
    if failed or interrupted:
        raise typer.Exit(FAILED if failed else INTERRUPTED)


def _run(campaign: "Campaign", hours: float) -> None:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("0 h", total=hours)

        def show(done: float) -> None:
            bar.update(task, completed=done, description=f"{done:,.0f} h, {campaign.failed.total()} failed")

        campaign.run(hours, show)


def _report_failures(campaign: "Campaign", site: str, out: Path) -> None:
    from crossing.assurance.fuzz.summary import replay_command, save

    for case in campaign.cases:
        print(f"\nFailure ({case.failure.kind}): {plain(case.failure.text)}")
        print(*(f"    {line}" for line in case.lines), sep="\n")
        try:
            path = save(case, site, out / f"fuzz-{campaign.site.name}")
        except OSError as error:
            print(f"  It could not be saved in {plain(str(out))}: {error.strerror}. Copy the lines above.")
            path = Path("FILE")
        print(f"  Replay: {replay_command(case, site, str(path))}")
