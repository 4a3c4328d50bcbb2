"""The phrases of a message that depend on what the site has, so that none advises what it cannot do."""

from functools import lru_cache

from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.sentences import listed, phrases
from crossing.site.vocabulary import Action, Condition, Event

_FIGURES = ("slow_s", "long_closure_s", "obstruction_alarm_s", "most_releases")
_TRAINS = (Condition.TRAIN_APPROACHING, Condition.TRAIN_DETECTED, Event.TRAIN_STRIKES_IN)


@lru_cache(maxsize=4096)
def site_phrases(site: Site) -> dict[str, str]:
    parts, common = site.parts, phrases(site)
    barriers, closers = Part.BARRIERS in parts, common["closers"]
    lowered = "lowered" if barriers else "closed" if Part.GATES in parts else "red"
    return {
        **common,
        **{name: f"{getattr(site.settings, name):g}" for name in _FIGURES},
        "closer": "barrier" if barriers else "gate",
        "lowered": lowered,
        "down": "down" if barriers else lowered,
        "up": "up" if barriers else "open",
        "start": "start down" if barriers else "may be swung",
        "closing": "they are told to lower" if barriers else "they are being closed",
        "opening": "they are told to rise" if barriers else "they are being opened",
        "not_shut": f"{closers} are not all proved {lowered}",
        "supplies": "the mains or the battery" if Part.BATTERY in parts else "the mains",
        "no_plunger": ", and no plunger is pressed" * (Part.PLUNGERS in parts),
        "after_overrun": _after_overrun(site),
        "opener": common["raise"] if Part.RAISE in parts else "'local raise' or 'mode auto'",
        "prove_clear": (
            "the detector must show clear" if Part.DETECTOR in parts else "press 'crossing-clear'"
        )
        + f" with {closers} {'down' if barriers else lowered}",
        "controls": _controls(site),
        "closes_on": _closes_on(site),
    }


def _after_overrun(site: Site) -> str:
    told = {
        action for row in doing(site, *Action) if row.when.word is Condition.OVERRUN for action in row.then
    }
    if Action.NO_LOWERING not in told:
        return "wait until it has passed clear"
    overridable = Action.REFUSE_LOWER not in told and Part.LOWER in site.parts
    return "nothing lowers until it is clear" + f", unless {phrases(site)['lower']} is used" * overridable


def _controls(site: Site) -> str:
    has = site.equipment
    buttons = [
        *has.buttons,
        *["acknowledge"] * has.buzzer,
        *(f"plunger-{way}" for way in site.plunger_approaches),
    ]
    others = ["gates"] * bool(has.gates) + [f"these buttons: {', '.join(buttons)}"] * bool(buttons)
    return listed(["local control", *others], "and") if others else "local control only"


def _closes_on(site: Site) -> str:
    by_train = [row for row in doing(site, Action.CLOSE) if row.when.word in _TRAINS]
    routed = all(any(term.word is Condition.ROUTE_SET for term in row.whilst) for row in by_train)
    train = "in 'auto' a train" + " with its route set" * routed
    if Part.LOWER not in site.parts:
        return f"{train} closes it" if by_train else "in 'auto' a rule closes it"
    return f"{phrases(site)['lower']} closes it" + f", or {train}" * bool(by_train)
