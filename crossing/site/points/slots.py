"""Default addresses. Each device has a slot of ten coils and ten inputs, or five of each.

People wire to these, so they never change. That is why some names are written out here: those devices
have the same slot at every site, whether or not the site has them.
"""

from collections.abc import Iterator, Mapping

from crossing.site.points.terminals import HEARTBEAT, STANDS_FOR

_SLOT = 10
_FIXED = (
    HEARTBEAT,
    *("barrier-yn", "barrier-zn", "barrier-yo", "barrier-zo"),
    *("signal-up", "signal-down", "indicator-up", "indicator-down"),
    *("track-up", "track-down", "plunger-up", "plunger-down"),
    *("power", "detector", "cctv", "daylight", "boom-lamps", "lighting", "volume", "warble"),
)
# These follow, in half a slot each, up to the first post.
_FIXED_SMALL = (
    *("gate-y", "gate-z", "miniature-y", "miniature-z"),
    *("treadle-up", "treadle-down", "yellow-up", "yellow-down"),
    *("key", "junction", "time-switch", "second-train-sign"),
)
# From here these three kinds take turns: the four usual posts of each, then any others in the file's order.
_FIRST_POST = 300
_CORNERS = ("yn", "zn", "yo", "zo")
_POSTS = {"light": _CORNERS, "pedestrian": ("y", "z"), "sounder": _CORNERS}
# Every other device comes from here, or after the last post, kind by kind. A new kind goes at the end.
_FIRST_OTHER = 600
_OTHER_KINDS = (
    "barrier",
    "signal",
    "indicator",
    "track",
    "plunger",
    "gate",
    "miniature",
    "treadle",
    "yellow",
)


def first_addresses(kinds: Mapping[str, str]) -> dict[str, int]:
    """`kinds` gives each device's kind, in the site's order."""
    kinds = {name: STANDS_FOR.get(kind, kind) for name, kind in kinds.items()}
    known = {name: place * _SLOT for place, name in enumerate(_FIXED)} | dict(_posts(kinds))
    known |= {name: len(_FIXED) * _SLOT + place * _SLOT // 2 for place, name in enumerate(_FIXED_SMALL)}
    others = sorted(
        (name for name in kinds if name not in known), key=lambda name: _OTHER_KINDS.index(kinds[name])
    )
    first = max(_FIRST_OTHER, max(known.values()) + _SLOT)
    return known | {name: first + place * _SLOT for place, name in enumerate(others)}


def _posts(kinds: Mapping[str, str]) -> Iterator[tuple[str, int]]:
    for turn, (kind, posts) in enumerate(_POSTS.items()):
        usual = [f"{kind}-{post}" for post in posts]
        others = [name for name in kinds if kinds[name] == kind and name not in usual]
        for place, name in (*enumerate(usual), *enumerate(others, start=len(_CORNERS))):
            yield name, _FIRST_POST + (place * len(_POSTS) + turn) * _SLOT
