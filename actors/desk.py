"""The instructor's desk: faults, obstructions, hands on booms, and the time of day."""

from collections.abc import Mapping
from math import inf

from attrs import Factory, frozen

from actors.effects import CancelTimer, Effect, Send, Show, StartTimer, accept, answer, refuse
from actors.messages import (
    INTERLOCKING,
    Command,
    Crashed,
    Demand,
    Expired,
    Faults,
    Hand,
    Message,
    Request,
    Seen,
    Silent,
    Start,
)


@frozen
class Fault:
    device: str
    kind: str
    left_s: float | None = None


@frozen
class Scene:
    """What the desk has set up when it starts."""

    faults: tuple[Fault, ...] = ()
    obstruction: str = ""
    daylight: str = "on"
    lifted: tuple[str, ...] = ()


@frozen
class Reach:
    """Whom the desk works on: each name's devices, who sees the road, and what each crash silences."""

    members: Mapping[str, tuple[str, ...]]
    road_watchers: tuple[str, ...]
    silenced_by: Mapping[str, tuple[str, ...]] = Factory(dict)


class Desk:
    def __init__(self, reach: Reach, scene: Scene) -> None:
        self._reach, self._scene = reach, scene
        self._ends_s: dict[tuple[str, str], float] = {}

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Start():
                return self._set_scene(now_s)
            case Expired():
                device, kind = message.timer.split(" ")
                return self._clear(device, kind)
            case Crashed():
                return self._silence(message.actor, now_s)
            case Request(command=Command(verb="fault list")):
                return answer(message, faults=self._listing(now_s))
            case Request(
                command=Command(verb="fault add" | "fault clear" | "hand raise" | "hand release")
            ) if message.command.target != "all" and not self._reach.members.get(message.command.target):
                return refuse(
                    message, f"this crossing has no {message.command.target}; 'help' lists what it has"
                )
            case Request():
                return accept(message) + self._obey(message.command, now_s)
        return []

    def _set_scene(self, now_s: float) -> list[Effect]:
        scene = self._scene
        effects = [*self._obstruct(scene.obstruction), Send("daylight", Demand(scene.daylight))]
        for fault in scene.faults:
            effects += self._add(fault, now_s)
        return effects + [Send(barrier, Hand(True)) for barrier in scene.lifted]

    def _obey(self, command: Command, now_s: float) -> list[Effect]:
        devices = self._reach.members.get(command.target, ())
        match command.verb:
            case "fault add":
                faults = [Fault(device, command.kind, command.number) for device in devices]
                return [effect for fault in faults for effect in self._add(fault, now_s)]
            case "fault clear":
                return [
                    effect
                    for device, kind in list(self._ends_s)
                    if (command.target == "all" or device in devices) and command.kind in ("", kind)
                    for effect in self._clear(device, kind)
                ]
            case "hand raise" | "hand release":
                return [Send(barrier, Hand(command.verb == "hand raise")) for barrier in devices]
            case "daylight":
                return [Send("daylight", Demand(command.target))]
        return self._obstruct(command.target)

    def _obstruct(self, by: str) -> list[Effect]:
        show = Show("road", "obstructed", {"by": by}) if by else Show("road", "clear")
        return [show, *(Send(watcher, Seen("road", show.state)) for watcher in self._reach.road_watchers)]

    def _add(self, fault: Fault, now_s: float) -> list[Effect]:
        """Adding a fault again changes only when it ends."""
        key, timer = (fault.device, fault.kind), f"{fault.device} {fault.kind}"
        known = key in self._ends_s
        self._ends_s[key] = inf if fault.left_s is None else now_s + fault.left_s
        ending = CancelTimer(timer) if fault.left_s is None else StartTimer(timer, fault.left_s)
        detail = {"target": fault.device, "kind": fault.kind}
        show = Show("fault", "added", detail if fault.left_s is None else {**detail, "for_s": fault.left_s})
        return [show, ending] if known else [show, ending, self._tell(fault.device)]

    def _clear(self, device: str, kind: str) -> list[Effect]:
        del self._ends_s[device, kind]
        show = Show("fault", "cleared", {"target": device, "kind": kind})
        return [show, CancelTimer(f"{device} {kind}"), self._tell(device)]

    def _tell(self, device: str) -> Effect:
        return Send(device, Faults(frozenset(kind for faulty, kind in self._ends_s if faulty == device)))

    def _silence(self, actor: str, now_s: float) -> list[Effect]:
        """A device that has crashed may never manage to time its own silence, so the desk reports it."""
        effects: list[Effect] = []
        for device in self._reach.silenced_by.get(actor, ()):
            effects += self._add(Fault(device, "silent"), now_s)
            effects.append(Send(INTERLOCKING, Silent(device)))
        return effects

    def _listing(self, now_s: float) -> list[dict[str, object]]:
        return [
            {"device": device, "kind": kind} | ({} if ends_s == inf else {"left_s": round(ends_s - now_s, 1)})
            for (device, kind), ends_s in self._ends_s.items()
        ]
