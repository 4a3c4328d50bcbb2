"""Quantiles of a stream of durations, in bounded memory."""

import math
from collections import Counter

EXACT_UP_TO_S = 300.0


class Spread:
    """Counts durations to 0.1 s up to five minutes, and to three significant figures beyond."""

    def __init__(self) -> None:
        self.counts: Counter[float] = Counter()
        self.count = 0
        self.worst = 0.0

    def add(self, seconds: float) -> None:
        self.counts[round(seconds, 1) if seconds <= EXACT_UP_TO_S else float(f"{seconds:.3g}")] += 1
        self.count += 1
        self.worst = max(self.worst, round(seconds, 1))

    @property
    def shortest(self) -> float | None:
        return min(self.counts, default=None)

    def quantile(self, share: float) -> float:
        """The shortest duration that this share of them did not exceed (the nearest-rank method)."""
        left = math.ceil(share * self.count - 1e-9)
        for seconds in sorted(self.counts):
            left -= self.counts[seconds]
            if left <= 0:
                return min(seconds, self.worst)
        return 0.0

    def share_within(self, most_s: float) -> float:
        return sum(count for seconds, count in self.counts.items() if seconds <= most_s) / self.count

    def as_json(self) -> dict[str, float | None]:
        figures = {"median": self.quantile(0.5), "p95": self.quantile(0.95), "worst": self.worst}
        return {"count": self.count} | {
            name: value if self.count else None for name, value in figures.items()
        }
