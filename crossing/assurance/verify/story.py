"""Tells a path through the states in a signaller's words."""

from collections.abc import Iterator
from itertools import pairwise

from attrs import frozen

from crossing.assurance.verify.claims.view import Output
from crossing.assurance.verify.model import Outcome
from crossing.assurance.verify.walk import Walk
from crossing.assurance.verify.world.field import Event, Kind
from crossing.assurance.verify.world.troubles import signal_word
from crossing.interlocking.state import Drive, Lights
from crossing.site.devices import stages
from crossing.site.model import Site
from crossing.site.part import Part

_LIGHTS = {Lights.DARK: "lights out", Lights.AMBER: "amber", Lights.RED: "reds"}
_TOLD = {
    Drive.CARRY_ON: "left as they are going",
    Drive.RAISE: "told to rise",
    Drive.LOWER: "told down",
    Drive.HOLD: "held",
}
_SWUNG = _TOLD | {Drive.RAISE: "told to open", Drive.LOWER: "told to close"}


@frozen
class Told:
    event: str
    effects: tuple[str, ...]


@frozen
class CounterExample:
    property: str
    breach: str
    steps: tuple[Told, ...]


def tell(walk: Walk) -> CounterExample:
    model, breach = walk.model, walk.breach
    if breach is None:
        raise ValueError("this walk found no breach")
    event, state, _ = model.start()
    told, before = [Told(event.words, ())], model.output(state)
    for event, state, _ in _outcomes(walk):
        after, linked = model.output(state), model.field(state).linked
        told.append(Told(_said(event), tuple(_changes(model.site, before, after)) if linked else ()))
        before = after
    return CounterExample(breach.property, breach.words, tuple(told))


def _outcomes(walk: Walk) -> Iterator[Outcome]:
    path = walk.path()
    for state, then in pairwise(path):
        yield next(each for each in walk.model.outcomes(state, walk.case) if each[1] == then)
    for state in path[-1:]:
        yield from [each for each in walk.model.outcomes(state, walk.case) if each[2] == walk.breach][:1]


def _said(event: Event) -> str:
    if event.timer:
        return f"the '{event.timer.kind}' timer runs out, after {event.timer.seconds:g} s"
    return f"'{event.words}' is accepted" if event.kind is Kind.COMMAND else event.words


def _changes(site: Site, was: Output, now: Output) -> Iterator[str]:
    before, after = was.wanted, now.wanted
    if was.lost != now.lost:
        yield "a train counts as lost" if now.lost else "no train counts as lost"
    if before.lights != after.lights and Part.LIGHTS in site.parts:
        yield _LIGHTS[after.lights]
    if before.green != after.green:
        yield "miniature lights " + ("green" if after.green else "red")
    for number, (stage, old, new) in enumerate(
        zip(stages(site), before.drives, after.drives, strict=True), 1
    ):
        if old != new and stage[0].startswith("gate-"):
            yield f"gates {_SWUNG[new]}"
        elif old != new:
            yield f"{f'stage {number}' if len(site.equipment.barriers) > 1 else 'barriers'} {_TOLD[new]}"
    for name, was_go, go in zip(site.approaches, before.go, after.go, strict=True):
        if was_go != go:
            yield f"{name} {signal_word(site)} {'cleared' if go else 'put back'}"
