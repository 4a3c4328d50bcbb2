"""A check that loses one of its processes has judged nothing, and says so."""

import os
import signal
import subprocess
from pathlib import Path
from subprocess import PIPE

import pytest

from tests.support import CROSSING, PATIENCE_S, alive, eventually


@pytest.mark.parametrize("victim", [0, 1])
@pytest.mark.parametrize("words", ["verify yapton --faults 2", "fuzz yapton --hours 100000"])
def test_a_killed_worker_is_a_failure_with_no_verdict(words, victim, tmp_path):
    """At first `verify` has one case, so one of its workers is busy and the other idle."""
    command = [*CROSSING, *words.split(), "--jobs", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=PIPE, stderr=PIPE, text=True) as process:
        try:
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
            workers = eventually(lambda: len(pids := children.read_text().split()) == 2 and pids)
            os.kill(int(workers[victim]), signal.SIGKILL)
            said, complaint = process.communicate(timeout=PATIENCE_S)
        finally:
            process.kill()
    assert (process.returncode, said) == (1, "")
    assert complaint.endswith("there is no result: a worker process was ended, perhaps for want of memory\n")
    assert "Traceback" not in complaint
    eventually(lambda: not any(map(alive, workers)))
