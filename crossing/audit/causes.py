"""The causes that the rules accept as explanations, gathered once for a site."""

from functools import lru_cache

from crossing.site import Site
from crossing.site.devices import devices

Causes = tuple[str, ...]

# What a barrier's fault does to it.
HALTING, SLOWING, UNPROVING = ("stuck",), ("slow",), ("silent", "dislocated", "wind")
# Any other kind explains nothing and is not remembered, so that memory stays bounded.
FAULT_KINDS = frozenset(
    (
        *(*HALTING, *SLOWING, *UNPROVING, "amber-failed", "one-red-failed", "both-reds-failed", "failed"),
        *("false-obstruction", "mains-failed", "battery-failed", "stuck-danger", "lost", "stuck-occupied"),
        *("unlocked", "red-failed", "green-failed", "white-failed"),
    )
)
POWER = ("power dead", "fault power silent")
STOP = ("press stop",)
RAISE = ("press raise", "local raise")
MODE_CHANGE = ("change of mode",)
NOT_AUTO = ("mode manual", "mode local")
RESTART = ("restart",)
WORKER = ("worker lost",)
OBSTRUCTION = ("detector obstructed", "road obstructed")
DISORDER = "sections out of order"
_BUTTONS = ("lower", "raise", "stop", "crossing-clear", "acknowledge")


@lru_cache(maxsize=1024)
def controls(site: Site) -> frozenset[str]:
    """The commands that work the crossing."""
    each = ("press plunger-{}", "route set {}", "route cancel {}")
    return frozenset(
        [f"press {button}" for button in _BUTTONS]
        + [command.format(name) for command in each for name in site.approaches]
        + ["local lower", "local raise", "reset"]
    )


def stages(site: Site) -> list[tuple[str, ...]]:
    """The barriers, in the groups in which they start down."""
    return [tuple(f"barrier-{name}" for name in stage) for stage in site.equipment.barriers]


@lru_cache(maxsize=4096)
def faults(device: str, *kinds: str) -> Causes:
    return tuple(f"fault {device} {kind}" for kind in kinds)


@lru_cache(maxsize=256)
def hindered(barrier: str) -> Causes:
    """Why one barrier may not be doing as it is told."""
    return (*faults(barrier, *HALTING, "silent"), f"{barrier} lifted by hand")


def undetected(track: str) -> Causes:
    """Why one track may not have shown its train."""
    return faults(track, "lost", "silent")


def unlit(light: str) -> Causes:
    """Why one light may not be showing its reds."""
    return (*faults(light, "both-reds-failed", "silent"), *POWER)


class SiteCauses:
    """The groups of causes that depend on a site's devices and rules."""

    def __init__(self, site: Site) -> None:
        of = devices(site).of

        def every(kind: str, *fault_kinds: str) -> Causes:
            return tuple(cause for device in of(kind) for cause in faults(device, *fault_kinds))

        def each(cause: str) -> Causes:
            return tuple(cause.format(name) for name in site.approaches)

        self._stages = stages(site)
        self.keeping_open = lru_cache(self._keeping_open)
        self.buttons = ("press lower", "local lower")
        self.lower = (*self.buttons, *each("press plunger-{}"))
        self.lost = ("alarm-train-lost", *each("train-{} lost"), DISORDER)
        self.overrun = ("alarm-overrun", *each("train-{} overrun"))
        self.track = every("track", "lost", "silent", "stuck-occupied")
        self.proceed = each("signal-{} proceed")
        coming = each("train-{} coming")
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
        routes = {"set": each("route set {}"), "cancel": each("route cancel {}")}
        gone = (*routes["cancel"], *self.track) if site.rules.rise_when_cause_gone else ()
        # Whatever may call a closure off, and whatever may call for another.
        self.opening = (*RAISE, *MODE_CHANGE, "rise", *gone)
        self.closing = (
            *(
                *self.lower,
                *MODE_CHANGE,
                *self.overrun,
                *RESTART,
                *self.lost,
                *self.track,
                *POWER,
                "descent",
                *self.signals,
            ),
            *(coming if automatic else ()),
            *(routes["set"] if site.rules.closing_starts_on == "route-and-train" else ()),
        )
        stays_up = site.rules.double_red_before_descent.startswith("stay-up")
        self.kept_up = (*self.double_red, *self.silent_light) if stays_up else ()
        holds = site.rules.double_red_after_descent != "carry-on"
        self.brought_down = (*self.double_red, *self.silent_light) if holds else ()
        until_local = site.rules.double_red_after_descent == "hold-until-local"
        self.held_down = self.brought_down if until_local else ()
        self.halted = (*STOP, *self.overrun, *POWER, *RESTART)
        # These are ordinary working, not delays: they set a rule aside without a word in the verdict.
        self.ordinary = frozenset(
            (
                *(
                    *self.lower,
                    *RAISE,
                    *MODE_CHANGE,
                    *coming,
                    *self.proceed,
                    *routes["set"],
                    *routes["cancel"],
                ),
                *("mode manual", "press acknowledge", "rise", "descent", "alarm-slow on"),
            )
        )

    def _keeping_open(self, device: str) -> Causes:
        """What can keep a device from closing the road: its own faults, and those of any it follows."""
        causes = (*hindered(device), *faults(device, *SLOWING, *UNPROVING))
        for stage in self._stages:
            if device in stage:
                break
            causes += tuple(cause for barrier in stage for cause in self.keeping_open(barrier))
        return causes
