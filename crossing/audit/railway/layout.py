"""A site's railway as the audit reads it: each line is one ordered row of sections through the island."""

from attrs import frozen

from crossing.audit.causes import Causes, faults, undetected
from crossing.site import Site
from crossing.site.devices import trains_of
from crossing.site.model import Approach
from crossing.site.rows import doing
from crossing.site.vocabulary import Action, Condition

_OF_EVERY_TRAIN = (Condition.TRAIN_APPROACHING, Condition.TRAIN_DETECTED)


@frozen(eq=False)
class Way:
    """One approach. `step` is 1 if its trains run up its line's row of sections, and -1 if down it."""

    name: str
    approach: Approach
    step: int
    track: str
    treadle: str
    trains: tuple[str, ...]
    signal: str
    permissive: str
    waits: bool  # its trains wait to be told to cross, and do not count on the crossing to close
    places: dict[str, int]  # where each of its track's sections is in the row
    hidden_by: Causes  # the faults that can keep one of its trains from being known for what it is

    @property
    def unnoticed(self) -> Causes:
        return (f"{self.track} only just silent",)

    @property
    def locking(self) -> str:
        return f"approach locking on {self.name}"

    @property
    def past_signal(self) -> str:
        return f"train-{self.name} past its signal"

    @property
    def untold(self) -> Causes:
        """Why a train that should have waited to be told is at the road all the same."""
        return (f"train-{self.name} overrun", f"train-{self.name} went on with no white light")

    @property
    def too_fast(self) -> Causes:
        return (f"train-{self.name} above line speed",)


@frozen(eq=False)
class Layout:
    ways: tuple[Way, ...]
    sections: tuple[str, ...]
    island: int
    silences: Causes


def layouts(site: Site) -> list[Layout]:
    return [_layout(site, list(names)) for names in site.lines.values()]


def _layout(site: Site, names: list[str]) -> Layout:
    near, *others = (_towards_the_road(site.approaches[name]) for name in names)
    sections = (*near, "island", *(reversed(others[0]) if others else ["exit"]))
    island = len(near)
    ways = [_way(site, names[0], names, 1, sections, range(island + 1 if others else len(sections)))]
    ways += [_way(site, name, names, -1, sections, range(island, len(sections))) for name in names[1:]]
    silences = tuple(
        x for way in ways for device in (way.track, way.treadle) for x in faults(device, "silent")
    )
    return Layout(tuple(ways), sections, island, silences)


def _towards_the_road(approach: Approach) -> list[str]:
    return ["outer"] * (approach.outer_m is not None) + ["approach", "inner"]


def _closes_for(site: Site, name: str) -> bool:
    """Whether each of an approach's trains closes the road, whatever anyone has pressed."""
    rows = (row for row in doing(site, Action.CLOSE) if row.approach in ("", name) and not row.whilst)
    return any(row.when.word in _OF_EVERY_TRAIN and not row.when.negated for row in rows)


def _way(site: Site, name: str, line: list[str], step: int, sections: tuple[str, ...], covered: range) -> Way:
    signalled = site.equipment.protection == "signals"
    # On a line worked both ways, a failure under a train that is leaving can make the next seem to be it.
    shared = [x for way in line for x in faults(f"track-{way}", "lost", "silent", "stuck-occupied")]
    return Way(
        name,
        site.approaches[name],
        step,
        f"track-{name}",
        f"treadle-{name}",
        trains_of(name),
        f"signal-{name}" if signalled else f"indicator-{name}",
        "proceed" if signalled else "white",
        signalled or site.approaches[name].stop_board_m is not None or not _closes_for(site, name),
        {sections[place]: place for place in covered},
        tuple(shared) if line[1:] else undetected(f"track-{name}"),
    )
