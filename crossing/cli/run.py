"""`crossing run`."""

import os
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from crossing.cli.app import SitesArgument
from crossing.common.errors import InputError

MOST_SPEED = 1000.0


def checked_speed(speed: float) -> float:
    if not 0.01 <= speed <= MOST_SPEED:
        raise InputError(f"--speed: it must be from 0.01 to {MOST_SPEED:g}, not {speed:g}")
    return speed


SpeedOption = Annotated[
    float, typer.Option(metavar="X", callback=checked_speed, help="Run the crossing's clock X times faster.")
]


def command(
    sites: SitesArgument,
    socket: Annotated[
        str | None, typer.Option(metavar="PATH", help="The admin socket. By default, where ctl looks for it.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="The group that may use the socket.")
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="For the panel and metrics.  [default: 127.0.0.1:9624]"),
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the state and the journal here, over restarts.")
    ] = None,
    journal_mb: Annotated[
        int, typer.Option(metavar="MB", min=1, max=1_000_000, help="The cap on each site's journal, in MiB.")
    ] = 256,
    speed: SpeedOption = 1.0,
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, max=256, help="The most pairs of workers; further sites share.")
    ] = min(max(os.cpu_count() or 2, 2), 4),
    demo: Annotated[
        bool, typer.Option("--demo", help="Turn on traffic and the simulated signaller.")
    ] = False,
    io: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[MODULE=]ADDRESS",
            help="Work real equipment through remote I/O at modbus://HOST:PORT, modbus-rtu://HOST:PORT or "
            "modbus-rtu:///dev/NAME. Once for each module that has an address of its own.",
        ),
    ] = None,
) -> None:
    """Run one or more crossings live, until Ctrl-C.

    \b
    Examples:
      crossing run yapton --demo
      crossing run lodge-farm --demo --speed 10
      crossing run chapel-lane my-site.toml --state-dir state --listen 127.0.0.1:9700
      crossing run yapton --io modbus://127.0.0.1:5020 --state-dir state
    """
    from crossing.daemon.supervisor import Options, run
    from crossing.site import Site, load_site

    loaded = [load_site(site) for site in sites]
    for name, times in Counter(site.name for site in loaded).items():
        if times > 1:
            raise InputError(f"two sites are called '{name}'; a site's name is its file's, so rename one")
    if io:
        from crossing.modbus import check_run

        check_run(io, loaded, speed, demo)
    journal_bytes = journal_mb * 1024 * 1024
    files = {site.name: given for site, given in zip(loaded, sites, strict=True)}

    def reread(name: str) -> Site:
        site = load_site(files[name])
        if io:
            check_run(io, [site], speed, demo)
        return site

    run(
        loaded,
        Options(socket, group, listen, state_dir, speed, workers, journal_bytes, demo, " ".join(io or ())),
        reread,
    )
