"""Keeps the few stretches of a record that are worth a timing chart."""

import math
from bisect import insort
from collections import Counter, deque

from attrs import define, field, frozen

from crossing.audit import Breach, Danger
from crossing.record.event import Event

MOST_CHANGES = 1000
MOST_DRAWN = 25  # charts with a danger, and as many again with a breach alone
MOST_FLAGS = 12
Found = Breach | Danger
MARGIN_S = 2.0
NEARBY_S = 45.0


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
    findings: list[Found] = field(factory=list)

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
    findings: list[Found]


class Episodes:
    def __init__(self) -> None:
        self.flagged: list[Episode] = []
        self._drawn = Counter[type]()
        self.longest: Episode | None = None
        # The median is known only at the end, so one closure is kept for each band of lengths.
        self._samples: dict[int, Episode] = {}

    def flag(self, episode: Episode, found: Found) -> None:
        if episode not in self.flagged and self._drawn[type(found)] < MOST_DRAWN:
            self._drawn[type(found)] += 1
            self.flagged.append(episode)
        if len(episode.findings) < MOST_FLAGS or (
            isinstance(found, Danger) and len(episode.findings) < 2 * MOST_FLAGS
        ):
            insort(episode.findings, found, key=lambda x: x.t)

    def ended(self, episode: Episode) -> None:
        if not episode.closure_s:
            return
        if self.longest is None or episode.closure_s > (self.longest.closure_s or 0):
            self.longest = episode
        band = round(20 * math.log(min(max(episode.closure_s, 5), 7200)))
        if band not in self._samples or self._samples[band].findings:
            self._samples[band] = episode

    def excerpts(self, median_s: float) -> list[Excerpt]:
        titles: dict[Episode, list[str]] = {episode: [] for episode in self.flagged}
        if self.longest:
            typical = min(self._samples.values(), key=lambda x: abs((x.closure_s or 0) - median_s))
            titles.setdefault(typical, []).append("a typical closure")
            titles.setdefault(self.longest, []).append(
                "the longest" + " closure" * (typical is not self.longest)
            )
        return [_excerpt(episode, ", and ".join(names)) for episode, names in titles.items()]


def _excerpt(episode: Episode, title: str) -> Excerpt:
    starts = [found.t - NEARBY_S for found in episode.findings]
    ends = [found.t + NEARBY_S for found in episode.findings]
    if episode.closed_at is not None:
        starts = [episode.closed_at - MARGIN_S, *(found.t - MARGIN_S for found in episode.findings)]
        ends = [episode.ended]
    if episode.findings:
        what = "a danger" if any(isinstance(x, Danger) for x in episode.findings) else "a breach"
        title = f"{what} with the road open" if episode.closed_at is None else f"a closure with {what}"
    start = max(episode.began, min(starts, default=episode.began))
    end = min(episode.ended, max(ends, default=episode.ended))
    if episode.changes and episode.changes[-1]["t"] == end:
        end += 1  # or the last change would have no width
    return Excerpt(title.capitalize(), episode, start, max(end, start + 1), episode.findings)
