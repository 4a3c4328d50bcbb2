"""The crossing and its trains during a study, and what a motorist finds there."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from enum import IntEnum

from attrs import evolve

from actors.messages import Command, Service
from crossing.audit import Auditor
from crossing.record.event import Event
from crossing.scenario.simulation import Simulation
from crossing.site import Site
from crossing.site.devices import approach_of, devices

LONGEST_RUN_S = 7 * 86400.0


class Way(IntEnum):
    """The way over the crossing, from the freest to the most closed."""

    OPEN = 0
    WARNED = 1  # lights alone stop the traffic
    BLOCKED = 2  # a barrier, a gate or a train is in the road
    SHUT = 3  # and whoever is on the crossing cannot leave it


_WARNINGS = {("light", "amber"), ("light", "red"), ("miniature", "red")}
_ACROSS = {("barrier", "lowered"), ("gate", "closed")}
_IN_THE_ROAD = _ACROSS | {
    *(("barrier", state) for state in ("lowering", "rising", "stopped")),
    ("gate", "moving"),
    ("train", "on-road"),
}
_SEEN_FROM_THE_ROAD = {kind for kind, _ in _WARNINGS | _IN_THE_ROAD}


def way_over(site: Site, states: Mapping[str, str]) -> Way:
    """Whether the crossing stops road traffic now. Anything but `OPEN` does."""
    shown = {(kind, states.get(name)) for name, kind in devices(site).kinds.items()}
    if shown & _IN_THE_ROAD:
        booms = {seen for seen in shown if seen[0] in ("barrier", "gate")}
        return Way.SHUT if booms and booms <= _ACROSS and _full_width(site) else Way.BLOCKED
    return Way.WARNED if shown & _WARNINGS else Way.OPEN


def _full_width(site: Site) -> bool:
    """Half barriers leave a way out, and are used only where nobody proves the crossing clear."""
    return bool(site.equipment.gates) or site.equipment.proving != "none"


class Railway:
    """A site under a timetable, worked by the simulated signaller and audited as it goes."""

    def __init__(
        self, site: Site, trains: Sequence[tuple[float, Service]], seed: int, start_s: float
    ) -> None:
        """`trains` are in order, each with its time on the study's clock, which starts at `start_s`."""
        self._site, self._kinds = site, devices(site).kinds
        self._to_come = deque(trains)
        self._running: defaultdict[str, deque[tuple[float, Service]]] = defaultdict(deque)
        self._unhindered_s: dict[Service, float] = {}
        self._states: dict[str, str] = {}
        self._changed_s: float | None = None
        self.obstructed = False
        self.way = Way.OPEN
        self.closures: list[tuple[float, float]] = []
        self.train_delays_s: list[float] = []
        self._closed_s = 0.0
        self.auditor = Auditor(site)
        self._simulation = Simulation(site, self._note, seed)
        self._simulation.ask(Command("clock", f"{start_s // 3600:02.0f}:00", number=start_s))
        self._simulation.ask(Command("signaller", "on"))

    @property
    def finished(self) -> bool:
        return self.way is Way.OPEN and not self._to_come and not any(self._running.values())

    def run_to(self, now_s: float) -> None:
        simulation = self._simulation
        while self._to_come and self._to_come[0][0] <= now_s:
            due_s, service = train = self._to_come.popleft()
            simulation.wait(due_s - simulation.now_s)
            self._running[service.approach].append(train)
            simulation.ask(Command("train", service.approach, service=service))
        simulation.wait(now_s - simulation.now_s)
        self._settle()

    def run_to_a_change(self, end_s: float) -> float:
        """Stops early when a train is due, or at anything that a motorist could see. Gives the time then."""
        simulation = self._simulation
        end_s = min(end_s, self._to_come[0][0]) if self._to_come else end_s
        simulation.wait(end_s - simulation.now_s, lambda: self._changed_s is not None)
        return simulation.now_s

    def obstruct(self, obstructed: bool) -> None:
        if obstructed != self.obstructed:
            self.obstructed = obstructed
            self._simulation.ask(Command("obstruct", "vehicle") if obstructed else Command("unobstruct"))
            self._settle()

    def stop(self) -> None:
        if self.way is not Way.OPEN:
            self.closures.append((self._closed_s, self._simulation.now_s))

    def _note(self, event: Event) -> None:
        self.auditor.feed(event)
        device, kind = event["device"], self._kinds.get(event["device"])
        if kind not in _SEEN_FROM_THE_ROAD:
            return
        if event["t"] != self._changed_s:
            self._settle()
        was, self._states[device], self._changed_s = self._states.get(device), event["state"], event["t"]
        if kind == "train" and was == "on-road" and event["state"] != was:
            self._passed(approach_of(self._site, device), event["t"])

    def _settle(self) -> None:
        """The lines of one instant come in no order, so the way is judged once they are all in."""
        if self._changed_s is None:
            return
        was, self.way = self.way, way_over(self._site, self._states)
        if was is Way.OPEN:
            self._closed_s = self._changed_s
        elif self.way is Way.OPEN:
            self.closures.append((self._closed_s, self._changed_s))
        self._changed_s = None

    def _passed(self, approach: str, now_s: float) -> None:
        due_s, service = self._running[approach].popleft()  # trains cannot overtake
        if service not in self._unhindered_s:
            self._unhindered_s[service] = _unhindered_s(self._site, service)
        self.train_delays_s.append(max(0.0, now_s - due_s - self._unhindered_s[service]))


def _unhindered_s(site: Site, service: Service) -> float:
    """How long this train takes to clear the road when it is alone and stops for no signal."""
    alone, name = Simulation(site, lambda event: None), f"train-{service.approach}"
    alone.ask(Command("train", service.approach, service=evolve(service, overrun=True)))
    alone.wait(LONGEST_RUN_S, lambda: alone.states[name] == "on-road")
    alone.wait(LONGEST_RUN_S, lambda: alone.states[name] != "on-road")
    return alone.now_s
