"""`crossing commission`."""

import sys
from typing import Annotated

import typer

from crossing.cli.app import SiteArgument
from crossing.common.errors import InputError
from crossing.common.terminal import painter, plain

LONGEST_PULSE_S = 60.0


def command(
    site: SiteArgument,
    io: Annotated[
        list[str], typer.Option(metavar="[MODULE=]ADDRESS", help="The remote I/O, as run takes it.")
    ],
    pulse: Annotated[
        list[str] | None,
        typer.Option(metavar="POINT", help="Make this one output live for a moment, and end."),
    ] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long the pulse lasts.")] = 1.0,
    once: Annotated[bool, typer.Option("--once", help="Show each input once, and end.")] = False,
) -> None:
    """Show a rig's inputs by name as they change, and pulse one output.

    No interlocking stands between a pulse and the equipment. It refuses a rig that a controller is working.
    The exit status is 1 if a module did not answer.

    \b
    Examples:
      crossing commission eight-relays --io modbus-rtu:///dev/ttyUSB0
      crossing commission yapton --io modbus://127.0.0.1:5020 --pulse barrier-yn-lower --seconds 3
    """
    import trio

    from crossing.modbus import require_libraries
    from crossing.modbus.addresses import addresses
    from crossing.site import load_site

    loaded, paint = load_site(site), painter(sys.stdout)
    if not 0.05 <= seconds <= LONGEST_PULSE_S:
        raise InputError(f"--seconds: it must be from 0.05 to {LONGEST_PULSE_S:g}, not {seconds:g}")
    if len(pulse or ()) > 1 or (pulse and once):
        raise InputError("--pulse takes one output, and cannot be used with --once")
    places = addresses(loaded, io)
    require_libraries(places)

    from crossing.modbus.commissioning import Commissioning, Line, output_named

    def show(line: Line) -> None:
        said = f"{line.t_s:7.2f} s  {line.where:<14} {line.name:<28} {line.value:<2} {plain(line.meaning)}"
        print(paint(said, "bold") if line.news else said, flush=True)

    output = output_named(loaded, pulse[0]) if pulse else None
    if not trio.run(Commissioning(loaded, places, show).run, output, seconds, once):
        raise typer.Exit(1)
