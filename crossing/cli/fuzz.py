"""`crossing fuzz`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crossing.cli import FAILED, INTERRUPTED
from crossing.cli.app import JobsOption, for_typer
from crossing.cli.flags import SITE
from crossing.cli.progress import progress_bar
from crossing.common.errors import InputError
from crossing.common.terminal import plain

if TYPE_CHECKING:
    from crossing.assurance.fuzz.campaign import Campaign

MOST_HOURS = 1_000_000


def _sensible_hours(hours: float) -> float:
    if not 0 < hours <= MOST_HOURS:
        raise typer.BadParameter(f"it must be more than 0, and at most {MOST_HOURS:,}")
    return hours


def command(
    site: Annotated[str | None, for_typer(SITE)] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**64, help="The same seed gives the same campaign.")
    ] = 0,
    hours: Annotated[
        float,
        typer.Option(
            metavar="H",
            callback=_sensible_hours,
            help="Start episodes for this much simulated time, lulls apart.",
        ),
    ] = 100,
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", exists=True, file_okay=False, help="Where failures' scenarios are saved."
        ),
    ] = Path(),
    remote: Annotated[
        bool,
        typer.Option("--remote", help="Work every episode over remote I/O. It is slow: try --hours 0.2."),
    ] = False,
    random_sites: Annotated[
        bool,
        typer.Option("--random-sites", help="In place of SITE, make up site files from any parts and rows."),
    ] = False,
    jobs: JobsOption = None,
) -> None:
    """Try random trains, careless commands, faults and restarts, and audit the record.

    After each episode the crossing must recover, and work a train as it did when new. A failure is cut down
    to a short scenario file, and the exit status is 1. No file is ever overwritten.

    \b
    Examples:
      crossing fuzz yapton
      crossing fuzz mill-lane.toml --seed 7 --hours 2000
      crossing fuzz --random-sites
    """
    from crossing.assurance.fuzz.campaign import Campaign
    from crossing.assurance.fuzz.summary import summary
    from crossing.assurance.pool import cores
    from crossing.modbus import require_libraries
    from crossing.site import load_site

    if (site is None) != random_sites:
        raise InputError("give either a SITE, such as 'yapton', or --random-sites")
    if remote:
        require_libraries({})
    campaign, interrupted = Campaign(None if site is None else load_site(site), seed, remote), False
    try:
        with progress_bar() as show:
            campaign.run(
                hours,
                jobs or cores(),
                lambda done: show(done / hours, f"{done:,.0f} h, {campaign.failed.total()} failed"),
            )
    except KeyboardInterrupt:
        interrupted = True
    print(*summary(campaign), sep="\n")
    _report_failures(campaign, site, out)
    failed = campaign.failed.total()
    early = f" Stopped early, short of {hours:g} hours." if campaign.tally.hours < hours else ""
    print(f"\n{failed or 'None'} of the {campaign.tally.counts['episodes']:,} episodes failed.{early}")
    if failed or interrupted:
        raise typer.Exit(FAILED if failed else INTERRUPTED)


def _report_failures(campaign: "Campaign", given: str | None, out: Path) -> None:
    from crossing.assurance.fuzz.summary import replay_command, save, save_site

    for case in campaign.cases:
        print(f"\nFailure ({case.failure.kind}): {plain(case.failure.text)}")
        print(*(f"    {line}" for line in case.lines), sep="\n")
        site = given or "SITE"
        try:
            site = given or str(save_site(case, out))
            path = save(case, site, out / f"fuzz-{case.site.name}")
        except OSError as error:
            print(f"  It could not be saved in {plain(str(out))}: {error.strerror}. Copy the lines above.")
            path = Path("FILE")
        print(f"  Replay: {replay_command(case, site, str(path))}")
