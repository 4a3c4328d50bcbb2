"""One simulated crossing under watch. Everything done to it is a scenario line, so it can be replayed."""

import traceback
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

from attrs import frozen

from actors.messages import Command
from crossing.assurance.promises import Promises
from crossing.assurance.watchdog import Stalled, watchdog
from crossing.audit import Auditor, Danger
from crossing.common.errors import cited
from crossing.interlocking.causes import Code
from crossing.interlocking.state import Core, Phase
from crossing.interlocking.step import State
from crossing.outages import simulation_for
from crossing.record.event import Event
from crossing.scenario.player import ScenarioFailed, play
from crossing.scenario.script import Step, parse_scenario
from crossing.scenario.simulation import Unsettled
from crossing.site import Site
from crossing.site.devices import devices

# A link may hold an output up for about a second before the controller gives it up.
REMOTE_SLACK_S = 1.5


@frozen
class Failure:
    """`kind` is breach, danger, promise, guard, exception, unsettled or liveness. One `name` is one sort."""

    kind: str
    name: str
    text: str

    @property
    def audited(self) -> bool:
        return self.kind in ("breach", "danger")


class _Ended(Exception):
    """The trial has failed, so the rest of its lines would show nothing more."""


class Trial:
    def __init__(
        self, site: Site, seed: int = 0, *, remote: bool = False, stops_at_failure: bool = True
    ) -> None:
        """`seed` is that of `traffic`. With `remote` I/O it must be `run`, and only once."""
        self.site, self.seed, self.remote, self._stops_at_failure = site, seed, remote, stops_at_failure
        self.lines: list[str] = []
        self.record: list[Event] = []
        self.failure: Failure | None = None
        self.auditor = Auditor(site, REMOTE_SLACK_S * remote, on_danger=self._endangered)
        self.phases: set[Phase] = set()
        self._back_s, self._promises = 0.0, Promises()
        self._stack = ExitStack()
        verbs = ["modbus" if remote else "restart"]
        self._simulation = self._stack.enter_context(simulation_for(verbs, site, self._note, seed))
        self._simulation.watch(self._watch)
        self.states = self._simulation.states
        self.when_new, self.core_when_new = dict(self.states), self.core

    @property
    def now_s(self) -> float:
        return self._simulation.now_s

    @property
    def core(self) -> Core:
        return self._simulation.interlocking.state.core

    @property
    def phase(self) -> Phase:
        return self.core.road.phase

    @property
    def back_in_s(self) -> float:
        """How long until every worker that was restarted is back."""
        return max(0.0, self._back_s - self.now_s)

    def why(self) -> list[dict[str, Any]]:
        return list(self._simulation.ask(Command("why")).get("why", ()))

    def run(self, plot: Callable[["Trial"], object]) -> "Trial":
        """Let `plot` work the crossing, until it is done or something fails."""
        try:
            with self._stack, watchdog(lambda: (self.now_s, len(self.lines))):
                plot(self)
        except _Ended:
            pass
        except ScenarioFailed as failed:
            text = str(failed).partition(": ")[2]
            self._fail("liveness", text.partition(": ")[0], f"after recovery, {text}")
        except (Stalled, Unsettled):
            self._fail("unsettled", "unsettled", f"the instant at {self.now_s:g} s never settles")
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            name = f"{type(error).__name__} in {Path(place.filename).name}, {place.name}"
            self._fail("exception", name, f"{name}: {error}")
        return self

    def do(self, *lines: str) -> None:
        for line in lines:
            self.lines.append(line)
            steps = _parsed(self.site, line)
            if steps and (command := steps[0].command) and command.verb == "restart":
                self._back_s = max(self._back_s, self.now_s + (command.number or 0.0))
            play(steps, self._simulation)
            self._end_if_failed()

    def attempt(self, command: str) -> bool:
        """Give a command that may be refused, and say whether it was accepted."""
        self.lines.append(f"try {command}")
        (step,) = _parsed(self.site, command)
        accepted = step.command is not None and bool(self._simulation.ask(step.command)["ok"])
        self._end_if_failed()
        return accepted

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        """Let time pass, stopping early if `done` is or becomes true. Says whether it did."""
        began_s = self.now_s
        self.lines.append(wait_line(seconds))
        stopped = self._simulation.wait(round(seconds, 6), done)
        self.lines[-1] = wait_line(self.now_s - began_s)
        self._end_if_failed()
        return stopped

    def _end_if_failed(self) -> None:
        if self.failure and self._stops_at_failure:
            raise _Ended

    def _note(self, event: Event) -> None:
        self.record.append(event)
        if broken := self._promises.broken_by(event):
            self._fail("promise", broken[0], f"at {event['t']:g} s, {broken[1]}")
        for breach in self.auditor.feed(event):
            self._fail("breach", breach.rule, f"at {breach.t:g} s, {cited(breach.text, breach.clause)}")

    def _endangered(self, danger: Danger) -> None:
        if not danger.cause:
            self._fail("danger", danger.kind, f"at {danger.t:g} s, with no cause, {danger.text}")

    def _watch(self, state: State) -> None:
        """The guard may act and relent within one instant, so every step of the interlocking is looked at."""
        self.phases.add(state.core.road.phase)
        for alarm in state.watch.standing:
            if alarm.cause.code is Code.GUARD_ACTED:
                self._fail("guard", "guard", f"at {self.now_s:g} s, the guard withheld an output")

    def _fail(self, kind: str, name: str, text: str) -> None:
        self.failure = self.failure or Failure(kind, name, text)


def wait_line(seconds: float) -> str:
    """To the microsecond, as the simulator's clock is."""
    return f"wait {seconds:.6f}".rstrip("0").removesuffix(".")


def with_waits_joined(lines: Iterable[str]) -> list[str]:
    joined: list[str] = []
    for line in lines:
        if wait_s(line) and joined and wait_s(joined[-1]):
            joined[-1] = wait_line(wait_s(joined[-1]) + wait_s(line))
        elif line != "wait 0":
            joined.append(line)
    return joined


def wait_s(line: str) -> float:
    return float(line.removeprefix("wait ")) if line.startswith("wait ") else 0.0


@lru_cache(maxsize=4096)
def _parsed(site: Site, line: str) -> list[Step]:
    return parse_scenario(line, devices(site))
