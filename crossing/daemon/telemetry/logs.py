"""The log: JSON when piped, readable on a terminal. A thread writes it, so no reader can delay us."""

import json
import logging
import os
import queue
import select
import sys
import threading
from collections.abc import Callable
from typing import Any

import structlog
from structlog.typing import EventDict

from crossing.common.terminal import Paint, painter, plain

log = structlog.get_logger()
MOST_WAITING = 5000
# A fleet's opening states fill the queue, and must not push out the line that says where it listens.
MOST_ROUTINE = 4000
_PRIORITIES = {"critical": 2, "error": 3, "warning": 4, "info": 6, "debug": 7}
_STYLES = {"critical": "red", "error": "red", "warning": "yellow"}


class LogWriter:
    """structlog's logger. What cannot be queued or written is counted and dropped."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._lines: queue.Queue[str | threading.Event] = queue.Queue(MOST_WAITING)
        self._unqueued = self._unwritten = 0
        threading.Thread(target=self._write, name="log", daemon=True).start()

    @property
    def dropped(self) -> int:
        return self._unqueued + self._unwritten

    def takes_routine(self) -> bool:
        """Whether there is room for a line that the journal has too. If not, it is counted as dropped."""
        room = self._lines.qsize() < MOST_ROUTINE
        self._unqueued += not room
        return room

    def msg(self, line: str) -> None:
        try:
            self._lines.put_nowait(line)
        except queue.Full:
            self._unqueued += 1

    debug = info = warning = error = critical = msg

    def drain(self, within_s: float) -> None:
        if not self._lines.full():
            self._lines.put(done := threading.Event())
            done.wait(within_s)

    def _write(self) -> None:
        while True:
            if isinstance(line := self._lines.get(), threading.Event):
                line.set()
                continue
            data = (line + "\n").encode(errors="backslashreplace")
            while data:
                try:
                    data = data[os.write(self._descriptor, data) :]
                except BlockingIOError:
                    select.select((), (self._descriptor,), ())
                except OSError:
                    self._unwritten += 1
                    break


def start_logging() -> LogWriter:
    """Send structlog's lines, and the warnings of libraries that use `logging`, to standard output."""
    writer = LogWriter(sys.stdout.fileno())
    render = (
        _readable(painter(sys.stdout)) if sys.stdout.isatty() else _as_json(_is_journal(sys.stdout.fileno()))
    )
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.format_exc_info,
            structlog.processors.TimeStamper(fmt="iso", utc=True),
            render,
        ],
        logger_factory=lambda *names: writer,
        cache_logger_on_first_use=True,
    )
    logging.basicConfig(level=logging.WARNING, handlers=[_Bridge()], force=True)
    return writer


class _Bridge(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say = log.error if record.levelno >= logging.ERROR else log.warning
        say("a library reports", library=record.name, said=record.getMessage(), exc_info=record.exc_info)


def _is_journal(descriptor: int) -> bool:
    """systemd.exec(5): the variable is inherited, so it counts only if it names this very stream."""
    stream = os.fstat(descriptor)
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


Renderer = Callable[[Any, str, EventDict], str]


def _as_json(with_priority: bool) -> Renderer:
    def render(logger: Any, method: str, fields: EventDict) -> str:
        line = json.dumps({"event": fields["event"], **fields}, default=str)
        return f"<{_PRIORITIES[fields['level']]}>{line}" if with_priority else line

    return render


def _readable(paint: Paint) -> Renderer:
    def render(logger: Any, method: str, fields: EventDict) -> str:
        level, text = fields.pop("level"), fields.pop("event")
        if fields.get("by") == "demo":
            raise structlog.DropEvent  # the timeline has it, and there is no peer to name
        below = [fields.pop(key) for key in ("exception", "traceback") if key in fields]
        stamp = paint(fields.pop("timestamp")[11:19] + "Z", "dim")
        details = paint(plain(" ".join(f"{key}={_spelt(value)}" for key, value in fields.items())), "dim")
        return "\n".join((f"{stamp}  {paint(text, _STYLES.get(level, ''))}  {details}".rstrip(), *below))

    return render


def _spelt(value: object) -> str:
    said = ",".join(value) if isinstance(value, list) else str(value)
    return json.dumps(said, ensure_ascii=False) if " " in said else said
