"""A log has a device for each track section, where the record has one line for the track."""

from crossing.record.event import Event
from crossing.site import Site

SECTIONS = ("outer", "approach", "inner", "island", "exit")


def section_devices(site: Site) -> dict[str, tuple[str, str]]:
    """Each section's device, with its track and its own name, in order along each track."""
    return {f"track-{name}-{x}": (f"track-{name}", x) for name in site.approaches for x in SECTIONS}


class Tracks:
    """Folds sections' lines into their tracks'."""

    def __init__(self, site: Site) -> None:
        self.sections = section_devices(site)
        self._states: dict[str, str] = {}
        self._of: dict[str, list[tuple[str, str]]] = {}
        for device, (track, section) in self.sections.items():
            self._of.setdefault(track, []).append((device, section))

    def forget(self) -> None:
        self._states.clear()

    def fold(self, event: Event) -> Event:
        track = self.sections[event["device"]][0]
        self._states[event["device"]] = event["state"]
        known = {x: self._states[device] for device, x in self._of[track] if device in self._states}
        occupied = [section for section, state in known.items() if state == "occupied"]
        state = "occupied" if occupied else "clear"
        return event | {"device": track, "state": state, "sections": occupied, "known": list(known)}
