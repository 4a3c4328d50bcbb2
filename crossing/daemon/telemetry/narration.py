"""Puts the record in the log: as a timeline for a person, or a line for each change for a program."""

import sys
from collections.abc import Sequence
from functools import partial

import structlog
import trio

from crossing.common.terminal import painter, plain
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.telemetry.logs import LogWriter
from crossing.record.event import Event
from crossing.record.timeline import Timeline

log = structlog.get_logger()


async def log_the_record(
    sites: Sequence[LiveSite],
    writer: LogWriter,
    speed: float,
    task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED,
) -> None:
    width = max(len(live.site.name) for live in sites) + 2 if len(sites) > 1 else 0
    timelines = [_narrate(live, writer, width, speed) for live in sites] if sys.stdout.isatty() else []
    for live in () if timelines else sites:
        live.followers.add(partial(_log, writer))
    task_status.started()
    try:
        while timelines:
            waiting = [timeline.unwritten for timeline in timelines]
            await trio.sleep(0.15)
            for timeline, before in zip(timelines, waiting, strict=True):
                if timeline.unwritten is before:
                    timeline.flush()
    finally:
        for timeline in timelines:
            timeline.flush()


def _narrate(live: LiveSite, writer: LogWriter, width: int, speed: float) -> Timeline:
    name = plain(live.site.name).ljust(width) if width else ""

    def say(line: str) -> None:
        if writer.takes_routine():
            writer.msg(name + line)

    timeline = Timeline(say, painter(sys.stdout), together_s=0.05 * speed)
    live.followers.add(lambda event, line: timeline.add(event))
    return timeline


def _log(writer: LogWriter, event: Event, line: str) -> None:
    device, state = event["device"], event["state"]
    fields = {key: value for key, value in event.items() if key != "time"}
    if device.startswith("alarm-") and state == "on":
        log.warning("alarm", **fields)
    elif device == "fault" or (device == "worker" and state == "lost"):
        log.warning(f"{device} {state}", **fields)
    elif writer.takes_routine():
        log.info("change", **fields)
