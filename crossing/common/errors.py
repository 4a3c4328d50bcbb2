"""The one error that users' input can cause, and the wording that goes with it."""

import sys
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. The message names the file, the line and the cause, one problem to a line."""


def quoted(text: str, most: int = 40) -> str:
    """A user's text, made short and safe to print."""
    return repr(text if len(text) <= most else text[:most] + "...")


def suggest(word: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or list them all where none is near."""
    from difflib import get_close_matches  # only a mistake pays for this import

    choices = list(known)
    if near := get_close_matches(word[:80], choices, n=1):
        return f"did you mean '{near[0]}'?"
    return "expected one of: " + ", ".join(choices)


def cited(reason: str, clause: str | None) -> str:
    return f"{reason} (paragraph {clause})" if clause else reason


def install_advice(extra: str) -> str:
    """It names this Python, whose pip finds the extra in the installed package and asks no index for ours."""
    return f"install the '{extra}' extra with:\n  {sys.executable} -m pip install 'level-crossing[{extra}]'"
