"""A site's railway as the audit reads it: each line is one ordered row of sections through the island."""

from attrs import frozen

from crossing.audit.causes import Causes, faults, undetected
from crossing.site import Site
from crossing.site.model import Approach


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
    places: dict[str, int]  # where each of its track's sections is in the row
    hidden_by: Causes  # the faults that can keep one of its trains from being known for what it is

    @property
    def unnoticed(self) -> Causes:
        return (f"{self.track} only just silent",)

    @property
    def too_fast(self) -> Causes:
        return (f"train-{self.name} above line speed",)


@frozen(eq=False)
class Layout:
    ways: tuple[Way, ...]
    sections: tuple[str, ...]
    island: int


def layouts(site: Site) -> list[Layout]:
    return [_layout(site, list(names)) for names in site.lines.values()]


def _layout(site: Site, names: list[str]) -> Layout:
    near, *others = (_towards_the_road(site.approaches[name]) for name in names)
    sections = (*near, "island", *(reversed(others[0]) if others else ["exit"]))
    island = len(near)
    ways = [_way(site, names[0], names, 1, sections, range(island + 1 if others else len(sections)))]
    ways += [_way(site, name, names, -1, sections, range(island, len(sections))) for name in names[1:]]
    return Layout(tuple(ways), sections, island)


def _towards_the_road(approach: Approach) -> list[str]:
    return ["outer"] * (approach.outer_m is not None) + ["approach", "inner"]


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
        (f"train-{name}", f"train-{name}-2", f"train-{name}-3"),
        f"signal-{name}" if signalled else f"indicator-{name}",
        "proceed" if signalled else "white",
        {sections[place]: place for place in covered},
        tuple(shared) if line[1:] else undetected(f"track-{name}"),
    )
