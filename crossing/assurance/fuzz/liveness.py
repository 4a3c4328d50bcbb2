"""Liveness: the recovery steps open the road, and the next train is worked like the first."""

from functools import lru_cache
from itertools import pairwise

from crossing.assurance.recovery import PATIENCE_S, Recovery, expectations, settling_s
from crossing.assurance.trial import Trial, wait_line
from crossing.record.event import Event
from crossing.scenario.player import play
from crossing.scenario.script import parse_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.rows import rows
from crossing.site.vocabulary import Condition

TOLERANCE_S = 0.01
# A module that has been given up is tried again, and found to be back, within this time.
_RELINKS_S = 15
_TIMED = (
    "barrier",
    "gate",
    "light",
    "miniature",
    "pedestrian",
    "sounder",
    "signal",
    "indicator",
    "train",
    "alarm",
)


def recover(trial: Trial) -> None:
    """What does not come true fails the trial. Polling is too slow to simulate for more than the link."""
    site, here = trial.site, devices(trial.site)
    if trial.remote:
        trial.do("modbus sound", "fault clear all")
        trial.wait(trial.back_in_s)
        trial.wait(_RELINKS_S, lambda: trial.states["alarm-equipment"] == "off")
        trial.do("expect alarm-equipment off")
        return
    trial.wait(trial.back_in_s)
    played = "\n".join(trial.lines)
    undoing = {
        "traffic": ["traffic 0"],
        "signaller": ["signaller off"],
        "fault": ["fault clear all"],
        "obstruct": ["unobstruct"],
        "hand": ["hand release barriers"] * bool(here.of("barrier")),
        "daylight": ["daylight on"],
        "shunt": [f"unshunt {way} all" for way in here.approaches],
    }
    trial.do(*(line for verb, lines in undoing.items() if verb in played for line in lines))
    if any(term.word is Condition.QUIET_HOURS for row in rows(site) for term in row.terms):
        trial.do("clock 12:00")
    Recovery(trial).run()
    # A section that has only just cleared, or a train that is still counted as leaving, is no fault.
    trial.wait(site.settings.rejoin_s + 1)
    trial.do(*_first_closure(site, here.approaches[trial.seed % len(here.approaches)]))


@lru_cache(maxsize=64)
def _first_closure(site: Site, way: str) -> tuple[str, ...]:
    """A scenario that runs one train, and expects each change just when a new crossing makes it."""
    start = ("signaller on", f"train {way} from=outer")
    timed = devices(site).of(*_TIMED)
    instants: dict[float, dict[str, str]] = {}

    def note(event: Event) -> None:
        if event["device"] in timed:
            instants.setdefault(event["t"], {})[event["device"]] = event["state"]

    script = (*start, f"until train-{way} none within={PATIENCE_S}", wait_line(settling_s(site)))
    try:
        play(parse_scenario("\n".join(script), devices(site)), Simulation(site, note))
    except Exception:
        return script  # even a new crossing fails at this; the trial must too, so that it can be replayed
    lines, states, at_s = list(start), dict(instants[0]), 0.0
    for t, next_t in pairwise([*instants, float("inf")]):
        if t - TOLERANCE_S > at_s:
            before = {name: states[name] for name in instants[t]}
            lines += [wait_line(t - TOLERANCE_S - at_s), *expectations(site, before)]
            at_s = t - TOLERANCE_S
        states |= instants[t]
        if t + 2 * TOLERANCE_S < next_t:
            lines += [wait_line(t + TOLERANCE_S - at_s), *expectations(site, instants[t])]
            at_s = t + TOLERANCE_S
    return (*lines, *expectations(site, states))
