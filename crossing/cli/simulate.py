"""`crossing simulate`."""

import sys
from collections.abc import Callable
from typing import Annotated, Any

from actors.messages import Command
from crossing.cli import FAILED, FINE
from crossing.cli.flags import SITE, Flag, Word
from crossing.cli.replies import describe
from crossing.common import shipped
from crossing.common.terminal import painter
from crossing.outages import Simulated, simulation_for
from crossing.record.event import Event, to_lines
from crossing.record.timeline import Timeline, clock
from crossing.scenario.language import QUESTIONS
from crossing.scenario.player import ScenarioFailed, play
from crossing.scenario.script import Step, load_scenario, verbs
from crossing.site import Site, load_site
from crossing.site.devices import devices

_SCENARIO = f"A scenario file, - for standard input, or an example: {', '.join(shipped.scenarios())}."


def command(
    site: Annotated[str, SITE],
    scenario: Annotated[str, Word("SCENARIO", _SCENARIO, shipped.scenarios)],
    as_json: Annotated[bool, Flag("--json", "Print the event record, not a timeline.")] = False,
    seed: Annotated[int, Flag("--seed", "The seed of the random traffic.", "N")] = 0,
) -> int:
    """Play a scenario in simulated time.

    \b
    Examples:
      crossing simulate yapton one-train
      crossing simulate lodge-farm busy-day --json > day.jsonl
      printf 'train up\\nwait 60\\n' | crossing simulate lissue -
    """
    loaded = load_site(site)
    steps = load_scenario(scenario, devices(loaded))
    try:
        if as_json:
            _print_record(loaded, steps, seed)
        else:
            _narrate(loaded, steps, seed)
    except ScenarioFailed as failure:
        sys.stdout.flush()
        print(failure, file=sys.stderr)
        return FAILED
    return FINE


def _print_record(site: Site, steps: list[Step], seed: int) -> None:
    """Many lines at a time, as standard output may be unbuffered."""
    lines: list[Event] = []

    def emit(event: Event) -> None:
        lines.append(event)
        if len(lines) >= 500:
            flush()

    def flush() -> None:
        sys.stdout.write(to_lines(lines))
        lines.clear()

    try:
        with simulation_for(verbs(steps), site, emit, seed) as simulation:
            play(steps, simulation)
    finally:
        flush()


class _Narrated:
    """Prints the answers to a scenario's questions in their place in the timeline."""

    def __init__(self, simulation: Simulated, timeline: Timeline) -> None:
        self._simulation, self.timeline, self._paint = simulation, timeline, painter(sys.stdout)
        self.looks, self.grace_s = simulation.looks, simulation.grace_s

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        return self._simulation.wait(seconds, done)

    def ask(self, command: Command) -> dict[str, Any]:
        reply = self._simulation.ask(command)
        if command.verb in QUESTIONS:
            self.timeline.flush()
            stamp = clock(self._simulation.now_s)
            print(f"{self._paint(stamp, 'dim')}  {self._paint('> ' + command.text, 'bold')}")
            for line in "\n".join(describe(reply, self._paint)).split("\n"):
                print(" " * (len(stamp) + 4) + line)
        return reply


def _narrate(site: Site, steps: list[Step], seed: int) -> None:
    timeline = Timeline(print, painter(sys.stdout))
    try:
        with simulation_for(verbs(steps), site, timeline.add, seed) as simulation:
            play(steps, _Narrated(simulation, timeline))
    finally:
        timeline.flush()
