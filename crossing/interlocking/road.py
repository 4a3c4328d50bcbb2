"""The road sequence: lights, sounders, barriers and gates.

A closure runs OPEN, PREPARING, AMBER, WARNING, LOWERING, DOWN, RISING, CLEARING and back to OPEN. A phase for
which the site has no part passes at once, so an open crossing is the same sequence with no barrier stage.
Only a report or a timer moves it on, never a demand. Two things cut across the phases and are not phases
themselves: a halt or a row stops the barriers wherever they are, and a lock keeps them from rising.
So RISING, with the barriers raised and held, is also how the reds show for an overrun of an open road.

Every change of phase is a row of TRANSITIONS. The first that applies is taken, until none does.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from attrs import define, evolve

from crossing.interlocking.facts import Cctv, Facts, Verdict
from crossing.interlocking.locks import held_down, locked
from crossing.interlocking.rows.conditions import started_down
from crossing.interlocking.rows.postings import doing
from crossing.interlocking.state import (
    CLOSING,
    DESCENT,
    OPENING,
    Closure,
    Core,
    Mode,
    Phase,
    Prompt,
    Road,
    Travel,
)
from crossing.interlocking.timers import Timer, Timing
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import barriers_fall
from crossing.site.vocabulary import Action

START, OPEN, PREPARING, AMBER, WARNING, LOWERING, DOWN, RELEASE, RISING, CLEARING = Phase


@define
class Moment:
    """What the sequence is judged on. `prompt` acts only once."""

    site: Site
    core: Core
    facts: Facts
    prompt: Prompt = Prompt.NONE

    def has(self, part: Part) -> bool:
        return part in self.site.parts

    def told(self, action: Action) -> bool:
        """Whether a row that says so is in force."""
        return action in doing(self.site, self.core)

    def must_close(self) -> bool:
        return locked(self.core) or bool(self.core.hold)

    def called_by_row(self) -> bool:
        """Without its picture, only local control or a lock starts a closure (paragraphs.picture)."""
        by_row = self.told(Action.LIGHTS_ONLY) or (self.told(Action.CLOSE) and self.core.mode is Mode.AUTO)
        return by_row and self.facts.picture is not Cctv.FAILED

    def called(self) -> bool:
        return self.prompt is Prompt.LOWER or self.must_close() or self.called_by_row()

    def ready(self) -> bool:
        if self.has(Part.JUNCTION) and not self.facts.junction_answered:
            return False
        if self.facts.picture is Cctv.FAILED:
            return self.core.mode is Mode.LOCAL or self.must_close()
        return self.facts.picture is Cctv.SHOWING or not self.has(Part.CCTV)

    def unwatched(self) -> bool:
        return (
            self.facts.picture is Cctv.FAILED and self.core.mode is not Mode.LOCAL and not self.must_close()
        )

    def dropping(self) -> bool:
        """Barriers that cannot fall by themselves wait for the lights."""
        return self.told(Action.DROP) and (self.facts.lit or barriers_fall(self.site))

    def kept_up(self) -> bool:
        kept = self.told(Action.KEEP_UP) or self.told(Action.LIGHTS_ONLY)
        return kept and not self.dropping() and not started_down(self.core, self.facts)

    def warning_runs(self) -> bool:
        """A warning that nobody can see does not count, so it starts again when the lights come back."""
        return self.facts.lit and not self.kept_up()

    def warned(self) -> bool:
        untimed = not self.site.settings.red_before_descent_s
        return self.prompt is Prompt.WARNING_OVER or (untimed and self.warning_runs())

    def unwarned(self) -> bool:
        """The lights have gone out with the power, so the barriers must not go on without a new warning."""
        return not (self.facts.lit or self.dropping() or self.facts.lowered)

    def descent_undone(self) -> bool:
        """Nothing is driving them back down, so the next descent is a new one, which a row may forbid."""
        return self.told(Action.STOP_BARRIERS) and self.has(Part.CLOSERS) and not self.facts.lowered

    def halted(self) -> bool:
        """No barrier goes any lower."""
        road = self.core.road
        no_lowering = self.told(Action.NO_LOWERING) and not road.overridden
        return bool(road.halt) or no_lowering or self.told(Action.STOP_BARRIERS)

    def held(self) -> bool:
        """No barrier goes any higher."""
        return held_down(self.site, self.core, self.facts) or bool(self.core.road.halt)

    def self_opening(self) -> bool:
        """Whether this closure may end with no button (paragraphs.rise_after_train)."""
        closure = self.core.road.closure
        ended = closure is Closure.SERVED or (
            closure is Closure.BY_ITSELF and self.told(Action.OPEN_WITHOUT_TRAIN)
        )
        return ended and self.core.mode is Mode.AUTO

    def opens(self) -> bool:
        if self.prompt is Prompt.RAISE:
            return True
        wanted = self.told(Action.CLOSE) or self.told(Action.STAY_CLOSED)
        return self.self_opening() and not wanted and not self.held()

    def reopened(self) -> bool:
        """With no barrier to rise, only the lights can hold the road."""
        still_held = self.told(Action.SHOW_REDS) or (not self.has(Part.CLOSERS) and self.held())
        return self.facts.raised and not still_held

    def let_out(self) -> bool:
        retries = self.core.mode is Mode.AUTO and self.core.road.releases < self.site.settings.most_releases
        return (
            self.prompt is Prompt.LOWER
            or self.must_close()
            or (retries and self.facts.detector is Verdict.CLEAR)
        )


class Transition(NamedTuple):
    sources: Collection[Phase]
    target: Phase
    label: str
    when: Callable[[Moment], bool]


def _reds(moment: Moment) -> bool:
    return moment.told(Action.SHOW_REDS)


TRANSITIONS = (
    Transition({OPEN, PREPARING, AMBER, WARNING, RELEASE, *OPENING}, LOWERING, "drop", Moment.dropping),
    Transition({OPEN}, RISING, "show-reds, or a barrier sags", lambda m: _reds(m) or m.facts.drooping),
    Transition({PREPARING, AMBER, RELEASE}, WARNING, "show-reds", _reds),
    Transition({PREPARING}, WARNING, "a barrier sags", lambda m: m.facts.drooping),
    Transition({OPEN}, PREPARING, "called", Moment.called),
    Transition({CLEARING}, AMBER, "called", Moment.called),
    Transition({RISING}, WARNING, "called", Moment.called),
    Transition({*CLOSING, RELEASE}, RISING, "raise, or train passed", Moment.opens),
    Transition({PREPARING}, AMBER, "ready", Moment.ready),
    Transition({PREPARING}, OPEN, "picture failed", Moment.unwatched),
    Transition(
        {AMBER}, WARNING, "amber time", lambda m: m.prompt is Prompt.AMBER_OVER or not m.has(Part.LIGHTS)
    ),
    Transition({WARNING}, DOWN, "nothing to lower", lambda m: not m.has(Part.CLOSERS) and m.facts.lit),
    Transition({WARNING}, LOWERING, "warning time", Moment.warned),
    Transition({LOWERING}, WARNING, "keep-up", Moment.kept_up),
    Transition(DESCENT, WARNING, "power lost", Moment.unwarned),
    Transition({LOWERING}, DOWN, "all lowered", lambda m: m.facts.lowered),
    Transition({DOWN}, LOWERING, "lifted while stopped", Moment.descent_undone),
    Transition({DOWN}, RELEASE, "obstructed", lambda m: m.prompt is Prompt.OBSTRUCTED),
    Transition({RELEASE}, WARNING, "clear again, or lower", Moment.let_out),
    Transition(OPENING, OPEN, "all raised", Moment.reopened),
    Transition(
        {RISING}, CLEARING, "past the reds-off angle", lambda m: m.facts.past_reds_off and not m.held()
    ),
    Transition({CLEARING}, RISING, "held, or fallen back", lambda m: not m.facts.past_reds_off or m.held()),
)
_FROM = {phase: [row for row in TRANSITIONS if phase in row.sources] for phase in Phase}


def move_on(moment: Moment) -> Road:
    """The road after its next transition, or as it is if none applies."""
    road, facts = moment.core.road, moment.facts
    for transition in _FROM[road.phase]:
        if transition.when(moment):
            return _enter(transition.target, moment)
    still_rising = road.lifting and road.phase in (AMBER, WARNING) and facts.lit
    going_up = road.phase in OPENING or road.phase is RELEASE or still_rising
    lifting = going_up and not facts.raised and not moment.held()
    return (
        road if lifting == road.lifting else evolve(road, travel=Travel.LIFTING if lifting else Travel.IDLE)
    )


def _enter(phase: Phase, moment: Moment) -> Road:
    road = moment.core.road
    if phase is OPEN:
        return Road(OPEN)
    if phase in OPENING:
        return Road(phase, road.halt, Travel.LIFTING if road.lifting else Travel.IDLE)
    if phase is RELEASE:
        return evolve(road, phase=phase, releases=min(road.releases + 1, moment.site.settings.most_releases))
    if road.phase is OPEN or road.phase in OPENING:
        by_button = moment.prompt is Prompt.LOWER and moment.core.mode is not Mode.LOCAL
        road = evolve(road, closure=Closure.BY_BUTTON if by_button else Closure.BY_ITSELF)
    return evolve(road, phase=phase, travel=Travel.DESCENDED if phase in DESCENT else road.travel)


def timers(moment: Moment) -> Iterator[Timer]:
    chosen, phase = moment.site.settings, moment.core.road.phase
    if phase is AMBER and moment.facts.lit:
        yield Timer(Timing.AMBER, chosen.amber_s)
    if phase is WARNING and moment.warning_runs():
        yield Timer(Timing.WARNING, chosen.red_before_descent_s)
