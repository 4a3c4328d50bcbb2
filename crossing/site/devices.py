"""The devices that a site has, under their public names, and the states of each."""

from collections.abc import Iterable
from functools import lru_cache

import attrs
from attrs import frozen

from crossing.site.model import Site

APPROACHES = ("up", "down")
NEARSIDE = ("barrier-yn", "barrier-zn")
OFFSIDE = ("barrier-yo", "barrier-zo")
ALARMS = (
    "dislocated",
    "mains-failed",
    "reds-failed",
    "slow",
    "overrun",
    "obstruction",
    "train-lost",
    "long-closure",
    "equipment",
)
STATES: dict[str, tuple[str, ...]] = {
    "barrier": ("raised", "lowering", "lowered", "rising", "stopped"),
    "boom-lamps": ("off", "on"),
    "light": ("dark", "amber", "red"),
    "pedestrian": ("dark", "red"),
    "sounder": ("silent", "sounding"),
    "volume": ("day", "night"),
    "warble": ("normal", "fast"),
    "signal": ("danger", "proceed"),
    "indicator": ("red", "white", "dark"),
    "detector": ("idle", "clear", "obstructed", "failed"),
    "cctv": ("off", "showing", "failed"),
    "lighting": ("off", "on"),
    "daylight": ("on", "off"),
    "power": ("mains", "standby", "dead"),
    "track": ("clear", "occupied"),
    "train": ("none", "approaching", "stopped", "past-signal", "on-road", "clear"),
    "road": ("clear", "obstructed"),
    "mode": ("auto", "manual", "local"),
    "indication": ("off", "on"),
    "alarm": ("off", "on"),
    "buzzer": ("silent", "sounding"),
}
GROUPS = {f"{kind}s": kind for kind in ("barrier", "light", "pedestrian", "sounder", "signal", "indicator")}


@frozen
class Devices:
    """A site's devices, in the order in which a record first lists them."""

    kinds: dict[str, str]
    _by_kind: dict[str, tuple[str, ...]]

    def of(self, *kinds: str) -> tuple[str, ...]:
        return tuple(name for kind in kinds for name in self._by_kind[kind])

    def states(self, device: str) -> tuple[str, ...]:
        return STATES[self.kinds[device]]

    def members(self, target: str) -> tuple[str, ...]:
        """The devices that a device or group name stands for here: none, if the site lacks it."""
        if target in GROUPS:
            return self._by_kind[GROUPS[target]]
        return (target,) if target in self.kinds else ()


@lru_cache(maxsize=4096)
def devices(site: Site) -> Devices:
    has = site.equipment
    indications = [name.replace("_", "-") for name, on in attrs.asdict(site.indications).items() if on]
    several = {
        "barrier": ("yn", "zn", "yo", "zo")[: has.barriers],
        "light": tuple(post for posts in has.lights.values() for post in posts),
        "pedestrian": has.pedestrian_signals,
        "sounder": has.sounders,
        "signal": APPROACHES if has.protection == "signals" else (),
        "indicator": APPROACHES if has.protection == "indicators" else (),
        "track": APPROACHES,
        "train": APPROACHES,
        "indication": tuple(indications),
        "alarm": ALARMS,
    }
    optional = {
        "warble": site.rules.second_train_warble,
        "detector": has.proving == "detector",
        "cctv": has.proving == "cctv",
        "buzzer": has.buzzer,
    }
    by_kind = {
        kind: _named(kind, several[kind]) if kind in several else (kind,) * optional.get(kind, True)
        for kind in STATES
    }
    return Devices({name: kind for kind, names in by_kind.items() for name in names}, by_kind)


def from_names(names: Iterable[str]) -> Devices:
    """The devices that a record or a daemon names. Those of no known kind are left out."""
    kinds = {name: name if name in STATES else name.partition("-")[0] for name in names}
    kinds = {name: kind for name, kind in kinds.items() if kind in STATES}
    return Devices(kinds, {kind: tuple(name for name in kinds if kinds[name] == kind) for kind in STATES})


def facing(site: Site) -> dict[str, tuple[str, ...]]:
    """The road light signals that face each direction."""
    return {direction: _named("light", posts) for direction, posts in site.equipment.lights.items()}


def _named(kind: str, suffixes: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{kind}-{suffix}" for suffix in suffixes)
