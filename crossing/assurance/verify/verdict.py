"""What a search found, with all that it assumed, for people and as JSON."""

from collections.abc import Iterator
from textwrap import wrap

from attrs import asdict, frozen

from crossing.assurance.verify.cases import Bound
from crossing.assurance.verify.claims.properties import Claims
from crossing.assurance.verify.story import CounterExample
from crossing.assurance.verify.world.troubles import complications_at, faults_at
from crossing.common.terminal import plain
from crossing.interlocking.rows.postings import postings
from crossing.site.model import Site
from crossing.site.rows import rows
from crossing.site.sentences import sentence

WIDTH = 100
ASSUMPTIONS = {
    "Time": "It has no length: a timer, a boom or a train may move next, in any order. "
    "But rejoin_s is short, and departure_s and a row's limit on the booms long, unless that is the trouble.",
    "Trains": "Any number come in turn. Two may follow on a line, and share any section but the island. "
    "None comes while two are counted, or while one is with the link down. A train turns once at most.",
    "Detection": "A train is owed protection once it has worked a treadle, or has stood alone in a run of "
    "occupied sections; but not on a dead island with the next section occupied, which looks like a pass; "
    "nor while it could be taken for an earlier train, lost or leaving, or a stuck section for it. "
    "No lock is owed to a train that one fault has lost, once another shows it on or beyond the road.",
    "Reset": "Whoever gives it has made sure that no train is hidden.",
    "Equipment": "It answers before anything else happens, unless that is the fault. Booms keep in step "
    "unless one is at fault. The two tracks of an island report together.",
    "Pace": "Nothing interrupts the amber, the warning, a boom's travel or a restart while a train is lost, "
    "while more are counted than are there, or while two are counted with detection at fault. "
    "Nor is a restart interrupted with detection at fault.",
    "Faults": "Each may come and go at any moment; one of detection, once until no train is counted.",
    "Symmetry": "The rules treat like barriers, road signals and lines alike, so one stands for the others. "
    "A fault that only a train could reveal is tried only on a line that has, or seems to have, trains.",
    "Left out": "Seconds and metres, wind, the delay before silence is noticed, alarms and indications.",
}


@frozen
class Verdict:
    site: Site
    bound: Bound
    cases: int
    states: int
    unexplored: int
    steps: int
    cpu_s: float
    # The postings of rows that came into force.
    in_force: frozenset[int]
    counter_example: CounterExample | None

    @property
    def result(self) -> str:
        return "breach" if self.counter_example else "stopped-early" if self.unexplored else "proved"

    @property
    def properties(self) -> dict[str, str]:
        return {name: each.claim for name, each in Claims(self.site).here.items()}

    @property
    def bounds(self) -> list[str]:
        complications = dict.fromkeys(trouble.kind.value for trouble in complications_at(self.site))
        return [
            *self.bound.said(),
            f"The complications: {'; '.join(complications)}.",
            f"The faults: {len(list(faults_at(self.site)))}, of barriers, gates, lights, supply, signals, "
            "sections, treadles and store, as far as the site has them.",
        ]

    @property
    def rows_never_in_force(self) -> list[str]:
        worked = {posting.row for posting in postings(self.site) if posting.number in self.in_force}
        return [sentence(self.site, row) for row in rows(self.site) if row not in worked]

    def as_json(self) -> dict[str, object]:
        return {
            "site": self.site.name,
            "result": self.result,
            "cases": self.cases,
            "states": self.states,
            "unexplored": self.unexplored,
            "steps": self.steps,
            "cpu_s": round(self.cpu_s, 1),
            "complications": self.bound.always_together,
            "faults": self.bound.faults,
            "pairs": self.bound.has_pairs,
            "properties": self.properties,
            "bounds": self.bounds,
            "cuts": [f"{subject}: {assumed}" for subject, assumed in ASSUMPTIONS.items()],
            "rows_never_in_force": self.rows_never_in_force,
            "counter_example": asdict(self.counter_example) if self.counter_example else None,
        }

    def summary(self) -> Iterator[str]:
        explored = f"{self.cases:,} cases, {self.states:,} states and {self.steps:,} steps"
        yield f"{plain(self.site.name)}: {explored} explored in {self.cpu_s:.1f} s of CPU"
        yield from _listed("Bounds", self.bounds)
        yield from ("", "Assumed:")
        for subject, assumed in ASSUMPTIONS.items():
            yield from wrap(assumed, WIDTH, initial_indent=f"  {subject:11}", subsequent_indent=" " * 13)
        if self.counter_example:
            yield from _told(self.counter_example)
        elif self.unexplored:
            yield ""
            yield f"STOPPED EARLY, with at least {self.unexplored:,} still to explore. This is not a proof."
            yield "No breach was found so far."
        else:
            yield from self._proved()

    def _proved(self) -> Iterator[str]:
        yield from _listed("Proved, within those bounds and assumptions", list(self.properties.values()))
        if idle := self.rows_never_in_force:
            yield from _listed("NOT TRIED, as these rows never came into force within the bounds", idle)
        else:
            yield from ("", f"Every row came into force ({len(rows(self.site))} in all).")


def _listed(heading: str, items: list[str]) -> Iterator[str]:
    yield from ("", f"{heading}:")
    for item in items:
        yield from wrap(item, WIDTH, initial_indent="  - ", subsequent_indent="    ")


def _told(example: CounterExample) -> Iterator[str]:
    yield from ("", "A counter-example, as short as its troubles allow:")
    for number, step in enumerate(example.steps, 1):
        yield f"  {number:2}. {step.event}" + (f"  ->  {', '.join(step.effects)}" if step.effects else "")
    yield from ("", f"BREACH of '{example.property}': {example.breach}.")
