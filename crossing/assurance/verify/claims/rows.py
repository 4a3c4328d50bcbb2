"""Each row comes into force when it should, lasts as long as it should, and is obeyed meanwhile."""

from collections.abc import Callable
from functools import lru_cache

from attrs import evolve

from crossing.assurance.verify.claims.events import LOWER, Truth, happens, plainly
from crossing.assurance.verify.claims.safety import Scene, Wrongs
from crossing.assurance.verify.claims.truth import all_of, is_so
from crossing.assurance.verify.claims.view import Step
from crossing.assurance.verify.world.field import Kind
from crossing.assurance.verify.world.troubles import Fault
from crossing.interlocking.rows.postings import Posting, postings
from crossing.interlocking.state import Drive, Lights, Standing
from crossing.interlocking.timers import Timing
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import barriers_fall
from crossing.site.sentences import sentence
from crossing.site.vocabulary import Action, Event, Term


def standings(now: Scene) -> Wrongs:
    for posting in _of_conditions(now.site):
        row, standing = posting.row, now.output.rows[posting.number]
        if standing is not Standing.IDLE and row.until:
            continue
        due = is_so(now, row.when, posting.approach)
        if row.whilst and due is not False:
            due = all_of((due, *(is_so(now, term, posting.approach) for term in row.whilst)))
        if due and standing is Standing.IDLE:
            yield _of(now.site, posting, "is not in force, though all that it asks for is so")
        if due is False and standing is Standing.IN_FORCE and not row.until:
            yield _of(now.site, posting, "is in force, though what it asks for is not so")


@lru_cache(maxsize=64)
def _of_conditions(site: Site) -> list[Posting]:
    return [posting for posting in postings(site) if not isinstance(posting.row.when.word, Event)]


def changes(step: Step, now: Scene) -> Wrongs:
    """The one check that goes on while the link is down, as a restart must not end a row."""
    if step.before.rows == step.after.rows or step.event.kind is Kind.DAMAGE:
        return
    for posting, was, standing in zip(postings(step.site), step.before.rows, step.after.rows, strict=True):
        row = posting.row
        if was is Standing.IN_FORCE and standing is not was and row.until:
            ends = [_truth(step, now, term, posting) for term in row.until]
            if all(end is False for end in ends) and not _timed(step, Timing.FOR, row.for_s):
                yield _of(step.site, posting, "ends, though nothing that should end it has happened")
        elif standing is Standing.IN_FORCE and standing is not was and step.field.linked:
            if row.after_s and not _timed(step, Timing.AFTER, row.after_s):
                yield _of(step.site, posting, "comes into force before its time")
            asked = (_truth(step, now, term, posting) for term in (row.when, *row.whilst))
            if not row.after_s and all_of(asked) is False:
                yield _of(step.site, posting, "comes into force without cause")


def firings(step: Step, now: Scene) -> Wrongs:
    """A row that an event fires does so, unless it may have been ended in the same instant."""
    if not (step.event.means or step.event.command or step.ran_out(Timing.RESET)):
        return
    for posting in postings(step.site):
        row = posting.row
        if not isinstance(row.when.word, Event) or (name := plainly(step, row.when.word)) is None:
            continue
        then = evolve(now, output=step.before)
        due = all_of(is_so(then, term, posting.approach) for term in row.whilst)
        if not due or (name and posting.approach not in ("", name)):
            continue
        if not (row.until or row.for_s):
            fired = _OBEYED[Action.CLOSE](now)
        else:
            fired = step.after.rows[posting.number] is not Standing.IDLE or bool(row.after_s)
        if not fired and all(
            _truth(step, now, term, posting) is False for term in row.until if _is_state(term)
        ):
            yield _of(step.site, posting, "does not come into force, though its event has happened")


def _is_state(term: Term) -> bool:
    """A row is ended before it is fired, so no event ends it in the instant in which it fires."""
    return not isinstance(term.word, Event)


def withholdings(step: Step, now: Scene) -> Wrongs:
    """The two actions that show only in what does not happen next."""
    before, after = step.before, step.after
    standing = {action: each for action, each in after.doing.items() if action in before.doing}
    if Action.REFUSE_LOWER in standing and step.obeyed in LOWER and not now.view.shut:
        yield _of(step.site, standing[Action.REFUSE_LOWER][0], "is in force, and the command is not refused")
    by_itself = before.lowering and after.raising and not (step.obeyed or after.wanted.scan)
    if Action.STAY_CLOSED in standing and by_itself and not before.does(Action.LIGHTS_ONLY):
        yield _of(step.site, standing[Action.STAY_CLOSED][0], "is in force, and the road opens by itself")


def _truth(step: Step, now: Scene, term: Term, posting: Posting) -> Truth:
    if isinstance(term.word, Event):
        return happens(step, term.word)
    return is_so(now, term, posting.approach, lasting=False) if step.field.linked else False


def _timed(step: Step, kind: Timing, least_s: float) -> bool:
    timer = step.event.timer
    return timer is not None and timer.kind is kind and 0 < least_s <= timer.seconds


def actions(now: Scene) -> Wrongs:
    for action, in_force in now.output.doing.items():
        if action in _OBEYED and not _OBEYED[action](now):
            yield _of(now.site, in_force[0], f"is in force, and its '{action}' is not obeyed")


def _of(site: Site, posting: Posting, wrong: str) -> str:
    on = f" on {posting.approach}" if posting.approach else ""
    return f'the row "{sentence(site, posting.row).removesuffix(".")}" {wrong}{on}'


def _drops(now: Scene) -> bool:
    output = now.output
    if output.raising:
        return False
    stayed = output.halted or output.does(Action.STOP_BARRIERS) or output.does(Action.NO_LOWERING)
    can = now.view.lit or barriers_fall(now.site)
    return (
        stayed or not can or (output.wanted.drives[0] is Drive.LOWER and output.wanted.lights is Lights.RED)
    )


def _kept_up(now: Scene) -> bool:
    begins = now.view.raised and now.output.lowering and not now.witness.held_down
    return not begins or now.output.does(Action.DROP)


def _starts(now: Scene) -> bool:
    return now.output.under_way or (Part.CCTV in now.site.parts and now.field.has(Fault.PROVER_FAILED))


def _each(action: Action, told: Callable[[Scene], tuple[bool, ...]], should: bool) -> Callable[[Scene], bool]:
    return lambda now: all(
        shown == should
        for name, shown in zip(now.site.approaches, told(now), strict=True)
        if now.output.does(action, name)
    )


# Alarms, signs and the warble feed nothing back. 'let-out' and 'open-without-train' only permit.
_OBEYED: dict[Action, Callable[[Scene], bool]] = {
    Action.STOP_BARRIERS: lambda now: not (now.output.raising or now.output.lowering),
    Action.NO_LOWERING: lambda now: now.witness.overridden or not now.output.lowering,
    Action.DROP: _drops,
    Action.KEEP_UP: _kept_up,
    Action.LIGHTS_ONLY: lambda now: _starts(now) and _kept_up(now) and not now.output.raising,
    Action.HOLD_DOWN: lambda now: not now.output.raising,
    Action.CLOSE: lambda now: now.witness.mode != "auto" or _starts(now),
    Action.STOP_TRAINS: _each(Action.STOP_TRAINS, lambda now: now.output.wanted.go, False),
    Action.SHOW_YELLOW: _each(Action.SHOW_YELLOW, lambda now: now.output.wanted.yellow, True),
    Action.SHOW_REDS: lambda now: now.output.wanted.lights is Lights.RED,
    Action.PEDESTRIAN_RED: lambda now: now.output.wanted.pedestrian_red,
    Action.SILENCE: lambda now: not now.output.wanted.sound,
    Action.SOUND: lambda now: now.output.wanted.sound or now.output.does(Action.SILENCE),
}
