"""Scenario files. The whole file is read and checked before any of it is played."""

import re
from collections.abc import Iterable
from pathlib import Path

from attrs import frozen

from actors.messages import Command
from crossing.common import shipped
from crossing.common.errors import InputError, quoted, suggest
from crossing.common.text import read_text, source_name
from crossing.scenario.language import VERBS, known_elsewhere, read_command
from crossing.scenario.outages import OUTAGES, read_outage
from crossing.scenario.words import LONGEST_S, Words, chosen, duration_s
from crossing.site.devices import GROUPS, Devices

MOST_BYTES = 1024 * 1024
MOST_PROBLEMS = 20
MOST_TRAINS = 100_000
DEFAULT_WITHIN_S = 600.0
_DIRECTIONS = ("wait", "expect", "until", "hold", "refused", "try")


@frozen
class Step:
    """One line. `action` is one of the directions, or 'do' for a plain command."""

    place: str
    text: str
    action: str
    command: Command | None = None
    members: tuple[str, ...] = ()
    state: str = ""
    seconds: float = 0.0


def verbs(steps: Iterable[Step]) -> set[str]:
    return {step.command.verb for step in steps if step.command}


def load_scenario(name: str | Path, here: Devices) -> list[Step]:
    """A shipped scenario by its name, a file by its path, or '-' for standard input. Raises InputError."""
    path = name if name == "-" else shipped.find(name, shipped.scenarios(), "scenario")
    return parse_scenario(read_text(path, MOST_BYTES), here, source_name(path), Path(path).parent)


def parse_scenario(
    text: str, here: Devices, source: str = "<scenario>", folder: Path | None = None
) -> list[Step]:
    steps, problems, total_s, booked = [], [], 0.0, 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        try:
            place = f"{source}:{number}"
            step = _timetable(line, here, place, folder) or _read_step(Words(line), here, place)
            steps.append(step)
            if (booked := booked + len(step.command.bookings if step.command else ())) > MOST_TRAINS:
                problems.append(f"{place}: the scenario passes the limit of {MOST_TRAINS:,} booked trains")
                break
            total_s += step.seconds if step.action != "until" else 0
            if total_s > 2 * LONGEST_S:
                total_s = 0
                raise InputError("the scenario passes the limit of two years")
        except InputError as error:
            problems.append(f"{source}:{number}: {error}")
            if len(problems) == MOST_PROBLEMS:
                break
    if problems:
        raise InputError("\n".join(problems))
    return steps


def _timetable(line: str, here: Devices, place: str, folder: Path | None) -> Step | None:
    """A file's name keeps its case and its spaces, as no other word does."""
    match = re.fullmatch(r"(?i)(?:(refused|try)\s+)?timetable\b(?!-)(?!\s+off$)\s*(.*)", line)
    if not match:
        return None
    from crossing.scenario.timetable import load_timetable  # few scenarios need the readers of tables

    return Step(place, line, (match[1] or "do").lower(), load_timetable(match[2], here, folder))


def _read_step(words: Words, here: Devices, place: str) -> Step:
    text = words.rest
    if words.upcoming in OUTAGES:
        return Step(place, text, "do", read_outage(words))
    if chosen(words.upcoming, "word", (*_DIRECTIONS, *VERBS, *OUTAGES)) in VERBS:
        return Step(place, text, "do", read_command(words, here))
    action = words.take("the direction")
    if action in ("refused", "try"):
        return Step(place, text, action, read_command(words, here))
    members, state = ((), "") if action == "wait" else _read_condition(words, here)
    if action == "until":
        given = words.options(("within",))
        seconds = duration_s(given["within"]) if given else DEFAULT_WITHIN_S
    else:
        seconds = 0.0 if action == "expect" else duration_s(words.take("the duration"))
    words.end()
    return Step(place, text, action, None, members, state, seconds)


def _read_condition(words: Words, here: Devices) -> tuple[tuple[str, ...], str]:
    target = words.take("the device")
    if members := here.members(target):
        return members, words.one_of(f"state of {target}", here.states(members[0]))
    if target in GROUPS or target in known_elsewhere():
        raise InputError(f"this crossing has no {target}")
    known = [*here.kinds, *filter(here.members, GROUPS)]
    raise InputError(f"unknown device {quoted(target)}; {suggest(target, known)}")
