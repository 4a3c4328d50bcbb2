"""What a site keeps over a restart of the daemon, in one small file that is replaced atomically."""

import fcntl
import json
import os
from contextlib import suppress
from functools import partial
from math import isfinite
from pathlib import Path

import cattrs
import structlog
from attrs import evolve, frozen

from actors.desk import Fault
from actors.messages import Latches
from crossing.assembly import EQUIPMENT
from crossing.daemon.disk import Disk
from crossing.errors import InputError
from crossing.interlocking.core import KEPT_HALTS, STAGES
from crossing.site import Site
from crossing.site.devices import STATES, devices

log = structlog.get_logger()
FORMAT_VERSION = 1
MOST_BYTES = 256 * 1024
# A file that is out of date is given this time: that can be done even on a full disk.
_STALE_S = 0
_HOLDS = {"reds", "power", "store"}
_converter = cattrs.Converter(forbid_extra_keys=True)


@frozen
class Kept:
    """The fields of `state.json`. None has a default, so that a missing one is damage."""

    version: int
    mode: str
    trains: tuple[str, str]
    holds: tuple[str, ...]
    buzzer: bool
    awaits: str
    faults: tuple[Fault, ...]
    angles_deg: dict[str, float]
    charge: float

    @property
    def latches(self) -> Latches:
        return Latches(self.mode, self.trains, self.holds, self.buzzer, self.awaits)


FRESH = Kept(FORMAT_VERSION, "auto", ("none", "none"), (), False, "", (), {}, 1.0)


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
                kept = _fitted(self._parse(file.read(MOST_BYTES)), site)
                if os.fstat(file.fileno()).st_mtime != _STALE_S:
                    self._on_disk = kept.latches
                    return kept
            log.error("the state file was left out of date; starting restrictive", path=str(self._path))
            return evolve(kept, holds=tuple({*kept.holds, "store"}))
        except FileNotFoundError:
            if not any(self._path.parent.glob("journal-*")):
                return FRESH
            log.error("there is a journal but no state file; starting restrictive", path=str(self._path))
        except (OSError, ValueError, TypeError, RecursionError, cattrs.BaseValidationError) as error:
            log.error(
                "the state file is damaged; starting restrictive", path=str(self._path), error=str(error)
            )
        with suppress(OSError):
            # Linked, not moved: with no file at all, a crash just now would make the next start a fresh one.
            self._path.with_suffix(".damaged").unlink(missing_ok=True)
            self._path.with_suffix(".damaged").hardlink_to(self._path)
        return evolve(FRESH, holds=("store",))

    def _parse(self, data: bytes) -> Kept:
        written = json.loads(data)
        version = written.get("version") if isinstance(written, dict) else None
        if type(version) is int and FORMAT_VERSION < version < 1000:
            raise InputError(
                f"{self._path}: format {version} is newer than this release, which reads {FORMAT_VERSION}"
            )
        kept = _converter.structure(written, Kept)
        numbers = (kept.charge, *kept.angles_deg.values(), *(fault.left_s or 0 for fault in kept.faults))
        known = (
            kept.mode in STATES["mode"] and STAGES.keys() >= set(kept.trains) and set(kept.holds) <= _HOLDS
        )
        known = known and kept.awaits in ("", "raise", *KEPT_HALTS)
        if version != FORMAT_VERSION or not known or not all(isfinite(n) and n >= 0 for n in numbers):
            raise ValueError("a value in it makes no sense")
        return kept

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
            json.dump(_converter.unstructure(kept), file)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, self._path.name, src_dir_fd=folder, dst_dir_fd=folder)
        os.fsync(folder)


def _fitted(kept: Kept, site: Site) -> Kept:
    """The site file may have been edited since: a fault of a device that has gone goes with it."""
    kinds = devices(site).kinds
    faults = tuple(
        fault
        for fault in kept.faults
        if kinds.get(fault.device) in EQUIPMENT and fault.kind in EQUIPMENT[kinds[fault.device]].FAULTS
    )
    return evolve(kept, faults=faults)
