"""The docs' examples run, their links lead somewhere, and their generated parts are fresh."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from crossing import api
from tests.docs.generated import PAGES, fresh
from tests.support import ROOT, crossing


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda p: p.name
    )


@pages_with("scenario")
def test_scenarios_play(page):
    for script in blocks(page, "scenario"):
        for site in map(api.load_site, re.match(r"# sites: (.+)", script)[1].split()):
            assert not api.audit(site, api.play(site, script)).breaches


@pages_with("console")
def test_commands_run(page, tmp_path):
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for line in re.findall(
        r"^\$ ((?:printf .*\| )?crossing .*)", "".join(blocks(page, "console")), re.MULTILINE
    ):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line], cwd=tmp_path, env=env, capture_output=True
        )
        assert done.returncode == 0, (line, done.stderr)


def test_the_readme_s_jobs_that_end_by_themselves_run(tmp_path):
    jobs = re.findall(r"\| `crossing ((?:simulate|audit|new) .*?)` \|", (ROOT / "README.md").read_text())
    assert len(jobs) == 3
    for job in jobs:
        done = crossing(*job.split(), cwd=tmp_path)
        assert done.returncode == 0 and done.stdout, done.stderr


def test_the_python_examples_pass_and_the_page_lists_the_whole_api():
    page, names = ROOT / "docs/python.md", {}
    exec(*blocks(page, "python"), names)
    examples = [example for name, example in names.items() if name.startswith("test_")]
    assert len(examples) == 2
    for example in examples:
        example()
    assert set(re.findall(r"^\| `(\w+)", page.read_text(), re.MULTILINE)) == set(api.__all__)


def test_the_guide_opens_with_a_whole_site_file(tmp_path):
    (path := tmp_path / "mill-lane.toml").write_text(blocks(ROOT / "docs/site-files.md", "toml")[0])
    api.play(
        api.load_site(path), "train up\nuntil indicator-up white\nuntil train-up clear\nexpect lights dark"
    )


def test_generated_parts_are_fresh():
    assert [page.name for page in PAGES if fresh(page) != page.read_text()] == [], "run 'make docs'"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
