"""The long proofs: `python -m benchmarks.proofs [SITE...] [-- OPTION...]`.

Runs `crossing verify` on each site, by default every shipped one and the four-line example, and prints a row
of the table in docs/assurance.md. The exit status is 1 unless every one is proved.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from crossing.common import shipped

FOUR_LINES = Path(__file__).parents[1] / "configs/examples/four-lines.toml"


def prove(site: str, options: list[str]) -> bool:
    command = [sys.executable, "-m", "crossing", "verify", site, "--json", *options]
    began_s = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        said = process.stdout.read()
        # This usage takes in the workers: the sum of their times, and the peak of the largest.
        _, _, usage = os.wait4(process.pid, 0)
    if not said:
        return False
    verdict = json.loads(said)
    times = f"{time.monotonic() - began_s:.0f} s | {usage.ru_utime + usage.ru_stime:.0f} s"
    figures = f"{verdict['cases']:,} | {verdict['states']:,} | {times}"
    result = verdict["result"] + ", without the pairs" * (not verdict["pairs"])
    print(f"| `{verdict['site']}` | {figures} | {usage.ru_maxrss / 1024:.0f} MB | {result} |", flush=True)
    for row in verdict["rows_never_in_force"] if verdict["result"] == "proved" else ():
        print(f"  never in force: {row}", flush=True)
    if example := verdict["counter_example"]:
        print(
            *(f"  {step['event']}" for step in example["steps"]),
            f"  {example['breach']}",
            sep="\n",
            flush=True,
        )
    return bool(verdict["result"] == "proved")


def main(words: list[str]) -> int:
    cut = words.index("--") if "--" in words else len(words)
    sites = words[:cut] or [*shipped.sites(), str(FOUR_LINES)]
    print("| Site | Cases | States | Time | CPU | Largest process | Result |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | --- |", flush=True)
    proved = [prove(site, words[cut + 1 :]) for site in sites]
    return 0 if all(proved) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
