"""Keeps the few stretches of a record that are worth a timing chart."""

import math
from collections import deque

from attrs import define, field, frozen

from crossing.audit import Breach
from crossing.record.event import Event

MOST_CHANGES = 1000
MOST_WITH_BREACHES = 12
MARGIN_S = 2.0
NEARBY_S = 20.0


@define(eq=False)
class Episode:
    """One closure, with the open road before it. `states` are those before its first change."""

    began: float
    states: dict[str, str]
    ended: float
    changes: deque[Event] = field(factory=deque)
    closed_at: float | None = None
    closure_s: float | None = None
    time: str = ""
    breaches: list[Breach] = field(factory=list)

    def add(self, event: Event) -> None:
        if len(self.changes) == MOST_CHANGES:
            oldest = self.changes.popleft()
            self.states[oldest["device"]], self.began = oldest["state"], oldest["t"]
        self.changes.append(event)


@frozen
class Excerpt:
    title: str
    episode: Episode
    start: float
    end: float
    breaches: list[Breach]


class Episodes:
    def __init__(self) -> None:
        self.with_breaches: list[Episode] = []
        self.longest: Episode | None = None
        # The median is known only at the end, so one closure is kept for each band of lengths.
        self._samples: dict[int, Episode] = {}

    def breached(self, episode: Episode, breach: Breach) -> None:
        if not episode.breaches and len(self.with_breaches) < MOST_WITH_BREACHES:
            self.with_breaches.append(episode)
        if len(episode.breaches) < MOST_WITH_BREACHES:
            episode.breaches.append(breach)

    def ended(self, episode: Episode) -> None:
        if not episode.closure_s:
            return
        if self.longest is None or episode.closure_s > (self.longest.closure_s or 0):
            self.longest = episode
        band = round(20 * math.log(min(max(episode.closure_s, 5), 7200)))
        if band not in self._samples or self._samples[band].breaches:
            self._samples[band] = episode

    def excerpts(self, median_s: float) -> list[Excerpt]:
        titles: dict[Episode, list[str]] = {}
        if self.longest:
            typical = min(self._samples.values(), key=lambda x: abs((x.closure_s or 0) - median_s))
            titles.setdefault(typical, []).append("a typical closure")
            titles.setdefault(self.longest, []).append(
                "the longest" + " closure" * (typical is not self.longest)
            )
        for episode in self.with_breaches:
            titles.setdefault(episode, [])
        return [_excerpt(episode, ", and ".join(names)) for episode, names in titles.items()]


def _excerpt(episode: Episode, title: str) -> Excerpt:
    starts = [breach.t - NEARBY_S for breach in episode.breaches]
    ends = [breach.t + NEARBY_S for breach in episode.breaches]
    if episode.closed_at is not None:
        starts = [episode.closed_at - MARGIN_S, *(breach.t - MARGIN_S for breach in episode.breaches)]
        ends = [episode.ended]
    if episode.breaches:
        title = (
            f"{title}, with a breach"
            if title
            else "a closure with a breach"
            if episode.closed_at is not None
            else "a breach"
        )
    start = max(episode.began, min(starts, default=episode.began))
    end = min(episode.ended, max(ends, default=episode.ended))
    if episode.changes and episode.changes[-1]["t"] == end:
        end += 1  # or the last change would have no width
    return Excerpt(title.capitalize(), episode, start, max(end, start + 1), episode.breaches)
