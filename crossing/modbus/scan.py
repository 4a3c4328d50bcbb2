"""Turns successive readings of the inputs into contacts that can be believed.

It counts readings and not seconds, so that a pause in the polling is never blamed on the equipment.
"""

from collections.abc import Mapping
from math import ceil

from attrs import define, frozen

from actors.messages import Message
from crossing.modbus.meanings import Roles
from crossing.site import Site
from crossing.site.points import Point, wiring

CHATTER_MS = 400
ANSWER_MS = 600


@frozen
class Contacts(Message):
    """One device's inputs, by role. `unanswered` are dead though their coils have been live for a while."""

    live: Roles = frozenset()
    dead: Roles = frozenset()
    unanswered: Roles = frozenset()


@define
class _Contact:
    believed: bool | None = None
    read: bool | None = None
    # Readings for which it has stood as it is, has not settled, and has not answered its coil.
    stood: int = 0
    unsettled: int = 0
    unanswered: int = 0


class Scanner:
    """For one connection."""

    def __init__(self, site: Site) -> None:
        poll_ms = site.modbus.poll_ms
        self._to_stand = ceil(site.modbus.debounce_ms / poll_ms) + 1
        self._to_chatter = max(ceil(CHATTER_MS / poll_ms), 2 * self._to_stand)
        self._to_answer = ceil(ANSWER_MS / poll_ms) + self._to_stand
        self._contacts = [(point, _Contact()) for point in wiring(site).inputs]
        self._named = {point.name: contact for point, contact in self._contacts}
        self._of: dict[str, list[tuple[str, _Contact]]] = {point.device: [] for point, _ in self._contacts}
        for point, contact in self._contacts:
            self._of[point.device].append((point.terminal.role, contact))

    @property
    def ready(self) -> bool:
        return all(contact.believed is not None for _, contact in self._contacts)

    def take(self, inputs: Mapping[int, bool], coils: Mapping[str, Roles]) -> list[str]:
        """Take a reading, and the live coils of each device. Gives the devices that have news."""
        changed = [point.device for point, each in self._contacts if self._debounce(point, each, inputs)]
        unpowered = self._named["power-alive"].believed and not self._named["power-supplied"].believed
        for point, contact in self._contacts:
            if point.terminal.proves:
                called_on = point.terminal.proves in coils.get(point.device, ()) and not unpowered
                before = contact.unanswered
                contact.unanswered = before + 1 if called_on and not contact.believed else 0
                if (before >= self._to_answer) != (contact.unanswered >= self._to_answer):
                    changed.append(point.device)
        return list(dict.fromkeys(changed))

    def contacts(self, device: str) -> Contacts:
        own = self._of.get(device, ())
        return Contacts(
            frozenset(role for role, contact in own if contact.believed),
            frozenset(role for role, contact in own if not contact.believed),
            frozenset(role for role, contact in own if contact.unanswered >= self._to_answer),
        )

    def _debounce(self, point: Point, contact: _Contact, inputs: Mapping[int, bool]) -> bool:
        live, before = inputs[point.address] != point.inverted, contact.believed
        contact.stood, contact.read = contact.stood + 1 if live == contact.read else 1, live
        if contact.stood >= self._to_stand:
            contact.believed, contact.unsettled = live, 0
        else:
            contact.unsettled += 1
            # A contact that never settles would otherwise be believed closed for good.
            if contact.unsettled > self._to_chatter:
                contact.believed = False
        return contact.believed != before
