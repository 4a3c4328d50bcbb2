"""What a site keeps over a restart of the daemon, in one small file that is replaced atomically."""

import fcntl
import os
from contextlib import suppress
from functools import partial
from pathlib import Path

import structlog

from crossing.common.errors import InputError
from crossing.daemon.storage.disk import Disk
from crossing.daemon.storage.kept import FRESH, Kept, from_bytes, to_text, untrusted
from crossing.daemon.storage.witness import MARKER, Witness
from crossing.site import Site

log = structlog.get_logger()
MOST_BYTES = 256 * 1024
# A file that is out of date is given this time: that can be done even on a full disk.
_STALE_S = 0


class Store:
    """Holds the site's folder against any other daemon for as long as this process lives.

    Its methods are for the trio thread and never wait; the files are written on the disk's.
    """

    def __init__(self, folder: Path, disk: Disk) -> None:
        self._path, self._disk = folder / "state.json", disk
        self._wanted: Kept | None = None
        self._written: Kept | None = None
        self.failures = 0
        # Why the state cannot be stored, while that is so.
        self.failing = ""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._folder_fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
            fcntl.flock(self._folder_fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another daemon is using this state directory") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot keep state here: {error.strerror}") from None
        # If it failed under a running daemon, the road is better held closed than left with no controller.
        if not os.access(folder, os.W_OK) and not os.access(folder / MARKER, os.F_OK):
            raise InputError(f"{folder}: cannot keep state here: it is not writable")
        self._witness = Witness(folder, self._folder_fd)

    def load(self, site: Site) -> Kept:
        """A file that is damaged, missing or in doubt gives a state that holds the road until `reset`."""
        try:
            with self._path.open("rb") as file:
                kept = from_bytes(file.read(MOST_BYTES), site, self._path)
                stale = os.fstat(file.fileno()).st_mtime == _STALE_S
            if not (stale or self._witness.last_run_in_doubt()):
                return self._trusted(kept)
            log.error(
                "the state file was left out of date; starting restrictive"
                if stale
                else "the last run lost its disk or its power, so the state may be old; starting restrictive",
                path=str(self._path),
            )
            return untrusted(kept)
        except FileNotFoundError:
            if not (any(self._path.parent.glob("journal-*")) or self._witness.last_run_in_doubt()):
                return self._trusted(FRESH)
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

    def fitted(self, kept: Kept, site: Site) -> Kept:
        """As a restart with this site file would read it."""
        try:
            return from_bytes(to_text(kept).encode(), site, self._path)
        except ValueError:
            return untrusted(FRESH)

    def _trusted(self, kept: Kept) -> Kept:
        with suppress(OSError):  # the first write will fail too, and say so
            self._witness.vouch()
        return kept

    def save(self, kept: Kept) -> None:
        self._wanted = kept
        self._disk.do(self._write)

    @property
    def behind(self) -> bool:
        return self._wanted != self._written

    def check(self) -> None:
        """Call it often. It finds a failed disk before there is anything to store, and tries one again."""
        if self._disk.stuck and self.behind:
            self._fail("the disk does not answer")
        self._disk.do(self._probe)

    def close(self) -> None:
        """If the disk never gets to this, the next start is in doubt."""
        if self.behind:
            self._witness.withdraw()
        self._disk.do(self._sign_off)

    def _sign_off(self) -> None:
        self._write()
        if self._witness.vouching and not self.failing:
            self._witness.sign_off()

    def _probe(self) -> None:
        gone = os.fstat(self._folder_fd).st_nlink == 0
        if self.failing or gone or not os.access(".", os.W_OK, dir_fd=self._folder_fd):
            self._written = None
            self._write()

    def _write(self) -> None:
        kept = self._wanted
        if kept is None or kept == self._written:
            return
        try:
            self._replace(kept)
        except OSError as error:
            self._written = None
            self._fail(error.strerror or str(error))
            with suppress(OSError):
                os.utime(self._path.name, (_STALE_S, _STALE_S), dir_fd=self._folder_fd)
            return
        if self.failing:
            log.info("the state is being stored again", path=str(self._path))
        self._written, self.failing = kept, ""

    def _fail(self, cause: str) -> None:
        self._witness.withdraw()
        if not self.failing:
            log.error("cannot store the state", path=str(self._path), error=cause)
        self.failures += 1
        self.failing = cause

    def _replace(self, kept: Kept) -> None:
        """In the folder that is locked, which its path may no longer name."""
        folder, draft = self._folder_fd, self._path.with_suffix(".new").name
        with open(draft, "w", encoding="utf-8", opener=partial(os.open, mode=0o666, dir_fd=folder)) as file:
            file.write(to_text(kept))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, self._path.name, src_dir_fd=folder, dst_dir_fd=folder)
        self._witness.vouch()
        os.fsync(folder)
