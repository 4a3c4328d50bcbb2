"""What a daemon costs the machine: one idle site, a hundred busy ones, and `ctl status`."""

import sys
import time
from itertools import cycle

from benchmarks.measuring import CROSSING, absolute, compare, cost, cpu_s, memory_mb
from crossing import shipped
from tests.support import Daemon

IDLE_S, BUSY_S = 30, 180


def pids(daemon):
    workers = {pid for site in daemon.ask("status")["sites"].values() for pid in site["pids"].values()}
    return [daemon.process.pid, *workers]


def load(daemon, seconds):
    """The share of one core that all of its processes use, and their memory at the end."""
    every = pids(daemon)
    before = sum(map(cpu_s, every))
    time.sleep(seconds)
    return 100 * (sum(map(cpu_s, every)) - before) / seconds, sum(map(memory_mb, every))


def series(daemon):
    return sum(not line.startswith("#") for line in daemon.get("metrics").splitlines())


def idle(folder):
    with Daemon("yapton") as daemon:
        percent, resident_mb = load(daemon, IDLE_S)
        absolute("one idle site: processor", percent, "% of a core", 2)
        absolute("one idle site: resident memory, all processes", resident_mb, "MB", 150)
        ours = cost(CROSSING, "ctl", "--socket", daemon.socket, "status", times=21)
        compare(
            "ctl status / python -c pass",
            ours.seconds,
            cost(sys.executable, "-c", "pass", times=21).seconds,
            "s",
            10,
        )


def fleet(folder):
    files = [folder / f"site-{number}.toml" for number in range(100)]
    for file, model in zip(files, cycle(shipped.sites().values())):
        file.write_bytes(model.read_bytes())
    with Daemon(files[0], "--demo") as daemon:
        _, one_mb = load(daemon, 10)
    with Daemon(*files, "--demo", "--workers", 2) as daemon:
        percent, resident_mb = load(daemon, BUSY_S)
        alarms = sum(
            event["device"].startswith("alarm-") and event["state"] == "on"
            for file in files
            for event in daemon.journal(file.stem)
        )
        started = time.perf_counter()
        count = series(daemon)
        scrape_s = time.perf_counter() - started
        absolute(
            f"100 sites, {daemon.metric('crossing_trains_total'):.0f} trains: breaches",
            daemon.metric("crossing_order_breaches_total"),
            "",
            0,
        )
        absolute("100 sites: alarms", alarms, "", 0)
        absolute("100 sites: processor", percent, "% of a core")
        compare("100 sites / one site: resident memory", resident_mb, one_mb, "MB")
        absolute("100 sites: resident memory after scrapes", sum(map(memory_mb, pids(daemon))), "MB", 300)
        absolute("100 sites: Prometheus series for each", count / 100, "")
        absolute("100 sites: one scrape", scrape_s, "s")
