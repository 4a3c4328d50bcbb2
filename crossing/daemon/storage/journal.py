"""One site's event record on disk: numbered files, each of which begins with every device's state."""

import json
import time
from collections import deque
from collections.abc import Callable
from math import isfinite
from pathlib import Path

import structlog

from crossing.daemon.storage.disk import Disk
from crossing.record.event import Event, to_json
from crossing.record.files import journal_number

log = structlog.get_logger()
FILES = 16
MOST_WAITING = 20_000
RETRY_S = 1.0


class Journal:
    """`add` is for the trio thread and never waits; the files are touched only on the disk's."""

    def __init__(
        self, folder: Path, cap_bytes: int, disk: Disk, opening: Callable[[str], list[Event]]
    ) -> None:
        """`opening` gives the lines that start a file ('continued') or follow a gap ('resumed')."""
        self._folder, self._cap_bytes, self._disk, self._opening = folder, cap_bytes, disk, opening
        self._number = max(_files(folder), default=0) + 1
        self._bytes = 0
        self._waiting: deque[tuple[int, str]] = deque()
        self._pruned_for = 0
        self._failed_s: float | None = None
        self._unqueued = self._unwritten = 0

    @property
    def dropped(self) -> int:
        return self._unqueued + self._unwritten

    def add(self, line: str) -> None:
        if len(self._waiting) >= MOST_WAITING:
            self._failed_s = time.monotonic()
        if self._failed_s is not None:
            self._unqueued += 1
            return
        self._bytes += len(line)
        self._waiting.append((self._number, line))
        self._disk.do(self._write)

    def between_instants(self) -> None:
        """Start a new file, or try the disk again, where every device's state makes a whole picture."""
        if self._failed_s is not None:
            if time.monotonic() - self._failed_s > RETRY_S and not self._waiting:
                self._failed_s = None
                # A new file for each try would crowd out the good ones. The newline ends any torn line.
                self._bytes = min(self._bytes, self._cap_bytes // FILES)
                self.add("\n")
                self._open("resumed")
        elif self._bytes >= self._cap_bytes // FILES:
            self._number, self._bytes = self._number + 1, 0
            self._open("continued")

    def _open(self, how: str) -> None:
        for event in self._opening(how):
            self.add(to_json(event) + "\n")

    def _write(self) -> None:
        batches: dict[int, list[str]] = {}
        for _ in range(len(self._waiting)):
            number, line = self._waiting.popleft()
            batches.setdefault(number, []).append(line)
        for number, lines in batches.items():
            try:
                self._prune(number)
                with (self._folder / f"journal-{number:06}.jsonl").open("a", encoding="utf-8") as file:
                    file.write("".join(lines))
            except OSError as error:
                if not self._unwritten:
                    log.error("cannot write the journal", folder=str(self._folder), error=error.strerror)
                self._unwritten += len(lines)
                self._failed_s = time.monotonic()

    def _prune(self, number: int) -> None:
        """Leave room under the cap for the new file to fill, and to run over by an instant's lines."""
        if number == self._pruned_for:
            return
        room_bytes = self._cap_bytes - 2 * (self._cap_bytes // FILES)
        for older, path in sorted(_files(self._folder).items(), reverse=True):
            room_bytes -= path.stat().st_size
            if room_bytes < 0 and older != number:
                path.unlink()
        self._pruned_for = number


def _files(folder: Path) -> dict[int, Path]:
    return {
        number: path
        for path in folder.glob("journal-*.jsonl")
        if (number := journal_number(path)) is not None
    }


def last_time_s(folder: Path) -> float:
    """Where the crossing's clock stood when this journal was last written, or 0 if that cannot be told."""
    for _, path in sorted(_files(folder).items(), reverse=True)[:FILES]:
        try:
            with path.open("rb") as file:
                file.seek(max(0, path.stat().st_size - 8192))
                lines = file.read(8192).splitlines()
        except OSError:
            continue
        for line in reversed(lines):
            try:
                if isfinite(t_s := float(json.loads(line)["t"])) and 0 <= t_s < 1e9:
                    return t_s
            except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
                continue
    return 0.0
