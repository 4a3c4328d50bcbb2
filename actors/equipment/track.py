"""Train detection for one approach: which of its sections seem to be occupied."""

from actors.effects import Effect, Show
from actors.equipment.base import SILENT, Equipment
from actors.messages import Message, Occupancy, TrackReport

SECTIONS = ("outer", "approach", "inner", "island", "exit")


class Track(Equipment):
    FAULTS = {
        "lost": "every section shows clear, or the one that `section=` names",
        "stuck-occupied": "the approach section shows occupied, or the one that `section=` names",
    } | SILENT
    _wheels: frozenset[str] = frozenset()
    _shunted: frozenset[str] = frozenset()

    def react(self, message: Message, now_s: float) -> list[Effect]:
        if isinstance(message, Occupancy):
            self._wheels, self._shunted = message.sections, message.shunted
        return []

    def appearance(self) -> Show:
        return track_appearance(self.name, self._detected(), self._shunted)

    def report(self) -> TrackReport:
        return TrackReport(self.name, self._detected())

    def _detected(self) -> frozenset[str]:
        if "lost" in self.faults:
            return frozenset()
        if not self.faults:
            return self._wheels
        stuck = self._with("stuck-occupied") | ({"approach"} if "stuck-occupied" in self.faults else set())
        return (self._wheels | stuck) - self._with("lost")

    def _with(self, kind: str) -> set[str]:
        return {section for section in SECTIONS if f"{kind} {section}" in self.faults}


def track_appearance(name: str, occupied: frozenset[str], shunted: frozenset[str] = frozenset()) -> Show:
    sections = [section for section in SECTIONS if section in occupied]
    shunts = {"shunted": [section for section in SECTIONS if section in shunted]} if shunted else {}
    return Show(name, "occupied" if sections else "clear", {"sections": sections, **shunts})
