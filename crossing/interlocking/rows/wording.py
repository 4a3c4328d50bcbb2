"""A row in force, in a signaller's words: what set it off, what it does, and what would end it."""

from collections.abc import Iterator

from actors.effects import Reason
from crossing.interlocking.rows.postings import Posting
from crossing.interlocking.rows.working import time_in_force
from crossing.site.model import Site
from crossing.site.sentences import filled, listed, said
from crossing.site.vocabulary import Action, Condition, Event, Term

# What would end a row that waits for something not to have been done.
_UNDONE = {Term(Condition.LOWERED_LOCALLY, negated=True): Event.LOCAL_LOWER}


def reason(site: Site, posting: Posting, action: Action) -> Reason:
    row = posting.row
    trigger = said(site, row.when, posting.approach) + (
        f" for more than {row.after_s:g} s" if row.after_s else ""
    )
    is_alarm = action.startswith("alarm-")
    if is_alarm and row.whilst:
        trigger += " while " + listed((said(site, term) for term in row.whilst), "and")
    # An alarm is told by what else its row does.
    actions = [each for each in row.then if not each.startswith("alarm-")][:1] if is_alarm else [action]
    doing = "".join(filled(site, each.meaning.says) for each in actions)
    if row.when.word is Condition.ALWAYS:
        text = doing or "this alarm always stands"
    elif row.until or isinstance(row.when.word, Event):
        text = f"{doing or 'it is raised'}, by the rule for when {trigger}"
    else:
        text = f"{trigger}, so {doing}" if doing else trigger
    # An alarm's words are recorded once, so they cannot count down.
    wait = f"wait {row.for_s:g} s" if is_alarm else "wait {left}"
    cures = list(dict.fromkeys(_cures(site, posting))) + [wait] * bool(row.for_s)
    if action is Action.NO_LOWERING and Action.REFUSE_LOWER not in row.then:
        cures.append(filled(site, Event.LOWER.meaning.cure))
    timer = time_in_force(posting).name if row.for_s else ""
    return Reason(f"{text}; {', or '.join(cures)}" if cures else text, row.para, timer)


def _cures(site: Site, posting: Posting) -> Iterator[str]:
    row = posting.row
    if not row.until:
        ends = (_UNDONE.get(term) if term.negated else term.word for term in (row.when, *row.whilst))
        standing = isinstance(row.when.word, Condition)
        yield from (filled(site, end.meaning.cure) for end in ends if standing and end and end.meaning.cure)
        return
    events = [term.word for term in row.until if isinstance(term.word, Event)]
    # Where the control point can end it, the local control unit is not worth a mention.
    remote = not {Event.LOWER, Event.RAISE}.isdisjoint(events)
    for event in events:
        if event.meaning.cure and not (remote and event in (Event.LOCAL_LOWER, Event.LOCAL_RAISE)):
            yield filled(site, event.meaning.cure, posting.approach)
    if not any(event.meaning.cure for event in events):
        yield "it ends once " + listed((said(site, term, posting.approach) for term in row.until), "or")
