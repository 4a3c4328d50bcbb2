"""A line of track. It takes one train at a time, in either of its directions; others wait unseen."""

from collections import deque
from collections.abc import Collection, Mapping
from math import inf

from actors.effects import CancelTimer, Effect, Send, Show, StartTimer, accept, refuse
from actors.messages import (
    INTERLOCKING,
    SIGNALLER,
    Command,
    Expired,
    Message,
    Occupancy,
    Request,
    Seen,
    Service,
    Start,
    TrafficStopped,
)
from actors.railway.driver import View
from actors.railway.layout import Way, Working
from actors.railway.train import Train

MOST_WAITING = 1000
HEADWAY_S = 1.0
_NEAR_S = 1e-5  # timers are rounded, so one may expire a hair early


class Line:
    def __init__(self, ways: Mapping[str, Way], working: Working, lights: Collection[str]) -> None:
        self._ways, self._working, self._lights = ways, working, lights
        self._view = View()
        self._waiting: deque[Service] = deque()
        self._train: Train | None = None
        self._now_s = self._free_s = -inf
        self._shown = ("none", 0.0)
        self._occupied: dict[str, frozenset[str]] = {
            part.track: frozenset() for way in ways.values() for part in way.sections
        }

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        while self._train and self._train.due_s <= now_s + _NEAR_S:
            self._now_s = self._train.due_s
            effects += self._drive(self._train, self._now_s)
        # The line's own clock may be that hair ahead, and a train must never run backwards.
        self._now_s = now_s = max(now_s, self._now_s)
        effects += self._hear(message, now_s)
        if not self._train and self._waiting and now_s + _NEAR_S >= self._free_s:
            service = self._waiting.popleft()
            self._train = Train(service, self._ways[service.approach], self._working, now_s)
        elif isinstance(message, Expired):
            return [*effects, self._wake(now_s)]
        if self._train:
            effects += self._drive(self._train, now_s)
        return [*effects, self._wake(now_s)]

    def _hear(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Seen():
                self._see(message, now_s)
            case Start():
                return [Show(f"train-{approach}", "none") for approach in self._ways]
            case Service() if len(self._waiting) < MOST_WAITING:
                self._waiting.append(message)
            case TrafficStopped():
                self._waiting = deque(service for service in self._waiting if not service.by_traffic)
            case Request(command=Command(service=Service() as service)):
                if len(self._waiting) >= MOST_WAITING:
                    return refuse(message, f"{MOST_WAITING} trains already wait for this line; let some pass")
                self._waiting.append(service)
                return accept(message)
            case Request():
                return self._authorise(message)
        return []

    def _see(self, seen: Seen, now_s: float) -> None:
        view = self._view
        view.states[seen.device] = seen.state
        if seen.device in self._lights:
            lit = any(view.states.get(light, "dark") != "dark" for light in self._lights)
            view.lights_since_s = min(view.lights_since_s, now_s) if lit else inf

    def _authorise(self, request: Request) -> list[Effect]:
        way, train = self._ways[request.command.target], self._train
        if not way.signal:
            return refuse(request, "this crossing has no signal to pass; its drivers go on by themselves")
        if train is None or train.way is not way or not (train.state == "stopped" or train.driver.at_caution):
            return refuse(request, f"no train stands at {way.signal}; authorise one once it has stopped")
        train.driver.at_caution = True
        return accept(request)

    def _drive(self, train: Train, now_s: float) -> list[Effect]:
        pressed = train.driver.at_plunger
        train.drive(self._view, now_s)
        effects = self._show(train)
        for track, before in self._occupied.items():
            if (sections := train.occupies(track)) != before:
                self._occupied[track] = sections
                effects.append(Send(track, Occupancy(sections)))
        if train.driver.at_plunger and not pressed:
            plunger = Command("press", f"plunger-{train.way.approach}")
            effects.append(Send(INTERLOCKING, Request(plunger, by="driver")))
        if self._shown[0] == "none":
            self._train, self._free_s = None, now_s + (HEADWAY_S if self._waiting else 0)
        return effects

    def _show(self, train: Train) -> list[Effect]:
        before, self._shown = self._shown, (train.state, round(train.motion.acceleration_m_s2, 4))
        if self._shown == before:
            return []
        show = train.appearance()
        return [show] if show.state == before[0] else [show, Send(SIGNALLER, Seen(show.device, show.state))]

    def _wake(self, now_s: float) -> Effect:
        due_s = self._train.due_s if self._train else self._free_s if self._waiting else inf
        return CancelTimer("due") if due_s == inf else StartTimer("due", max(0.0, due_s - now_s))
