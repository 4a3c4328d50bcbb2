"""Proving the crossing clear, and the obstacle detector's two verdicts."""

from collections.abc import Iterator

from crossing.interlocking.aspects import shut
from crossing.interlocking.facts import Facts, Verdict
from crossing.interlocking.road import Moment
from crossing.interlocking.state import Core, Mode
from crossing.interlocking.timers import Timer, Timing
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action


def may_be_clear(site: Site, core: Core, facts: Facts) -> bool:
    """Whether a proof that the crossing is clear can be had, or can still stand (proceed_needs_clear)."""
    closed = shut(site, core, facts) and facts.in_line and facts.powered and core.mode is not Mode.LOCAL
    return closed and (Part.DETECTOR not in site.parts or facts.detector is Verdict.CLEAR)


def timers(moment: Moment) -> Iterator[Timer]:
    site, core, facts = moment.site, moment.core, moment.facts
    if facts.detector is Verdict.CLEAR and not core.road.proved_clear and may_be_clear(site, core, facts):
        yield Timer(Timing.CLEAR, site.settings.detector_verdict_s)
    if facts.detector is Verdict.OBSTRUCTED and lets_out(moment) and facts.lowered and not moment.held():
        yield Timer(Timing.OBSTRUCTED, site.settings.detector_verdict_s)


def lets_out(moment: Moment) -> bool:
    automatic = moment.told(Action.LET_OUT) and moment.core.mode is Mode.AUTO
    return automatic and shut(moment.site, moment.core, moment.facts)
