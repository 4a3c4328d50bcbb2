"""A whole crossing in simulated time."""

from collections.abc import Callable
from functools import partial
from typing import Any

from actors.effects import Show
from actors.messages import FAIL_SAFE, INTERLOCKING, Command, Latches, Linked, Message, Reply, Request
from actors.simulated import SimulatedDriver
from crossing import assembly
from crossing.common.errors import InputError
from crossing.interlocking.step import State
from crossing.record.event import Event
from crossing.record.recorder import Recorder
from crossing.scenario.help import help_for
from crossing.scenario.looks import Looks
from crossing.site.devices import devices
from crossing.site.model import Site


class Unsettled(InputError):
    """Takes the site's name and the time."""

    def __str__(self) -> str:
        site_name, now_s = self.args
        return f"{site_name}: at {now_s:g} s its rows undo one another without end, so no time can pass"


class Simulation:
    """It starts open and healthy, in `auto`. `emit` is given each line of the record as it happens."""

    grace_s = 0.0

    def __init__(
        self,
        site: Site,
        emit: Callable[[Event], object],
        seed: int = 0,
        start: assembly.FieldStart | None = None,
    ) -> None:
        self.site = site
        self.interlocking = assembly.interlocking(site, Latches())
        self._recorder = Recorder(site)
        self.states = self._recorder.states
        self.looks = Looks(devices(site))
        self._reply = Reply(0)
        self._emit: Callable[[Event], object] = lambda event: None
        actors = {
            INTERLOCKING: self.interlocking,
            **assembly.simulated_field(site, start or assembly.FieldStart(seed)),
        }
        self._driver = SimulatedDriver(actors, self._show, self._outside, partial(Unsettled, site.name))
        self._driver.send(FAIL_SAFE, Linked())
        self._driver.send(INTERLOCKING, Linked())
        self._emit = emit
        self.looks.forget()
        for event in self._recorder.snapshot(0.0):
            emit(event)

    @property
    def now_s(self) -> float:
        return self._driver.now_s

    def watch(self, watcher: Callable[[State], object]) -> None:
        """It is told the interlocking's state after every step from now on."""
        self.interlocking.watcher = watcher

    def ask(self, command: Command) -> dict[str, Any]:
        if command.verb == "status":
            locking = {"approaches": self.interlocking.mimic().as_json(self.now_s)}
            return {"ok": True, "sites": {self.site.name: self._recorder.status(self.now_s) | locking}}
        if command.verb == "help":
            return {"ok": True, **help_for(devices(self.site))}
        self._driver.send(assembly.owner(self.site, command), Request(command))
        return self._reply.as_json()

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> bool:
        return self._driver.run_until(self.now_s + seconds, done)

    def _show(self, now_s: float, show: Show) -> None:
        if event := self._recorder.note(now_s, show.device, show.state, show.detail):
            self.looks.note(event)
            self._emit(event)

    def _outside(self, to: str, message: Message) -> None:
        if isinstance(message, Reply):
            self._reply = message
