"""What a daemon costs the machine: one idle site, 500 busy ones, and `ctl status`."""

import re
import sys
import time
from collections import Counter
from itertools import cycle

from benchmarks.measuring import CROSSING, absolute, compare, cost, cpu_s, memory_mb
from crossing.common import shipped
from tests.support import Daemon

IDLE_S, BUSY_S = 30, 300
FLEET, SCRAPE_EVERY_S = 500, 15


def pids(daemon):
    workers = {pid for site in daemon.ask("status")["sites"].values() for pid in site["pids"].values()}
    return [daemon.process.pid, *workers]


def load(daemon, seconds, scraped=False):
    """The share of one core that all of its processes use, and the most memory that they have held."""
    every = pids(daemon)
    before, started = sum(map(cpu_s, every)), time.monotonic()
    while (left_s := started + seconds - time.monotonic()) > 0:
        if scraped:
            daemon.get("metrics")
        time.sleep(min(left_s, SCRAPE_EVERY_S))
    percent = 100 * (sum(map(cpu_s, every)) - before) / (time.monotonic() - started)
    return percent, sum(memory_mb(pid, field="VmHWM") for pid in every)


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


def site_files(folder):
    """Copies of the shipped sites, no two of them alike, as in a real fleet."""
    files = [folder / f"site-{number}.toml" for number in range(FLEET)]
    for file, model in zip(files, cycle(shipped.sites().values())):
        file.write_text(re.sub(r'(?m)^title = "', f'title = "{file.stem}: ', model.read_text(), count=1))
    return files


def fleet(folder):
    files, name = site_files(folder), f"{FLEET} sites"
    with Daemon(files[0], "--demo") as daemon:
        one_percent, one_mb = load(daemon, IDLE_S, scraped=True)
    started = time.perf_counter()
    with Daemon(*files, "--demo", "--workers", 2) as daemon:
        absolute(f"{name}: ready after", time.perf_counter() - started, "s")
        percent, resident_mb = load(daemon, BUSY_S, scraped=True)
        started = time.perf_counter()
        text = daemon.get("metrics")
        scrape_s = time.perf_counter() - started
        lines = [(event["device"], event["state"]) for file in files for event in daemon.journal(file.stem)]
    series = [line for line in text.splitlines() if not line.startswith("#")]

    def total(metric):
        return sum(float(line.split()[-1]) for line in series if line.startswith(f"crossing_{metric}{{"))

    absolute(f"{name}, {total('trains_total'):.0f} trains: breaches", total("order_breaches_total"), "", 0)
    alarms = Counter(device for device, state in lines if device.startswith("alarm-") and state == "on")
    absolute(f"{name}: alarms", alarms.total(), ", ".join(alarms), 0)
    absolute(f"{name}: lines that say a worker is lost", lines.count(("worker", "lost")), "", 0)
    absolute(f"{name}: resident memory, all processes", resident_mb, "MB", 600)
    compare(f"{name} / one site: resident memory", resident_mb, one_mb, "MB")
    compare(f"{name} / one site: share of a core", percent, one_percent, "%")
    absolute(f"{name}: Prometheus series for each", len(series) / FLEET, "")
    absolute(f"{name}: one scrape", scrape_s, "s")
