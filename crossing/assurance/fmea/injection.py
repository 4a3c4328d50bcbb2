"""Plays one fault in one phase: a train, the fault, a quiet spell, the next train, and the recovery."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from crossing.assurance.faults import Fault, every_fault
from crossing.assurance.fmea.phases import BATTERY_FLAT, IDLE, phases, sending
from crossing.assurance.recovery import PATIENCE_S, Recovery, expectations, settling_s
from crossing.assurance.trial import Trial
from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.part import Part

_OF_AN_APPROACH = ("track", "treadle", "signal", "indicator", "yellow")
_EXPECTED = ("barrier", "gate", "light", "miniature", "signal", "indicator")


class Injection(NamedTuple):
    fault: Fault
    phase: str

    @property
    def name(self) -> str:
        return "/".join(filter(None, (*self.fault, self.phase)))


def every_injection(site: Site) -> Iterator[Injection]:
    for fault in every_fault(site):
        flat = [BATTERY_FLAT] * (fault.kind == "mains-failed" and Part.BATTERY in site.parts)
        for phase in (IDLE, *phases(site, trains_for(site, fault)[0]), *flat):
            yield Injection(fault, phase)


def trains_for(site: Site, fault: Fault) -> tuple[str, ...]:
    """The approach of each train to be run. Trains from the other side run over a track too."""
    kind = devices(site).kinds[fault.device]
    own = fault.device.removeprefix(f"{kind}-") if kind in _OF_AN_APPROACH else next(iter(site.approaches))
    opposite = site.opposite(own) if kind == "track" else ""
    return (own, own, opposite) if opposite else (own, own)


class Run:
    """With no `fault`, it is the healthy run that the others are compared with."""

    def __init__(self, site: Site, trains: tuple[str, ...], phase: str, fault: Fault | None) -> None:
        self.site, self.trial = site, Trial(site, stops_at_failure=False)
        self._trains, self._phase, self.fault = trains, phase, fault
        self.failed_s = 0.0
        # The states as the fault came, the lines while it stood, and the states before its repair.
        self.before: dict[str, str] = {}
        self.during: list[Event] = []
        self.after: dict[str, str] = {}
        # When each train was sent, and when each had gone.
        self.sent_s: list[float] = []
        self.gone_s: list[float] = []
        self.clauses: list[str] = []
        self.steps: list[str] | None = None
        self.trial.run(self._plot)

    def _plot(self, trial: Trial) -> None:
        trains = list(self._trains)
        trial.do("signaller on")
        if self._phase in (IDLE, BATTERY_FLAT):
            first = self._fail()
            trial.wait(self.site.settings.battery_h * 3600 * (self._phase == BATTERY_FLAT))
            del trains[0]
            gone = self._be_quiet()
        else:
            self._send(way := trains.pop(0))
            trial.wait(phases(self.site, way)[self._phase])
            first = self._fail()
            gone = self._see_through(way)
        while gone and trains:
            self._send(way := trains.pop(0))
            gone = self._see_through(way)
        self.during, self.after = trial.record[first:], dict(trial.states)
        if self.fault:
            self._recover(self.fault)

    def _fail(self) -> int:
        trial = self.trial
        self.failed_s, self.before, first = trial.now_s, dict(trial.states), len(trial.record)
        if self.fault:
            trial.do(f"fault add {self.fault.device} {self.fault.words}")
        return first

    def _send(self, approach: str) -> None:
        self.sent_s.append(self.trial.now_s)
        self.trial.do(sending(approach))

    def _see_through(self, approach: str) -> bool:
        """Says whether the train has gone. One that stands for a whole quiet spell never will."""
        trial, train = self.trial, f"train-{approach}"
        while trial.wait(PATIENCE_S, lambda: trial.states[train] in ("none", "stopped")):
            if trial.states[train] == "none":
                self.gone_s.append(trial.now_s)
                return self._be_quiet()
            if not trial.wait(_quiet_s(self.site), lambda: trial.states[train] != "stopped"):
                break
        return False

    def _be_quiet(self) -> bool:
        return not self.trial.wait(_quiet_s(self.site))

    def _recover(self, fault: Fault) -> None:
        trial, here = self.trial, devices(self.site)
        alarms = [name for name in here.of("alarm") if self.after[name] == "on"]
        trial.do(
            *expectations(self.site, {name: self.after[name] for name in (*here.of(*_EXPECTED), *alarms)})
        )
        if any(self.after[name] != trial.when_new[name] for name in here.of(*_EXPECTED)):
            reasons = (row for row in trial.why() if row["subject"] not in here.of("signal", "indicator"))
            self.clauses = [row["clause"] for row in reasons]
        trial.do(f"fault clear {fault.device}")
        self.steps = Recovery(trial).run().steps


def _quiet_s(site: Site) -> float:
    """Long enough for any alarm that goes by the clock."""
    chosen = site.settings
    return round(max(chosen.long_closure_s, chosen.departure_s) + settling_s(site))


@lru_cache(maxsize=256)
def healthy(site: Site, trains: tuple[str, ...], phase: str) -> Run:
    return Run(site, trains, phase, None)
