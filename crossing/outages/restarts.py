"""A simulation whose interlocking and field can each be lost, and started again as the daemon would."""

from collections.abc import Callable
from typing import Any

from attrs import evolve

from actors.effects import Show, refuse
from actors.messages import (
    FAIL_SAFE,
    INTERLOCKING,
    Command,
    Latches,
    Linked,
    LocalTime,
    Message,
    Request,
    Unlinked,
)
from crossing import assembly
from crossing.daemon.sites import handover
from crossing.daemon.sites.staging import Staging
from crossing.record.event import Event
from crossing.scenario.language import QUESTIONS
from crossing.scenario.simulation import Simulation
from crossing.site import Site

FIELD = "field"


class RestartingSimulation(Simulation):
    def __init__(self, site: Site, emit: Callable[[Event], object], seed: int = 0) -> None:
        self._seed, self._latches = seed, Latches()
        # The roles that are down, each with the time of its return; and those that the record has as lost.
        self._back_s: dict[str, float] = {}
        self._lost: list[str] = []
        self._staging = Staging(site, _Noon(self))
        super().__init__(site, emit, seed)
        self._field = self._driver.names - {INTERLOCKING}

    def ask(self, command: Command) -> dict[str, Any]:
        if command.verb == "restart":
            self._show(self.now_s, Show("command", "accepted", {"text": command.text}))
            self._lose(command.target, command.number or 0.0)
            return {"ok": True}
        role = INTERLOCKING if assembly.owner(self.site, command) == INTERLOCKING else FIELD
        if role in self._back_s and command.verb not in ("status", "help"):
            reason = f"the {role} worker is down; try again once it has restarted"
            for effect in () if command.verb in QUESTIONS else refuse(Request(command), reason):
                if isinstance(effect, Show):
                    self._show(self.now_s, effect)
            return {"ok": False, "reason": reason, "clause": ""}
        if (reply := super().ask(command))["ok"]:
            self._staging.obeyed(command)
        return reply

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        end_s = round(self.now_s + seconds, 6)
        while (back_s := min(self._back_s.values(), default=end_s + 1)) <= end_s:
            if self._driver.run_until(back_s, done) and self.now_s < back_s:
                return True
            self._restore(min(self._back_s, key=self._back_s.__getitem__))
        return self._driver.run_until(end_s, done)

    def _lose(self, role: str, for_s: float) -> None:
        if role not in self._lost:
            self._lost.append(role)
            self._show(self.now_s, Show("worker", "lost", {"role": role}))
        if role not in self._back_s:
            self._driver.remove({INTERLOCKING} if role == INTERLOCKING else self._field)
            for shown in list(handover.without(self.site, self._recorder, self.now_s, role)):
                self._show(self.now_s, Show(*shown))
            self._driver.send(FAIL_SAFE if role == INTERLOCKING else INTERLOCKING, Unlinked())
        if role == INTERLOCKING:
            self._latches = evolve(self._latches, buzzer=self.site.equipment.buzzer)
        self._back_s[role] = round(self.now_s + for_s, 6)
        self.wait(0)

    def _restore(self, role: str) -> None:
        del self._back_s[role]
        if role == INTERLOCKING:
            watcher, self.interlocking = (
                self.interlocking.watcher,
                assembly.interlocking(self.site, self._latches),
            )
            self.interlocking.watcher = watcher
            self._driver.add({INTERLOCKING: self.interlocking})
        else:
            self._driver.add(assembly.simulated_field(self.site, self._as_recorded()))
        if self._back_s:
            return
        self._driver.send(FAIL_SAFE, Linked())
        self._driver.send(INTERLOCKING, Linked())
        lost, self._lost = self._lost, []
        for each in lost:
            self._show(self.now_s, Show("worker", "restored", {"role": each}))

    def _as_recorded(self) -> assembly.FieldStart:
        present, now_s = self._recorder, self.now_s
        self._staging.set_scene(
            faults=handover.faults(present, now_s),
            obstruction=present.latest["road"].get("by", ""),
            daylight=present.states["daylight"],
        )
        angles_deg, charge = handover.angles_deg(self.site, present, now_s), handover.charge(present, now_s)
        seed = self._seed + int(now_s * 1000)
        return evolve(self._staging.start, seed=seed, angles_deg=angles_deg, charge=charge)

    def _show(self, now_s: float, show: Show) -> None:
        if show.device == "command" and show.state == "accepted" and show.detail["text"].startswith("key "):
            self._staging.set_scene(key=show.detail["text"].removeprefix("key "))
        super()._show(now_s, show)

    def _outside(self, to: str, message: Message) -> None:
        if isinstance(message, Latches):
            self._latches = message
        super()._outside(to, message)


class _Noon:
    """A scenario's clock, which starts at noon."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation

    def now_s(self) -> float:
        return self._simulation.now_s

    def local_time(self) -> LocalTime:
        return assembly.FieldStart().time
