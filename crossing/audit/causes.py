"""The causes that the rules accept as explanations, gathered once for a site."""

from functools import lru_cache

from crossing.site import Site
from crossing.site.devices import APPROACHES, devices

Causes = tuple[str, ...]

# What a barrier's fault does to it.
HALTING, SLOWING, UNPROVING = ("stuck",), ("slow",), ("silent", "dislocated", "wind")
# Any other kind explains nothing and is not remembered, so that memory stays bounded.
FAULT_KINDS = frozenset(
    (
        *(*HALTING, *SLOWING, *UNPROVING, "amber-failed", "one-red-failed", "both-reds-failed", "failed"),
        *("false-obstruction", "mains-failed", "battery-failed", "stuck-danger", "lost", "stuck-occupied"),
    )
)
POWER = ("power dead", "fault power silent")
STOP = ("press stop",)
LOWER = ("press lower", "local lower", "press plunger-up", "press plunger-down")
RAISE = ("press raise", "local raise")
MODE_CHANGE = ("change of mode",)
NOT_AUTO = ("mode manual", "mode local")
RESTART = ("restart",)
WORKER = ("worker lost",)
OBSTRUCTION = ("detector obstructed", "road obstructed")
LOST = ("alarm-train-lost on", *(f"train-{line} lost" for line in APPROACHES))
OVERRUN = ("alarm-overrun on", *(f"train-{line} overrun" for line in APPROACHES))
APPROACH = tuple(f"train-{line} coming" for line in APPROACHES)
FAST = tuple(f"train-{line} above line speed" for line in APPROACHES)
UNSEEN = tuple(f"fault track-{line} {kind}" for line in APPROACHES for kind in ("lost", "silent"))
TRACK = (*UNSEEN, *(f"fault track-{line} stuck-occupied" for line in APPROACHES))

# These are ordinary working, not delays: they set a rule aside without a word in the verdict.
ORDINARY = frozenset(
    (
        *LOWER,
        *RAISE,
        *MODE_CHANGE,
        *APPROACH,
        "mode manual",
        "press acknowledge",
        "rise",
        "descent",
        "alarm-slow on",
        "signal-up proceed",
        "signal-down proceed",
    )
) | {f"route {verb} {line}" for verb in ("set", "cancel") for line in APPROACHES}


@lru_cache(maxsize=4096)
def faults(device: str, *kinds: str) -> Causes:
    return tuple(f"fault {device} {kind}" for kind in kinds)


@lru_cache(maxsize=16)
def hindered(barrier: str) -> Causes:
    """Why one barrier may not be doing as it is told."""
    return (*faults(barrier, *HALTING, "silent"), f"{barrier} lifted by hand")


def unlit(light: str) -> Causes:
    """Why one light may not be showing its reds."""
    return (*faults(light, "both-reds-failed", "silent"), *POWER)


class SiteCauses:
    """The groups of causes that depend on a site's devices and rules."""

    def __init__(self, site: Site) -> None:
        of = devices(site).of

        def every(kind: str, *fault_kinds: str) -> Causes:
            return tuple(cause for device in of(kind) for cause in faults(device, *fault_kinds))

        self.hands = tuple(f"{barrier} lifted by hand" for barrier in of("barrier"))
        self.silent_barrier = every("barrier", "silent")
        self.stuck = every("barrier", *HALTING)
        self.unproved = every("barrier", *UNPROVING)
        self.barriers = (*every("barrier", *HALTING, *SLOWING), *self.unproved, *self.hands)
        self.silent_light = every("light", "silent")
        self.double_red = every("light", "both-reds-failed")
        self.lights = (*every("light", "amber-failed"), *self.double_red, *self.silent_light)
        self.signals = (*every("signal", "silent", "stuck-danger"), *every("indicator", "silent"))
        self.wind = every("barrier", "wind")
        self.sounders = every("sounder", "failed", "silent")
        self.silence = (*self.silent_barrier, "fault power silent")
        # 'Crossing clear' has to be pressed again after any of these.
        self.lapses = (*every("barrier", "dislocated"), "mode local", "power dead")
        self.camera = ("cctv failed", *every("cctv", "failed", "silent"))
        automatic = site.rules.closing_starts_on != "button"
        routes = {verb: tuple(f"route {verb} {line}" for line in APPROACHES) for verb in ("set", "cancel")}
        gone = (*routes["cancel"], *TRACK) if site.rules.rise_when_cause_gone else ()
        # Whatever may call a closure off, and whatever may call for another.
        self.opening = (*RAISE, *MODE_CHANGE, "rise", *gone)
        self.closing = (
            *(*LOWER, *MODE_CHANGE, *OVERRUN, *RESTART, *LOST, *TRACK, *POWER, "descent", *self.signals),
            *(APPROACH if automatic else ()),
            *(routes["set"] if site.rules.closing_starts_on == "route-and-train" else ()),
        )
        stays_up = site.rules.double_red_before_descent.startswith("stay-up")
        self.kept_up = (*self.double_red, *self.silent_light) if stays_up else ()
        holds = site.rules.double_red_after_descent != "carry-on"
        self.brought_down = (*self.double_red, *self.silent_light) if holds else ()
        until_local = site.rules.double_red_after_descent == "hold-until-local"
        self.held_down = self.brought_down if until_local else ()
        self.halted = (*STOP, *OVERRUN, *POWER, *RESTART)
