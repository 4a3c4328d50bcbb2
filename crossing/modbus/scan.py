"""Turns readings of the inputs into contacts that can be believed.

It goes by when each reading was taken. So a slow link stretches no timing by more than one reading, and a
pause in the polling is never blamed on the equipment.
"""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from attrs import define, field, frozen

from actors.messages import Message
from crossing.assembly import works_on_battery
from crossing.modbus.meanings import Roles
from crossing.site import Site
from crossing.site.points import Point, wiring

CHATTER_S = 0.4
ANSWER_S = 0.6
_CHATTER_FLIPS = 3

# Since when a device's coil of this role has been live, or None if it is not.
Called = Callable[[str, str], float | None]


@frozen
class Contacts(Message):
    """One device's inputs, by role. `unanswered` are dead though their coils have been live for a while."""

    live: Roles = frozenset()
    dead: Roles = frozenset()
    unanswered: Roles = frozenset()
    # How far apart in time these may have been read.
    skew_s: float = field(default=0.0, eq=False)


@define
class _Contact:
    believed: bool | None = None
    read: bool | None = None
    read_s: float = -inf
    # Since when it has read as it does, and when it was last both read and believed to be live.
    stood_s: float = -inf
    live_s: float = -inf
    # How often it has changed since it last settled, and since when.
    flips: int = 0
    unsettled_s: float = inf

    def take(self, live: bool, read_s: float, debounce_s: float) -> None:
        if live != self.read:
            self.stood_s, self.flips = read_s, self.flips + 1
            self.unsettled_s = min(self.unsettled_s, read_s)
        self.read, self.read_s = live, read_s
        if read_s - self.stood_s >= debounce_s:
            self.believed, self.flips, self.unsettled_s = live, 0, inf
        elif self.flips >= _CHATTER_FLIPS and read_s - self.unsettled_s >= max(CHATTER_S, 2 * debounce_s):
            self.believed = False  # or one that never settles would be believed closed for good
        if live and self.believed:
            self.live_s = read_s

    def unanswered(self, called_s: float) -> bool:
        coming_on = self.read and self.flips < _CHATTER_FLIPS
        return not (self.believed or coming_on) and self.read_s - max(called_s, self.live_s) >= ANSWER_S


class Scanner:
    def __init__(self, site: Site, called: Called) -> None:
        wired, self._called = wiring(site), called
        self._debounce_s = site.modbus.debounce_ms / 1000
        self._contacts = {point.name: _Contact() for point in wired.inputs}
        self._lamps = [point for point in wired.inputs if point.terminal.proves]
        self._mains_only = {it.device for it in self._lamps if not works_on_battery(site, it.device)}
        self._of: dict[str, dict[str, Point]] = {device: {} for device in wired.kinds}
        for point in (*wired.inputs, *(point for point in wired.absent if not point.output)):
            self._of[point.device][point.terminal.role] = point

    def take(self, readings: Mapping[str, tuple[bool, float]]) -> bool:
        """Take whether each of these inputs is live, and when it was read. Says if there may be news."""
        changed = False
        for name, (live, read_s) in readings.items():
            before = (contact := self._contacts[name]).believed
            contact.take(live, read_s, self._debounce_s)
            changed |= contact.believed != before
        return changed or any(
            not self._contacts[point.name].believed and self._called(point.device, point.terminal.proves)
            for point in self._lamps
        )

    def forget(self, inputs: Iterable[Point]) -> None:
        self._contacts |= {point.name: _Contact() for point in inputs}

    def debounced(self, inputs: Iterable[Point]) -> bool:
        return all(self._contacts[point.name].believed is not None for point in inputs)

    def contacts(self, device: str, skew_s: float = 0.0) -> Contacts:
        own = self._of[device]
        live = frozenset(role for role in own if self.believed(device, role))
        unanswered = frozenset(role for role, point in own.items() if self._unanswered(point))
        return Contacts(live, frozenset(own) - live, unanswered, skew_s)

    def believed(self, device: str, role: str) -> bool | None:
        """None while it is not known. An absent input is as its terminal says that it is taken to be."""
        if (point := self._of[device].get(role)) is None:
            return self._called(device, role) is not None
        if point.module:
            return self._contacts[point.name].believed
        absence = point.terminal.absence
        assert absence
        return (
            bool(self.believed(device, absence.follows)) == absence.live if absence.follows else absence.live
        )

    def judged(self, device: str, coil: str, asked_s: float) -> bool:
        """Whether each lamp of this coil has failed, or was lit in a reading still fresh at `asked_s`."""
        if self._unpowered(device):
            return True
        if (called_s := self._called(device, coil)) is None:
            return False
        for point in self._of[device].values():
            if point.module and point.terminal.proves == coil:
                contact = self._contacts[point.name]
                lit = contact.live_s >= max(called_s, asked_s - ANSWER_S * bool(contact.read))
                if not (lit or contact.unanswered(called_s)):
                    return False
        return True

    def _unanswered(self, point: Point) -> bool:
        if not (point.module and point.terminal.proves):
            return False
        called_s = self._called(point.device, point.terminal.proves)
        return (
            called_s is not None
            and self._contacts[point.name].unanswered(called_s)
            and not self._unpowered(point.device)
        )

    def _unpowered(self, device: str) -> bool:
        needs = "mains" if device in self._mains_only else "supplied"
        return bool(self.believed("power", "alive")) and self.believed("power", needs) is False
