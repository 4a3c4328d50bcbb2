"""One simulated crossing under watch. Everything done to it is a scenario line, so it can be replayed."""

import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

from attrs import frozen

from actors.effects import Effect
from actors.messages import Message
from crossing.assurance.fuzz.watchdog import Stalled, watchdog
from crossing.audit import Auditor, Danger
from crossing.errors import cited
from crossing.interlocking.state import Phase
from crossing.record.event import Event
from crossing.scenario.player import ScenarioFailed, play
from crossing.scenario.script import Step, parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import Site
from crossing.site.devices import devices


@frozen
class Failure:
    """`kind` is breach, danger, guard, exception, unsettled or liveness. One `name` is one sort."""

    kind: str
    name: str
    text: str

    @property
    def audited(self) -> bool:
        return self.kind in ("breach", "danger")


class _Ended(Exception):
    """The trial has failed, so the rest of its lines would show nothing more."""


class Trial:
    def __init__(self, site: Site, seed: int) -> None:
        """`seed` is that of `traffic`."""
        self.site, self.seed = site, seed
        self.lines: list[str] = []
        self.failure: Failure | None = None
        self.auditor = Auditor(site, on_danger=self._endangered)
        self.counts: Counter[str] = Counter()
        self.faults: set[tuple[str, str]] = set()
        self.phases: set[Phase] = set()
        self.changes = 0
        self._simulation = Simulation(site, self._note, seed)
        self.states = self._simulation.states
        # The guard may act and relent within one instant, so every step of the interlocking is looked at.
        self._step = self._simulation.interlocking.receive
        self._simulation.interlocking.receive = self._watched_step  # type: ignore[method-assign]

    @property
    def now_s(self) -> float:
        return self._simulation.now_s

    @property
    def phase(self) -> Phase:
        return self._simulation.interlocking.state.core.road.phase

    def run(self, plot: Callable[["Trial"], object]) -> "Trial":
        """Let `plot` work the crossing, until it is done or something fails."""
        try:
            with watchdog(lambda: (self.now_s, len(self.lines))):
                plot(self)
        except _Ended:
            pass
        except ScenarioFailed as failed:
            text = str(failed).partition(": ")[2]
            self._fail("liveness", text.partition(": ")[0], f"after recovery, {text}")
        except Stalled:
            self._fail("unsettled", "unsettled", f"the instant at {self.now_s:g} s never settles")
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            name = f"{type(error).__name__} in {Path(place.filename).name}, {place.name}"
            self._fail("exception", name, f"{name}: {error}")
        return self

    def do(self, *lines: str) -> None:
        for line in lines:
            self.lines.append(line)
            play(_parsed(self.site, line), self._simulation)
            if self.failure:
                raise _Ended

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        """Let time pass, stopping early if `done` is or becomes true. Says whether it did."""
        began_s = self.now_s
        self.lines.append(wait_line(seconds))
        stopped = self._simulation.wait(round(seconds, 6), done)
        self.lines[-1] = wait_line(self.now_s - began_s)
        if self.failure:
            raise _Ended
        return stopped

    def _note(self, event: Event) -> None:
        device, state = event["device"], event["state"]
        self.changes += 1
        if device == "command" and "by" not in event:
            self.counts["commands"] += 1
            self.counts["refusals"] += state == "refused"
        elif device == "fault" and state == "added":
            self.counts["faults"] += 1
            self.faults.add((devices(self.site).kinds[event["target"]], event["kind"]))
        elif state == "on-road":
            self.counts["trains"] += 1
        for breach in self.auditor.feed(event):
            self._fail("breach", breach.rule, f"at {breach.t:g} s, {cited(breach.text, breach.clause)}")

    def _endangered(self, danger: Danger) -> None:
        self.counts["dangers"] += 1
        if not danger.cause:
            self._fail("danger", danger.kind, f"at {danger.t:g} s, with no cause, {danger.text}")

    def _watched_step(self, message: Message, now_s: float) -> Sequence[Effect]:
        effects = self._step(message, now_s)
        state = self._simulation.interlocking.state
        self.phases.add(state.core.road.phase)
        for alarm in state.watch.standing:
            if alarm.cause.code == "guard-acted":
                self._fail("guard", "guard", f"at {now_s:g} s, the guard withheld an output")
        return effects

    def _fail(self, kind: str, name: str, text: str) -> None:
        self.failure = self.failure or Failure(kind, name, text)


def wait_line(seconds: float) -> str:
    """To the microsecond, as the simulator's clock is."""
    return f"wait {seconds:.6f}".rstrip("0").removesuffix(".")


@lru_cache(maxsize=4096)
def _parsed(site: Site, line: str) -> list[Step]:
    return parse_scenario(line, devices(site))
