"""Where the trackside listens: TCP ports and serial lines, each for some of the site's modules."""

import socket
from contextlib import ExitStack

import structlog
from attrs import evolve, frozen

from crossing.common.errors import InputError
from crossing.daemon.admin.listeners import tcp_listener
from crossing.modbus.addresses import Address
from crossing.modbus.link.dialler import why_not_open
from crossing.modbus.link.server import Equipment, Server
from crossing.modbus.link.wire import Wire, open_line
from crossing.site import Site
from crossing.site.points import WiredModule, wiring

log = structlog.get_logger()


@frozen
class Port:
    address: Address
    modules: list[WiredModule]
    opened: socket.socket | Wire

    async def serve(self, equipment: Equipment) -> None:
        server = Server(self.modules, equipment, self.address.rtu)
        if isinstance(self.opened, socket.socket):
            await server.serve_port(self.opened)
            return
        try:
            await server.serve(self.opened)
        except OSError:
            log.error("the serial line has gone, and is served no longer", device=self.address.device)


def open_ports(stack: ExitStack, site: Site, places: dict[str, Address]) -> list[Port]:
    """The stack closes them. Raises InputError."""
    modules = wiring(site).modules
    return [
        _open(stack, address, [modules[name] for name in places if places[name] == address])
        for address in dict.fromkeys(places.values())
    ]


def _open(stack: ExitStack, address: Address, modules: list[WiredModule]) -> Port:
    if not address.device:
        listening = stack.enter_context(tcp_listener(f"{address.host}:{address.port}"))
        host, port = listening.getsockname()[:2]
        return Port(evolve(address, host=host, port=port), modules, listening)
    try:
        line = open_line(address)
    except OSError as error:
        raise InputError(f"--listen: cannot open {address.device}: {why_not_open(error)}") from None
    stack.callback(line.close)
    return Port(address, modules, line)
