"""The `reload` command: reads the site files again, and takes up each changed one when that is safe."""

from collections.abc import Callable, Mapping, Sequence

import structlog
import trio

from crossing.common.errors import InputError
from crossing.daemon.sites.live_site import LiveSite
from crossing.daemon.workers.pair import Pair
from crossing.daemon.workers.refit import refit, why_wait
from crossing.site import Site

log = structlog.get_logger()
TRY_EVERY_S = 0.2
REPLY_WITHIN_S = 20.0
MOST_BAD_FILES = 10
# Reads and checks the file of the site of this name. Raises InputError.
Reader = Callable[[str], Site]


class Reloader:
    def __init__(self, pairs: Mapping[str, Pair], read: Reader) -> None:
        self._pairs, self._read = pairs, read
        self.waiting: dict[str, Site] = {}
        self.on_change: Callable[[], None] = lambda: None
        self._wanted = trio.Event()
        self._one_at_a_time = trio.StrictFIFOLock()
        self._tried = trio.Event()

    async def reload(self, sites: Sequence[LiveSite]) -> dict[str, str]:
        """What became of each site. If any file is bad it raises InputError, and nothing changes."""
        async with self._one_at_a_time:
            fresh = await self._read_all(sites)
            changed = {live.site.name for live in sites if fresh[live.site.name].text != live.site.text}
            for name in fresh:
                self.waiting.pop(name, None)
            self.waiting |= {name: site for name, site in fresh.items() if name in changed}
        tried = self._tried
        self._wanted.set()
        with trio.move_on_after(REPLY_WITHIN_S):
            await tried.wait()
        return {name: self._outcome(name) if name in changed else "unchanged" for name in fresh}

    async def run(self) -> None:
        while True:
            with trio.move_on_after(TRY_EVERY_S if self.waiting else float("inf")):
                await self._wanted.wait()
            tried, self._tried, self._wanted = self._tried, trio.Event(), trio.Event()
            for name in list(self.waiting):
                async with self._one_at_a_time:
                    await self._try(name)
            tried.set()

    async def _read_all(self, sites: Sequence[LiveSite]) -> dict[str, Site]:
        fresh, problems = {}, []
        for name in (live.site.name for live in sites):
            try:
                # In a thread, as a file on a dead disk must not hold up the watchdog.
                fresh[name] = await trio.to_thread.run_sync(self._read, name, abandon_on_cancel=True)
            except InputError as error:
                problems.append(str(error))
        if problems:
            more = [f"and {len(problems) - MOST_BAD_FILES} more files"] * (len(problems) > MOST_BAD_FILES)
            log.error("a site file is bad, so nothing is reloaded", problems=problems[:MOST_BAD_FILES])
            raise InputError("\n".join((*problems[:MOST_BAD_FILES], *more, "nothing was reloaded")))
        return fresh

    async def _try(self, name: str) -> None:
        pair, site = self._pairs[name], self.waiting.get(name)
        live = pair.sites[name]
        if site and not why_wait(pair, live) and await refit(pair, live, site, self.on_change):
            del self.waiting[name]
            log.info("reloaded", site=name)

    def _outcome(self, name: str) -> str:
        if name not in self.waiting:
            return "reloaded"
        pair = self._pairs[name]
        return f"waiting: {why_wait(pair, pair.sites[name]) or 'the site is busy'}"
