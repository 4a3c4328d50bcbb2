"""The phases through which a site goes as it works one train, found by watching it do so."""

from functools import lru_cache

from crossing.assurance.recovery import PATIENCE_S
from crossing.assurance.trial import Trial
from crossing.interlocking.state import Phase
from crossing.interlocking.trains.sighting import Stage
from crossing.site import Site
from crossing.site.devices import devices

IDLE, BATTERY_FLAT = "idle", "battery-flat"
MEANINGS = {
    IDLE: "There is no train.",
    "approaching": "A train is detected, and the road is still open.",
    "preparing": "The closure waits for the picture or the junction.",
    "amber": "The amber shows.",
    "reds": "The reds show, before the barriers or gates move.",
    "closing": "The barriers or gates are on their way.",
    "closed": "The road is closed, with no proceed or white showing.",
    "cleared": "The road is closed, and the driver has a proceed or a white.",
    "train-near": "The road is closed, and the train is in the inner section.",
    "train-on-road": "The train is on the road.",
    "train-passed": "The train has passed, and the road is still closed.",
    "opening": "The barriers or gates are opening.",
    "leaving": "The road is open, and the train is going away.",
    BATTERY_FLAT: "As idle, but the mains stays off until the battery is flat.",
}
_BY_SEQUENCE = {
    Phase.PREPARING: "preparing",
    Phase.AMBER: "amber",
    Phase.WARNING: "reds",
    Phase.LOWERING: "closing",
    Phase.RISING: "opening",
    Phase.CLEARING: "opening",
}
# Not half way, which is just where one stage of barriers hands over to the next.
_SHARE = 0.4


def sending(approach: str) -> str:
    return f"train {approach} from=outer"


@lru_cache(maxsize=64)
def phases(site: Site, approach: str) -> dict[str, float]:
    """Each phase but idle, with a time in it, counted from when the train is sent."""
    trial, found = Trial(site, stops_at_failure=False), dict[str, float]()
    trial.do("signaller on", sending(approach))
    while (phase := _phase(trial, approach)) != IDLE:
        began_s = trial.now_s
        if not trial.wait(PATIENCE_S, lambda phase=phase: _phase(trial, approach) != phase):  # type: ignore[misc]
            break
        found.setdefault(phase, round(began_s + _SHARE * (trial.now_s - began_s), 2))
    return found


def _phase(trial: Trial, approach: str) -> str:
    train = trial.states[f"train-{approach}"]
    coming = train not in ("none", "clear")
    if train == "on-road":
        return "train-on-road"
    if trial.phase in _BY_SEQUENCE:
        return _BY_SEQUENCE[trial.phase]
    if trial.phase is Phase.OPEN:
        return "approaching" if coming else IDLE if train == "none" else "leaving"
    if not coming:
        return "train-passed"
    if any(way.trains.stage is Stage.INSIDE for way in trial.core.approaches):
        return "train-near"
    aspects = devices(trial.site).of("signal", "indicator")
    return "cleared" if any(trial.states[name] in ("proceed", "white") for name in aspects) else "closed"
