"""What an audit finds."""

from collections import Counter
from typing import Any

import attrs
from attrs import define, field, frozen

from crossing.record.spread import Spread
from crossing.site import Site

MOST_KEPT = 1000
DANGERS = ("open-road", "short-warning", "opened-early", "obstructed")
# The file and row of the line that shows something. It is no part of the verdict, which any layout shares.
Origin = tuple[str, int] | None


@frozen
class Breach:
    """`t` is on the crossing's clock. `time` is the time of day, where the record gives it."""

    t: float
    clause: str
    text: str
    rule: str
    time: str = ""
    origin: Origin = field(default=None, eq=False, repr=False)


@frozen
class Danger:
    """A moment at which somebody could have been hurt, whoever is to blame. `cause` may be ''."""

    t: float
    kind: str
    text: str
    cause: str = ""
    time: str = ""
    origin: Origin = field(default=None, eq=False, repr=False)


@frozen
class Explained:
    """What would have been a breach, but for a recorded `cause`."""

    t: float
    clause: str
    text: str
    rule: str
    cause: str
    time: str = ""
    origin: Origin = field(default=None, eq=False, repr=False)


@frozen
class Target:
    """A share of trains that should arrive within a time. Missing it calls for action, but is no breach."""

    clause: str
    share: float
    within_s: float
    achieved: float | None

    @property
    def met(self) -> bool | None:
        return None if self.achieved is None else self.achieved >= self.share

    @property
    def text(self) -> str:
        aim = f"{self.share:.0%} of trains should arrive within {self.within_s:g} s of the first light"
        return f"{aim}; " + ("none was timed" if self.achieved is None else f"{self.achieved:.1%} did")


@define
class Verdict:
    """`breaches`, `dangers` and `explained` keep the first thousand of each; the counts cover them all.

    `exercised` has every rule of the site, with how often the record put it to the test.
    `not_judged` gives, for each rule that the record cannot show, the lines that it lacks.
    `unproved` has each reason why the record cannot show whether the trains were protected.
    """

    site: Site = field(repr=False)
    breaches: list[Breach] = field(factory=list)
    breaches_by_clause: Counter[str] = field(factory=Counter)
    dangers: list[Danger] = field(factory=list)
    dangers_by_kind: Counter[str] = field(factory=Counter)
    unproved: list[str] = field(factory=list)
    explained: list[Explained] = field(factory=list)
    explained_count: int = 0
    exercised: dict[str, int] = field(factory=dict)
    not_judged: dict[str, str] = field(factory=dict)
    clause_of: dict[str, str] = field(factory=dict, repr=False)
    closure_s: Spread = field(factory=Spread, repr=False)
    warning_s: Spread = field(factory=Spread, repr=False)
    events: int = 0
    duration_s: float = 0.0

    @property
    def breach_count(self) -> int:
        return self.breaches_by_clause.total()

    @property
    def danger_count(self) -> int:
        return self.dangers_by_kind.total()

    def fails(self, *, strict: bool = False) -> bool:
        return bool(self.breach_count or (strict and (self.danger_count or self.unproved)))

    @property
    def targets(self) -> list[Target]:
        timed, found = self.warning_s, []
        for name, share in (("half_of_trains_s", 0.5), ("most_trains_s", 0.95)):
            if (limit := getattr(self.site.limits, name)) and limit.max is not None:
                achieved = timed.share_within(limit.max) if timed.count else None
                found.append(
                    Target(self.site.para(f"limits.{name}") or "assumed", share, limit.max, achieved)
                )
        return found

    def add(self, found: Breach | Danger | Explained) -> None:
        if isinstance(found, Breach):
            self.breaches_by_clause[found.clause] += 1
            if len(self.breaches) < MOST_KEPT:
                self.breaches.append(found)
        elif isinstance(found, Danger):
            self.dangers_by_kind[found.kind] += 1
            if len(self.dangers) < MOST_KEPT:
                self.dangers.append(found)
        else:
            self.explained_count += 1
            if len(self.explained) < MOST_KEPT:
                self.explained.append(found)

    def annotate(self, found: Breach | Explained, lasted: str) -> None:
        """A breach is certain before it is over, so how long it lasted is added afterwards."""
        kept: list[Any] = self.breaches if isinstance(found, Breach) else self.explained
        for index in range(max(0, len(kept) - 100), len(kept)):
            if kept[index] is found:
                kept[index] = attrs.evolve(found, text=f"{found.text} ({lasted})")

    def as_json(self) -> dict[str, Any]:
        return {
            "site": self.site.name,
            "breaches": [as_json(breach) for breach in self.breaches],
            "breach_count": self.breach_count,
            "breaches_by_clause": dict(self.breaches_by_clause),
            "dangers": [as_json(danger) for danger in self.dangers],
            "danger_count": self.danger_count,
            "dangers_by_kind": dict(self.dangers_by_kind),
            "unproved": self.unproved,
            "explained": [as_json(delay) for delay in self.explained],
            "explained_count": self.explained_count,
            "not_judged": [
                {"rule": rule, "clause": self.clause_of[rule], "lacks": lacks}
                for rule, lacks in self.not_judged.items()
            ],
            "exercised": self.exercised,
            "closure_s": self.closure_s.as_json(),
            "warning_s": self.warning_s.as_json() | {"shortest": self.warning_s.shortest},
            "targets": [attrs.asdict(aim) | {"met": aim.met, "text": aim.text} for aim in self.targets],
            "events": self.events,
            "duration_s": round(self.duration_s, 3),
        }


def as_json(found: Breach | Danger | Explained) -> dict[str, Any]:
    return attrs.asdict(found, filter=lambda key, value: value != "" and key.name != "origin")
