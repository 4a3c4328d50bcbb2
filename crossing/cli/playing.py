"""What `crossing simulate` does."""

import sys
from typing import Any

from actors.messages import Command
from crossing.cli import FAILED, FINE
from crossing.cli.replies import describe
from crossing.record.event import Event, to_lines
from crossing.record.timeline import Timeline, clock
from crossing.scenario.language import QUESTIONS
from crossing.scenario.player import ScenarioFailed, play
from crossing.scenario.script import Step, load_scenario
from crossing.scenario.simulation import Simulation
from crossing.site import Site, load_site
from crossing.site.devices import devices
from crossing.terminal import painter


def simulate(site: str, scenario: str, as_json: bool, seed: int) -> int:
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
        play(steps, Simulation(site, emit, seed))
    finally:
        flush()


class _Narrated(Simulation):
    """Prints the timeline, and the answers to a scenario's questions in their place in it."""

    def __init__(self, site: Site, seed: int) -> None:
        self._paint = painter(sys.stdout)
        self.timeline = Timeline(print, self._paint)
        super().__init__(site, self.timeline.add, seed)

    def ask(self, command: Command) -> dict[str, Any]:
        reply = super().ask(command)
        if command.verb in QUESTIONS:
            self.timeline.flush()
            stamp = clock(self.now_s)
            print(f"{self._paint(stamp, 'dim')}  {self._paint('> ' + command.text, 'bold')}")
            for line in "\n".join(describe(reply, self._paint)).split("\n"):
                print(" " * (len(stamp) + 4) + line)
        return reply


def _narrate(site: Site, steps: list[Step], seed: int) -> None:
    simulation = _Narrated(site, seed)
    try:
        play(steps, simulation)
    finally:
        simulation.timeline.flush()
