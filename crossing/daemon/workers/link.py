"""The direct link between an interlocking worker and its field worker."""

import json
import socket
from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

import trio

from actors import wire
from actors.messages import Message
from crossing.daemon.workers.channel import Channel, Frame

# On the real clock at any speed. Beats are counted, not timed, so that a pause of our own is not blamed on
# the peer; five of them find a hung peer within the second that is allowed.
HEARTBEAT_S = 0.18
MOST_MISSED = 5
MOST_LETTERS_AT_ONCE = 64
Letters = list[tuple[str, Message, float]]


# The same few hundred messages go to and fro all day.
@lru_cache(maxsize=1024)
def _encoded(message: Message) -> str:
    return json.dumps(wire.encode(message))


@lru_cache(maxsize=1024)
def _decoded(text: str) -> Message:
    return wire.decode(json.loads(text))


class Receiver(Protocol):
    async def make_room(self) -> None: ...

    def take(self, letters: Letters) -> None: ...


def _by_site(frames: list[Frame]) -> list[tuple[str, Letters]]:
    """In order, without the heartbeats."""
    runs: list[tuple[str, Letters]] = []
    for site, to, message, stamp_s in filter(None, frames):
        if not runs or runs[-1][0] != site or len(runs[-1][1]) >= MOST_LETTERS_AT_ONCE:
            runs.append((site, []))
        runs[-1][1].append((to, _decoded(message), stamp_s))
    return runs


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

    async def run(self, receiver_for: Callable[[str], Receiver]) -> None:
        """Returns when the link is lost or closed."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._channel.flush)
            nursery.start_soon(self._beat)
            while frames := await self._channel.receive():
                self._missed, self.last_heard_s = 0, self._now_s()
                for site, letters in _by_site(frames):
                    await (receiver := receiver_for(site)).make_room()
                    with self._channel:
                        receiver.take(letters)
                    self.received += len(letters)
            nursery.cancel_scope.cancel()

    def close(self) -> None:
        self._channel.close()

    async def _beat(self) -> None:
        while self._missed < MOST_MISSED:
            self._channel.send([], at_once=True)
            await trio.sleep(HEARTBEAT_S)
            self._missed += 1
        self.close()
