"""The state directory as a whole: each site's folder, and the routine that keeps them all safe on disk."""

from collections.abc import Callable
from pathlib import Path

import trio

from crossing.daemon.storage.disk import Disk
from crossing.daemon.storage.journal import Journal
from crossing.daemon.storage.store import Store
from crossing.record.event import Event

SYNC_EVERY_S = 1.0


class StateDirectory:
    def __init__(self, path: Path, journal_bytes: int) -> None:
        self.path, self._journal_bytes = path, journal_bytes
        # Apart, so that a mode to be stored never waits behind a fleet's journals.
        self._states_disk, self._journals_disk = Disk(), Disk()
        self._stores: list[Store] = []
        self._journals: list[Journal] = []

    def open(self, name: str, opening: Callable[[str], list[Event]]) -> tuple[Store, Journal]:
        """One site's. Raises InputError."""
        self._stores.append(Store(self.path / name, self._states_disk))
        self._journals.append(Journal(self.path / name, self._journal_bytes, self._journals_disk, opening))
        return self._stores[-1], self._journals[-1]

    async def stored(self, within_s: float) -> None:
        """Wait for every state saved so far, but no longer than this."""
        await self._states_disk.caught_up(within_s)

    async def tend(self) -> None:
        while True:
            await trio.sleep(SYNC_EVERY_S)
            for store, journal in zip(self._stores, self._journals, strict=True):
                store.check()
                journal.sync()

    async def close(self, within_s: float) -> None:
        for store, journal in zip(self._stores, self._journals, strict=True):
            store.close()
            journal.sync()
        with trio.move_on_after(within_s):
            await self._states_disk.caught_up(within_s)
            await self._journals_disk.caught_up(within_s)
