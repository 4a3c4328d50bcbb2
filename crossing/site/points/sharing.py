"""Which points can share one terminal. Contacts that share an input are taken to be wired in series."""

from collections.abc import Iterator

from crossing.site.devices import stages
from crossing.site.modbus import Place
from crossing.site.model import Site
from crossing.site.points.placing import Point, Wiring, wiring
from crossing.site.points.terminals import OF_AN_APPROACH

_ALL_IS_WELL = ("alive", "healthy")


def shared(wired: Wiring) -> Iterator[list[Point]]:
    """Each group of points that has one terminal."""
    groups: dict[tuple[str, bool, Place], list[Point]] = {}
    for point in (*wired.coils, *wired.inputs):
        groups.setdefault((point.module, point.output, point.place), []).append(point)
    return (group for group in groups.values() if len(group) > 1)


def same_job(one: Point, other: Point) -> bool:
    ours, theirs = one.terminal, other.terminal
    return ours.role == theirs.role or (bool(ours.proves) and ours.proves == theirs.proves)


def against_sharing(site: Site, one: Point, other: Point) -> str:
    """Why two points that have the same job cannot have the same terminal; nothing if they can."""
    kind, role = wiring(site).kinds[one.device], one.terminal.role
    if role in _ALL_IS_WELL:
        return ""
    if role == "island-clear" and f"track-{site.opposite(one.device.removeprefix('track-'))}" == other.device:
        return ""
    if kind in OF_AN_APPROACH or wiring(site).kinds[other.device] in OF_AN_APPROACH:
        return "each approach needs its own"
    if one.terminal.permits and kind != wiring(site).kinds[other.device]:
        return "the two show it at different times"
    if role in ("lower", "lowered") and any(
        (one.device in stage) != (other.device in stage) for stage in stages(site)
    ):
        return "the two barriers go down at different times"
    return ""
