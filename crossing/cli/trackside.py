"""`crossing trackside`."""

from pathlib import Path
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.cli.run import SpeedOption


def command(
    site: SiteArgument,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="For Modbus TCP, which has no authentication.")
    ] = "127.0.0.1:5020",
    socket: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The socket for ctl. By default, trackside.sock beside run's."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the event record to this file as well.")
    ] = None,
    speed: SpeedOption = 1.0,
) -> None:
    """Serve a site's simulated equipment as a Modbus TCP device.

    The points are those that 'crossing wiring' lists. The event record goes to standard output (as a
    timeline on a terminal), and the log to standard error.

    \b
    Examples:
      crossing trackside yapton --socket rig.sock --record rig.jsonl
      crossing run yapton --io modbus://127.0.0.1:5020      in a second terminal
      crossing ctl --socket rig.sock train up               in a third
    """
    from crossing.modbus import require_pymodbus
    from crossing.site import load_site

    loaded = load_site(site)
    require_pymodbus()

    from crossing.modbus.trackside import run

    run(loaded, listen, socket, record, speed)
