"""What a frame says: of one site, or of all of them at a glance."""

from collections.abc import Mapping
from functools import cache
from typing import Protocol
from zlib import crc32

import trio

from crossing import __version__
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.words import worded
from crossing.site import Site
from crossing.site.devices import devices
from crossing.web.panel.feed import Json
from crossing.web.panel.recent import Recent

WHY_WITHIN_S = 0.7


class Crossings(Protocol):
    """What the panel needs of the daemon."""

    @property
    def sites(self) -> Mapping[str, Site]: ...

    @property
    def simulated(self) -> bool: ...

    def status(self, name: str) -> Json:
        """That site's part of the reply to `status`, and the clock's `speed`."""

    async def command(self, name: str, line: str, **who: object) -> Json: ...


def edition(crossings: Crossings) -> str:
    """Differs once a restart has changed what the pages should draw, so that they load again."""
    sites = [(site.name, site.text) for site in crossings.sites.values()]
    return f"{crc32(ascii((__version__, crossings.simulated, sites)).encode()):08x}"


async def of_site(crossings: Crossings, site: Site, recent: Recent) -> Json:
    why = None
    with trio.move_on_after(WHY_WITHIN_S):
        why = (await crossings.command(site.name, "why")).get("why")
    status = _as_known(crossings.status(site.name))
    picture = status | {"why": why, "events": recent.rows(), "road": road(site, status["devices"])}
    return picture | {"routes": _routes(site, why) if why and not status["doubt"] else {}}


async def of_all(crossings: Crossings) -> Json:
    glances = []
    for site in crossings.sites.values():
        await trio.lowlevel.checkpoint()
        status, here = _as_known(crossings.status(site.name)), devices(site)
        states = status["devices"]
        glances.append(
            {
                "doubt": status["doubt"],
                "road": road(site, states),
                "mode": states.get("mode", "unknown"),
                "alarms": [name for name in here.of("alarm") if states.get(name) == "on"],
                "occupied": [way for way in site.approaches if states.get(f"track-{way}") == "occupied"],
                "faults": len(status["faults"]),
                "dangers": status["danger_count"],
            }
        )
    return {"sites": glances}


def _as_known(status: Json) -> Json:
    """Adds any `doubt` about the whole picture. A device whose contacts make no sense is unknown."""
    doubt = ""
    if not status["healthy"]:
        doubt = "a worker is starting or lost"
    elif "io" in status and not status["io"]["up"]:
        doubt = "the link to the equipment is down"
    unknown = {name: "unknown" for name, detail in status["details"].items() if "contacts" in detail}
    return status | {"doubt": doubt, "devices": status["devices"] | unknown}


def road(site: Site, states: Mapping[str, str]) -> Json:
    """How the crossing stands for a road user, as a state and in words."""
    booms = {states.get(name, "unknown") for name in devices(site).of("barrier")}
    lights = {states.get(name) for name in devices(site).of("light")}
    cases = (
        ("unknown" in booms, "unknown", "Barriers not proved"),
        (booms == {"lowered"}, "closed", "Road closed"),
        ("lowering" in booms, "closing", "Barriers lowering"),
        ("rising" in booms, "opening", "Barriers rising"),
        (booms != {"raised"}, "part", "Road partly closed"),
        ("red" in lights, "warning", "Reds showing"),
        ("amber" in lights, "warning", "Amber showing"),
        (True, "open", "Road open"),
    )
    return next({"state": state, "words": words} for met, state, words in cases if met)


def _routes(site: Site, why: list[Json]) -> dict[str, bool]:
    """A route is not a device, so only `why` tells whether one is set."""
    signals = devices(site).of("signal")
    reasons = {name: [row["reason"] for row in why if row["subject"] == name] for name in signals}
    return {
        way: _no_route(site, way) not in said
        for way in site.approaches
        if (said := reasons.get(f"signal-{way}"))
    }


@cache
def _no_route(site: Site, way: str) -> str:
    return worded(site, Cause(Code.NO_ROUTE, way)).text
