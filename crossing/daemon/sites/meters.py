"""One site's counters and histograms, fed from its record."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import accumulate

from crossing.audit import DANGERS, clauses
from crossing.daemon.protocol import ROLES
from crossing.record.closures import Closures
from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices

CLOSURE_EDGES_S = (30, 45, 60, 90, 120, 180, 300, 600)
WARNING_EDGES_S = (15, 20, 25, 30, 40, 50, 75, 120, 180, 300)
TRAVEL_EDGES_S = (4, 6, 8, 9, 10, 15, 30)
REACTION_EDGES_S = (0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.05, 0.25, 1)


class Histogram:
    def __init__(self, edges: tuple[float, ...]) -> None:
        self._edges = edges
        self._counts = [0] * (len(edges) + 1)
        self.sum = 0.0

    def carry_on_from(self, earlier: "Histogram") -> None:
        if earlier._edges == self._edges:
            self._counts, self.sum = earlier._counts, earlier.sum

    def observe(self, value: float) -> None:
        self._counts[bisect_left(self._edges, value)] += 1
        self.sum += value

    def buckets(self) -> list[tuple[str, float]]:
        return list(zip(_labels(self._edges), accumulate(self._counts), strict=True))


@cache
def _labels(edges: tuple[float, ...]) -> tuple[str, ...]:
    return (*(str(float(edge)) for edge in edges), "+Inf")


def _warning_edges_s(site: Site) -> tuple[float, ...]:
    """With the site's own targets among them, so that the share of trains that meets each is exact."""
    targets = (site.limits.half_of_trains_s, site.limits.most_trains_s)
    return tuple(sorted({*WARNING_EDGES_S, *(limit.max for limit in targets if limit and limit.max)}))


class Meters:
    """Every series whose labels are known starts at 0, as a counter that is born at 1 never alerts."""

    def __init__(self, site: Site) -> None:
        self.closures = self.trains = self.overruns = 0
        self.commands = Counter(dict.fromkeys(("accepted", "refused", "invalid"), 0))
        self.breaches = Counter(dict.fromkeys(clauses(site), 0))
        self.dangers = Counter(dict.fromkeys(DANGERS, 0))
        self.restarts = Counter(dict.fromkeys(ROLES, 0))
        self.depths: dict[str, int] = {}
        self.closure_s, self.warning_s = Histogram(CLOSURE_EDGES_S), Histogram(_warning_edges_s(site))
        self.reaction_s = Histogram(REACTION_EDGES_S)
        self.travel_s = {
            (barrier, direction): Histogram(TRAVEL_EDGES_S)
            for barrier in devices(site).of("barrier")
            for direction in ("lowering", "raising")
        }
        self._figures = Closures(site)

    def carry_on_from(self, earlier: "Meters") -> None:
        """The site's file has changed, which is no reason for its counters to start again."""
        for name, ours in vars(self).items():
            theirs = getattr(earlier, name)
            if type(ours) is int and not name.startswith("_"):
                setattr(self, name, theirs)
            elif isinstance(ours, Counter):
                ours.update(theirs)
            elif isinstance(ours, Histogram):
                ours.carry_on_from(theirs)
        for key in self.travel_s.keys() & earlier.travel_s.keys():
            self.travel_s[key].carry_on_from(earlier.travel_s[key])

    def count(self, event: Event) -> None:
        device, state, was_closed = event["device"], event["state"], self._figures.closed
        for measured in self._figures.feed(event):
            self.travel_s.get((measured.device, measured.direction), self.closure_s).observe(measured.seconds)
        self.closures += self._figures.closed and not was_closed
        self.overruns += device == "alarm-overrun" and state == "on"
        if device == "command":
            self.commands[state] += 1

    def arrived(self, warned_s: float | None) -> None:
        """The live audit has seen a train reach the road: by its own line, or on the island section."""
        self.trains += 1
        if warned_s is not None:
            self.warning_s.observe(warned_s)

    def reacted(self, reactions_s: Iterable[float]) -> None:
        for reaction_s in reactions_s:
            self.reaction_s.observe(reaction_s)
