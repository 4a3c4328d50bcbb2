"""Whether a crossing is open, and whether it is at rest, by its devices' states alone."""

from collections.abc import Mapping

# By kind of device, the states that let the road be used. Traffic signals and miniature lights show green.
OPEN_TO_THE_ROAD = {
    "barrier": ("raised",),
    "gate": ("open",),
    "light": ("dark", "green"),
    "miniature": ("dark", "green"),
}
_NO_TRAIN = {
    "track": ("clear",),
    "train": ("none",),
    "treadle": ("idle",),
    "signal": ("danger",),
    "indicator": ("red", "dark"),
}
# A closure that has been asked for, or is about to be, would be forgotten by a restart.
_UNATTENDED = {"junction": ("idle",), "key": ("off",)}


def road_is_open(states: Mapping[str, str]) -> bool:
    return _all_in(OPEN_TO_THE_ROAD, states)


def why_not_at_rest(states: Mapping[str, str]) -> str:
    """Nothing, if the road is open and no train is near."""
    if not _all_in(_NO_TRAIN, states) or states.get("alarm-train-lost") == "on":
        return "a train is near"
    if not road_is_open(states):
        return "the road is closed"
    return "" if _all_in(_UNATTENDED, states) else "someone is working the crossing"


def _all_in(wanted: Mapping[str, tuple[str, ...]], states: Mapping[str, str]) -> bool:
    return all(state in wanted.get(device.partition("-")[0], (state,)) for device, state in states.items())
