"""The actor that stands in the interlocking's place at the trackside, between the equipment and its points.

It obeys the coils from the start, so that a person can work them by hand. Once it has seen the heartbeat
beating it needs it for good: when the beat stops it falls safe, and stays so until the beat is back.
"""

from collections.abc import Mapping
from math import inf

from attrs import frozen

from actors.effects import Effect, Send, Show, StartTimer, accept, refuse
from actors.messages import (
    FAIL_SAFE,
    Command,
    Demand,
    Expired,
    Linked,
    Message,
    Report,
    Request,
    Unlinked,
)
from crossing.modbus.meanings import PERMISSIVE, Roles, contacts_for, demand_from
from crossing.modbus.pace import FALLS_SAFE_S
from crossing.site.points import HEARTBEAT, Wiring

PRESSED_S = 1.0
# A beat is shown so that the record knows of it, but gets no line.
BEAT = Show(HEARTBEAT, "beat")
LOST, RESTORED = (Show("worker", state, {"role": "interlocking"}) for state in ("lost", "restored"))


@frozen
class Written(Message):
    """The coils that a client has written, by address."""

    coils: Mapping[int, bool]


class Terminals:
    def __init__(self, wired: Wiring, speed: float) -> None:
        """A controller keeps real time, so `speed` is needed to time its heartbeat and a plunger."""
        self._kinds, self._speed = wired.kinds, speed
        self._coils = {point.address: point for point in wired.coils}
        self._inputs = {point.address: point for point in wired.inputs}
        self._live: dict[str, set[str]] = {point.device: set() for point in wired.coils}
        self._closed: dict[str, Roles] = {}
        self._demanded: dict[str, str] = {}
        self._beat_s = -inf
        # 'awaited' until the heartbeat first beats, and from then on 'beating' or 'stopped'.
        self.heartbeat = "awaited"

    def coil(self, address: int) -> bool:
        point = self._coils.get(address)
        return point is not None and point.terminal.role in self._live[point.device]

    def input(self, address: int) -> bool:
        point = self._inputs.get(address)
        return (
            point is not None
            and (point.terminal.role in self._closed.get(point.device, ())) != point.inverted
        )

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Report():
                self._closed[message.device] = contacts_for(self._kinds[message.device], message)
            case Written():
                return self._write(message.coils, now_s)
            case Expired() if message.timer == HEARTBEAT:
                return self._fall_safe()
            case Expired():
                del self._closed[message.timer]
            case Request(command=Command(verb="press", target=plunger)) if plunger in self._kinds:
                self._closed[plunger] = frozenset({"pressed"})
                return [*accept(message), StartTimer(plunger, PRESSED_S * self._speed)]
            case Request():
                return refuse(message, "this is only the equipment; give that command to its controller")
        return []

    def _write(self, coils: Mapping[int, bool], now_s: float) -> list[Effect]:
        heartbeat = set(self._live[HEARTBEAT])
        for address, live in coils.items():
            if point := self._coils.get(address):
                role, roles = point.terminal.role, self._live[point.device]
                barred = self.heartbeat == "stopped" and role in PERMISSIVE
                (roles.add if live and not barred else roles.discard)(role)
        effects = self._beat(now_s) if self._live[HEARTBEAT] != heartbeat else []
        return effects if self.heartbeat == "stopped" else effects + self._obey()

    def _beat(self, now_s: float) -> list[Effect]:
        """One change is no beat: it may be a person's, or a late packet from a controller that has gone."""
        allowed_s = FALLS_SAFE_S * self._speed
        before_s, self._beat_s = self._beat_s, now_s
        if self.heartbeat != "beating" and now_s - before_s > allowed_s:
            return []
        back, self.heartbeat = self.heartbeat == "stopped", "beating"
        return [*[RESTORED] * back, BEAT, StartTimer(HEARTBEAT, allowed_s)]

    def _obey(self) -> list[Effect]:
        before = self._demanded
        self._demanded = {
            device: demand_from(self._kinds[device], live)
            for device, live in self._live.items()
            if device != HEARTBEAT
        }
        takes_over: list[Effect] = [] if before else [Send(FAIL_SAFE, Linked())]
        changes = [(device, state) for device, state in self._demanded.items() if before.get(device) != state]
        return takes_over + [Send(device, Demand(state)) for device, state in changes]

    def _fall_safe(self) -> list[Effect]:
        self.heartbeat, self._demanded = "stopped", {}
        for live in self._live.values():
            live -= PERMISSIVE
        return [LOST, Send(FAIL_SAFE, Unlinked())]
