"""What a site keeps over a restart of the daemon, in one small file that is replaced atomically."""

import fcntl
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

import structlog

from actors.messages import Latches
from crossing.daemon.storage.disk import Disk
from crossing.daemon.storage.kept import FRESH, Kept, from_bytes, to_text, untrusted
from crossing.errors import InputError
from crossing.site import Site

log = structlog.get_logger()
MOST_BYTES = 256 * 1024
# A file that is out of date is given this time: that can be done even on a full disk.
_STALE_S = 0


class Store:
    """Holds the site's folder against any other daemon for as long as this process lives."""

    def __init__(self, folder: Path, disk: Disk) -> None:
        self._path, self._disk = folder / "state.json", disk
        self._wanted: Kept | None = None
        self._written: Kept | None = None
        self._on_disk: Latches | None = None
        self.failures = 0
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder_fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
            fcntl.flock(self._folder_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another daemon is using this state directory") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot keep state here: {error.strerror}") from None
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder}: cannot keep state here: it is not writable")

    def load(self, site: Site) -> Kept:
        """A file that is damaged, missing or out of date gives a state that holds the road until `reset`."""
        try:
            with self._path.open("rb") as file:
                kept = from_bytes(file.read(MOST_BYTES), site, self._path)
                if os.fstat(file.fileno()).st_mtime != _STALE_S:
                    self._on_disk = kept.latches
                    return kept
            log.error("the state file was left out of date; starting restrictive", path=str(self._path))
            return untrusted(kept)
        except FileNotFoundError:
            if not any(self._path.parent.glob("journal-*")):
                return FRESH
            log.error("there is a journal but no state file; starting restrictive", path=str(self._path))
        except (OSError, ValueError) as error:
            log.error(
                "the state file is damaged; starting restrictive", path=str(self._path), error=str(error)
            )
        with suppress(OSError):
            # Linked, not moved: with no file at all, a crash just now would make the next start a fresh one.
            self._path.with_suffix(".damaged").unlink(missing_ok=True)
            self._path.with_suffix(".damaged").hardlink_to(self._path)
        return untrusted(FRESH)

    def save(self, kept: Kept) -> None:
        self._wanted = kept
        self._disk.do(self._write)

    @property
    def behind(self) -> bool:
        return self._wanted != self._written

    def retry(self) -> None:
        if self.failures and self.behind:
            self._disk.do(self._write)

    def _write(self) -> None:
        kept = self._wanted
        if kept is None or kept == self._written:
            return
        try:
            self._replace(kept)
            self._written, self._on_disk = kept, kept.latches
        except OSError as error:
            if not self.failures:
                log.error("cannot store the state", path=str(self._path), error=error.strerror)
            self.failures += 1
            self._written = None
            with suppress(OSError):
                times = None if kept.latches == self._on_disk else (_STALE_S, _STALE_S)
                os.utime(self._path.name, times, dir_fd=self._folder_fd)

    def _replace(self, kept: Kept) -> None:
        """In the folder that is locked, which its path may no longer name."""
        folder, draft = self._folder_fd, self._path.with_suffix(".new").name
        with open(draft, "w", encoding="utf-8", opener=partial(os.open, mode=0o666, dir_fd=folder)) as file:
            file.write(to_text(kept))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, self._path.name, src_dir_fd=folder, dst_dir_fd=folder)
        os.fsync(folder)
