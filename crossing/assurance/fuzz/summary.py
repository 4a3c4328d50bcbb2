"""What a campaign has to say, and the scenario files that it leaves."""

import re
import shlex
import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import count
from pathlib import Path

from crossing.assurance.faults import every_fault, sort_of
from crossing.assurance.fuzz.campaign import Campaign, has_modbus
from crossing.assurance.fuzz.episode import possible_phases
from crossing.assurance.fuzz.shrink import Case
from crossing.assurance.trial import REMOTE_SLACK_S
from crossing.common.terminal import plain

_WIDTH = 100


def summary(campaign: Campaign) -> Iterator[str]:
    site, tally, counts = campaign.site, campaign.tally, campaign.tally.counts
    title = plain(site.title) if site else f"{counts['sites']:,} random sites"
    yield f"{title}, seed {campaign.seed}: {tally.hours:,.1f} simulated hours, not counting lulls"
    yield ""
    remote = (
        f"{counts['remote']:,} over remote I/O" if has_modbus() else "remote I/O needs the 'modbus' extra"
    )
    figures = {
        "episodes": remote,
        "trains": f"{counts['followers']:,} following, {counts['reversed']:,} reversed",
        "closures": "",
        "commands": f"{counts['refusals']:,} refused",
        "faults": f"and {counts['restart']:,} restarts, {counts['modbus']:,} spells of a bad link",
        "dangers": "",
    }
    for name, aside in figures.items():
        yield f"{name.capitalize():<9}{counts[name]:>10,}" + f"  ({aside})" * bool(aside)
    yield from _reached("Audit rules", {rule: times > 0 for rule, times in tally.rules.items()})
    if site:
        sorts = (sort_of(site, fault) for fault in every_fault(site))
        yield from _reached("Faults", {sort: sort in tally.faults for sort in sorts})
        yield from _reached("Phases", {it.name.lower(): it in tally.phases for it in possible_phases(site)})


def _reached(title: str, reached: Mapping[str, bool]) -> Iterator[str]:
    yield f"\n{title}: {sum(reached.values())} of {len(reached)} reached"
    yield from _listed("reached", [name for name in reached if reached[name]])
    yield from _listed("not reached", [name for name in reached if not reached[name]])


def _listed(label: str, names: Collection[str]) -> list[str]:
    text = ", ".join(name.replace(" ", "\xa0") for name in names)
    lines = textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=f"  {label + ':':<13}",
        subsequent_indent=" " * 15,
        break_on_hyphens=False,
    )
    return [line.replace("\xa0", " ") for line in lines]


def replay_command(case: Case, site: str, file: str) -> str:
    """`site` is as the user gave it."""
    site = shlex.quote(site)
    command = f"crossing simulate {site} {shlex.quote(file)}"
    if any(re.search("traffic [1-9]", line) for line in case.lines):
        command += f" --seed {case.seed}"
    if case.failure.audited:
        command += f" --json | crossing audit {site} -" + " --strict" * (case.failure.kind == "danger")
        command += f" --slack {REMOTE_SLACK_S:g}" * case.remote
    return plain(command)


def save(case: Case, site: str, stem: Path) -> Path:
    """Write STEM-N.scn, where N is the first number that no other file has taken. Raises OSError."""

    def text(path: Path) -> str:
        heading = (plain(case.failure.text), f"Replay: {replay_command(case, site, str(path))}")
        return "".join(f"{line}\n" for line in (*(f"# {line}" for line in heading), *case.lines))

    return _write_new((stem.with_name(f"{stem.name}-{number}.scn") for number in count(1)), text)


def save_site(case: Case, folder: Path) -> Path:
    """A site that the campaign made up. Its name seeds `traffic`, so a clash is settled by a folder."""
    name = f"{case.site.name}.toml"
    paths = (folder / (f"fuzz-{number}" if number else "") / name for number in count())
    return _write_new(paths, lambda path: case.site.text)


def _write_new(paths: Iterator[Path], text_for: Callable[[Path], str]) -> Path:
    while True:
        text = text_for(path := next(paths)).encode()
        try:
            path.parent.mkdir(exist_ok=True)
            with path.open("xb") as file:
                file.write(text)
        except FileExistsError:
            # The same failure found again keeps its file, so the same seed gives the same output.
            if not (path.is_file() and path.stat().st_size == len(text) and path.read_bytes() == text):
                continue
        return path
