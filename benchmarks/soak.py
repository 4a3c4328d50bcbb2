"""Traffic, faults and worker kills at fifty times real speed: `python -m benchmarks.soak [MINUTES]`.

With KEEP set to a new folder, the journals and the log are left there.
"""

import os
import random
import shutil
import signal
import sys
import time
from collections import Counter
from pathlib import Path

from benchmarks.footprint import pids
from benchmarks.measuring import memory_mb
from crossing.api import audit, load_site
from crossing.common import shipped
from tests.support import Daemon

RECOVERY = (
    "authorise up",
    "authorise down",
    "reset",
    "mode local",
    "local raise",
    "mode auto",
    "press acknowledge",
)


def stir(daemon, chance, done):
    name = chance.choice(list(shipped.sites()))
    status = daemon.status(name)
    device, kinds = chance.choice(list(daemon.ask(f"@{name} help")["fault_kinds"].items()))
    if chance.random() < 0.25:
        daemon.ask(f"@{name} fault add {device} {chance.choice(list(kinds))} for={chance.randint(1, 200)}")
        done["faults"] += 1
    for line in RECOVERY if status["devices"].get("alarm-long-closure") == "on" else ():
        daemon.ask(f"@{name} {line}")
    if chance.random() < 0.015 and status["healthy"]:
        os.kill(chance.choice(list(status["pids"].values())), chance.choice([signal.SIGKILL, signal.SIGSTOP]))
        done["kills"] += 1


def descriptors(pid):
    return len(list(Path(f"/proc/{pid}/fd").iterdir()))


def soak(minutes):
    chance, done = random.Random(1), Counter()
    with Daemon(*shipped.sites(), "--demo", speed=50) as daemon:
        for minute in range(1, minutes + 1):
            ends = time.monotonic() + 60
            while time.monotonic() < ends:
                stir(daemon, chance, done)
                time.sleep(0.3)
            time.sleep(3)
            sizes = ", ".join(f"{memory_mb(pid):.0f} MB {descriptors(pid)} fds" for pid in pids(daemon))
            done["trains"] = int(daemon.metric("crossing_trains_total"))
            print(f"minute {minute}, {dict(done)}: {sizes}", flush=True)
        daemon.stop()
        verdicts = {name: audit(load_site(name), daemon.state) for name in shipped.sites()}
        if keep := os.environ.get("KEEP"):
            shutil.copytree(daemon.folder, keep)
    for name, verdict in verdicts.items():
        print(name, f"{len(verdict.breaches)} breaches", *verdict.breaches[:5], sep="\n  ")
    return any(verdict.breaches for verdict in verdicts.values())


if __name__ == "__main__":
    sys.exit(soak(int(sys.argv[1]) if sys.argv[1:] else 20))
