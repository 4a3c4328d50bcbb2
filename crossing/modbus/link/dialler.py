"""Opens the wire to an address, and keeps other commands on this machine off what is there.

A claim is the name of an abstract socket: Linux shows it to every user, and frees it when its process ends.
"""

import errno
import os
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from hashlib import sha256

import trio

from crossing.modbus.addresses import Address
from crossing.modbus.health import LinkFault
from crossing.modbus.link.wire import Wire, connect, open_line
from crossing.modbus.pace import REPLY_WITHIN_S
from crossing.site.points import WiredModule

LOOK_UP_WITHIN_S = 2.5
# Controllers may share a unit, each with outputs of its own. Each takes one seat at it.
_SEATS = 16


class InUse(LinkFault):
    def __init__(self) -> None:
        super().__init__("connection", "another crossing command on this machine is working this rig")


class Dialler:
    """It holds its claims from the first `open` or `claim` until `close`."""

    def __init__(self, address: Address, modules: Sequence[WiredModule], alone: bool = False) -> None:
        """`alone` takes every seat, so that no controller can work these units meanwhile."""
        self._address, self._modules, self._alone = address, modules, alone
        self._hosts: list[str] = []
        self._claims: ExitStack | None = None

    async def open(self) -> Wire:
        """Raises LinkFault."""
        try:
            await self._claim()
            if self._address.device:
                return open_line(self._address)
            # A name that led nowhere is looked up afresh.
            hosts, self._hosts = self._hosts, []
            with trio.fail_after(REPLY_WITHIN_S + 0.25 * (len(hosts) - 1)):
                wire = await connect(hosts, self._address.port)
        except trio.TooSlowError:
            raise LinkFault("connection", "cannot connect: timed out") from None
        except OSError as error:
            raise LinkFault("connection", f"cannot connect: {why_not_open(error)}") from None
        self._hosts = hosts
        return wire

    async def claim(self) -> None:
        """Raises InUse. Any other failure shows at the next `open`."""
        with suppress(OSError, trio.TooSlowError):
            await self._claim()

    def close(self) -> None:
        if self._claims:
            self._claims.close()
        self._claims = None

    async def _claim(self) -> None:
        if self._address.host and not self._hosts:
            with trio.fail_after(LOOK_UP_WITHIN_S):
                found = await trio.socket.getaddrinfo(self._address.host, None, type=socket.SOCK_STREAM)
            self._hosts = list(dict.fromkeys(str(each[4][0]) for each in found))
        if self._claims or sys.platform != "linux":
            return
        with ExitStack() as claims:
            for choice in dict.fromkeys(self._choices()):
                if not any(_take(name, claims) for name in choice):
                    raise InUse
            self._claims = claims.pop_all()

    def _choices(self) -> Iterator[tuple[str, ...]]:
        """One name from each must be had."""
        if self._address.device:
            yield (self._address.line,)
        for host in self._hosts:
            for module in self._modules:
                unit = f"{host} {self._address.port} {module.given.unit}"
                seats = tuple(f"{unit} seat {seat}" for seat in range(_SEATS))
                yield from ((seat,) for seat in seats) if self._alone else (seats,)
                if module.coils:
                    yield (f"{unit} output {module.read_back} {module.coils[0].address}",)


def _take(name: str, claims: ExitStack) -> bool:
    claim = claims.enter_context(socket.socket(socket.AF_UNIX))
    try:
        claim.bind("\0crossing-rig-" + sha256(os.fsencode(name)).hexdigest())
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True


def why_not_open(error: OSError) -> str:
    if error.errno == errno.EAGAIN:
        return "another program has the line"
    return os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)
