"""A log has a device for each track section, where the record has one line for the track."""

from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.layout import Section

_ALONG_A_TRACK = [section.value for section in Section]


class Tracks:
    """Folds sections' lines into their tracks'."""

    def __init__(self, site: Site) -> None:
        self.sections = devices(site).sections
        self._states: dict[str, dict[str, str]] = {}  # by track and section: one may have two devices

    def forget(self) -> None:
        self._states.clear()

    def fold(self, event: Event) -> Event:
        track, section = self.sections[event["device"]]
        states = self._states.setdefault(track, {})
        states[section] = event["state"]
        known = {x: states[x] for x in _ALONG_A_TRACK if x in states}
        occupied = [section for section, state in known.items() if state == "occupied"]
        state = "occupied" if occupied else "clear"
        return event | {"device": track, "state": state, "sections": occupied, "known": list(known)}
