"""Brings a crossing to a situation, so that a table can say in one row what the rules make of it."""

from actors.messages import INTERLOCKING
from crossing.interlocking.state import Cause
from tests.orders.runner import Run, site_with

VARIANTS = {"single": "railway.single_line = true"}
LOST = "train up; wait 1; fault add track-up lost"
OVERRUN = "mode manual; train up overrun; until train-up past-signal"
RELEASED = "route set up; train up; obstruct vehicle; until barriers lowered; until barriers raised"
RELEASED_THRICE = (
    RELEASED + "; unobstruct; until barriers lowered; obstruct vehicle; until barriers raised" * 2
)


def situation(where, steps):
    """`where` is a site, perhaps with a change to its file after a comma. Gives the site and the state."""
    name, *changes = where.split(", ")
    run = Run(site_with(name, tuple(VARIANTS.get(change, change) for change in changes)))
    if steps:
        run.run(steps)
    return run.site, run._driver._actors[INTERLOCKING].state


def causes(text):
    """Each is a code and then any subject, and semicolons part them."""
    return [Cause(*each.strip().split(" ", 1)) for each in text.split(";") if each]
