"""Puts the lines that two workers show into one record, in time order."""

import time
from collections.abc import Collection
from operator import itemgetter
from typing import Any

from crossing.daemon.sites.live_site import LiveSite

SWEEP_EVERY_S_PER_SITE = 0.002


class Merge:
    def __init__(self, sites: Collection[LiveSite]) -> None:
        self._sites = sites
        self._swept_s = 0.0
        self.waiting: list[tuple[float, LiveSite, str, str, dict[str, Any]]] = []

    def add(self, live: LiveSite, t_s: float, device: str, state: str, detail: dict[str, Any]) -> None:
        """`status` shows it at once. The record waits, as the other worker may yet have an earlier line."""
        live.see(t_s, device, state, detail)
        self.waiting.append((t_s, live, device, state, detail))

    def record_until(self, until_s: float) -> None:
        """No line earlier than this is still to come."""
        known = sorted((row for row in self.waiting if row[0] <= until_s), key=itemgetter(0))
        self.waiting = [row for row in self.waiting if row[0] > until_s]
        for t_s, live, device, state, detail in known:
            live.record(t_s, device, state, detail)
        # Most of a fleet is quiet at any moment, and needs only to be told now and then that time has passed.
        if sweep := time.monotonic() - self._swept_s > SWEEP_EVERY_S_PER_SITE * len(self._sites):
            self._swept_s = time.monotonic()
        for live in self._sites if sweep else dict.fromkeys(row[1] for row in known):
            live.recorded_until(until_s)
