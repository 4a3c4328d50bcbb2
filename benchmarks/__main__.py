"""`python -m benchmarks [NAME...]`."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks.footprint import fleet, idle
from benchmarks.logs import sorting
from benchmarks.reaction import reaction
from benchmarks.simulator import against_sumo, growth
from benchmarks.study import study

BENCHMARKS = {run.__name__: run for run in (against_sumo, growth, sorting, study, reaction, idle, fleet)}

if __name__ == "__main__":
    if not BENCHMARKS.keys() >= set(sys.argv[1:]):
        sys.exit(f"choose from: {', '.join(BENCHMARKS)}")
    # As on a user's machine, where an installed package has been compiled once.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    for name in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
