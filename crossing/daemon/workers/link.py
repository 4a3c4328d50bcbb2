"""The direct link between an interlocking worker and its field worker."""

import json
import socket
from collections.abc import Awaitable, Callable
from functools import lru_cache

import trio

from actors import wire
from actors.messages import Message
from crossing.daemon.workers.channel import Channel

# On the real clock at any speed. Beats are counted, not timed, so that a pause of our own is not blamed on
# the peer; five of them find a hung peer within the second that is allowed.
HEARTBEAT_S = 0.18
MOST_MISSED = 5


# The same few hundred messages go to and fro all day.
@lru_cache(maxsize=1024)
def _encoded(message: Message) -> str:
    return json.dumps(wire.encode(message))


@lru_cache(maxsize=1024)
def _decoded(text: str) -> Message:
    return wire.decode(json.loads(text))


class Link:
    def __init__(self, number: int, sock: socket.socket, now_s: Callable[[], float]) -> None:
        self.number = number
        self.sent = self.received = 0
        self.last_heard_s = now_s()
        self._channel, self._now_s = Channel(sock), now_s
        self._missed = 0

    def send(self, site: str, to: str, message: Message, stamp_s: float) -> None:
        self.sent += 1
        self._channel.send([site, to, _encoded(message), stamp_s])

    async def run(self, deliver: Callable[[str, str, Message, float], Awaitable[None]]) -> None:
        """Returns when the link is lost or closed."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._channel.flush)
            nursery.start_soon(self._beat)
            while frames := await self._channel.receive():
                self._missed, self.last_heard_s = 0, self._now_s()
                for site, to, message, stamp_s in filter(None, frames):
                    await deliver(site, to, _decoded(message), stamp_s)
                    self.received += 1
            nursery.cancel_scope.cancel()

    def close(self) -> None:
        self._channel.close()

    async def _beat(self) -> None:
        while self._missed < MOST_MISSED:
            self._channel.send([], at_once=True)
            await trio.sleep(HEARTBEAT_S)
            self._missed += 1
        self.close()
