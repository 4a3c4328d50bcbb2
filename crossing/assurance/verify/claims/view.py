"""The two things that every claim is made of: what the field can prove, and what the rules give out."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from crossing.assurance.verify.world.field import Event, Field, Height, closers, fed
from crossing.assurance.verify.world.reports import sections
from crossing.assurance.verify.world.troubles import Fault
from crossing.interlocking.rows.postings import Posting
from crossing.interlocking.state import Demands, Drive, Lights, Standing
from crossing.interlocking.timers import Timer, Timing
from crossing.site.devices import devices, stages
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action


@frozen(eq=False)
class View:
    """What could be proved of the field, worked out apart from the interlocking's own inputs."""

    # True of every barrier and gate. With none, the road is raised and never lowered.
    raised: bool
    lowered: bool
    left_raised: bool
    in_line: bool
    stages_lowered: int
    # Some boom that is heard from is below the reds-off angle.
    low: bool
    reds_proved: bool
    reds_failed: frozenset[str]
    light_silent: bool
    # The supply is known to be the mains, the mains or the battery, the battery, or nothing.
    mains: bool
    powered: bool
    standby: bool
    dead: bool
    # The road's warnings are not known to be without power.
    lit: bool
    # The road is as closed as this site can close it.
    shut: bool
    # Each approach's occupied sections, or None while its track is silent; and each line's occupied places.
    tracks: Mapping[str, frozenset[str] | None]
    places: tuple[frozenset[int], ...]


def view_of(site: Site, field: Field) -> View:
    every, lights = closers(site), devices(site).of("light")
    heights = dict(zip(every, field.heights, strict=True))
    heard = {name: heights[name] for name in every if not field.has(Fault.CLOSER_SILENT, name)}
    down = {name for name in heard if heard[name] is Height.LOWERED and not field.has(Fault.UNLOCKED, name)}
    speaking = [name for name in lights if not field.has(Fault.LIGHT_SILENT, name)]
    failed = frozenset(name for name in speaking if field.has(Fault.REDS_FAILED, name))
    reds = not lights or (field.lights is Lights.RED and not failed and len(speaking) == len(lights))
    reds = reds and (field.miniatures_red or Part.MINIATURES not in site.parts)
    supply_heard = not field.has(Fault.POWER_SILENT)
    dead = field.has(Fault.DEAD) and (supply_heard or any(name.startswith("barrier-") for name in heard))
    powered = supply_heard and not dead
    tracks = {
        name: None if field.has(Fault.TRACK_SILENT, name) else sections(site, field, name)
        for name in site.approaches
    }
    return View(
        raised=all(heard.get(name) is Height.RAISED for name in every),
        lowered=bool(every) and len(down) == len(every),
        left_raised=len(heard) == len(every) and Height.RAISED not in heard.values(),
        in_line=len(heard) == len(every) and not any(field.has(Fault.DISLOCATED, name) for name in every),
        stages_lowered=[*map(down.issuperset, stages(site)), False].index(False),
        low=any(height < Height.HIGH for height in heard.values()),
        reds_proved=reds,
        reds_failed=failed,
        light_silent=len(speaking) < len(lights),
        mains=powered and not field.has(Fault.STANDBY),
        powered=powered,
        standby=powered and field.has(Fault.STANDBY),
        dead=dead,
        lit=site.parts.isdisjoint((Part.LIGHTS, Part.MINIATURES))
        or not (dead or (powered and not fed(site, field, "warnings"))),
        shut=len(down) == len(every) if every else reds,
        tracks=tracks,
        places=tuple(
            frozenset(
                place
                for place, readings in enumerate(line.places, -line.island)
                if any(section in (tracks[name] or ()) for name, section in readings)
            )
            for line in lines(site)
        ),
    )


@frozen(eq=False)
class Output:
    """All that the rules give out or show. The model makes one of each, so that they compare by identity."""

    wanted: Demands
    guarded: Demands
    timers: tuple[Timer, ...]
    # Where each posting of a row stands, and the actions of those in force.
    rows: tuple[Standing, ...]
    doing: Mapping[Action, tuple[Posting, ...]]
    mode: str
    routes: frozenset[str]
    # The approaches on which a train is said to be coming.
    coming: frozenset[str]
    # The line and heading of each train that is counted, leaving or not.
    headings: frozenset[tuple[int, int]]
    # The barriers are said to wait for a button; and a train, or what was stored, is said to be lost.
    halted: bool
    lost: bool

    def runs(self, kind: Timing, label: str = "") -> Timer | None:
        return self._running.get((kind, label))

    @cached_property
    def _running(self) -> dict[tuple[Timing, str], Timer]:
        return {(each.kind, label): each for each in reversed(self.timers) for label in ("", each.label)}

    def does(self, action: Action, approach: str = "") -> bool:
        """Only a row that names an approach spares the others."""
        each = self.doing.get(action, ())
        return any(posting.row.approach in ("", approach) for posting in each) if approach else bool(each)

    @cached_property
    def raising(self) -> bool:
        return Drive.RAISE in self.wanted.drives

    @cached_property
    def lowering(self) -> bool:
        return Drive.LOWER in self.wanted.drives

    @cached_property
    def under_way(self) -> bool:
        """The road is warned, or waits only for the picture or the junction."""
        return self.wanted.lights is not Lights.DARK or self.wanted.picture or self.wanted.junction


@frozen(eq=False)
class Change:
    """One event, and the outputs on either side of it."""

    site: Site
    event: Event
    before: Output
    after: Output

    @property
    def obeyed(self) -> str:
        return self.event.words if self.event.command else ""

    def ran_out(self, kind: Timing, label: str = "") -> bool:
        timer = self.event.timer
        return timer is not None and timer.kind is kind and label in ("", timer.label)

    def starts(self, kind: Timing, least_s: float, label: str = "") -> bool:
        fresh = not self.before.runs(kind, label) or self.ran_out(kind, label)
        timer = self.after.runs(kind, label)
        return fresh and timer is not None and timer.seconds >= least_s


@frozen(eq=False)
class Step(Change):
    """A change, with the field as it leaves it."""

    field: Field
    view: View


class Breach(NamedTuple):
    property: str
    words: str
