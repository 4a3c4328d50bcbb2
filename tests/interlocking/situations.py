"""Brings a crossing to a situation, so that a table can say in one row what the rules make of it."""

from actors.messages import INTERLOCKING
from crossing.interlocking.rows.postings import postings
from tests.orders.runner import Run, site_with

VARIANTS = {"single": "railway.single_line = true"}
LOST = "train up; wait 1; fault add track-up lost"
OVERRUN = "mode manual; train up overrun; until train-up past-signal"
RELEASED = "route set up; train up; obstruct vehicle; until barriers lowered; until barriers raised"
RELEASED_THRICE = (
    RELEASED + "; unobstruct; until barriers lowered; obstruct vehicle; until barriers raised" * 2
)


def running(where, steps):
    """`where` is a site, perhaps with a change to its file after a comma."""
    name, *changes = where.split(", ")
    run = Run(site_with(name, tuple(VARIANTS.get(change, change) for change in changes)))
    if steps:
        run.run(steps)
    return run


def situation(where, steps):
    """The site, and the interlocking's state."""
    run = running(where, steps)
    return run.site, run._driver._actors[INTERLOCKING].state


def spelt(site, cause):
    """A cause as the tables write it: its code, or its row's `when` and the action; and then any subject."""
    code = cause.code if cause.posting is None else f"{postings(site)[cause.posting].row.when}:{cause.action}"
    return f"{code} {cause.subject}".strip()
