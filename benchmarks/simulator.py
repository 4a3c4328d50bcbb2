"""The simulator against SUMO, and how it and the audit grow with the length of a run."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measuring import CROSSING, compare, cost

NODES = """<nodes>
  <node id="west" x="-2400" y="0"/> <node id="east" x="2400" y="0"/>
  <node id="south" x="0" y="-200"/> <node id="north" x="0" y="200"/>
  <node id="crossing" x="0" y="0" type="rail_crossing"/>
</nodes>"""
RAIL, ROAD = 'allow="rail" speed="26.82"', 'allow="passenger" speed="13.4"'
ENDS = {"west": RAIL, "east": RAIL, "south": ROAD, "north": ROAD}
PARSE = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"


def day(folder, days):
    """Simulates so many days, and gives the cost and the record's path."""
    scenario, record = folder / f"{days}.scn", folder / f"{days}.jsonl"
    scenario.write_text(f"signaller on\ntraffic 12.5\nwait {24 * days}h\n")
    return cost(CROSSING, "simulate", "yapton", scenario, "--json", output=record), record


def against_sumo(folder):
    ours, record = day(folder, 1)
    events = map(json.loads, record.read_text().splitlines())
    trains = [
        event for event in events if event["device"].startswith("train-") and event.get("front_m") == -2400
    ]
    # Its own programs, not the Python scripts that would add their start-up to its time.
    programs = Path(find_spec("sumo").origin).with_name("bin")
    run = (programs / "sumo", *_sumo_files(folder, programs, trains), "--end", 86400, "--no-step-log")
    for step_s, target in ((0.1, 0.5), (1, 1)):
        theirs = cost(*run, "--xml-validation", "never", "--step-length", step_s)
        work = f"simulate a day of {len(trains)} trains / SUMO at {step_s:g} s steps"
        compare(work, ours.seconds, theirs.seconds, "s", target)


def _sumo_files(folder, programs, trains):
    nodes, edges, net, routes = (folder / f"x.{kind}.xml" for kind in ("nod", "edg", "net", "rou"))
    nodes.write_text(NODES)
    ways = [
        f'<edge id="{start}-{end}" from="{start}" to="{end}" {kind}/>'
        for place, kind in ENDS.items()
        for start, end in ((place, "crossing"), ("crossing", place))
    ]
    edges.write_text(f"<edges>{''.join(ways)}</edges>")
    build = [programs / "netconvert", "-n", nodes, "-e", edges, "-o", net, "--xml-validation", "never"]
    subprocess.run(build, check=True, capture_output=True)
    services = [
        f'<vehicle id="{n}" type="train" route="{train["device"]}" '
        f'depart="{train["t"]:.0f}" departSpeed="max"/>'
        for n, train in enumerate(trains)
    ]
    routes.write_text(
        '<routes><vType id="train" vClass="rail" length="100" maxSpeed="26.82" decel="0.6"/>'
        '<route id="train-up" edges="west-crossing crossing-east"/>'
        f'<route id="train-down" edges="east-crossing crossing-west"/>{"".join(services)}</routes>'
    )
    return "-n", net, "-r", routes


def growth(folder):
    (one, short), (ten, long) = day(folder, 1), day(folder, 10)
    audits = [cost(CROSSING, "audit", "yapton", record) for record in (short, long)]
    for work, (small, large) in (("simulate", (one, ten)), ("audit", audits)):
        compare(f"{work} ten days / one day: time", large.seconds, small.seconds, "s", 11)
        compare(f"{work} ten days / one day: memory", large.peak_mb, small.peak_mb, "MB", 1.2)
    parsing = cost(sys.executable, "-c", PARSE, long)
    compare("audit ten days / json.loads on each line", audits[1].seconds, parsing.seconds, "s", 5)
