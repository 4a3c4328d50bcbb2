"""What a site keeps over a restart of the daemon, in one small file that is replaced atomically."""

import fcntl
import json
import os
from contextlib import suppress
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
from crossing.interlocking.core import STAGES
from crossing.site import Site
from crossing.site.devices import STATES, devices

log = structlog.get_logger()
FORMAT_VERSION = 1
MOST_BYTES = 256 * 1024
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
    faults: tuple[Fault, ...]
    angles_deg: dict[str, float]
    charge: float

    @property
    def latches(self) -> Latches:
        return Latches(self.mode, self.trains, self.holds, self.buzzer)


FRESH = Kept(FORMAT_VERSION, "auto", ("none", "none"), (), False, (), {}, 1.0)


class Store:
    """Holds the site's folder against any other daemon for as long as this process lives."""

    def __init__(self, folder: Path, disk: Disk) -> None:
        self._path, self._disk = folder / "state.json", disk
        self._wanted: Kept | None = None
        self._written: Kept | None = None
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
        """A damaged file is kept aside, and gives a state that holds the road closed until `reset`."""
        try:
            with self._path.open("rb") as file:
                return _fitted(self._parse(file.read(MOST_BYTES)), site)
        except FileNotFoundError:
            return FRESH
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
        kept, draft = self._wanted, self._path.with_suffix(".new")
        if kept == self._written:
            return
        try:
            with draft.open("w", encoding="utf-8") as file:
                json.dump(_converter.unstructure(kept), file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            os.fsync(self._folder_fd)
            self._written = kept
        except OSError as error:
            if not self.failures:
                log.error("cannot store the state", path=str(self._path), error=error.strerror)
            self.failures += 1


def _fitted(kept: Kept, site: Site) -> Kept:
    """The site file may have been edited since: a fault of a device that has gone goes with it."""
    kinds = devices(site).kinds
    faults = tuple(
        fault
        for fault in kept.faults
        if kinds.get(fault.device) in EQUIPMENT and fault.kind in EQUIPMENT[kinds[fault.device]].FAULTS
    )
    return evolve(kept, faults=faults)
