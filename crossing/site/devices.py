"""The devices that a site has, under their public names, and the states of each."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

import attrs
from attrs import frozen

from crossing.site.layout import Section, inward
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.vocabulary import Action

# Simulated trains on one approach at once.
MOST_TRAINS = 3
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
    "wrong-way",
    "approaching",
)
# Each kind's first state is its state at rest, but that a traffic signal rests at green.
STATES: dict[str, tuple[str, ...]] = {
    "barrier": ("raised", "lowering", "lowered", "rising", "stopped"),
    "gate": ("open", "moving", "closed"),
    "boom-lamps": ("off", "on"),
    "light": ("dark", "amber", "red", "green"),
    "miniature": ("green", "red", "dark"),
    "pedestrian": ("dark", "red"),
    "second-train-sign": ("off", "on"),
    "junction": ("idle", "called", "answered"),
    "sounder": ("silent", "sounding"),
    "volume": ("day", "night"),
    "warble": ("normal", "fast"),
    "signal": ("danger", "proceed"),
    "indicator": ("red", "white", "dark"),
    "yellow": ("off", "on"),
    "key": ("off", "on"),
    "detector": ("idle", "clear", "obstructed", "failed"),
    "cctv": ("off", "showing", "failed"),
    "lighting": ("off", "on"),
    "daylight": ("on", "off"),
    "time-switch": ("day", "night"),
    "power": ("mains", "standby", "dead"),
    "track": ("clear", "occupied"),
    "treadle": ("idle", "operated"),
    "train": ("none", "approaching", "stopped", "past-signal", "on-road", "clear"),
    "road": ("clear", "obstructed"),
    "mode": ("auto", "manual", "local"),
    "indication": ("off", "on"),
    "alarm": ("off", "on"),
    "buzzer": ("silent", "sounding"),
}
GROUPS = {
    f"{kind}s": kind
    for kind in (
        "barrier",
        "gate",
        "light",
        "miniature",
        "pedestrian",
        "sounder",
        "signal",
        "indicator",
        "yellow",
    )
}


@frozen
class Devices:
    """A site's devices, in the order in which a record first lists them."""

    kinds: dict[str, str]
    _by_kind: dict[str, tuple[str, ...]]
    # Each `track-APPROACH-SECTION`, with the track and section that it stands for. On a line worked both
    # ways, an approach's `exit` is the other's `inner`.
    sections: dict[str, tuple[str, Section]]
    wig_wags: frozenset[str] = frozenset()
    # The approaches that have one.
    platforms: tuple[str, ...] = ()

    def of(self, *kinds: str) -> tuple[str, ...]:
        return tuple(name for kind in kinds for name in self._by_kind[kind])

    @property
    def approaches(self) -> tuple[str, ...]:
        return tuple(track.removeprefix("track-") for track in self._by_kind["track"])

    def states(self, device: str) -> tuple[str, ...]:
        states = STATES["track" if device in self.sections else self.kinds[device]]
        return states[:-1] if device in self.wig_wags else states

    def members(self, target: str) -> tuple[str, ...]:
        """The devices that a device, section or group name stands for here: none, if the site lacks it."""
        if target in GROUPS:
            return self._by_kind[GROUPS[target]]
        return (target,) if target in self.kinds or target in self.sections else ()


@lru_cache(maxsize=4096)
def devices(site: Site) -> Devices:
    has, ways = site.equipment, tuple(site.approaches)
    indications = [name.replace("_", "-") for name, on in attrs.asdict(site.indications).items() if on]
    several = {
        "barrier": has.barrier_names,
        "gate": has.gates,
        "light": _posts(has.lights) + _posts(has.traffic_signals),
        "miniature": has.miniature_lights,
        "pedestrian": has.pedestrian_signals,
        "sounder": has.sounders,
        "signal": ways if Part.SIGNALS in site.parts else (),
        "indicator": ways if Part.INDICATORS in site.parts else (),
        "yellow": ways if has.yellow_lamps else (),
        "track": ways,
        "treadle": tuple(way for way in ways if site.approaches[way].treadles),
        "train": tuple(name.removeprefix("train-") for way in ways for name in trains_of(way)),
        "indication": tuple(indications),
        "alarm": ALARMS,
    }
    optional = {
        "boom-lamps": bool(has.barriers),
        "second-train-sign": has.second_train_sign,
        "junction": has.junction_controller,
        "volume": bool(has.sounders or has.barriers),
        "warble": site.rules.second_train_warble or bool(doing(site, Action.FAST_WARBLE)),
        "key": has.keyswitch,
        "detector": has.proving == "detector",
        "cctv": has.proving == "cctv",
        "time-switch": site.settings.quiet_hours is not None,
        "buzzer": has.buzzer,
    }
    by_kind = {
        kind: _named(kind, several[kind]) if kind in several else (kind,) * optional.get(kind, True)
        for kind in STATES
    }
    kinds = {name: kind for kind, names in by_kind.items() for name in names}
    wig_wags = frozenset(_named("light", _posts(has.lights)))
    platforms = tuple(way for way in ways if site.approaches[way].platform_m is not None)
    return Devices(kinds, by_kind, dict(_sections(site)), wig_wags, platforms)


def _sections(site: Site) -> Iterator[tuple[str, tuple[str, Section]]]:
    for way in site.approaches:
        track = f"track-{way}"
        yield from (
            (f"{track}-{section}", (track, section)) for section in (*inward(site, way), Section.ISLAND)
        )
        other = site.opposite(way)
        yield f"{track}-exit", (f"track-{other}", Section.INNER) if other else (track, Section.EXIT)


def from_names(names: Iterable[str]) -> Devices:
    """The devices that a record or a daemon names. Those of no known kind are left out."""
    kinds = {name: name if name in STATES else name.partition("-")[0] for name in names}
    kinds = {name: kind for name, kind in kinds.items() if kind in STATES}
    by_kind = {kind: tuple(name for name in kinds if kinds[name] == kind) for kind in STATES}
    return Devices(
        kinds, by_kind, {f"{track}-{part}": (track, part) for track in by_kind["track"] for part in Section}
    )


def facing(site: Site) -> dict[str, tuple[str, ...]]:
    """The road signals, of either kind, that face each direction."""
    wig_wags, steady = site.equipment.lights, site.equipment.traffic_signals
    posts = {way: (*wig_wags.get(way, ()), *steady.get(way, ())) for way in wig_wags | steady}
    return {way: _named("light", each) for way, each in posts.items() if each}


@lru_cache(maxsize=4096)
def stages(site: Site) -> tuple[tuple[str, ...], ...]:
    """What closes the road, in the order in which it does so: each stage of barriers, then any gates."""
    gates = _named("gate", site.equipment.gates)
    return (*(_named("barrier", stage) for stage in site.equipment.barriers), *([gates] if gates else []))


def trains_of(approach: str) -> tuple[str, ...]:
    """The names that an approach's simulated trains take."""
    return (f"train-{approach}", *(f"train-{approach}-{number}" for number in range(2, MOST_TRAINS + 1)))


def approach_of(site: Site, train: str) -> str:
    name = train.removeprefix("train-")
    return name if name in site.approaches else re.sub(r"-[0-9]+$", "", name)


def _posts(by_direction: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(post for posts in by_direction.values() for post in posts)


def _named(kind: str, suffixes: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{kind}-{suffix}" for suffix in suffixes)
