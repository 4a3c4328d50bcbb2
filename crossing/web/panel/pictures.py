"""What a frame says: of one site, or of all of them at a glance."""

from collections.abc import Mapping
from typing import Protocol
from zlib import crc32

import trio

from crossing import __version__
from crossing.interlocking.timers import Timing
from crossing.site import Site
from crossing.site.devices import devices
from crossing.web.panel.feed import Json
from crossing.web.panel.headline import road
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
    return picture | {"countdowns": _countdowns(status["approaches"], why or [])}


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
    approaches = status["approaches"] if status["healthy"] else {}
    return status | {"doubt": doubt, "devices": status["devices"] | unknown, "approaches": approaches}


def _countdowns(approaches: Json, why: list[Json]) -> list[Json]:
    """Each release time that is running. `why` has the paragraph of each, under the timer's name."""
    words = {Timing.RESTART.value: "Locked after a restart", Timing.RESET.value: "Reset takes effect"}
    for way, known in approaches.items():
        if known["lock"] == "timing" and "timer" in known:
            words[known["timer"]] = f"{label(way)} line approach locked"
    rows = {row["timer"]: row for row in (*approaches.values(), *why) if row.get("timer") in words}
    return [
        {"words": words[timer], "left_s": row["left_s"], "clause": row.get("clause", "")}
        for timer, row in rows.items()
    ]


def label(name: str) -> str:
    return name.replace("-", " ").capitalize()
