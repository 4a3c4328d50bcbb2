"""Reads the scripts in `scripts/`, and `topics.csv`, which gives each rule's paragraphs at each site.

A script is a row of cases. Each starts with `## its title`, then `# sites:` (names, or the groups below)
and perhaps `# order:`, the topics that it shows. A plain scenario file is one case with the same headers.
"""

import csv
import re
from pathlib import Path

from attrs import frozen

HERE = Path(__file__).parent
TOPICS = {row["topic"]: row for row in csv.DictReader((HERE / "topics.csv").read_text().splitlines())}
CCTV = ["trooperslane", "chapel-road", "yapton", "cullybackey-north", "bushmills-road", "cullybackey-station"]
AUTOMATIC = ["lodge-farm", "lissue", "balnamore", "wallingford"]
BARRIERS = ["chapel-lane", *CCTV, *AUTOMATIC, "dunmere"]
NO_BARRIERS = ["trafford-park", "cresswellford", "miniature-lights", "open-crossing"]
GROUPS = {
    "cctv": CCTV,
    "signalled": ["chapel-lane", *CCTV],
    "automatic": AUTOMATIC,
    "keyed": ["dunmere", "trafford-park"],
    "quiet-hours": ["balnamore", "wallingford", "dunmere"],
    "single-line": ["cullybackey-station", "balnamore", "wallingford", "dunmere", *NO_BARRIERS],
    "barriers": BARRIERS,
    "all": [*BARRIERS, *NO_BARRIERS],
}
SITES = GROUPS["all"]


@frozen
class Case:
    path: Path
    title: str
    site: str
    topics: tuple[str, ...]
    changes: tuple[str, ...]
    lines: tuple[tuple[int, str], ...]

    @property
    def paragraphs(self):
        return [paragraph for topic in self.topics for paragraph in paragraphs(self.site, topic)]


def paragraphs(site, topic):
    """The first is the one that refusals and alarms should cite."""
    return [paragraph for paragraph in TOPICS[topic][site].split("+") if paragraph]


def read_cases(path, default_sites=""):
    blocks = [(path.stem, [])]
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if line.startswith("## "):
            blocks.append((line[3:], []))
        else:
            blocks[-1][1].append((number, line))
    for title, lines in blocks:
        steps = tuple((number, step) for number, line in lines if (step := line.partition("#")[0].strip()))
        sites = " ".join(_headers("sites", lines)) or default_sites
        assert sites or not steps or path.suffix == ".scn", f"{path}: '{title}' names no site"
        topics = tuple(" ".join(_headers("order", lines)).split())
        for site in _expanded(sites.split()):
            yield Case(path, title, site, topics, tuple(_headers("with", lines)), steps)


def scripted():
    return [case for path in sorted((HERE / "scripts").glob("*.script")) for case in read_cases(path)]


def _headers(name, lines):
    return [found[1] for _, line in lines if (found := re.match(rf"#\s*{name}:\s*(.*)", line))]


def _expanded(words):
    """`signalled -yapton` is a group less one site, and `signalled -single-line` one less another."""
    named = [site for word in words if word[0] != "-" for site in GROUPS.get(word, [word])]
    left_out = {site for word in words if word[0] == "-" for site in GROUPS.get(word[1:], [word[1:]])}
    assert {*named, *left_out} <= set(SITES), f"no such site or group in {words}"
    return [site for site in named if site not in left_out]
