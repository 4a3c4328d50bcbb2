"""What a small rig gives up, by points that are absent or that share a terminal."""

from collections.abc import Iterator

from crossing.site.model import Site
from crossing.site.points.placing import Wiring, wiring
from crossing.site.points.sharing import shared
from crossing.site.points.terminals import COILS, HEARTBEAT

_IN_SERIES = "One input speaks for several contacts. Wire them in series: any fault is then blamed on all."
_SHARED_INPUT = {
    "raised": "A barrier that sticks up is taken to have started down with the rest, as for a white light.",
    "open": "A gate that sticks open is taken to have started to close with the rest.",
    # The directions of one line cross the same piece of road.
    "island-clear": "",
}
_SHARED_COIL = "One output works several devices, so one failed relay or wire loses them all."


def losses(site: Site) -> dict[str, list[str]]:
    """Each protection that is lost, as a sentence, with the points or modules that it is lost by."""
    lost: dict[str, dict[str, None]] = {}
    for what, name in _losses(wiring(site)):
        if what:
            lost.setdefault(what, {})[name] = None
    return {what: list(names) for what, names in lost.items()}


def _losses(wired: Wiring) -> Iterator[tuple[str, str]]:
    unwatched = COILS[HEARTBEAT][0].absence
    for module in wired.modules.values():
        if unwatched and module.coils and all(point.name != HEARTBEAT for point in module.coils):
            yield unwatched.loses, f"module {module.name} has no heartbeat"
    for point in wired.absent:
        if point.terminal.absence and point.name != HEARTBEAT:
            yield point.terminal.absence.loses, point.name
    for point in (point for group in shared(wired) for point in group):
        if point.output:
            yield _SHARED_COIL, point.name
        else:
            yield _SHARED_INPUT.get(point.terminal.role, _IN_SERIES), point.name
