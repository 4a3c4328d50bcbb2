"""`crossing trackside`."""

from pathlib import Path
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.cli.run import SpeedOption

USUAL_ADDRESS = "127.0.0.1:5020"


def command(
    site: SiteArgument,
    listen: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[MODULE=]ADDRESS",
            help="HOST:PORT for Modbus TCP, which has no authentication; or anything that --io takes."
            f"  [default: {USUAL_ADDRESS}]",
        ),
    ] = None,
    socket: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="The socket for ctl. By default, trackside.sock beside run's."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the event record to this file as well.")
    ] = None,
    speed: SpeedOption = 1.0,
) -> None:
    """Serve a site's simulated equipment over Modbus.

    The points are those that 'crossing wiring' lists. The event record goes to standard output (as a
    timeline on a terminal), and the log to standard error.

    \b
    Examples:
      crossing trackside yapton --socket rig.sock --record rig.jsonl
      crossing run yapton --io modbus://127.0.0.1:5020      in a second terminal
      crossing ctl --socket rig.sock train up               in a third
      crossing trackside eight-relays --listen modbus-rtu:///dev/ttyUSB0
    """
    from crossing.daemon.admin.listeners import split_address
    from crossing.modbus import require_libraries
    from crossing.modbus.addresses import Address, address, addresses
    from crossing.site import load_site

    def place(written: str) -> Address:
        if "://" in written:
            return address(written, "--listen", any_port=True)
        return Address(False, *split_address(written, "--listen"))

    loaded = load_site(site)
    places = addresses(loaded, listen or [USUAL_ADDRESS], "--listen", place)
    require_libraries(places)

    from crossing.trackside.service import run

    run(loaded, places, socket, record, speed)
