"""`ctl watch`, `play` and `timetable`: the commands that are more than one line to a running daemon."""

import json
import sys
import time
from collections.abc import Callable

from actors.messages import Command
from crossing.cli import FAILED, FINE
from crossing.cli.client import Client, Json, Unreachable
from crossing.cli.replies import describe, report
from crossing.common.errors import InputError
from crossing.common.terminal import painter, plain
from crossing.record.timeline import Timeline
from crossing.scenario.help import devices_from
from crossing.scenario.language import QUESTIONS
from crossing.scenario.looks import Looks
from crossing.scenario.outages import OUTAGES
from crossing.scenario.player import ScenarioFailed, play
from crossing.scenario.script import load_scenario
from crossing.scenario.timetable import load_timetable
from crossing.site.devices import Devices

# In real time: how long the lines of one instant take to arrive, and how late a change may be seen.
INSTANT_S, GRACE_S = 0.05, 0.25


class Printer:
    """Prints a live record as it is, or as a timeline for each site."""

    def __init__(self, as_json: bool, speed: float) -> None:
        self._as_json, self._speed = as_json, speed
        self._timelines: dict[str, Timeline] = {}

    def add(self, event: Json) -> None:
        site = event["site"]
        if self._as_json:
            print(json.dumps({key: value for key, value in event.items() if key != "ok"}), flush=True)
            return
        if site not in self._timelines:
            self._timelines[site] = Timeline(
                lambda line: print(f"{plain(site):<18}" * (len(self._timelines) > 1) + line, flush=True),
                painter(sys.stdout),
                INSTANT_S * self._speed,
            )
        if event["device"] != "daemon" or event["state"] != "continued":
            self._timelines[site].add(event)

    def flush(self) -> None:
        for timeline in self._timelines.values():
            timeline.flush()


def watch(client: Client, first: Json, as_json: bool) -> int:
    printer = Printer(as_json, first["speed"])
    event: Json | None = first
    stopped = False
    try:
        while True:
            if event is None:
                printer.flush()
            else:
                printer.add(event)
                stopped = stopped or (event["device"], event["state"]) == ("daemon", "stopped")
            event = client.read(INSTANT_S if event else None)
    except KeyboardInterrupt:
        return FINE
    except Unreachable:
        if not stopped:
            raise
        return FINE
    finally:
        printer.flush()


class LiveStage:
    """A running daemon as a scenario's stage. Its time is the crossing's, so a fast daemon plays fast."""

    def __init__(self, commands: Client, record: Client, here: Devices, status: Json, as_json: bool) -> None:
        self._commands, self._record, self._as_json = commands, record, as_json
        self._speed: float = status["speed"]
        self.grace_s = GRACE_S * self._speed
        states = next(iter(status["sites"].values()))["devices"]
        self.looks = Looks(here, states)
        self.printer = Printer(as_json, self._speed)
        self._note(record.ask("watch"))
        self._catch_up()
        self.looks.forget()

    def ask(self, command: Command) -> Json:
        reply = _give(self._commands, command, self._catch_up)
        self._catch_up()
        if command.verb in QUESTIONS and reply["ok"] and not self._as_json:
            self.printer.flush()
            print("\n".join(describe(reply, painter(sys.stdout))))
        return reply

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        ends_s = time.monotonic() + seconds / self._speed
        while not (done and done()):
            if (left_s := ends_s - time.monotonic()) <= 0:
                return False
            if not self._hear(min(left_s, INSTANT_S)):
                self.printer.flush()
        return True

    def _catch_up(self) -> None:
        while self._hear(0.002):
            pass

    def _hear(self, within_s: float) -> bool:
        if event := self._record.read(within_s):
            self._note(event)
        return bool(event)

    def _note(self, event: Json) -> None:
        self.looks.note(event)
        self.printer.add(event)


def play_live(scenario: str, socket: str | None, site: str, as_json: bool) -> int:
    commands = Client(socket, site)
    if not (status := commands.ask("status"))["ok"]:
        return report(status, as_json)
    here = _devices(commands, status)
    steps = load_scenario(scenario, here)
    for step in steps:
        if step.command and step.command.verb in OUTAGES:
            raise InputError(f"{step.place}: '{step.command.verb}' is only for 'crossing simulate'")
    stage = LiveStage(commands, Client(socket, site), here, status, as_json)
    try:
        try:
            play(steps, stage)
        finally:
            stage.printer.flush()
    except ScenarioFailed as failure:
        print(failure, file=sys.stderr)
        return FAILED
    return FINE


def book_live(timetable: str, socket: str | None, site: str, as_json: bool) -> int:
    """The file is read and checked here, with the user's own rights, and the daemon is sent only trains."""
    commands = Client(socket, site)
    if not (status := commands.ask("status"))["ok"]:
        return report(status, as_json)
    command = load_timetable(timetable, _devices(commands, status))
    reply, trains = _give(commands, command), len(command.bookings)
    if reply["ok"] and not as_json:
        print(f"{trains:,} train{'s' * (trains != 1)} booked")
        return FINE
    return report(reply | {"booked": trains} if reply["ok"] else reply, as_json)


def _devices(commands: Client, status: Json) -> Devices:
    if len(status["sites"]) > 1:
        raise InputError("this daemon runs several sites; name one with --site")
    return devices_from(next(iter(status["sites"].values()))["devices"], commands.ask("help"))


def _give(commands: Client, command: Command, meanwhile: Callable[[], None] = lambda: None) -> Json:
    """A timetable goes as a line for each train."""
    if command.target or not command.text.startswith("timetable"):
        return commands.ask(command.text)
    for sent, booking in enumerate(command.bookings):
        if not (reply := commands.ask(booking.written))["ok"]:
            return reply | {
                "reason": f"after {sent:,} of its trains were booked: " * bool(sent) + reply["reason"]
            }
        meanwhile()
    return {"ok": True}
