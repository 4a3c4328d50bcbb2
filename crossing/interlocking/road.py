"""The road sequence: lights, sounders and barriers.

A closure runs OPEN, PICTURE, AMBER, WARNING, NEARSIDE, OFFSIDE, DOWN, RISING, CLEARING and back to OPEN.
Only a report or a timer moves it on, never a demand. Two things cut across the phases and are not phases
themselves: a halt or an overrun stops the barriers wherever they are, and a lock keeps them from rising.
So RISING, with the barriers raised and held, is also how the reds show for an overrun of an open road.

Every change of phase is a row of TRANSITIONS. The first row that applies is taken, until none does.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from attrs import define, evolve

from crossing.interlocking.facts import Facts
from crossing.interlocking.locks import held_down, locked
from crossing.interlocking.state import CLOSING, DESCENT, OPENING, Cause, Core, Demands, Phase, Road, Stage
from crossing.site.devices import APPROACHES
from crossing.site.model import Site

START, OPEN, PICTURE, AMBER, WARNING, NEARSIDE, OFFSIDE, DOWN, RELEASE, RISING, CLEARING = Phase


def trains_due(site: Site, core: Core, facts: Facts, since: Stage) -> Iterator[Cause]:
    """The approaches whose train, at this stage or nearer, is one that closes the road by itself."""
    starts_on = site.rules.closing_starts_on
    for approach, line, lineside in zip(APPROACHES, core.lines, facts.lines, strict=True):
        # A train that is lost, or on a silent track, may be anywhere.
        train = line.stage >= since or line.lost or lineside.occupied is None
        if line.plunger:
            yield Cause("plunger-pressed", approach)
        elif train and starts_on != "button" and (line.route or starts_on != "route-and-train"):
            yield Cause("train-due", approach)


def called_by_train(site: Site, core: Core, facts: Facts) -> bool:
    """A track circuit calls only as it becomes occupied, which the core passes on as a prompt."""
    automatic = core.mode == "auto" and site.rules.closing_starts_on != "track-circuit"
    return automatic and facts.picture != "failed" and any(trains_due(site, core, facts, Stage.APPROACHING))


def stays_up(site: Site, core: Core, facts: Facts) -> bool:
    """A road light signal cannot warn, and this Order keeps barriers that have not started down up."""
    rule = site.rules.double_red_before_descent
    applies = rule == "stay-up" or (rule == "stay-up-unless-local" and not core.road.on_the_spot)
    unwarned = bool(facts.reds_failed) or facts.light_silent
    not_started = facts.raised or core.road.lifting or not (core.road.descended or facts.lowered)
    if not (applies and unwarned and not_started):
        return False
    return not core.holds - {"store"} and not _falling(site, facts)


def halted(core: Core) -> bool:
    return bool(core.road.halt) or (core.overrun and not core.road.overridden)


def _falling(site: Site, facts: Facts) -> bool:
    return facts.power == "dead" and site.rules.power_failure != "stay"


@define
class Moment:
    """What the transitions are judged on. `prompt` is a button, an edge or a timer, and acts only once."""

    site: Site
    core: Core
    facts: Facts
    prompt: str

    def must_close(self) -> bool:
        return locked(self.core) or bool(self.core.holds)

    def called(self) -> bool:
        return self.prompt in ("lower", "call") or self.must_close() or self._by_train()

    def _by_train(self) -> bool:
        return called_by_train(self.site, self.core, self.facts)

    def drops(self) -> bool:
        reds_due = self.core.road.phase is WARNING and self.facts.power != "dead"
        by_rule = (
            reds_due and bool(self.facts.reds_failed) and self.site.rules.double_red_before_descent == "drop"
        )
        return self.prompt == "drop" or by_rule or _falling(self.site, self.facts)

    def watched(self) -> bool:
        if self.facts.picture == "failed":
            return self.core.mode == "local" or self.must_close()
        return self.facts.picture == "showing" or self.site.equipment.proving != "cctv"

    def unwarned(self) -> bool:
        """The lights have gone out with the power, so the barriers must not go on without a new warning."""
        return self.facts.power == "dead" and not _falling(self.site, self.facts) and not self.facts.lowered

    def held(self) -> bool:
        return held_down(self.site, self.core, self.facts) or bool(self.core.road.halt)

    def opens(self) -> bool:
        core = self.core
        if self.prompt == "raise":
            return True
        if core.mode != "auto" or not core.road.self_raising or self.held():
            return False
        next_train = any(trains_due(self.site, core, self.facts, Stage.DISTANT))
        return not (next_train and self.site.rules.hold_for_next_train)

    def let_out(self) -> bool:
        retries = self.core.mode == "auto" and self.core.road.releases < self.site.settings.most_releases
        return self.prompt == "lower" or self.must_close() or (retries and self.facts.detector == "clear")


class Transition(NamedTuple):
    sources: Collection[Phase]
    target: Phase
    label: str
    when: Callable[[Moment], bool]


TRANSITIONS = (
    Transition({OPEN, PICTURE, AMBER, WARNING, *OPENING}, NEARSIDE, "a failure drops them", Moment.drops),
    Transition({OPEN}, RISING, "overrun, or a barrier sags", lambda m: m.core.overrun or m.facts.drooping),
    Transition({PICTURE, AMBER, RELEASE}, WARNING, "overrun", lambda m: m.core.overrun),
    Transition({OPEN}, PICTURE, "called", Moment.called),
    Transition({CLEARING}, AMBER, "called", Moment.called),
    Transition({RISING}, WARNING, "called", Moment.called),
    Transition({*CLOSING, RELEASE}, RISING, "raise, or train passed", Moment.opens),
    Transition({PICTURE}, AMBER, "picture shows", Moment.watched),
    Transition({PICTURE}, OPEN, "picture failed", lambda m: m.facts.picture == "failed"),
    Transition({AMBER}, WARNING, "amber time", lambda m: m.prompt == "amber"),
    Transition({WARNING}, NEARSIDE, "warning time", lambda m: m.prompt == "warning"),
    Transition({NEARSIDE}, WARNING, "reds fail first", lambda m: stays_up(m.site, m.core, m.facts)),
    Transition(DESCENT, WARNING, "power lost", Moment.unwarned),
    Transition({NEARSIDE, OFFSIDE}, DOWN, "all lowered", lambda m: m.facts.lowered),
    Transition({NEARSIDE}, OFFSIDE, "nearside lowered", lambda m: m.facts.nearside_lowered),
    Transition({DOWN}, RELEASE, "obstructed", lambda m: m.prompt == "obstructed"),
    Transition({RELEASE}, WARNING, "clear again, or lower", Moment.let_out),
    Transition(OPENING, OPEN, "all raised", lambda m: m.facts.raised and not m.core.overrun),
    Transition(
        {RISING}, CLEARING, "past the reds-off angle", lambda m: m.facts.past_reds_off and not m.held()
    ),
    Transition({CLEARING}, RISING, "held, or fallen back", lambda m: not m.facts.past_reds_off or m.held()),
)
_FROM = {phase: [row for row in TRANSITIONS if phase in row.sources] for phase in Phase}


def move_on(site: Site, core: Core, facts: Facts, prompt: str) -> Road:
    """The road after its next transition, or as it is if none applies."""
    moment = Moment(site, core, facts, prompt)
    for row in _FROM[core.road.phase]:
        if row.when(moment):
            return _enter(row.target, moment)
    road = core.road
    still_rising = road.lifting and road.phase in (AMBER, WARNING) and facts.power != "dead"
    going_up = road.phase in (*OPENING, RELEASE) or still_rising
    lifting = going_up and not facts.raised and not moment.held()
    return road if lifting == road.lifting else evolve(road, lifting=lifting)


def _enter(phase: Phase, moment: Moment) -> Road:
    road, site = moment.core.road, moment.site
    if phase is OPEN:
        return Road(OPEN)
    if phase in OPENING:
        return Road(phase, road.halt, road.lifting)
    if phase is RELEASE:
        return evolve(road, phase=phase, releases=min(road.releases + 1, site.settings.most_releases))
    # Barriers that were stopped for rising slowly must still come down for the next train.
    halt = "" if road.halt == "slow-to-rise" else road.halt
    if road.phase is OPEN or road.phase in OPENING:
        signallers_own = moment.prompt == "lower" and moment.core.mode != "local"
        by_itself = site.rules.rise_when_cause_gone and not signallers_own
        road = evolve(road, self_raising=by_itself, halt=halt)
    if phase in DESCENT:
        return evolve(road, phase=phase, halt=halt, descended=True, coasting=False)
    return evolve(road, phase=phase)


def demands(site: Site, core: Core, facts: Facts) -> Demands:
    road, phase = core.road, core.road.phase
    nearside = offside = "raise" if road.lifting else "hold"
    if phase in DESCENT and not halted(core):
        # The offside barriers close the way out, so they move only while the way in is proved closed.
        nearside, offside = "lower", "lower" if facts.nearside_lowered else "hold"
    elif road.coasting and not halted(core) and facts.power != "dead":
        nearside, offside = "carry-on", "carry-on" if facts.nearside_lowered else "hold"
    lights = "amber" if phase is AMBER else "dark" if phase in (START, OPEN, PICTURE, CLEARING) else "red"
    if site.rules.sound_until == "reds-out" or phase not in (DOWN, RISING):
        sound = lights != "dark"
    else:
        sound = not facts.lowered and (phase is DOWN or core.overrun)
    return Demands(
        lights,
        sound,
        nearside,
        offside if site.equipment.barriers == 4 else "hold",
        go=tuple(line.cleared for line in core.lines),
        picture=site.equipment.proving == "cctv" and phase not in (START, OPEN),
        scan=site.equipment.proving == "detector" and (phase in (*DESCENT, RELEASE) or road.releases > 0),
    )


def timers(site: Site, core: Core, facts: Facts) -> Iterator[tuple[str, float]]:
    chosen, road = site.settings, core.road
    # A warning that nobody can see does not count, so it starts again when the lights come back.
    if road.phase is AMBER and facts.power != "dead":
        yield "amber", chosen.amber_s
    if road.phase is WARNING and facts.power != "dead" and not stays_up(site, core, facts):
        yield "warning", chosen.red_before_descent_s
    if road.lifting and road.phase is not RELEASE and chosen.rise_timeout_s is not None:
        yield "rise", chosen.rise_timeout_s
