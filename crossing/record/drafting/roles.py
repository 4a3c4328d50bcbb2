"""What a tag may be for, and the words that say so in its name."""

import re
from collections.abc import Container, Iterable
from typing import NamedTuple

from crossing.record.logs.mapping import MOVING


class Role(NamedTuple):
    """A relay for a kind of device: its state with no train about, and its other."""

    kind: str
    rest: str
    active: str


AMBER, RED = Role("light", "dark", "amber"), Role("light", "dark", "red")
SOUNDER = Role("sounder", "silent", "sounding")
RAISED, LOWERED = Role("barrier", "raised", MOVING), Role("barrier", MOVING, "lowered")
BOOM_LAMPS = Role("boom-lamps", "off", "on")
TRACK = Role("track", "clear", "occupied")

_BARRIER = "barriers?|barr?|booms?|bar[rs]|brr?"
_GATE, _GREEN = "gates?|gt", "greens?|grn"
_LAMPS = "lights?|lts?|lamps?|lmps?"
_SECTIONS = {
    "outer": "outer|out",
    "approach": "approach|appr?|strike|strikein",
    "inner": "inner|inn",
    "island": "island|isl?|isld",
    "exit": "exit|depart|departure|leaving",
}
# The first row whose every pattern is a word of the name. A row with no role is for names that mislead.
_WORDS: list[tuple[Role | None, tuple[str, ...]]] = [
    (None, ("fail|failed|failure|fault|flt|ind|indication|button|pb|cmd|command|proving|test|temp|spare",)),
    (BOOM_LAMPS, (_BARRIER, _LAMPS)),
    (Role("pedestrian", "dark", "red"), ("ped|peds|pedestrians?",)),
    (Role("indicator", "red", "white"), ("dci|dwl|white|indicator",)),
    (Role("treadle", "idle", "operated"), ("treadle|tdl|trdl|qnr",)),
    (Role("key", "off", "on"), ("key|keyswitch|ksw",)),
    (Role("yellow", "off", "on"), ("yellows?|yel|dyl",)),
    (Role("junction", "idle", "answered"), ("junction|jn|jct|utc",)),
    (Role("gate", "open", MOVING), (_GATE, "open|opened")),
    (Role("gate", MOVING, "closed"), (_GATE, "closed|shut|lock|locked")),
    (Role("light", "green", "dark"), (_GREEN,)),
    (AMBER, ("ambers?|amb|yellow|yel",)),
    (RED, ("reds?|wigwags?|wig|flashers?",)),
    (Role("miniature", "green", "dark"), (_GREEN,)),
    (Role("miniature", "dark", "red"), ("reds?",)),
    (SOUNDER, ("sounders?|sound|audible|aud|awd|yodel|yodalarms?|bells?|siren|horn|warbler?",)),
    (RAISED, ("raised|upkr|ukr",)),
    (LOWERED, ("lowered|dnkr|dkr|downkr",)),
    (RAISED, (f"{_BARRIER}|kr", "up|open")),
    (LOWERED, (f"{_BARRIER}|kr", "dn|down|closed")),
    (
        TRACK,
        (
            "tracks?|trk|tc|tr|tpr|tcr|circuit|section|occupied|occ|"
            + "|".join(_SECTIONS.values()).replace("|out|", "|"),
        ),
    ),
    (Role("signal", "danger", "proceed"), ("signal|sig",)),
    (Role("power", "mains", "standby"), ("mains|power|por|supply",)),
    (Role("cctv", "off", "showing"), ("cctv|camera|picture",)),
]
_SPELLINGS = {
    "dn": "down",
    "dwn": "down",
    "occ": "occupied",
    "clr": "clear",
    "free": "clear",
    "yellow": "amber",
}
_VALUES = {
    "barrier": {
        "up": "raised",
        "open": "raised",
        "down": "lowered",
        "closed": "lowered",
        "raising": "rising",
    },
    "light": {"off": "dark", "flashing": "red"},
    "gate": {"shut": "closed", "locked": "closed", "swinging": "moving"},
    "miniature": {"off": "dark"},
    "signal": {"red": "danger", "green": "proceed"},
}


def words_of(name: str) -> list[str]:
    """`LX.UpTC_2` has `lx`, `up`, `tc` and `2`."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name[:200])]


def _has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def misleads(name: str) -> bool:
    """Whether it is named as something that may move with a device, but is not its state."""
    return _has(words_of(name), _WORDS[0][1][0])


def role_by_name(name: str, kinds: Container[str] = ("light",)) -> Role | None:
    words = words_of(name)
    named = [role for role, patterns in _WORDS if all(_has(words, x) for x in patterns)]
    # The same colours name these and other lamps, so they count only at a site that has them.
    return next((x for x in named if not x or x.kind in kinds or x.kind not in ("light", "yellow")), None)


def section_by_name(name: str) -> str:
    return next((section for section, pattern in _SECTIONS.items() if _has(words_of(name), pattern)), "")


def best_named(name: str, choices: Iterable[str]) -> str:
    """The one choice, such as `up-fast` or `yn`, that the name singles out; or ''."""
    words = [_SPELLINGS.get(word, word) for word in words_of(name)]
    scores = {
        choice: sum(part in words for part in choice.split("-")) * 2
        or (len(choice) == 2 and choice[0] in words)
        for choice in choices
    }
    best = [choice for choice, score in scores.items() if score and score == max(scores.values())]
    return best[0] if len(best) == 1 else ""


def state_by_word(value: str, kind: str) -> str:
    word = _SPELLINGS.get(value, value).replace(" ", "-")
    return _VALUES.get(kind, {}).get(word, word)
