"""What a search found, with all that it assumed, for people and as JSON."""

from collections.abc import Iterator
from textwrap import wrap

from attrs import asdict, frozen

from crossing.assurance.verify.bound import COMPLICATIONS, NO_BOUND
from crossing.assurance.verify.moves import faults_at
from crossing.assurance.verify.properties import PROPERTIES
from crossing.site.model import Site
from crossing.terminal import plain

_CUTS = (
    "Time has no length: a running timer, a boom or a train may move next, in any order.",
    "Booms move as one, the nearside pair before the offside; one may be silent, out of line or stuck up.",
    "One road light signal stands for any, and loses its reds only while they are lit.",
    "Lights, signals, camera and detector answer before anything else happens, unless late as the fault.",
    "A train or a boom is where it last reported, and a driver has been shown what the signal last reported.",
    "A train keeps its direction, but may pass any signal at danger.",
    "While the link is down no fault begins, and only one train moves, though by any distance.",
    "Reports come as proved facts: wind, the timing of silence, alarms and indications are left out.",
)
_SINGLE_LINE = (
    "A train leaves a single line within departure_s, and no section sticks while it does: "
    "that would hide the next train from that side until the time had run."
)
_MIRROR = "A state and its mirror image, with up and down exchanged, count as one."


@frozen
class Told:
    event: str
    effects: tuple[str, ...]


@frozen
class CounterExample:
    property: str
    breach: str
    steps: tuple[Told, ...]


@frozen
class Verdict:
    site: Site
    complications: int
    mirrored: bool
    states: int
    unexplored: int
    steps: int
    cpu_s: float
    counter_example: CounterExample | None

    @property
    def result(self) -> str:
        return "breach" if self.counter_example else "stopped-early" if self.unexplored else "proved"

    @property
    def properties(self) -> dict[str, str]:
        """The claims that mean something at this site."""
        protection = self.site.equipment.protection
        needs = {"proceed": "signals", "overrun": "signals", "white": "indicators"}
        return {
            name: it.claim for name, it in PROPERTIES.items() if needs.get(name, protection) == protection
        }

    @property
    def bounds(self) -> list[str]:
        lines = "the single line, from either end" if self.site.railway.single_line else "each line"
        bounds = [
            f"One train at a time on {lines}, and any number in turn.",
            f"One fault at a time, of {len(faults_at(self.site))} kinds.",
        ]
        if self.complications < NO_BOUND:
            bounds.append(
                f"At most {self.complications} of these before the crossing is back to normal: "
                f"{'; '.join(COMPLICATIONS.values())}. "
                "Every command is judged in every state, but is not followed past this bound."
            )
        return bounds

    @property
    def cuts(self) -> list[str]:
        return [*_CUTS, *[_SINGLE_LINE] * self.site.railway.single_line, *[_MIRROR] * self.mirrored]

    def as_json(self) -> dict[str, object]:
        return {
            "site": self.site.name,
            "result": self.result,
            "states": self.states,
            "unexplored": self.unexplored,
            "steps": self.steps,
            "cpu_s": round(self.cpu_s, 1),
            "complications": self.complications,
            "properties": self.properties,
            "bounds": self.bounds,
            "cuts": self.cuts,
            "counter_example": asdict(self.counter_example) if self.counter_example else None,
        }

    def summary(self) -> Iterator[str]:
        explored = f"{self.states:,} states and {self.steps:,} steps explored in {self.cpu_s:.1f} s of CPU"
        yield f"{plain(self.site.name)}: {explored}"
        yield from _listed("Bounds", self.bounds)
        yield from _listed("Cuts", self.cuts)
        if self.counter_example:
            yield from _told(self.counter_example)
        elif self.unexplored:
            yield ""
            yield f"STOPPED EARLY, with at least {self.unexplored:,} still to explore. This is not a proof."
            yield "No breach was found so far, and whether the road always reopens was not judged."
        else:
            yield from _listed("Proved, within those bounds and cuts", list(self.properties.values()))


def _listed(heading: str, items: list[str]) -> Iterator[str]:
    yield from ("", f"{heading}:")
    for item in items:
        yield from wrap(item, 100, initial_indent="  - ", subsequent_indent="    ")


def _told(example: CounterExample) -> Iterator[str]:
    yield from ("", "A shortest counter-example:")
    for number, step in enumerate(example.steps, 1):
        yield f"  {number:2}. {step.event}" + (f"  ->  {', '.join(step.effects)}" if step.effects else "")
    yield from ("", f"BREACH of '{example.property}': {example.breach}.")
