"""A line of track, with its trains and any shunts. All of its trains run the same way; others wait unseen."""

from collections import deque
from collections.abc import Mapping, Sequence
from math import inf

from attrs import frozen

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
    Sighted,
    Start,
    TrafficStopped,
    Trodden,
)
from actors.railway.driver import View
from actors.railway.layout import Way, Working
from actors.railway.train import GLANCE_S, Run, Train

MOST_WAITING = 1000
HEADWAY_S = 1.0
_NEAR_S = 1e-5  # timers are rounded, so one may expire a hair early
_NONE: frozenset[str] = frozenset()
Reading = tuple[str, str]


@frozen
class Plan:
    """The line's two ways, one of which may be against its traffic; and the names that go with them."""

    ways: tuple[Way, Way]
    # Each approach's names for its trains, which is as many as may run at once.
    names: Mapping[str, Sequence[str]]
    # What a shunt on each approach's section occupies: the island is read by every track of the line.
    shunts: Mapping[tuple[str, str], tuple[Reading, ...]]


class Line:
    def __init__(self, plan: Plan, working: Working, view: View, shunted: Sequence[Reading] = ()) -> None:
        """`shunted` gives the approach and section of each shunt that is on already."""
        self._plan, self._working, self._view = plan, working, view
        self._waiting: deque[Run] = deque()
        # The foremost first.
        self._trains: list[Train] = []
        self._shunted = {place for place in shunted if place in plan.shunts}
        self._now_s = self._free_s = self._left_s = -inf
        # When something next happens to a train.
        self._due_s = inf
        self._left_by: Way | None = None
        self._shown: dict[str, tuple[str, str, float]] = {}
        self._occupied = {part.track: (_NONE, _NONE) for part in plan.ways[0].stretches}

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        while self._due_s <= now_s + _NEAR_S:
            self._now_s = max(self._due_s, self._now_s)
            # A follower that comes as its leader passes clear must be reported with it, and not just after.
            self._admit(self._now_s)
            effects += self._drive(self._now_s)
        # The line's own clock may be that hair ahead, and a train must never run backwards.
        self._now_s = now_s = max(now_s, self._now_s)
        if heard := type(message) is not Expired:
            effects += self._hear(message, now_s)
        if self._admit(now_s) or heard:
            effects += self._drive(now_s)
        return [*effects, self._wake(now_s)]

    def _hear(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Seen():
                self._view.see(message, now_s)
            case Start():
                return [Show(name, "none") for names in self._plan.names.values() for name in names]
            case Service() if len(self._waiting) < MOST_WAITING and not self._against(message):
                self._waiting.append(self._run(message))
            case TrafficStopped():
                self._waiting = deque(run for run in self._waiting if not run.service.by_traffic)
            case Request(command=Command(service=Service() as service)):
                if reason := self._against(service):
                    return refuse(message, reason)
                self._waiting.append(self._run(service))
                return accept(message)
            case Request(command=Command(verb="shunt" | "unshunt")):
                return self._shunt(message)
            case Request():
                return self._authorise(message)
        return []

    def _run(self, service: Service) -> Run:
        first, second = self._plan.ways
        forwards = (service.approach == first.approach) != service.wrong_way
        return Run(service, first if forwards else second, second if forwards else first, self._working)

    def _against(self, service: Service) -> str:
        if len(self._waiting) >= MOST_WAITING:
            return f"{MOST_WAITING} trains already wait for this line; let some pass"
        run = self._run(service)
        if service.wrong_way and run.way.approach:
            return f"this line is worked both ways, so there is no wrong way; send 'train {run.way.approach}'"
        if service.dwell_s is None:
            return ""
        if service.stop_at_m is None:
            return (
                ""
                if run.way.platform_m is not None
                else "there is no platform on its way; say where with stop-at="
            )
        last_m = run.way.stretches[-1].to_m + run.length_m
        if not run.start_m <= -service.stop_at_m < last_m:
            return f"it could not stop there: stop-at must be from {-run.start_m:g} to more than {-last_m:g}"
        return ""

    def _shunt(self, request: Request) -> list[Effect]:
        command, shunts = request.command, self._plan.shunts
        places = {
            place for place in shunts if place[0] == command.target and command.section in ("all", place[1])
        }
        if not places:
            return refuse(request, f"track-{command.target} has no {command.section} section")
        if command.verb == "shunt":
            self._shunted |= places
        else:
            # One place may go by two names, and either takes the shunt off.
            self._shunted = {
                on for on in self._shunted if all(shunts[on] != shunts[place] for place in places)
            }
        return accept(request)

    def _authorise(self, request: Request) -> list[Effect]:
        way = next(way for way in self._plan.ways if way.approach == request.command.target)
        if not way.signal and not self._working.hand_worked:
            return refuse(request, "this crossing has no signal to pass; its drivers go on by themselves")
        for train in self._trains:
            if train.way is way and train.driver.waits_for_authority(train.motion):
                train.driver.at_caution = True
                return accept(request)
        return refuse(
            request, f"no train stands at {way.signal or 'the board'}; authorise one once it has stopped"
        )

    def _admit(self, now_s: float) -> bool:
        if not self._waiting or now_s + _NEAR_S < self._ready_s():
            return False
        if self._trains and not (
            self._may_follow() and self._waiting[0].room_behind(self._trains[-1], now_s)
        ):
            return False
        run = self._waiting.popleft()
        names = self._plan.names[run.service.approach]
        name = next(name for name in names if all(train.name != name for train in self._trains))
        self._trains.append(Train(name, run, now_s))
        return True

    def _ready_s(self) -> float:
        """A section that is occupied again at once would seem to hold the train that has just left it."""
        opposed = self._left_by is not None and self._waiting[0].way is not self._left_by
        return max(self._free_s, self._left_s + self._working.turnaround_s if opposed else -inf)

    def _may_follow(self) -> bool:
        run, last = self._waiting[0], self._trains[-1]
        return (
            run.service.follow
            and last.way is run.way
            and not last.may_turn
            and len(self._trains) < len(self._plan.names[run.service.approach])
        )

    def _drive(self, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        pressed: list[Effect] = []
        ahead: Train | None = None
        for train in tuple(self._trains):
            was_at_plunger = train.driver.at_plunger
            train.drive(self._view, ahead if ahead and ahead.way is train.way else None, now_s)
            effects += self._show(train)
            if train.treads():
                effects.append(Send(train.way.treadle, Trodden()))
            if train.driver.at_plunger and not was_at_plunger:
                plunger = Command("press", f"plunger-{train.way.approach}")
                pressed.append(Send(INTERLOCKING, Request(plunger, by="driver")))
            ahead = train if train.name in self._shown else None
            if not ahead:
                self._see_off(train, now_s)
        self._due_s = min([train.due_s for train in self._trains], default=inf)
        return [*effects, *self._occupy(), *pressed]

    def _see_off(self, train: Train, now_s: float) -> None:
        self._trains.remove(train)
        self._left_s, self._left_by = now_s, train.way
        self._free_s = now_s + (HEADWAY_S if self._waiting else 0)

    def _occupy(self) -> list[Effect]:
        covered = [place for train in self._trains for place in train.occupies()]
        shunts = [place for shunt in self._shunted for place in self._plan.shunts[shunt]]
        effects: list[Effect] = []
        for track, before in self._occupied.items():
            shunted = frozenset(section for on, section in shunts if on == track) if shunts else _NONE
            sections = shunted.union([section for on, section in covered if on == track])
            if (sections, shunted) != before:
                self._occupied[track] = sections, shunted
                effects.append(Send(track, Occupancy(sections, shunted)))
        return effects

    def _show(self, train: Train) -> list[Effect]:
        look = (train.state, train.progress, round(train.motion.acceleration_m_s2, 4))
        if look == (before := self._shown.get(train.name, ("none", "none", 0.0))):
            return []
        self._shown[train.name] = look
        if look[0] == "none":
            del self._shown[train.name]
        sighted = Send(SIGNALLER, Sighted(train.name, train.way.approach, look[1]))
        return [train.appearance()] if look[1] == before[1] else [train.appearance(), sighted]

    def _wake(self, now_s: float) -> Effect:
        due_s = self._due_s
        if self._waiting and not self._trains:
            due_s = self._ready_s()
        elif self._waiting and self._may_follow():
            moving = not self._trains[-1].motion.at_rest
            due_s = min(due_s, now_s + GLANCE_S if moving or now_s < self._free_s else inf)
        return CancelTimer("due") if due_s == inf else StartTimer("due", max(0.0, due_s - now_s))
