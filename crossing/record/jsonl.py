"""Reads the record's own format, JSON Lines."""

import json
from collections.abc import Iterator
from typing import Any

from crossing.errors import InputError, quoted
from crossing.record.event import Event
from crossing.record.source import Lines, Notes

LATEST_S = 1e11
COMMENTS = ("#", "//")
_decode = json.JSONDecoder().raw_decode
_BLANK = " \t\r\n\0\x1a"  # a disk that lost power may leave NULs


def read_jsonl(lines: Lines, name: str, notes: Notes) -> Iterator[tuple[int, Event]]:
    """Each event with its line number. A line cut short by a crash is noted and passed over."""
    for number, line in lines:
        rest = line.strip(_BLANK)
        while rest and not rest.startswith(COMMENTS):
            try:
                found, end = _decode(rest)
            except (ValueError, RecursionError):
                rest = _after_tear(rest, f"{name}:{number}", notes)
                continue
            rest = rest[end:].lstrip(_BLANK)
            if problem := _problem(found):
                raise InputError(f"{name}:{number}: {problem}")
            yield number, found


def _after_tear(text: str, where: str, notes: Notes) -> str:
    """The whole event, if any, that a restarted writer put straight after a torn one."""
    torn, start, rest = text.rpartition('{"')
    if not torn:
        torn, start, rest = text, "", ""
    torn = torn.rstrip(_BLANK)
    if not (torn == "{" or torn.startswith('{"')) or torn.endswith("}"):
        raise InputError(f"{where}: this is not a line of JSON, with one whole object on it: {quoted(text)}")
    notes.add(f"{where}: passed over a line that was cut short")
    return start + rest


def _problem(found: Any) -> str:
    if type(found) is not dict:
        return "expected one JSON object to a line, with 't', 'device' and 'state'"
    if "t" not in found:
        return "it has no 't', so this is no event record"
    t: Any = found["t"]
    if type(t) not in (int, float) or not -LATEST_S < t < LATEST_S:
        return "'t' must be a number of seconds, without quotes"
    if type(found.get("device")) is not str:
        return "'device' must be a name in quotes"
    if type(found.get("site", "")) is not str:
        return "'site' must be a name in quotes"
    return ""
