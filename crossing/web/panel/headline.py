"""How a crossing stands for a road user, as a state and in words."""

from collections.abc import Iterator, Mapping

from crossing.site import Site
from crossing.site.devices import devices
from crossing.web.panel.feed import Json


def road(site: Site, states: Mapping[str, str]) -> Json:
    return next({"state": state, "words": words} for met, state, words in _cases(site, states) if met)


def _cases(site: Site, states: Mapping[str, str]) -> Iterator[tuple[bool, str, str]]:
    """The first that is met decides."""
    here = devices(site)

    def of(*names: str) -> set[str]:
        return {states.get(name, "unknown") for name in names}

    booms, gates = of(*here.of("barrier")), of(*here.of("gate"))
    closers, lights = booms | gates, of(*here.of("light", "miniature"))
    yield "unknown" in booms, "unknown", "Barriers not proved"
    yield "unknown" in gates, "unknown", "Gates not proved"
    yield bool(closers) and closers <= {"lowered", "closed"}, "closed", "Road closed"
    yield "lowering" in booms, "closing", "Barriers lowering"
    yield "rising" in booms, "opening", "Barriers rising"
    yield "moving" in gates, "part", "Gates neither open nor locked"
    yield not closers <= {"raised", "open"}, "part", "Road partly closed"
    yield "amber" in lights and "red" not in lights, "warning", "Amber showing"
    # With nothing to close the road, the reds are all the closure that there is.
    yield "red" in lights, "warning" if closers else "closed", "Reds showing"
    yield "unknown" in lights and not closers, "unknown", "Lights not proved"
    if "red" in of(*here.of("pedestrian")):
        yield True, "warning", "Road lights out" if "dark" in lights else "Pedestrian reds showing"
    green_at_rest = (name for name in here.of("light", "miniature") if name not in here.wig_wags)
    yield "dark" in of(*green_at_rest), "warning", "Lights out"
    yield True, "open", "Road open"
