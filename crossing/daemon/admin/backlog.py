"""The lines of the record that one watcher has yet to be sent."""

from operator import itemgetter

import trio

from crossing.record.event import Event

# Each pair of workers puts its own sites' lines in order. Another pair's may come about this much later.
STRAGGLE_S = 0.1


class Backlog:
    def __init__(self) -> None:
        self.bytes = 0
        self._lines: list[tuple[float, bytes]] = []
        self._sites: set[str] = set()
        self._more = trio.Event()

    def add(self, event: Event, line: str) -> None:
        self._lines.append((event["t"], data := line.encode()))
        self._sites.add(event["site"])
        self.bytes += len(data)
        self._more.set()

    async def take(self) -> bytes:
        """The next lines, in time order. Nothing is lost if it is cancelled."""
        if not self._lines:
            self._more = trio.Event()
            await self._more.wait()
        until_s = max(t_s for t_s, _ in self._lines)
        if len(self._sites) > 1:
            await trio.sleep(STRAGGLE_S)
        self._lines.sort(key=itemgetter(0))
        data = b"".join(line for t_s, line in self._lines if t_s <= until_s)
        self._lines = [row for row in self._lines if row[0] > until_s]
        self.bytes -= len(data)
        return data
