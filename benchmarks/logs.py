"""How the audit of a log that must be sorted grows with its length."""

import random

from benchmarks.measuring import CROSSING, compare, cost
from crossing import api
from tests.record.layouts import KINDS, changes

DAY = "signaller on\ntraffic 12.5\nwait 24h"
DAY_MS, FIRST_MS = 25 * 3_600_000, 1_770_000_000_000
ORDERS = {
    "grouped by tag": lambda rows: sorted(rows, key=lambda row: row[1]),
    "shuffled": lambda rows: random.Random(1).sample(rows, len(rows)),
}


def sorting(folder):
    site = api.load_site("yapton")
    day = changes(site, api.play(site, f"{DAY}\ntraffic 0\nwait 30m"), (*KINDS, "track"))
    for order, reordered in ORDERS.items():
        costs = []
        for days in (2, 20):
            rows = [(t + n * DAY_MS, *rest) for n in range(days) for t, *rest in day if t or not n]
            lines = (f"{FIRST_MS + t},{tag},{value}\n" for t, tag, value in reordered(rows))
            (log := folder / "log.csv").write_text("time,tag,value\n" + "".join(lines))
            costs.append(
                cost("sh", "-c", 'exec "$@" 2>/dev/null', "-", CROSSING, "audit", "yapton", log, times=3)
            )
        work = f"audit {len(rows):,} rows {order} / a tenth"
        compare(f"{work}: time", costs[1].seconds, costs[0].seconds, "s", 13)
        compare(f"{work}: memory", costs[1].peak_mb, costs[0].peak_mb, "MB", 1.5)
