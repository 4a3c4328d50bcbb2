"""Reads one line a word at a time. Every mistake is an InputError that says what would have been right."""

import re
from collections.abc import Collection
from math import copysign

from crossing.common.errors import InputError, quoted, suggest

MOST_CHARACTERS = 1000
LONGEST_S = 366 * 86400
_UNITS_S = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)([a-z]*)")


class Words:
    def __init__(self, line: str) -> None:
        if len(line) > MOST_CHARACTERS:
            raise InputError(f"the line passes the limit of {MOST_CHARACTERS} characters")
        tidy = " ".join(line.lower().split())
        self._left = re.sub(r" ?= ?", "=", re.sub(r"(?<=[0-9]) (?=[smhd](?: |$))", "", tidy)).split()

    @property
    def rest(self) -> str:
        return " ".join(self._left)

    @property
    def upcoming(self) -> str:
        return self._left[0] if self._left else ""

    def take(self, what: str) -> str:
        if not self._left:
            raise InputError(f"{what} is missing")
        return self._left.pop(0)

    def one_of(self, what: str, known: Collection[str]) -> str:
        if not self._left:
            raise InputError(f"the {what} is missing; expected one of: {', '.join(known)}")
        return chosen(self._left.pop(0), what, known)

    def options(self, valued: Collection[str], flags: Collection[str] = ()) -> dict[str, str]:
        """All that is left, as `name=value` pairs and bare flags."""
        found: dict[str, str] = {}
        while self._left:
            name, equals, value = self._left.pop(0).partition("=")
            if chosen(name, "option", (*valued, *flags)) in found:
                raise InputError(f"'{name}' is given twice")
            if name in flags and equals:
                raise InputError(f"'{name}' takes no value")
            if name in valued and not value:
                raise InputError(f"'{name}' needs a value, as in {name}=...")
            found[name] = value
        return found

    def end(self) -> None:
        if self._left:
            raise InputError(f"unexpected {quoted(self.rest)} at the end of the line")


def chosen(word: str, what: str, known: Collection[str]) -> str:
    if word not in known:
        raise InputError(f"unknown {what} {quoted(word)}; {suggest(word, known)}")
    return word


def number(word: str, what: str, low: float, high: float, unit: str = "") -> float:
    match = _NUMBER.fullmatch(word)
    if not match or match[2] not in ("", unit) or not low <= float(match[1]) <= high:
        raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {quoted(word)}")
    return abs(float(match[1]))


def signed_number(word: str, what: str, most: float, unit: str = "") -> float:
    return copysign(number(word, what, -most, most, unit), -1 if word.startswith("-") else 1)


def time_of_day_s(word: str) -> float:
    if not (
        match := re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]?([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?", word)
    ):
        raise InputError(f"{quoted(word)} is not a time of day; write it like 07:00 or 23:30")
    return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3] or 0)


def duration_s(word: str) -> float:
    match = _NUMBER.fullmatch(word)
    if not match or match[2] not in _UNITS_S:
        raise InputError(f"{quoted(word)} is not a duration; write it like 90, 2.5s, 10m or 12h")
    seconds = float(match[1]) * _UNITS_S[match[2]]
    if not 0 <= seconds <= LONGEST_S:
        raise InputError(f"a duration must be from 0 to {LONGEST_S // 86400} days, not {quoted(word)}")
    return abs(seconds)
