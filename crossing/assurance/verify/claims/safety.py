"""What must hold at any site, whatever its rows say. Each check gives what is wrong, if anything is."""

from collections.abc import Iterator

from attrs import frozen

from crossing.assurance.verify.claims.events import plainly
from crossing.assurance.verify.claims.view import Output, Step, View
from crossing.assurance.verify.claims.witness import Warned, Witness
from crossing.assurance.verify.world.field import (
    APPROACH,
    INNER,
    Field,
    Kind,
    Known,
    Shown,
    Train,
    approach_of,
)
from crossing.assurance.verify.world.troubles import Fault, signal_word
from crossing.interlocking.state import Drive, Lights
from crossing.interlocking.timers import Timing
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import rows
from crossing.site.vocabulary import Action, Condition

Wrongs = Iterator[str]
Needs = Iterator[tuple[bool, str]]


@frozen(eq=False)
class Scene:
    site: Site
    field: Field
    view: View
    witness: Witness
    output: Output

    def cleared(self) -> list[str]:
        return [name for name, go in zip(self.site.approaches, self.output.wanted.go, strict=True) if go]

    def coming(self) -> list[Train]:
        """The trains that detection has told of, and that have not passed clear."""
        return [train for train in self.field.trains if train.known is Known.YES]

    def seen_at(self, train: Train) -> list[int]:
        """Those of its own places that show occupied."""
        return [place * train.heading for place in train.places & self.view.places[train.line]]

    def struck_in(self, train: Train) -> bool:
        """It shows within strike-in, or it has vanished and may be anywhere."""
        return max(self.seen_at(train), default=APPROACH) >= APPROACH


def proceed(now: Scene) -> Wrongs:
    for name in now.cleared() if Part.SIGNALS in now.site.parts else ():
        needs = (*_for_proceed(now, name), *_for_either(now, name, "protection"))
        yield from (f"the {name} signal is told to show proceed {why}" for met, why in needs if not met)


def white(now: Scene) -> Wrongs:
    for name in now.cleared() if Part.SIGNALS not in now.site.parts else ():
        needs = (*_for_white(now, name), *_for_either(now, name, "white-light"))
        told = f"the {name} {signal_word(now.site)} is told to show white"
        yield from (f"{told} {why}" for met, why in needs if not met)


def _for_proceed(now: Scene, name: str) -> Needs:
    yield name in now.witness.routes, "with no route set for this train"
    yield now.view.shut, "without the road proved closed"
    yield {"inner", "island"}.isdisjoint(now.view.tracks[name] or ()), "with its line occupied"
    other = now.site.opposite(name)
    opposed = other and (other in now.cleared() or now.view.tracks[other] != frozenset())
    yield not opposed, "with the single line in use the other way"


def _for_white(now: Scene, name: str) -> Needs:
    site, view = now.site, now.view
    number = next(number for number, line in enumerate(lines(site)) if name in line.approaches)
    trodden = name in now.field.trodden or now.field.has(Fault.TREADLE_STUCK, name)
    detected = view.places[number] or trodden or now.output.runs(Timing.AWAITED)
    hidden = any(view.tracks[each] is None for each in lines(site)[number].approaches)
    yield (
        bool(detected or hidden or name in now.witness.plungers),
        "with no train detected and no plunger pressed",
    )
    yield view.reds_proved, "without a red proved in every road signal"
    if site.equipment.proving != "none" or Part.GATES in site.parts:
        yield view.shut, "without the road proved closed"
    elif Part.BARRIERS in site.parts:
        falling = view.left_raised and now.output.lowering
        yield view.lowered or falling, "without every barrier lowering or down"


def _for_either(now: Scene, name: str, load: str) -> Needs:
    site, view = now.site, now.view
    yield view.powered, "without power proved"
    yield view.mains or site.equipment.battery_works(load), "without the mains"
    yield view.in_line, "without every boom proved in line"
    yield now.output.wanted.lights is Lights.RED, "with the reds not told to show"
    yield now.witness.proved_clear or Part.PROOF not in site.parts, "without the crossing proved clear"
    yield now.field.junction_answered or Part.JUNCTION not in site.parts, "without the junction's answer"
    yield now.witness.mode != "local", "under local control"
    yield view.tracks[name] is not None, "while its track is silent"


def green(now: Scene) -> Wrongs:
    if now.output.wanted.green:
        needs = (
            (not now.coming(), "with a train that has not passed clear"),
            (now.view.powered, "without power proved"),
            (not now.output.under_way, "while the road is closing"),
            *_for_opening(now),
        )
        yield from (f"the miniature lights are told to show green {why}" for met, why in needs if not met)


def rising(now: Scene) -> Wrongs:
    if now.output.raising:
        yield from (f"the barriers are told to rise {why}" for met, why in _for_opening(now) if not met)


def resetting(now: Scene) -> Wrongs:
    if timer := now.output.runs(Timing.RESET):
        if timer.seconds < now.site.settings.release_s:
            yield "'reset' would give up a vanished train in less than the release time"
        if any(track != frozenset() for track in now.view.tracks.values()):
            yield "'reset' runs on, though a track is not proved clear"


def opening(step: Step, now: Scene) -> Wrongs:
    """With nothing to raise, the road opens when its lights go out."""
    was, lights = step.before.wanted.lights, step.after.wanted.lights
    if Part.CLOSERS not in step.site.parts and was is not Lights.DARK and lights is Lights.DARK:
        yield from (f"the road's lights are put out {why}" for met, why in _for_opening(now) if not met)


def _for_opening(now: Scene) -> Needs:
    site, field, signal = now.site, now.field, signal_word(now.site)
    yield not now.witness.amnesia, "after a damaged store, with no reset"
    for name, track in now.view.tracks.items():
        yield name not in field.go and name not in now.cleared(), f"while the {name} {signal} is cleared"
        yield not field.has(Fault.SIGNAL_SILENT, name), f"while the {name} {signal} is silent"
        yield track is not None, f"while the {name} track is silent"
        yield "island" not in (track or ()), f"with the {name} island occupied"
    for train in field.trains:
        called = f"the {approach_of(site, train) or 'wrong-way'} train"
        yield train.shown < Shown.WITHDRAWN, f"within the release time of a {signal} put back before {called}"
        if train.known is Known.YES:
            seen = now.seen_at(train)
            awaited = now.output.runs(Timing.AWAITED)
            yield (
                bool(seen or awaited),
                f"though {called} has vanished, and has neither passed nor been given up",
            )
            yield max(seen, default=APPROACH) < INNER, f"with {called} at the crossing"


def warning(now: Scene) -> Wrongs:
    """Where nothing can stop a train, only the road can give way."""
    if Part.STOPS_TRAINS in now.site.parts or now.witness.mode != "auto":
        return
    blind = Part.CCTV in now.site.parts and now.field.has(Fault.PROVER_FAILED)
    if any(map(now.struck_in, now.coming())) and not (now.output.under_way or blind):
        yield "the road is not warned of a train that has been detected"


def lowering(now: Scene) -> Wrongs:
    drives = now.output.wanted.drives
    if Drive.LOWER in drives and now.witness.warned is not Warned.FULLY:
        yield "the barriers are told down before the reds have shown for their time"
    if Drive.LOWER in drives[now.view.stages_lowered + 1 :]:
        yield "a later stage is told down before the one ahead of it is lowered"


def reds(now: Scene) -> Wrongs:
    """An amber that has begun may run on to red."""
    if now.view.low and now.output.wanted.lights is Lights.DARK:
        yield "the reds are out with a boom below the reds-off angle"


def amber(step: Step, now: Scene) -> Wrongs:
    """The one thing about the lights that no state can show: how the reds came on."""
    came_on = step.after.wanted.lights is Lights.RED and step.before.wanted.lights is not Lights.RED
    if not came_on or Part.LIGHTS not in step.site.parts:
        return
    if (timer := step.event.timer) and timer.kind is Timing.AMBER:
        if not step.site.limits.amber_s.allows(timer.seconds):
            yield "amber shows for a time outside the Order's limits"
        return
    by_row = step.after.does(Action.SHOW_REDS) or step.after.does(Action.DROP)
    # Booms that are lifted by hand to end a hold were not raised until this very step.
    by_row = by_row or step.before.does(Action.STOP_BARRIERS)
    if not (by_row or step.event.kind is Kind.RELINK or not step.view.raised):
        yield "the reds come on without amber having run its time"


def overrun(step: Step, now: Scene) -> Wrongs:
    """A row that asks nothing more must answer a train that is seen to pass its signal at danger."""
    if (name := plainly(step, Condition.OVERRUN)) is None:
        return
    told = step.after.wanted
    for row in rows(step.site):
        if (
            row.when == (Condition.OVERRUN, False)
            and row.approach in ("", name)
            and not (row.whilst or row.after_s)
        ):
            passed = f"the {name} train has passed its signal at danger, and"
            if Action.SHOW_REDS in row.then and told.lights is not Lights.RED:
                yield f"{passed} the reds are not on"
            if Action.NO_LOWERING in row.then and step.after.lowering:
                yield f"{passed} the barriers are told down"


def guard(now: Scene) -> Wrongs:
    if now.output.guarded != now.output.wanted:
        yield "the guard withholds what the rules ask for"
