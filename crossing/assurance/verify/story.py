"""Tells a path through the states in a signaller's words."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from crossing.assurance.verify.field import LINES
from crossing.assurance.verify.model import Model, Outcome, State
from crossing.assurance.verify.moves import Event, Kind
from crossing.assurance.verify.properties import Breach
from crossing.assurance.verify.verdict import CounterExample, Told
from crossing.interlocking.state import Demands
from crossing.site.devices import APPROACHES
from crossing.site.model import Site

# Each state on the way, with the complications so far.
Path = Sequence[tuple[State, int]]

_LIGHTS = {"dark": "lights out", "amber": "amber", "red": "reds"}
_TOLD = {"carry-on": "left as they are going", "raise": "told to rise", "lower": "told down", "hold": "held"}


def tell(model: Model, path: Path, breach: Breach) -> CounterExample:
    """Each state of the path may be a mirror image, so the lines' names are swapped to keep one story."""
    site, names = model.site, APPROACHES
    start = model.start()
    steps_told = [_told(site, names, start, Demands(), model.output(start.state).wanted)]
    for state, outcome in _outcomes(model, path, breach):
        before, after = model.output(state).wanted, model.output(outcome.state).wanted
        steps_told.append(_told(site, names, outcome, before, after))
        if not outcome.breach and model.canonical(outcome.state) != outcome.state:
            names = names[::-1]
    return CounterExample(breach.property, _fill(site, breach.words, names[breach.line]), tuple(steps_told))


def _outcomes(model: Model, path: Path, breach: Breach) -> Iterator[tuple[State, Outcome]]:
    for (state, spent), (then, _) in pairwise(path):
        steps = (each for each, _ in model.outcomes(state, spent))
        yield state, next(each for each in steps if model.canonical(each.state) == then)
    for state, spent in path[-1:]:
        yield from [(state, each) for each, _ in model.outcomes(state, spent) if each.breach == breach][:1]


def _told(site: Site, names: Sequence[str], outcome: Outcome, before: Demands, after: Demands) -> Told:
    event = outcome.event
    effects = tuple(_changes(site, names, before, after)) if outcome.state.field.linked else ()
    return Told(_fill(site, _said(event), names[event.line]), effects)


def _said(event: Event) -> str:
    if event.kind is Kind.TIMER:
        return f"the '{event.words}' timer runs out"
    return f"'{event.words}' is accepted" if event.kind is Kind.COMMAND else event.words


def _changes(site: Site, names: Sequence[str], before: Demands, after: Demands) -> Iterator[str]:
    if before.lights != after.lights:
        yield _LIGHTS[after.lights]
    if before.nearside != after.nearside:
        yield ("nearside " if site.equipment.barriers == 4 else "barriers ") + _TOLD[after.nearside]
    if before.offside != after.offside:
        yield "offside " + _TOLD[after.offside]
    for line in LINES:
        if before.go[line] != after.go[line]:
            yield _fill(site, "{line} {signal} " + ("cleared" if after.go[line] else "put back"), names[line])


def _fill(site: Site, words: str, line: str) -> str:
    prover = "camera" if site.equipment.proving == "cctv" else "detector"
    return words.format(line=line, signal=site.equipment.protection.removesuffix("s"), prover=prover)
