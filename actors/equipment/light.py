"""What road users see: wig-wags, traffic signals, miniature lights and pedestrian signals.

A lamp is proved only while it should be lit.
"""

from typing import ClassVar

from actors.effects import Show
from actors.equipment.base import SILENT, Proved
from actors.messages import LightReport, StateReport


def _reds_failed(faults: frozenset[str]) -> int:
    return 2 if "both-reds-failed" in faults else int("one-red-failed" in faults)


class RoadLight(Proved):
    """A wig-wag: one amber, and two reds that flash in turn."""

    FAULTS = {
        "amber-failed": "its amber does not light",
        "one-red-failed": "one of its reds does not light",
        "both-reds-failed": "neither of its reds lights",
    } | SILENT
    AT_REST = "dark"
    NOTICED_WHEN: ClassVar = {
        "amber": frozenset({"amber-failed"}),
        "red": frozenset({"one-red-failed", "both-reds-failed"}),
    }

    def appearance(self) -> Show:
        showing = self._showing()
        return Show(self.name, showing, {"reds": 2 - _reds_failed(self.faults)} if showing == "red" else {})

    def report(self) -> LightReport:
        return LightReport(
            self.name, self._showing(), "amber-failed" in self.noticed, _reds_failed(self.noticed)
        )

    def _showing(self) -> str:
        spoilt_by = "amber-failed" if self.demand == "amber" else "both-reds-failed"
        return self.demand if self.powered and spoilt_by not in self.faults else "dark"


class TrafficSignal(RoadLight):
    """A road traffic signal: green at rest, then amber and a steady red. It is proved as a wig-wag is."""

    AT_REST = "green"

    def _showing(self) -> str:
        return "green" if self.demand == "green" and self.powered else super()._showing()


class MiniatureLight(Proved):
    """A red and a green for people at a footpath or private crossing. The red is lit unless the green is."""

    FAULTS = {
        "red-failed": "its red does not light",
        "green-failed": "its green does not light, so its red shows",
    } | SILENT
    AT_REST = WHEN_SILENT = "red"
    NOTICED_WHEN: ClassVar = {colour: frozenset({f"{colour}-failed"}) for colour in ("red", "green")}

    def appearance(self) -> Show:
        colour = "red" if "green-failed" in self.faults else self.demand
        return Show(self.name, colour if self.powered and f"{colour}-failed" not in self.faults else "dark")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, bool(self.noticed))


class PedestrianLight(Proved):
    FAULTS = {"failed": "it does not light"} | SILENT
    AT_REST = "dark"
    NOTICED_WHEN: ClassVar = {"red": frozenset({"failed"})}

    def appearance(self) -> Show:
        return Show(self.name, self.demand if self.powered and "failed" not in self.faults else "dark")

    def report(self) -> StateReport:
        return StateReport(self.name, self.appearance().state, bool(self.noticed))
