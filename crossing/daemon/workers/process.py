"""The supervisor's hold on one worker process."""

import socket
import subprocess
import sys
from collections.abc import Callable, Iterable

import trio

from crossing.daemon.protocol import Pulse, converter
from crossing.daemon.workers.channel import Channel, Frame

# -P keeps the working directory off the import path, where a user's own `actors` would be taken for ours.
WORKER = (sys.executable, "-P", "-m", "crossing.daemon.workers.worker")
# Ticks are counted, not timed, so that a pause of the supervisor's own is not blamed on a worker.
TICK_S = 0.4
HUNG_TICKS, STARTING_TICKS = 3, 75


class WorkerProcess:
    """Owns the process from its start until `end` returns."""

    def __init__(self, role: str, briefing: Iterable[Frame]) -> None:
        (control, their_control), (self._links, their_links) = (
            socket.socketpair(),
            socket.socketpair(type=socket.SOCK_DGRAM),
        )
        with their_control, their_links:
            descriptors = (their_control.fileno(), their_links.fileno())
            # Not trio's own: that forks from a thread, and a worker dies with the thread that forked it.
            self._process = subprocess.Popen(
                (*WORKER, role, *map(str, descriptors)),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,
            )
        self._links.setblocking(False)
        self.channel = Channel(control)
        self.pid = self._process.pid
        self.pulse: Pulse | None = None
        self.asked = False
        self.hung = False
        self._ticks = 0
        for frame in briefing:
            self.channel.send(frame)
        self.sync()

    def sync(self) -> None:
        """Ask for a pulse, unless one is still awaited."""
        if not self.asked:
            self.asked = True
            self.channel.send(["sync"], at_once=True)

    def tick(self) -> None:
        """Called every TICK_S. A worker that leaves a question unanswered for too long is hung."""
        self._ticks = self._ticks + 1 if self.asked else 0
        if self._ticks > (HUNG_TICKS if self.pulse else STARTING_TICKS):
            self.hung = True
            self.kill()

    def hand_link(self, number: int, end: socket.socket) -> None:
        try:
            socket.send_fds(self._links, [str(number).encode()], [end.fileno()])
        except OSError:
            self.kill()

    def kill(self) -> None:
        self._process.kill()
        self.channel.close()

    async def listen(self, hear: Callable[[Frame], None]) -> None:
        """Returns when the worker has died, or been killed."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.channel.flush)
            while frames := await self.channel.receive():
                for frame in frames:
                    if frame[0] == "synced":
                        self.pulse, self.asked, self._ticks = converter.structure(frame[1], Pulse), False, 0
                    hear(frame)

    async def end(self, grace_s: float = 0.0) -> int:
        """Let it go by itself for so long, then kill it. Gives its exit status."""
        self.channel.close()
        self._links.close()
        with trio.CancelScope(shield=True):
            with trio.move_on_after(grace_s):
                await self._ended()
            self._process.kill()
            await self._ended()
        return self._process.returncode

    async def _ended(self) -> None:
        while self._process.poll() is None:  # noqa: ASYNC110 (a process sets no trio event)
            await trio.sleep(0.005)
