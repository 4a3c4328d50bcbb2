"""One site's event record on disk: numbered files, each of which begins with every device's state."""

import json
import os
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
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
        # The files with lines that a power cut could lose, and since when: not yet being synced, and being.
        self._unsynced: set[int] = set()
        self._unsynced_since_s: float | None = None
        self._syncing_since_s: float | None = None
        self._folder_synced_for = 0

    @property
    def dropped(self) -> int:
        return self._unqueued + self._unwritten

    @property
    def unsynced_s(self) -> float:
        """The age of the oldest line that a power cut would lose."""
        since_s = self._syncing_since_s or self._unsynced_since_s
        return time.monotonic() - since_s if since_s else 0.0

    def add(self, line: str) -> None:
        if len(self._waiting) >= MOST_WAITING:
            self._failed_s = time.monotonic()
        if self._failed_s is not None:
            self._unqueued += 1
            return
        self._bytes += len(line)
        self._waiting.append((self._number, line))
        self._unsynced_since_s = self._unsynced_since_s or time.monotonic()

    def flush(self) -> None:
        """Hand the lines so far to the system, after which the daemon's death cannot lose them."""
        if self._waiting:
            self._disk.do(self._write)

    def sync(self) -> None:
        """Have the lines so far put on the disk itself, after which a power cut cannot lose them."""
        if self._unsynced_since_s:
            self._disk.do(self._sync)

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
        self.flush()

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
                with self._path(number).open("a", encoding="utf-8") as file:
                    file.write("".join(lines))
                self._unsynced.add(number)
            except OSError as error:
                if not self._unwritten:
                    log.error("cannot write the journal", folder=str(self._folder), error=error.strerror)
                self._unwritten += len(lines)
                self._failed_s = time.monotonic()

    def _sync(self) -> None:
        self._syncing_since_s = self._syncing_since_s or self._unsynced_since_s
        self._unsynced_since_s = None
        self._write()
        try:
            for number in sorted(self._unsynced):
                _fsync(self._path(number))
                if number != self._folder_synced_for:
                    _fsync(self._folder)
                    self._folder_synced_for = number
                self._unsynced.remove(number)
        except OSError:
            # The lines stay counted as at risk, and the next sync tries again.
            self._unsynced_since_s = self._syncing_since_s
        self._syncing_since_s = None

    def _path(self, number: int) -> Path:
        return self._folder / f"journal-{number:06}.jsonl"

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


def _fsync(path: Path) -> None:
    with suppress(FileNotFoundError):  # pruned already
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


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
