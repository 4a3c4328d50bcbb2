"""Turns the readings of one instant into devices' lines."""

import json
from collections.abc import Iterator
from itertools import zip_longest

from crossing.record.event import Event
from crossing.record.logs.mapping import MOVING, RELEASED
from crossing.record.ordering.instants import Instant
from crossing.record.ordering.pile import BAD, Reading, Tag

_NEXT_MOVE = {"raised": "lowering", "lowered": "rising", "lowering": "lowering", "rising": "rising"}


class Relays:
    """The same readings give the same lines, in whatever order an instant's tags come."""

    def __init__(self, tags: dict[str, Tag], files: list[str]) -> None:
        self._tags, self._files = tags, files
        self.lines: dict[str, Event] = {}  # each device's last
        self._set_by: dict[str, str] = {}
        self.repeat: Event | None = None  # one of the last instant's, if it had nothing new

    def forget(self) -> None:
        self.lines.clear()
        self._set_by.clear()

    def changes(self, instant: Instant, when: Event) -> Iterator[Event]:
        turns = [[x for x in readings if x.state != BAD] for readings in instant.values()]
        if not any(turns):
            return
        for readings in turns:
            if readings and not self._tags[readings[0].tag].states:
                yield from (self._line(x, x.tag, x.state, when) for x in readings)
                readings.clear()
        self.repeat = None
        for turn in zip_longest(*turns):
            yield from self._turn(sorted(filter(None, turn), key=self._rank), when)

    def _rank(self, reading: Reading) -> tuple[bool, bool, int, tuple[str, ...], str]:
        """Relays drop before others pick up, and a train enters a section before it leaves the last."""
        states, state = self._tags[reading.tag].states, reading.state
        return (
            state not in RELEASED,
            state == "clear",
            states.index(state) if state in states else 0,
            self._tags[reading.tag].devices,
            reading.tag,
        )

    def _turn(self, readings: list[Reading], when: Event) -> Iterator[Event]:
        """At most one reading of each tag, and so at most one line for each device."""
        shown: dict[str, tuple[Reading, str]] = {}
        for reading in readings:
            for device in self._tags[reading.tag].devices:
                if state := self._resolved(device, reading):
                    shown[device] = (reading, state)
        for device, (reading, state) in shown.items():
            if reading.details or device not in self.lines or self.lines[device]["state"] != state:
                self.lines[device] = line = self._line(reading, device, state, when)
                yield line
            elif not self.repeat:
                self.repeat = self._line(reading, device, state, when)

    def _resolved(self, device: str, reading: Reading) -> str:
        """Several relays may speak for one device, and one that drops must not undo another's pick-up."""
        state, tag = reading.state, self._tags[reading.tag]
        if tag.relay and state in RELEASED and self._set_by.get(device, tag.name) != tag.name:
            return ""
        if state == MOVING and "raised" in tag.states:
            state = _NEXT_MOVE.get(self.lines.get(device, {}).get("state", ""), "")
        if state:
            self._set_by[device] = tag.name
        return state

    def _line(self, reading: Reading, device: str, state: str, when: Event) -> Event:
        line = {**when, "device": device, "state": state, "origin": (self._files[reading.piece], reading.row)}
        return line | json.loads(reading.details) if reading.details else line
