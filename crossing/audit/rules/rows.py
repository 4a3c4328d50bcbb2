"""Makes a rule of each action of each row, whether it is written out or stands for an option."""

from collections.abc import Iterator

from attrs import evolve

from crossing.audit.force import situation
from crossing.audit.rows.words import needs
from crossing.audit.rule import Findings, Rule, kinds_in
from crossing.audit.rules import holding
from crossing.audit.rules.actions import DUTIES
from crossing.audit.scene import Scene
from crossing.site import Site
from crossing.site.row import Row
from crossing.site.rows import rows
from crossing.site.vocabulary import Action

# A row of a common shape has a name: the words that its `when` may be, and its actions.
NAMES = {
    "train-starts-closing": ("train-approaching train-strikes-in train-detected", "close"),
    "button-starts-closing": ("plunger-pressed", "close"),
    "hold-for-next-train": ("train-detected", "stay-closed"),
    "opens-only-when-told": ("always", "stay-closed"),
    "rise-when-cause-gone": ("always", "open-without-train"),
    "complete-descent": ("lowering", "hold-down"),
    "overrun-warning": ("overrun", "show-reds sound"),
    "overrun-barriers": ("overrun", "no-lowering refuse-lower"),
    "obstacle-release": ("obstructed", "let-out"),
    "double-red-stays-up": ("reds-unproved double-red", "keep-up"),
    "double-red-holds": ("new-double-red double-red", "drop"),
    "power-failure": ("power-dead", "drop stop-barriers"),
    "rise-timeout": ("rising", "hold-down show-reds alarm-slow failed-lamp"),
    "sound-continues": ("road-warned", "sound"),
    "white-held-back": ("road-warned", "stop-trains"),
    "second-train-warble": ("second-train", "fast-warble"),
    "second-train-sign": ("second-train", "show-sign"),
    "yellow-lamps": ("key-on", "show-yellow"),
    "alarm-approaching": ("train-approaching", "alarm-approaching"),
}
# These keep a train from the road, or the road from a train, so they stand while the interlocking is lost.
_VITAL = frozenset((Action.STOP_TRAINS,))


def name_of(row: Row, action: Action) -> str:
    """Any other is named by its place in the file: `rule-2` is the second `[[rule]]`."""
    shapes = (
        name
        for name, (when, then) in NAMES.items()
        if str(row.when) in when.split() and action in then.split()
    )
    return next(shapes, row.key.replace(".", "-"))


def rules_of_rows(site: Site) -> Iterator[Rule]:
    for row in rows(site):
        for action in row.then:
            if action is Action.APPROACH_LOCK:
                yield evolve(
                    holding.APPROACH_LOCKING,
                    para=row.para,
                    needs=(*holding.APPROACH_LOCKING.needs, *needs(row)),
                )
            elif not _judged_by_time(site, row, action):
                yield _rule(row, action)


def _judged_by_time(site: Site, row: Row, action: Action) -> bool:
    """Where the Order says how long the road must stay open, `road-open-time` says which trains hold it."""
    return bool(site.limits.road_open_s) and name_of(row, action) == "hold-for-next-train"


def _rule(row: Row, action: Action) -> Rule:
    duty = DUTIES[action]

    def check(s: Scene) -> Findings:
        for force in s.forces[row]:
            if (
                force.sure
                or force.held_at == s.now
                or (action is Action.CLOSE and force.since > s.road.lit_at)
            ):
                yield from duty.of(s, force)

    watches = kinds_in(f"{duty.needs} {duty.watches}") | {"row", "passing"}
    needed = tuple(dict.fromkeys((*duty.needs.split(), *needs(row))))
    only = frozenset(duty.only.split() or (situation(row),))
    return Rule(name_of(row, action), check, (), needed, watches, only, vital=action in _VITAL, para=row.para)
