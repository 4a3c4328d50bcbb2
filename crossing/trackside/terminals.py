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
from crossing.modbus.meanings import Roles, contacts_for, demand_from
from crossing.modbus.pace import FALLS_SAFE_S
from crossing.site.points import HEARTBEAT, Point, Wiring

PRESSED_S = 1.0
# A beat is shown so that the record knows of it, but gets no line.
BEAT = Show(HEARTBEAT, "beat")
LOST, RESTORED = (Show("worker", state, {"role": "interlocking"}) for state in ("lost", "restored"))


@frozen
class Written(Message):
    """The coils that a client has written."""

    coils: Mapping[Point, bool]


class Terminals:
    def __init__(self, wired: Wiring, speed: float) -> None:
        """A controller keeps real time, so `speed` is needed to time its heartbeat and a plunger."""
        self._wired, self._kinds, self._speed = wired, wired.kinds, speed
        self._live: set[Point] = set()
        self._closed: dict[str, Roles] = {}
        self._demanded: dict[str, str] = {}
        self._beat_s: dict[str, float] = {}
        # Whether each module whose heartbeat has ever beaten is beating still.
        self._beating: dict[str, bool] = {}

    @property
    def heartbeat(self) -> str:
        return "awaited" if not self._beating else "beating" if any(self._beating.values()) else "stopped"

    def is_live(self, point: Point) -> bool:
        return (
            point in self._live if point.output else point.terminal.role in self._closed.get(point.device, ())
        )

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Report():
                self._closed[message.device] = contacts_for(self._kinds[message.device], message)
            case Written():
                return self._write(message.coils, now_s)
            case Expired() if message.timer.startswith(HEARTBEAT):
                return self._fall_safe(message.timer.split()[1])
            case Expired():
                del self._closed[message.timer]
            case Request(command=Command(verb="press", target=plunger)) if plunger in self._kinds:
                self._closed[plunger] = frozenset({"pressed"})
                return [*accept(message), StartTimer(plunger, PRESSED_S * self._speed)]
            case Request():
                return refuse(message, "this is only the equipment; give that command to its controller")
        return []

    def _write(self, coils: Mapping[Point, bool], now_s: float) -> list[Effect]:
        beaten = [
            point for point in coils if point.name == HEARTBEAT and coils[point] != (point in self._live)
        ]
        for point, live in coils.items():
            barred = point.terminal.permits and self._beating.get(point.module) is False
            (self._live.add if live and not barred else self._live.discard)(point)
        effects = [effect for point in beaten for effect in self._beat(point.module, now_s)]
        return effects if self.heartbeat == "stopped" else effects + self._obey()

    def _beat(self, module: str, now_s: float) -> list[Effect]:
        """One change is no beat: it may be a person's, or a late packet from a controller that has gone."""
        allowed_s = FALLS_SAFE_S * self._speed
        before_s, self._beat_s[module] = self._beat_s.get(module, -inf), now_s
        if not self._beating.get(module) and now_s - before_s > allowed_s:
            return []
        back, self._beating[module] = self.heartbeat == "stopped", True
        return [*[RESTORED] * back, BEAT, StartTimer(f"{HEARTBEAT} {module}", allowed_s)]

    def _obey(self) -> list[Effect]:
        live: dict[str, set[str]] = {point.device: set() for point in self._wired.coils}
        for point in self._live:
            live[point.device].add(point.terminal.role)
        live.pop(HEARTBEAT, None)
        before = self._demanded
        self._demanded = {device: demand_from(self._kinds[device], roles) for device, roles in live.items()}
        takes_over: list[Effect] = [] if before else [Send(FAIL_SAFE, Linked())]
        changes = [(device, state) for device, state in self._demanded.items() if before.get(device) != state]
        return takes_over + [Send(device, Demand(state)) for device, state in changes]

    def _fall_safe(self, module: str) -> list[Effect]:
        """One module of several only drops its own permits."""
        self._beating[module] = False
        last = self.heartbeat == "stopped"
        self._live -= {p for p in self._live if p.terminal.permits and (last or p.module == module)}
        if not last:
            return self._obey()
        # The fail-safe actor knows of no coil, and would leave a traffic signal at green.
        greens = [name for name, state in self._demanded.items() if state == "green"]
        self._demanded = {}
        dropped = (Send(name, Demand(demand_from(self._kinds[name], set()))) for name in greens)
        return [LOST, *dropped, Send(FAIL_SAFE, Unlinked())]
