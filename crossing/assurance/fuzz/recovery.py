"""Liveness: the documented recovery steps open the road, and the next train is worked like the first."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

from crossing.assurance.fuzz.trial import Trial, wait_line
from crossing.record.event import Event
from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import Site
from crossing.site.devices import APPROACHES, GROUPS, STATES, devices

TOLERANCE_S = 0.01
# Longer than the slowest train that a site file allows takes to go by.
_PATIENCE_S = 2 * 86400
_TIMED = ("barrier", "light", "pedestrian", "sounder", "signal", "indicator", "train", "alarm")
_AT_REST = ("barrier", "light", "pedestrian", "sounder", "signal", "indicator", "alarm", "buzzer")


def recover(trial: Trial) -> None:
    """Take the recovery steps, and then run a train. What does not come true fails the trial."""
    site, chosen, here = trial.site, trial.site.settings, devices(trial.site)
    travel_s = chosen.amber_s + chosen.red_before_descent_s + 2 * chosen.descent_s + chosen.rise_s
    trial.do("traffic 0", "signaller off", "fault clear all", "unobstruct", "hand release barriers")
    _see_trains_off(trial)
    trial.do(*(f"route cancel {way}" for way in APPROACHES if here.of("signal")), "reset")
    trial.wait(chosen.release_s + travel_s)
    if any(trial.states[name] != STATES[kind][0] for kind in ("barrier", "light") for name in here.of(kind)):
        trial.do("mode local", "local raise")
        trial.wait(travel_s)
    trial.do("mode auto", *["press acknowledge"] * site.equipment.buzzer)
    trial.do(*_expectations(site, {name: STATES[here.kinds[name]][0] for name in here.of(*_AT_REST)}))
    trial.do(*_first_closure(site, APPROACHES[trial.seed % 2]))


def _see_trains_off(trial: Trial) -> None:
    def trains() -> list[str]:
        return [trial.states[f"train-{way}"] for way in APPROACHES]

    def changes_within(seconds: float) -> bool:
        before = trains()
        return trial.wait(seconds, lambda: trains() != before)

    # A train that was waiting its turn appears a moment after the last has gone.
    while set(trains()) != {"none"} or changes_within(5):
        for way, train in zip(APPROACHES, trains(), strict=True):
            if train == "stopped" and trial.site.equipment.protection == "signals":
                trial.do(f"authorise {way}")
        if not changes_within(_PATIENCE_S):
            trial.do(*(f"expect train-{way} none" for way in APPROACHES))


@lru_cache(maxsize=16)
def _first_closure(site: Site, way: str) -> tuple[str, ...]:
    """A scenario that runs one train, and expects each change just when a new crossing makes it."""
    start = ("signaller on", f"train {way} from=outer")
    timed = devices(site).of(*_TIMED)
    instants: dict[float, dict[str, str]] = {}

    def note(event: Event) -> None:
        if event["device"] in timed:
            instants.setdefault(event["t"], {})[event["device"]] = event["state"]

    script = (*start, f"until train-{way} none within={_PATIENCE_S}", "until barriers raised")
    try:
        play(parse_scenario("\n".join(script), devices(site)), Simulation(site, note))
    except Exception:
        return script  # even a new crossing fails at this; the trial must too, so that it can be replayed
    lines, states, at_s = list(start), dict(instants[0]), 0.0
    for t, next_t in pairwise([*instants, float("inf")]):
        if t - TOLERANCE_S > at_s:
            before = {name: states[name] for name in instants[t]}
            lines += [wait_line(t - TOLERANCE_S - at_s), *_expectations(site, before)]
            at_s = t - TOLERANCE_S
        states |= instants[t]
        if t + 2 * TOLERANCE_S < next_t:
            lines += [wait_line(t + TOLERANCE_S - at_s), *_expectations(site, instants[t])]
            at_s = t + TOLERANCE_S
    return (*lines, *_expectations(site, states))


def _expectations(site: Site, states: Mapping[str, str]) -> Iterator[str]:
    left = dict(states)
    for group in GROUPS:
        members = devices(site).members(group)
        if len(shared := {left.get(name) for name in members}) == 1 and None not in shared:
            yield f"expect {group} {shared.pop()}"
            left = {name: state for name, state in left.items() if name not in members}
    yield from (f"expect {name} {state}" for name, state in left.items())
