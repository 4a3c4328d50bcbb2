"""What a campaign has to say, and the scenario files that it leaves."""

import re
import shlex
import textwrap
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from pathlib import Path

from crossing.assurance.fuzz.campaign import Campaign
from crossing.assurance.fuzz.episode import possible_faults, possible_phases
from crossing.assurance.fuzz.shrink import Case
from crossing.terminal import plain

_WIDTH = 100


def summary(campaign: Campaign) -> Iterator[str]:
    site, counts = campaign.site, campaign.counts
    yield f"{plain(site.title)}, seed {campaign.seed}: {campaign.hours:,.1f} simulated hours"
    yield ""
    for name in ("episodes", "commands", "faults", "trains", "closures", "dangers"):
        refused = f"  ({counts['refusals']:,} refused)" if name == "commands" else ""
        yield f"{name.capitalize():<9}{counts[name]:>10,}{refused}"
    yield from _reached("Audit rules", {rule: times > 0 for rule, times in campaign.rules.items()})
    yield from _reached("Faults", {" ".join(it): it in campaign.faults for it in possible_faults(site)})
    yield from _reached("Phases", {it.name.lower(): it in campaign.phases for it in possible_phases(site)})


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
    return plain(command)


def save(case: Case, site: str, stem: Path) -> Path:
    """Write STEM-N.scn, where N is the first number that no other file has taken. Raises OSError."""
    for number in count(1):
        path = stem.with_name(f"{stem.name}-{number}.scn")
        heading = (plain(case.failure.text), f"Replay: {replay_command(case, site, str(path))}")
        text = "".join(f"{line}\n" for line in (*(f"# {line}" for line in heading), *case.lines)).encode()
        try:
            with path.open("xb") as file:
                file.write(text)
        except FileExistsError:
            # The same failure found again keeps its file, so the same seed gives the same output.
            if not (path.is_file() and path.stat().st_size == len(text) and path.read_bytes() == text):
                continue
        break
    return path
