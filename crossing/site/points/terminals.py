"""The points of each kind of device, and what a rig loses by doing without one.

A point's place in its row gives its default address, so a new one goes at the end.
"""

from typing import NamedTuple

HEARTBEAT = "heartbeat"


class Absence(NamedTuple):
    """What is lost without a point. An input is then taken to be as the point `follows` of its own device
    is, or the opposite if not `live`. With nothing to follow, it is always `live`."""

    loses: str
    follows: str = ""
    live: bool = True


class Terminal(NamedTuple):
    """What one point of a kind of device means when it is live, and when it is dead."""

    role: str
    live: str
    dead: str
    # None for a point that no rig can do without.
    absence: Absence | None = None
    # The coil that should make this input live.
    proves: str = ""
    # A coil that lets a train or a road user go. None may outlast a lost link.
    permits: bool = False


def _permit(role: str, live: str, dead: str, loses: str = "") -> Terminal:
    return Terminal(role, live, dead, Absence(loses) if loses else None, permits=True)


def _proof(role: str, live: str, coil: str, loses: str, dead: str = "not proved") -> Terminal:
    return Terminal(role, live, dead, Absence(loses, coil), coil)


def _comfort(role: str, live: str, dead: str, loses: str) -> tuple[Terminal]:
    return (Terminal(role, live, dead, Absence(loses)),)


_ALIVE = Terminal(
    "alive", "its contacts can be believed", "silent", Absence("A device that has died is not noticed.")
)
_HEALTHY = Terminal(
    "healthy", "it knows of no failure", "failed", Absence("A failure that a device finds raises no alarm.")
)
# Keeps an address unused, so that the points after it are where a like device has them.
SPARE = Terminal("spare", "", "")
_UNPROVED_RED = "A failed red lamp is not noticed: the barriers lower, and trains come, as if it showed."
_UNPROVED_ASPECT = "The aspect is not proved: the barriers can rise while a train is still told to go."
_UNPOWERED = Absence("A total power failure may not be noticed.")
_AMBER = Terminal("amber", "show amber", "amber out", Absence("Road users get no amber before the reds."))
_AMBER_LIT = _proof("amber-lit", "the amber is lit", "amber", "A failed amber lamp is not noticed.")
_WHITE_LIT = _proof("white-lit", "showing white", "white", _UNPROVED_ASPECT, "white not proved")
_NO_WHITE = "No driver is shown the white light."

COILS: dict[str, tuple[Terminal, ...]] = {
    HEARTBEAT: (
        Terminal(
            "",
            "changes while the controller runs",
            "fall safe if it stops changing",
            Absence("If the link or the controller is lost, the outputs stay as they were."),
        ),
    ),
    "barrier": (
        Terminal("lower", "drive down", "hold, unless raising"),
        _permit("raise", "drive up", "hold, unless lowering"),
    ),
    "signal": (_permit("proceed", "show proceed", "danger", "No train is shown proceed."),),
    "indicator": (_permit("white", "show white", "red", _NO_WHITE),),
    "detector": (Terminal("scan", "scan the road", "idle"),),
    "cctv": _comfort("on", "show the picture", "off", "The picture is not switched."),
    "boom-lamps": _comfort("on", "lit", "off", "The boom lamps are not lit."),
    "lighting": _comfort("on", "lit", "off", "The crossing is not lit in darkness."),
    "volume": _comfort("night", "night volume", "day volume", "The sounders are no quieter at night."),
    "warble": _comfort("fast", "fast warble", "normal warble", "Nothing warns of a second train."),
    "light": (_AMBER, Terminal("red", "flash the reds", "reds out")),
    "pedestrian": _comfort("red", "show red", "dark", "Pedestrians get no light of their own."),
    "sounder": _comfort("sound", "sound", "silent", "There is no audible warning."),
    "gate": (
        Terminal("close", "swing across the road, and lock", "hold, unless reopening"),
        _permit("reopen", "unlock, and swing back", "hold, unless closing"),
    ),
    "traffic-signal": (
        _AMBER,
        Terminal("red", "show red", "red out"),
        _permit("green", "show green", "green out", "Road users get no green."),
    ),
    "miniature": (_permit("green", "show green", "red"),),
    "white-light": (_permit("white", "show white", "dark", _NO_WHITE),),
    "yellow": _comfort("on", "lit", "off", "Drivers get no yellow light."),
    "junction": _comfort("call", "give way to a train", "no call", "The junction is not told of a train."),
    "second-train-sign": _comfort("on", "lit", "off", "No sign warns of a second train."),
}
INPUTS: dict[str, tuple[Terminal, ...]] = {
    "barrier": (
        Terminal("lowered", "fully lowered", "not proved lowered"),
        Terminal("raised", "fully raised", "not proved raised"),
        Terminal(
            "past-reds-off",
            "above the reds-off angle",
            "below it",
            Absence("The reds stay on until the barriers are fully raised, which is a breach.", "raised"),
        ),
        Terminal(
            "in-line",
            "its boom is in line",
            "dislocated",
            Absence("A boom that is knocked out of line stops no train, and raises no alarm."),
        ),
        Terminal("powered", "its motor has a supply", "no power", _UNPOWERED),
        _ALIVE,
    ),
    "signal": (
        Terminal(
            "danger-lit",
            "showing danger",
            "not proved at danger",
            Absence("A dark signal is not noticed.", "proceed-lit", live=False),
        ),
        _proof("proceed-lit", "showing proceed", "proceed", _UNPROVED_ASPECT, "not proved at proceed"),
        _HEALTHY,
        _ALIVE,
    ),
    "indicator": (
        Terminal(
            "red-lit",
            "showing red",
            "red not proved",
            Absence("A dark indicator is not noticed.", "white-lit", live=False),
        ),
        _WHITE_LIT,
        _ALIVE,
    ),
    "track": (
        Terminal(
            "outer-clear",
            "the outer section is clear",
            "occupied",
            Absence("The road may open for only a moment in front of another train."),
        ),
        *(
            Terminal(f"{section}-clear", f"the {section} section is clear", "occupied")
            for section in ("approach", "inner", "island", "exit")
        ),
        _ALIVE,
    ),
    "plunger": (
        Terminal(
            "pressed", "pressed", "not pressed", Absence("A driver cannot start a closure.", live=False)
        ),
    ),
    "power": (
        Terminal(
            "mains",
            "the main supply is on",
            "mains failed",
            Absence("A mains failure is not noticed while the battery lasts.", "supplied"),
        ),
        Terminal("supplied", "the mains or the battery supplies it", "no power", _UNPOWERED),
        Terminal("healthy", "the battery is sound", "battery failed", _HEALTHY.absence),
        _ALIVE,
    ),
    "detector": (
        Terminal("scanning", "scanning", "idle, and so not clear"),
        Terminal("clear", "the road is clear", "not clear"),
        _HEALTHY,
        _ALIVE,
    ),
    "cctv": (
        Terminal(
            "showing",
            "the picture shows",
            "no picture",
            Absence("'Crossing clear' is accepted though there may be no picture.", "on"),
        ),
        _HEALTHY,
        _ALIVE,
    ),
    "daylight": (Terminal("day", "daylight", "darkness", Absence("It is always taken to be day.")),),
    "light": (
        _AMBER_LIT,
        _proof("red-1-lit", "the first red is flashing", "red", _UNPROVED_RED),
        _proof("red-2-lit", "the second red is flashing", "red", _UNPROVED_RED),
        _HEALTHY,
        _ALIVE,
    ),
    "pedestrian": (
        _proof("red-lit", "showing red", "red", "A failed pedestrian light is not noticed."),
        _HEALTHY,
        _ALIVE,
    ),
    "sounder": (
        _proof("sounding", "sounding", "sound", "A failed sounder is not noticed."),
        _HEALTHY,
        _ALIVE,
    ),
    "gate": (
        Terminal("locked", "across the road, and locked", "not proved closed"),
        Terminal("open", "fully open to the road", "not proved open"),
        _ALIVE,
    ),
    "traffic-signal": (
        _AMBER_LIT,
        _proof("red-1-lit", "the first red is lit", "red", _UNPROVED_RED),
        _proof("red-2-lit", "the second red is lit", "red", _UNPROVED_RED),
        _HEALTHY,
        _ALIVE,
        Terminal(
            "green-lit",
            "the green is lit",
            "not lit",
            Absence("A green that shows with the red is not noticed.", "green"),
        ),
    ),
    "miniature": (
        Terminal(
            "red-lit",
            "showing red",
            "red not proved",
            Absence("A miniature light whose red has failed is not noticed.", "green-lit", live=False),
        ),
        _proof("green-lit", "showing green", "green", "A green that shows for a train is not noticed."),
        _HEALTHY,
        _ALIVE,
    ),
    "white-light": (SPARE, _WHITE_LIT, _ALIVE),
    "yellow": (_proof("lit", "lit", "on", "A failed yellow lamp is not noticed."), _HEALTHY, _ALIVE),
    "treadle": (
        Terminal(
            "idle",
            "no wheel is on it",
            "operated",
            Absence("One failed track section can leave the road open in front of a train."),
        ),
        _ALIVE,
    ),
    "key": (Terminal("on", "the key is on", "off"), _ALIVE),
    "junction": (
        Terminal(
            "answered",
            "it has given way",
            "not yet",
            Absence("The amber shows without waiting for the junction's controller.", "call"),
        ),
        _HEALTHY,
        _ALIVE,
    ),
    # Without it the machine's own clock is used, so nothing is lost.
    "time-switch": (Terminal("night", "the quiet hours", "day", Absence("")), _ALIVE),
}
# Two kinds that are wired differently from the kind whose names and addresses they have.
STANDS_FOR = {"traffic-signal": "light", "white-light": "indicator"}
ROAD_SIGNALS = ("light", "traffic-signal")
# The kinds of which each approach has its own, named after it.
OF_AN_APPROACH = ("signal", "indicator", "white-light", "yellow", "track", "treadle", "plunger")
