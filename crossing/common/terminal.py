"""Colour and safe text for a terminal, without the start-up time of a library that does more."""

import os
from collections.abc import Callable
from typing import TextIO

# Takes a text and a style or a device's state. A state that means nothing special is left as it is.
Paint = Callable[[str, str], str]

_CODES = {
    "1": ("bold",),
    "2": ("dim",),
    "31": ("red", "danger", "failed", "dead", "obstructed"),
    "32": ("green", "proceed"),
    "33": ("yellow", "amber", "lowering", "rising", "moving", "stopped", "standby", "local", "manual"),
    "36": ("approaching", "past-signal", "on-road", "occupied", "lowered", "closed", "operated", "sounding"),
    "1;97": ("white",),
}
_STYLES = {style: code for code, styles in _CODES.items() for style in styles}


def painter(stream: TextIO) -> Paint:
    if not stream.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return lambda text, style: text
    return lambda text, style: f"\x1b[{_STYLES[style]}m{text}\x1b[0m" if style in _STYLES else text


def printed_width(text: str) -> int:
    """The columns that a painted text takes."""
    first, *painted = text.split("\x1b")
    return len(first) + sum(len(part.partition("m")[2]) for part in painted)


def plain(text: str) -> str:
    """A user's text with anything that a terminal would act on spelt out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
