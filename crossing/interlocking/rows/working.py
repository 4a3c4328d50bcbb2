"""How each row starts and ends. In one instant a row is ended first, and may then fire again."""

from collections.abc import Collection, Iterator

from attrs import evolve

from crossing.interlocking.facts import Facts
from crossing.interlocking.rows.conditions import Now, holds
from crossing.interlocking.rows.postings import Posting, postings
from crossing.interlocking.state import Core, Standing
from crossing.interlocking.timers import Timer, Timing
from crossing.site.model import Site
from crossing.site.vocabulary import Event, Term

IDLE, WAITING, IN_FORCE, SPENT = Standing
# Each event, with the index of its approach or None.
Happened = Collection[tuple[Event, int | None]]


def work(site: Site, core: Core, facts: Facts, happened: Happened = ()) -> Core:
    now = Now(site, core, facts)
    standings = tuple(_next(now, posting, core.rows[posting.number], happened) for posting in postings(site))
    return core if standings == core.rows else evolve(core, rows=standings)


def ended_by(site: Site, core: Core, happened: Happened) -> Core:
    """With only the rows that these events end taken out of force, to see what else would stand."""
    standings = (
        SPENT if standing is IN_FORCE and _ended(posting, happened) else standing
        for posting, standing in zip(postings(site), core.rows, strict=True)
    )
    return evolve(core, rows=tuple(standings))


def without_momentary(site: Site, core: Core) -> Core:
    """A row that an event fires, with nothing to end it, has done its work once the instant has settled."""
    standings = tuple(
        IDLE if standing is IN_FORCE and _is_momentary(posting) else standing
        for posting, standing in zip(postings(site), core.rows, strict=True)
    )
    return core if standings == core.rows else evolve(core, rows=standings)


def timers(site: Site, core: Core) -> Iterator[Timer]:
    waiting = set()
    for posting, standing in zip(postings(site), core.rows, strict=True):
        if standing is WAITING and posting.timed_with not in waiting:
            waiting.add(posting.timed_with)
            yield Timer(Timing.AFTER, posting.row.after_s, str(posting.timed_with), posting.timed_with)
        elif standing is IN_FORCE and posting.row.for_s:
            yield time_in_force(posting)


def time_in_force(posting: Posting) -> Timer:
    return Timer(Timing.FOR, posting.row.for_s, str(posting.number), posting.number)


def on_timer(site: Site, core: Core, timer: Timer) -> Core:
    standings = list(core.rows)
    if timer.kind is Timing.FOR:
        standings[timer.at] = SPENT
    for posting in postings(site) if timer.kind is Timing.AFTER else ():
        if posting.timed_with == timer.at and standings[posting.number] is WAITING:
            standings[posting.number] = IN_FORCE
    return evolve(core, rows=tuple(standings))


def _next(now: Now, posting: Posting, standing: Standing, happened: Happened) -> Standing:
    row = posting.row
    triggered = _is_so(now, posting, row.when, happened) and _while_holds(now, posting)
    if standing is IDLE and not triggered:
        return IDLE
    by_event = isinstance(row.when.word, Event)
    if standing in (WAITING, IN_FORCE):
        if _ended(posting, happened) and (by_event or standing is IN_FORCE):
            standing = SPENT
        elif not triggered and _lapsed(now, posting, standing):
            standing = IDLE
    if standing is SPENT and (by_event or not triggered):
        standing = IDLE
    if standing is IDLE and triggered:
        return WAITING if row.after_s else IN_FORCE
    return standing


def _lapsed(now: Now, posting: Posting, standing: Standing) -> bool:
    """Whether it ends, given that its trigger is not so now."""
    row = posting.row
    if any(_is_so(now, posting, term, ()) for term in row.until):
        return True
    if isinstance(row.when.word, Event):
        return standing is WAITING and not _while_holds(now, posting)
    return standing is WAITING or not row.until


def _ended(posting: Posting, happened: Happened) -> bool:
    return bool(happened) and any(_has_happened(posting, term, happened) for term in posting.row.until)


def _is_momentary(posting: Posting) -> bool:
    return isinstance(posting.row.when.word, Event) and not (posting.row.until or posting.row.for_s)


def _while_holds(now: Now, posting: Posting) -> bool:
    whilst = posting.row.whilst
    return not whilst or all(_is_so(now, posting, term, ()) for term in whilst)


def _is_so(now: Now, posting: Posting, term: Term, happened: Happened) -> bool:
    if isinstance(term.word, Event):
        return bool(happened) and _has_happened(posting, term, happened)
    return holds(now, term.word, posting.at) != term.negated


def _has_happened(posting: Posting, term: Term, happened: Happened) -> bool:
    return any(event is term.word and (at is None or posting.at in (None, at)) for event, at in happened)
