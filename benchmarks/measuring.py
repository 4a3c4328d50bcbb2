"""Timing whole processes, and printing a figure beside its baseline."""

import os
import select
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

CROSSING = str(Path(sys.executable).with_name("crossing"))


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def cost(*words, output=os.devnull, times=5):
    """The median wall time and peak memory of a command that must succeed."""
    runs = []
    for _ in range(times):
        with Path(output).open("wb") as file:
            started = time.perf_counter()
            process = subprocess.Popen([str(word) for word in words], stdout=file)
            runs.append(Cost(*_wait(process, started)))
    return Cost(*map(median, zip(*runs, strict=True)))


def _wait(process, started):
    # Not ru_maxrss, which starts from the size of the process that forked it.
    peak_mb, descriptor = 0.0, os.pidfd_open(process.pid)
    while not select.select([descriptor], [], [], 0.02)[0]:
        peak_mb = memory_mb(process.pid, "status", "VmHWM") or peak_mb
    seconds = time.perf_counter() - started
    os.close(descriptor)
    if process.wait():
        raise SystemExit(f"{process.args} failed")
    return seconds, peak_mb


def memory_mb(pid, file="status", field="VmRSS"):
    rows = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return sum(int(row.split()[1]) for row in rows if row.startswith(field + ":")) * 1024 / 1e6


def cpu_s(pid):
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


def compare(work, figure, baseline, unit, at_most=None):
    ratio = figure / baseline
    _print(work, f"{figure:.3g} {unit} against {baseline:.3g} {unit}: {ratio:.2f} times", ratio, at_most)


def absolute(work, figure, unit, at_most=None):
    _print(work, f"{figure:.3g} {unit}", figure, at_most)


def _print(work, said, judged, at_most):
    verdict = "" if at_most is None else f"target {at_most:g}: {'met' if judged <= at_most else 'MISSED'}"
    print(f"{work:<52} {said:<46} {verdict}".rstrip(), flush=True)
