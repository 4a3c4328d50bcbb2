"""Writes the draft."""

import re
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from attrs import evolve

from crossing.common.errors import InputError
from crossing.common.text import source_name
from crossing.record.drafting.guesses import Guess, Guesser
from crossing.record.drafting.survey import OTHER_VALUES, Survey, Trace, survey
from crossing.record.files import or_example, record_files
from crossing.record.logs.mapping import COLUMNS, IGNORE, Mapping, load_mapping
from crossing.record.logs.tags import Tags
from crossing.record.logs.values import plain
from crossing.record.names import Names
from crossing.record.source import Notes
from crossing.site import Site
from crossing.site.devices import GROUPS

_WIDEST_NAME = 40


def draft(site: Site, paths: list[str], mapping: str | None, recorded_as: str | None) -> tuple[str, Notes]:
    """The mapping file's text, which keeps all that `mapping` says, and what was assumed in reading."""
    names, notes = Names(site, recorded_as), Notes()
    given = load_mapping(or_example(mapping, notes), names) if mapping else Mapping()
    files = record_files([or_example(path, notes) for path in paths], names.site)
    found, read_as = _surveyed(files, site, recorded_as, given)
    tags, guesser = Tags(names, given), Guesser(site, names, found.traces)
    unknown = [trace for trace in found.traces if not _is_understood(trace, tags)]
    guesses = guesser.guesses(unknown)
    lines = [
        f"# A draft mapping of {_printable(Path(source_name(files[0])).name)} for {_printable(site.title)}.",
        "# Check each guess against the wiring: a wrong one can hide a breach.",
        f"# Closures seen, to guess by: {len(guesser.closures)}.",
        "#",
        *_listing(found.traces),
        *_settings(found, given, read_as),
        "\n[devices]",
        *_kept(found, given, unknown, names),
        *(line for trace in unknown for line in _entry(trace, guesses.get(trace))),
        *(["\n[states]"] if given.states else []),
        *(f"{kind} = {_table(states)}" for kind, states in given.states.items()),
    ]
    for note in found.notes:
        notes.add(note)
    return "\n".join(lines), notes


def _surveyed(
    files: list[str | Path], site: Site, recorded_as: str | None, given: Mapping
) -> tuple[Survey, Mapping]:
    """A log that cannot be read as it stands may have its month first, or keep UTC."""
    orders = (given.month_first, True) if given.month_first is None else (given.month_first,)
    ways = [evolve(given, month_first=x, zone=zone) for zone in (given.zone, ZoneInfo("UTC")) for x in orders]
    refusals = []
    for way in ways if all(file != "-" and Path(file).is_file() for file in files) else ways[:1]:
        try:
            return survey(files, Names(site, recorded_as), way), way
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _is_understood(trace: Trace, tags: Tags) -> bool:
    try:
        known = tags.is_known(trace.name) and all(
            tags.state(trace.name, x) for x in trace.values if x != OTHER_VALUES
        )
    except ValueError:
        return False
    return known or tags.is_ignored(trace.name)


def _listing(traces: list[Trace]) -> Iterator[str]:
    width = max(3, *(len(_printable(trace.name)) for trace in traces))
    yield f"# {'Tag':{width}}  Readings  Values"
    for trace in traces:
        values = ", ".join(f"{_printable(x)} ({count:,})" for x, count in trace.values.most_common())
        yield f"# {_printable(trace.name):{width}}  {trace.values.total():8,}  {values}"


def _settings(found: Survey, given: Mapping, read_as: Mapping) -> Iterator[str]:
    because = "  # guess: the log cannot be read otherwise"
    yield ""
    yield f"timezone = {_string(str(read_as.zone))}" + (
        because if read_as.zone != given.zone else "  # for times of day that give no offset"
    )
    if read_as.month_first is not None:
        order = "month" if read_as.month_first else "day"
        yield f'dates = "{order}-first"' + because * (given.month_first is None)
    if given.unit:
        yield f"unit = {_string(given.unit)}"
    if given.good:
        yield f"good = [{', '.join(map(_string, given.good))}]"
    layout = found.layout
    columns = [x for x in COLUMNS if x in layout.columns and (x in layout.guessed or x in given.columns)]
    yield from ["\n[columns]"] * bool(columns)
    for column in columns:
        heading = layout.heading(column)
        named = any(map(str.isalnum, heading)) and layout.header.count(heading) == 1
        value = _string(heading) if named else layout.columns[column] + 1
        yield f"{column} = {value}" + "  # guess, from its cells" * (column in layout.guessed)


def _kept(found: Survey, given: Mapping, unknown: list[Trace], names: Names) -> Iterator[str]:
    spellings = {plain(trace.name): trace.name for trace in found.traces}
    for name, channel in given.channels.items():
        if all(plain(trace.name) != name for trace in unknown):
            group = next(
                (x for x in GROUPS if len(channel.devices) > 1 and names.members(x) == channel.devices), ""
            )
            yield _line(spellings.get(name, name), group or (*channel.devices, IGNORE)[0], channel.states)


def _entry(trace: Trace, guess: Guess | None) -> Iterator[str]:
    if not guess or not guess.device:
        hint = f"perhaps a {guess.kind}, but which is not clear" if guess else "no guess"
        yield f"# {_line(trace.name, IGNORE, {})}  # {hint}"
        return
    states = {} if all(value == state for value, state in guess.states.items()) else guess.states
    reasons = "; ".join([f"guess, from {' and '.join(guess.grounds)}", *guess.doubts])
    yield f"{_line(trace.name, guess.device, states)}  # {reasons}"


def _line(name: str, device: str, states: dict[str, str]) -> str:
    return f"{_string(name)} = {_table({'device': device} | states) if states else _string(device)}"


def _table(pairs: dict[str, str]) -> str:
    keys = {key: key if re.fullmatch(r"[a-z0-9_-]+", key) else _string(key) for key in pairs}
    return "{ " + ", ".join(f"{keys[key]} = {_string(value)}" for key, value in pairs.items()) + " }"


def _string(text: str) -> str:
    return '"' + "".join(x if x.isprintable() and x not in '"\\' else _escaped(x) for x in text) + '"'


def _escaped(letter: str) -> str:
    return f"\\{letter}" if letter.isprintable() else f"\\U{ord(letter):08X}"


def _printable(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:_WIDEST_NAME])
    return shown + "..." * (len(text) > _WIDEST_NAME)
