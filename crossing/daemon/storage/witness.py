"""Tells the next start whether `state.json` was kept up to date, even if its disk had stopped taking writes.

Nothing can be written to such a disk to say so. The doubt is therefore written beforehand: while a daemon
runs, the site's folder has a file, `running`, which names a witness in memory-backed storage. The witness
exists only while the store works. A start that finds `running` trusts the state only if it is still there.
"""

import hashlib
import json
import os
import tempfile
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

MARKER = "running"


@cache
def _boot() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


@cache
def _place() -> Path:
    usual = (os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0], "/dev/shm")
    return Path(next((place for place in usual if os.access(place, os.W_OK)), None) or tempfile.gettempdir())


class Witness:
    def __init__(self, folder: Path, folder_fd: int) -> None:
        self._open = partial(os.open, mode=0o666, dir_fd=folder_fd)
        self._folder_fd = folder_fd
        self._name = "crossing-" + hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
        self.vouching = False

    def last_run_in_doubt(self) -> bool:
        try:
            with open(MARKER, "rb", opener=self._open) as file:
                said = json.loads(file.read(8192))
        except FileNotFoundError:
            return False
        except (OSError, ValueError, RecursionError):
            return True
        try:
            return said["boot"] != _boot() or os.lstat(said["witness"]).st_uid != os.geteuid()
        except (OSError, ValueError, KeyError, TypeError):
            return True

    def vouch(self) -> None:
        """The state file is up to date. Raises OSError. The caller syncs the folder."""
        if self.vouching:
            return
        path = _place() / self._name
        # Without a witness the daemon can still work: only a kill would then be doubted needlessly.
        with suppress(OSError):
            os.close(os.open(path, os.O_CREAT | os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600))
        with open(f"{MARKER}.new", "w", encoding="utf-8", opener=self._open) as file:
            json.dump({"witness": str(path), "boot": _boot()}, file)
        os.replace(f"{MARKER}.new", MARKER, src_dir_fd=self._folder_fd, dst_dir_fd=self._folder_fd)
        self.vouching = True

    def withdraw(self) -> None:
        """It does not touch the state's disk, so it works when that is read-only, full or stuck."""
        self.vouching = False
        with suppress(OSError):
            (_place() / self._name).unlink()

    def sign_off(self) -> None:
        """The daemon stops with everything stored."""
        with suppress(OSError):
            os.unlink(MARKER, dir_fd=self._folder_fd)
        self.withdraw()
