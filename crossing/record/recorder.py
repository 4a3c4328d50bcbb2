"""Turns what the actors show into the record's lines, and keeps the present state of a site."""

from collections.abc import Mapping
from typing import Any

from crossing.record.event import Event, doubted
from crossing.site.devices import devices
from crossing.site.layout import Line, lines
from crossing.site.model import Site


class Recorder:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._devices = devices(site).kinds
        self.states: dict[str, str] = {}
        # Each device's and each standing fault's last line, with details that the record had no line for.
        self.latest: dict[str, Event] = {}
        self.faults: dict[tuple[str, str, str], Event] = {}

    def note(self, t_s: float, device: str, state: str, detail: Mapping[str, Any]) -> Event | None:
        """The line to record, or None if nothing that earns a line has changed."""
        event = {"t": round(t_s, 3), "site": self._site.name, "device": device, "state": state, **detail}
        if device in self._devices:
            last, self.latest[device] = self.latest.get(device), event
            if last and last["state"] == state and _news(last) == _news(event):
                return None
            self.states[device] = state
        elif device == "fault":
            key = (detail["target"], detail["kind"], detail.get("section", ""))
            stood = self.faults.pop(key, None) is not None
            if state == "added":
                self.faults[key] = event
            if stood == (state == "added"):
                return None
        return event

    def snapshot(self, t_s: float) -> list[Event]:
        """Every device's state and every standing fault, as lines of this instant."""
        known = [self.latest[device] for device in self._devices if device in self.latest]
        return [as_of(event, t_s) for event in (*known, *self.faults.values())]

    def status(self, t_s: float) -> dict[str, Any]:
        details = {
            device: {key: value for key, value in as_of(event, t_s).items() if key not in _COMMON_KEYS}
            for device, event in self.latest.items()
        }
        faults = [as_of(event, t_s) for event in self.faults.values()]
        return {
            "title": self._site.title,
            "t": round(t_s, 3),
            "devices": {device: self.states[device] for device in self._devices if device in self.states},
            "faults": [
                {"device": fault["target"], "kind": fault["kind"]}
                | ({"section": fault["section"]} if "section" in fault else {})
                | ({"left_s": fault["for_s"]} if "for_s" in fault else {})
                for fault in faults
            ],
            "details": {device: detail for device, detail in details.items() if detail},
            "lines": [_drawn(self._site, line) for line in lines(self._site)],
        }


def _drawn(site: Site, line: Line) -> dict[str, Any]:
    """A line's approach in each direction, and its sections in the order in which an up train meets them."""
    places = line.places if site.direction(line.approaches[0]) == "up" else line.places[::-1]
    return {
        "name": line.name,
        **{site.direction(way): way for way in line.approaches},
        "places": [
            {"section": place[0].section.value, "tracks": [f"track-{it.approach}" for it in place]}
            for place in places
        ],
    }


_COMMON_KEYS = ("t", "site", "device", "state", "time")


def _news(event: Event) -> tuple[object, ...]:
    """What must differ for a device to get a new line."""
    return event["state"], doubted(event), event.get("sections")


def as_of(event: Event, t_s: float) -> Event:
    """A line with whatever moves in it carried forward to a later time."""
    later, since_s = {**event, "t": round(t_s, 3)}, max(0.0, t_s - event["t"])
    if event.get("rate"):
        later["angle"] = round(min(max(event["angle"] + event["rate"] * since_s, 0.0), 90.0), 2)
    elif event.get("shut_per_s"):
        later["shut"] = round(min(max(event["shut"] + event["shut_per_s"] * since_s, 0.0), 1.0), 3)
    elif "charge" in event:
        later["charge"] = round(min(max(event["charge"] + event["charge_per_s"] * since_s, 0.0), 1.0), 6)
    elif "front_m" in event:
        speed_m_s = max(0.0, event["speed_m_s"] + event["acceleration_m_s2"] * since_s)
        later["front_m"] = round(event["front_m"] + (event["speed_m_s"] + speed_m_s) / 2 * since_s, 2)
        later["speed_m_s"] = round(speed_m_s, 3)
    elif "for_s" in event:
        later["for_s"] = round(max(0.0, event["for_s"] - since_s), 3)
    return later
