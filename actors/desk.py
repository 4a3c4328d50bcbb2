"""The instructor's desk: faults, obstructions, hands on booms, the keyswitch, and the daylight."""

from collections.abc import Mapping
from math import inf

from attrs import Factory, evolve, frozen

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
    # For a fault of one section of a track.
    section: str = ""

    @property
    def name(self) -> str:
        """What its device calls it."""
        return f"{self.kind} {self.section}".strip()

    @property
    def timer(self) -> str:
        return f"{self.device} {self.name}"


@frozen
class Scene:
    """What the desk has set up when it starts."""

    faults: tuple[Fault, ...] = ()
    obstruction: str = ""
    daylight: str = "on"
    lifted: tuple[str, ...] = ()
    key: str = "off"


@frozen
class Reach:
    """Whom the desk works on: each name's devices, who sees the road, and what each crash silences."""

    members: Mapping[str, tuple[str, ...]]
    road_watchers: tuple[str, ...]
    silenced_by: Mapping[str, tuple[str, ...]] = Factory(dict)
    # The track and section that each `track-APPROACH-SECTION` stands for.
    sections: Mapping[str, tuple[str, str]] = Factory(dict)


class Desk:
    def __init__(self, reach: Reach, scene: Scene) -> None:
        self._reach, self._scene = reach, scene
        # Each standing fault, with no time of its own.
        self._ends_s: dict[Fault, float] = {}

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Start():
                return self._set_scene(now_s)
            case Expired():
                return [
                    effect
                    for fault in list(self._ends_s)
                    if fault.timer == message.timer
                    for effect in self._clear(fault)
                ]
            case Crashed():
                return self._silence(message.actor, now_s)
            case Request(command=Command(verb="fault list")):
                return answer(message, faults=self._listing(now_s))
            case Request() if lacking := self._lacking(message.command):
                return refuse(message, f"this crossing has no {lacking}; 'help' lists what it has")
            case Request():
                return accept(message) + self._obey(message.command, now_s)
        return []

    def _lacking(self, command: Command) -> str:
        if command.verb == "key":
            return "" if "key" in self._reach.members else "keyswitch"
        if not command.verb.startswith(("fault", "hand")) or command.target == "all":
            return ""
        if not self._reach.members.get(command.target):
            return command.target
        section = f"{command.target}-{command.section}"
        return section if command.section and section not in self._reach.sections else ""

    def _set_scene(self, now_s: float) -> list[Effect]:
        scene = self._scene
        effects = [*self._obstruct(scene.obstruction), Send("daylight", Demand(scene.daylight))]
        if "key" in self._reach.members:
            effects.append(Send("key", Demand(scene.key)))
        for fault in scene.faults:
            effects += self._add(fault, now_s)
        return effects + [Send(barrier, Hand(True)) for barrier in scene.lifted]

    def _obey(self, command: Command, now_s: float) -> list[Effect]:
        devices, section = self._reach.members.get(command.target, ()), ""
        if command.section:
            track, section = self._reach.sections[f"{command.target}-{command.section}"]
            devices = (track,)
        match command.verb:
            case "fault add":
                faults = [Fault(device, command.kind, command.number, str(section)) for device in devices]
                return [effect for fault in faults for effect in self._add(fault, now_s)]
            case "fault clear":
                return [
                    effect
                    for fault in list(self._ends_s)
                    if command.target == "all" or fault.device in devices
                    if command.kind in ("", fault.kind) and section in ("", fault.section)
                    for effect in self._clear(fault)
                ]
            case "hand raise" | "hand release":
                return [Send(barrier, Hand(command.verb == "hand raise")) for barrier in devices]
            case "daylight" | "key":
                return [Send(command.verb, Demand(command.target))]
        return self._obstruct(command.target)

    def _obstruct(self, by: str) -> list[Effect]:
        show = Show("road", "obstructed", {"by": by}) if by else Show("road", "clear")
        return [show, *(Send(watcher, Seen("road", show.state)) for watcher in self._reach.road_watchers)]

    def _add(self, fault: Fault, now_s: float) -> list[Effect]:
        """Adding a fault again changes only when it ends."""
        key = evolve(fault, left_s=None)
        known = key in self._ends_s
        self._ends_s[key] = inf if fault.left_s is None else now_s + fault.left_s
        ending = CancelTimer(fault.timer) if fault.left_s is None else StartTimer(fault.timer, fault.left_s)
        detail = _detail(fault, "target")
        show = Show("fault", "added", detail if fault.left_s is None else {**detail, "for_s": fault.left_s})
        return [show, ending] if known else [show, ending, self._tell(fault.device)]

    def _clear(self, fault: Fault) -> list[Effect]:
        del self._ends_s[fault]
        return [
            Show("fault", "cleared", _detail(fault, "target")),
            CancelTimer(fault.timer),
            self._tell(fault.device),
        ]

    def _tell(self, device: str) -> Effect:
        return Send(device, Faults(frozenset(fault.name for fault in self._ends_s if fault.device == device)))

    def _silence(self, actor: str, now_s: float) -> list[Effect]:
        """A device that has crashed may never manage to time its own silence, so the desk reports it."""
        effects: list[Effect] = []
        for device in self._reach.silenced_by.get(actor, ()):
            effects += self._add(Fault(device, "silent"), now_s)
            effects.append(Send(INTERLOCKING, Silent(device)))
        return effects

    def _listing(self, now_s: float) -> list[dict[str, object]]:
        return [
            _detail(fault, "device") | ({} if ends_s == inf else {"left_s": round(ends_s - now_s, 1)})
            for fault, ends_s in self._ends_s.items()
        ]


def _detail(fault: Fault, device_key: str) -> dict[str, object]:
    detail: dict[str, object] = {device_key: fault.device, "kind": fault.kind}
    return detail | {"section": fault.section} if fault.section else detail
