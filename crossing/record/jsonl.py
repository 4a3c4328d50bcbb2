"""Reads the record's own format, JSON Lines."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import le
from typing import Any

import msgspec

from crossing.common.errors import InputError, quoted, suggest
from crossing.record.event import OTHER_LINES, Event, resumed
from crossing.record.names import Names
from crossing.record.source import Batch, Notes

LATEST_S = 1e11
COMMENTS = ("#", "//")
BLANK = " \t\r\n\0\x1a"
_decode_whole = msgspec.json.Decoder().decode
_decode = json.JSONDecoder().raw_decode
_T = re.compile(r'"t"\s*:\s*(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)')
_STARTED = re.compile(r'"daemon".*"started"|"started".*"daemon"')


def is_in_order(batches: Iterable[Batch]) -> bool:
    """Whether time never goes back, but where a daemon starts. It costs a fraction of reading the lines."""
    times = [-LATEST_S]
    for _, lines in batches:
        last, times = times[-1], [times[-1], *map(float, _T.findall("\n".join(lines)))]
        if all(map(le, times, islice(times, 1, None))):
            continue
        for line in lines:
            for t in map(float, _T.findall(line)):
                if t < last and not _STARTED.search(line[:1000]):
                    return False
                last = t
    return True


class JsonReader:
    """Gives one site's events, checked and with their origins, in the file's order."""

    def __init__(self, names: Names, notes: Notes) -> None:
        self._names, self._notes = names, notes
        self.lost_at = ""  # where NULs were, until there is an event to put after the gap

    def read(self, batches: Iterable[Batch], name: str) -> Iterator[Event]:
        """Raises InputError. The gap left by NULs is a `resumed` line that has `torn`, their row."""
        site, states = self._names.site, self._names.states
        for first, lines in batches:
            for number, line in enumerate(lines, first):
                # Nearly every line is as we wrote it, and takes this short way.
                try:
                    event = _decode_whole(line)
                    t = event["t"]
                    usual = event["state"] in states[event["device"]] and event.get("site", site) == site
                    usual = usual and (type(t) is float or type(t) is int) and -LATEST_S < t < LATEST_S
                except (ValueError, KeyError, TypeError, RecursionError):
                    usual = False
                if usual and not self.lost_at:
                    event["origin"] = (name, number)
                    yield event
                else:
                    yield from self._unusual(line, name, number)

    def _unusual(self, line: str, name: str, number: int) -> Iterator[Event]:
        where = f"{name}:{number}"
        for event in objects_in(line, where, self._notes):
            if event is None:
                self.lost_at = self.lost_at or where
                self._notes.add(
                    f"{self.lost_at}: lines are lost under a block of NULs, so that time is not judged"
                )
            elif self._names.is_ours(event.get("site", self._names.site)) and self._known(event, name, where):
                if self.lost_at and (event["device"], event["state"]) != ("daemon", "started"):
                    yield resumed(event["t"]) | {"torn": number}
                self.lost_at = ""
                yield event | {"origin": (name, number)}

    def _known(self, event: Event, name: str, where: str) -> bool:
        event["device"] = device = event["device"].strip().lower().replace("_", "-")
        known = self._names.states.get(device)
        if not known and device not in OTHER_LINES:
            self._names.pass_over(device, name)
            return False
        if not isinstance(state := event.get("state"), str):
            raise InputError(f"{where}: 'state' must be a word in quotes")
        event["state"] = state = state.strip().lower()
        if known and state not in known:
            raise InputError(f"{where}: {quoted(state)} is no state of {device}; {suggest(state, known)}")
        return True


def objects_in(line: str, where: str, notes: Notes) -> Iterator[Event | None]:
    """A line's objects, and None for its NULs. What a crash cut short is noted and passed over."""
    for number, part in enumerate(re.split("\0+", line)):
        rest = part.strip(BLANK)
        if number:
            yield None
            # NULs end where a block of the disk does, which may be in the middle of a line.
            rest = rest[rest.index('{"') :] if '{"' in rest else ""
        while rest and not rest.startswith(COMMENTS):
            try:
                found, end = _decode(rest)
            except (ValueError, RecursionError):
                rest = _after_tear(rest, where, notes)
                continue
            rest = rest[end:].lstrip(BLANK)
            if problem := _problem(found):
                raise InputError(f"{where}: {problem}")
            yield found


def _after_tear(text: str, where: str, notes: Notes) -> str:
    """The whole event, if any, that a restarted writer put straight after a torn one."""
    torn, start, rest = text.rpartition('{"')
    if not torn:
        torn, start, rest = text, "", ""
    torn = torn.rstrip(BLANK)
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
