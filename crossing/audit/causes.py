"""The causes that the rules accept as explanations, gathered once for a site."""

from functools import lru_cache

from crossing.site import Site
from crossing.site.devices import devices, stages
from crossing.site.row import Row
from crossing.site.rows import barriers_fall, doing, rows
from crossing.site.sentences import filled, said
from crossing.site.vocabulary import Action, Condition

Causes = tuple[str, ...]

# What a fault does to a barrier or a gate, and to a lamp.
HALTING, SLOWING, UNPROVING = ("stuck",), ("slow",), ("silent", "dislocated", "wind", "unlocked")
NO_RED = ("both-reds-failed", "red-failed", "silent")
# Any other kind explains nothing and is not remembered, so that memory stays bounded.
FAULT_KINDS = frozenset(
    (
        *(*HALTING, *SLOWING, *UNPROVING, *NO_RED, "amber-failed", "one-red-failed", "green-failed"),
        *("failed", "false-obstruction", "mains-failed", "battery-failed", "stuck-danger", "white-failed"),
        *("lost", "stuck-occupied"),
    )
)
POWER = ("power dead", "fault power silent")
STOP = ("press stop",)
LOWER = ("press lower", "press initiate", "gates close", "local lower")
RAISE = ("press raise", "press cancel", "gates open", "local raise")
MODE_CHANGE = ("change of mode",)
NOT_AUTO = ("mode manual", "mode local")
RESTART = ("restart",)
WORKER = ("worker lost",)
CALLED_BY_ROW = "a rule calls for a closure"
DISORDER = "sections out of order"
MUDDLE = "sections that can be read in more than one way"
# A row that does one of these is the crossing working as usual, and delays nothing.
_USUAL = frozenset(
    (Action.CLOSE, Action.STAY_CLOSED, Action.LIGHTS_ONLY, Action.SOUND, Action.PEDESTRIAN_RED)
)


@lru_cache(maxsize=1024)
def controls(site: Site) -> frozenset[str]:
    """The commands that work the crossing."""
    each = ("press plunger-{}", "route set {}", "route cancel {}")
    return frozenset(
        [*LOWER, *RAISE, *STOP, "press crossing-clear", "press acknowledge", "reset"]
        + [command.format(name) for command in each for name in site.approaches]
    )


@lru_cache(maxsize=4096)
def faults(device: str, *kinds: str) -> Causes:
    return tuple(f"fault {device} {kind}" for kind in kinds)


@lru_cache(maxsize=256)
def hindered(closer: str) -> Causes:
    """Why one barrier or gate may not be doing as it is told."""
    return (*faults(closer, *HALTING, "silent", "unlocked"), f"{closer} lifted by hand")


def undetected(track: str) -> Causes:
    """Why one track may not have shown its train."""
    return faults(track, "lost", "silent")


def _of_row(site: Site, row: Row, action: Action) -> tuple[str, str]:
    """The cause that a row is while it is surely in force, and while it only may be."""
    text = f"paragraph {row.para}" if row.para else "an assumed rule"
    text += f": {filled(site, action.meaning.says)}"
    if row.when.word is not Condition.ALWAYS:
        text += f" when {said(site, row.when, row.approach)}"
    if row.departure:
        text += f", under a marked departure: {row.departure}"
    return text, f"perhaps {text}"


class SiteCauses:
    """The groups of causes that depend on a site's devices and rows."""

    def __init__(self, site: Site) -> None:
        self._site, self._stages = site, stages(site)
        self.keeping_open, self.rows = lru_cache(self._keeping_open), lru_cache(self._rows)
        self.unlit_light = lru_cache(self._unlit_light)
        self.of_row = {row: [_of_row(site, row, action) for action in row.then] for row in rows(site)}
        self.of_rows = frozenset(self.rows(*Action))
        self._of_supply()
        self._of_equipment()
        self._of_railway()
        self._of_sequence()

    def _every(self, kinds: str, *fault_kinds: str) -> Causes:
        names = devices(self._site).of(*kinds.split())
        return tuple(cause for device in names for cause in faults(device, *fault_kinds))

    def _each(self, cause: str) -> Causes:
        return tuple(cause.format(name) for name in self._site.approaches)

    def _of_supply(self) -> None:
        def unfed(load: str) -> Causes:
            return POWER + ("power standby",) * (not self._site.equipment.battery_works(load))

        self.unlit, self.unprotected = unfed("warnings"), unfed("protection")
        self.cannot_raise = unfed("raising")
        # Barriers are not driven down on road users who cannot be warned.
        self.cannot_lower = tuple(dict.fromkeys(unfed("lowering") + self.unlit))
        falls = barriers_fall(self._site)
        self.cannot_fall = tuple(x for x in self.cannot_lower if x != "power dead" or not falls)

    def _of_equipment(self) -> None:
        every, closers = self._every, "barrier gate"
        self.hands = tuple(f"{barrier} lifted by hand" for barrier in devices(self._site).of("barrier"))
        self.silent_barrier = every(closers, "silent")
        self.stuck = every(closers, *HALTING)
        self.unproved = every("barrier", "silent", "dislocated", "wind") + every("gate", "silent", "unlocked")
        self.barriers = (*self.stuck, *every("barrier", *SLOWING), *self.unproved, *self.hands)
        self.silent_light = every("light miniature", "silent")
        self.double_red = every("light", "both-reds-failed") + every("miniature", "red-failed")
        self.lights = (*every("light", "amber-failed"), *self.double_red, *self.silent_light)
        self.stuck_at_red = self.silent_light + every("miniature", "green-failed")
        self.wind = every("barrier", "wind")
        self.silence = (*self.silent_barrier, "fault power silent")
        # 'Crossing clear' has to be pressed again after any of these.
        self.lapses = (*every("barrier", "dislocated"), "mode local", "power dead")
        self.camera = ("cctv failed", *every("cctv", "failed", "silent"))
        self.cannot_start = (*self.cannot_lower, *self.camera, *every("junction", "failed", "silent"))

    def _of_railway(self) -> None:
        every, each = self._every, self._each
        self.lost = ("alarm-train-lost", *each("train-{} lost"), DISORDER, MUDDLE)
        self.overrun = ("alarm-overrun", *each("train-{} overrun"))
        self.track = every("track", "lost", "silent", "stuck-occupied") + every("treadle", "silent")
        self.proceed = each("signal-{} proceed") + each("indicator-{} white")
        self.signals = (*every("signal", "silent", "stuck-danger"), *every("indicator", "silent"))

    def _of_sequence(self) -> None:
        site, each, of_rows = self._site, self._each, self.rows
        coming, set_routes, cancelled = each("train-{} coming"), each("route set {}"), each("route cancel {}")
        self.buttons = LOWER
        self.lower = (*LOWER, *each("press plunger-{}"))
        self.kept_up = of_rows(Action.KEEP_UP, Action.LIGHTS_ONLY, Action.NO_LOWERING, Action.STOP_BARRIERS)
        self.brought_down = of_rows(Action.DROP)
        self.reds_forced = of_rows(Action.SHOW_REDS, Action.DROP)
        self.unrisen = of_rows(Action.DROP, Action.HOLD_DOWN, Action.STOP_BARRIERS, Action.LIGHTS_ONLY)
        self.held_down = self.unrisen + of_rows(Action.STAY_CLOSED, Action.CLOSE)
        self.halted = (*STOP, *POWER, *RESTART, *of_rows(Action.STOP_BARRIERS, Action.NO_LOWERING))
        # Whatever may call a closure off, and whatever may call for another.
        gone = (*cancelled, *self.track) if doing(site, Action.OPEN_WITHOUT_TRAIN) else ()
        self.opening = (*RAISE, *MODE_CHANGE, "rise", *gone)
        self.closing = (
            *(*self.lower, *MODE_CHANGE, *self.overrun, *RESTART, *self.lost, *self.track, *POWER),
            *("descent", *self.signals, *each("train-{} the wrong way")),
            CALLED_BY_ROW,
            *(coming if doing(site, Action.CLOSE) else ()),
        )
        usual = [
            cause
            for row, causes in self.of_row.items()
            for action, (surely, perhaps) in zip(row.then, causes, strict=True)
            if not row.departure and (action in _USUAL or (action is Action.HOLD_DOWN and not row.after_s))
            for cause in (surely, perhaps if action in (Action.CLOSE, Action.STAY_CLOSED) else surely)
        ]
        # These are ordinary working, not delays: they set a rule aside without a word in the verdict.
        self.ordinary = frozenset(
            (
                *(*self.lower, *RAISE, *MODE_CHANGE, *coming, *self.proceed, *set_routes, *cancelled, *usual),
                *("mode manual", "press acknowledge", "rise", "descent", "alarm-slow on", CALLED_BY_ROW),
            )
        )

    def _rows(self, *actions: Action) -> Causes:
        """The rows that do any of these."""
        pairs = (pair for row, each in self.of_row.items() for pair in zip(row.then, each, strict=True))
        return tuple(dict.fromkeys(cause for action, both in pairs if action in actions for cause in both))

    def _unlit_light(self, light: str) -> Causes:
        """Why one light may not be showing its red."""
        return (*faults(light, *NO_RED), *self.unlit)

    def letting_up(self, device: str) -> Causes:
        """Why the road may seem to open when the crossing has not opened it."""
        return self.unlit_light(device) if device.startswith(("light", "miniature")) else hindered(device)

    def _keeping_open(self, device: str) -> Causes:
        """What can keep a device from closing the road: its own faults, and those of any it follows."""
        if not any(device in stage for stage in self._stages):
            return self.unlit_light(device)
        causes = (*hindered(device), *faults(device, *SLOWING, *UNPROVING))
        for stage in self._stages:
            if device in stage:
                break
            causes += tuple(cause for barrier in stage for cause in self.keeping_open(barrier))
        return causes
