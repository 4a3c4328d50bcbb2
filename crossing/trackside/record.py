"""The trackside's event record, and where it goes."""

import json
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import structlog
import trio

from actors.effects import Show
from crossing.common.errors import InputError
from crossing.common.terminal import painter
from crossing.daemon.clock import Clock
from crossing.daemon.sites.live_site import Follower
from crossing.daemon.telemetry.logs import LogWriter
from crossing.record.event import FORMAT, Event, to_json
from crossing.record.recorder import Recorder
from crossing.record.timeline import Timeline
from crossing.site import Site
from crossing.trackside.terminals import BEAT, LOST

log = structlog.get_logger()


class TracksideRecord:
    """A controller is lost from its last beat, which is known only later. So that the record can say so in
    time order, lines wait for the next beat."""

    def __init__(self, site: Site, clock: Clock) -> None:
        self._name, self._clock = site.name, clock
        self.present = Recorder(site)
        self._followers: set[Follower] = set()
        self._waiting: list[Event] = []
        self._released_s = 0.0
        self._beating = self._lost = False

    def note(self, now_s: float, show: Show) -> None:
        if show == LOST:
            self._waiting.insert(0, self._line(self._released_s, show))
            self._beating, self._lost = False, True
            log.warning("the heartbeat has stopped, so the equipment has fallen safe")
        elif show == BEAT:
            if not self._beating:
                log.info("the heartbeat is beating")
            self._beating, self._lost = True, False
        elif event := self.present.note(now_s, show.device, show.state, show.detail):
            self._waiting.append(event)
        if show == BEAT or not self._beating:
            self.release(now_s)

    def release(self, now_s: float) -> None:
        waiting, self._waiting, self._released_s = self._waiting, [], now_s
        for event in map(self._stamped, waiting):
            for follower in list(self._followers):
                follower(event, to_json(event) + "\n")

    @contextmanager
    def following(self, follower: Follower, how: str, **reply: bool) -> Iterator[None]:
        """`reply` goes in the first line, which is also the answer to `watch`."""
        self.release(t_s := self._clock.now_s())
        first = {
            **reply,
            **self._line(t_s, Show("daemon", how, {"speed": self._clock.speed, "format": FORMAT})),
        }
        lost = [self._line(t_s, LOST)] * self._lost
        for event in map(self._stamped, (first, *self.present.snapshot(t_s), *lost)):
            follower(event, json.dumps(event) + "\n")
        self._followers.add(follower)
        try:
            yield
        finally:
            self._followers.discard(follower)

    def _line(self, t_s: float, show: Show) -> Event:
        return {
            "t": round(t_s, 3),
            "site": self._name,
            "device": show.device,
            "state": show.state,
            **show.detail,
        }

    def _stamped(self, event: Event) -> Event:
        return event | {"time": self._clock.utc(event["t"])}


class Outlets:
    """Where the record goes: standard output and perhaps a file. Neither can hold up the equipment."""

    def __init__(self, stack: ExitStack, path: Path | None, speed: float) -> None:
        self._writers = [out := LogWriter(sys.stdout.fileno())]
        self._timeline = Timeline(out.msg, painter(sys.stdout), 0.05 * speed) if sys.stdout.isatty() else None
        try:
            self._writers += [LogWriter(stack.enter_context(path.open("wb")).fileno())] if path else []
        except OSError as error:
            raise InputError(f"{path}: cannot write the record here: {error.strerror}") from None
        stack.callback(self._drain)

    def add(self, event: Event, line: str) -> None:
        if self._timeline:
            self._timeline.add(event)
        for writer in self._writers[bool(self._timeline) :]:
            writer.msg(line.removesuffix("\n"))

    async def keep_flushed(self) -> None:
        while self._timeline:
            await trio.sleep(0.25)
            self._timeline.flush()

    def _drain(self) -> None:
        if self._timeline:
            self._timeline.flush()
        for writer, place in zip(self._writers, ("standard output", "the file"), strict=False):
            writer.drain(1.0)
            if writer.dropped:
                log.error("lines of the record could not be written", to=place, lines=writer.dropped)
