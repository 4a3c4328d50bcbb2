"""What all equipment has in common: a demand, a supply, faults, and the ability to fall silent."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from attrs import frozen

from actors.effects import CancelTimer, Effect, Send, Show, StartTimer
from actors.messages import INTERLOCKING, Demand, Expired, Faults, Message, Poll, Report, Seen, Silent

SILENT = {"silent": "it stops answering and reporting"}


@frozen
class Fitting:
    """Where a device is fitted: its name, and the field actors that can see or feel it."""

    name: str
    watchers: tuple[str, ...] = ()
    silence_s: float = 2.0
    on_battery: bool = True


class Equipment:
    """A device shows and reports each change by itself; a subclass says only what it looks like now."""

    FAULTS: ClassVar[Mapping[str, str]] = SILENT
    # What it does until it is first told, and what it falls back to when silent (None: it carries on).
    AT_REST: ClassVar[str] = ""
    WHEN_SILENT: ClassVar[str | None] = None

    def __init__(self, fitting: Fitting) -> None:
        self.name = fitting.name
        self.demand = self._told = self.AT_REST
        self.supply, self.powered = "mains", True
        self.faults: frozenset[str] = frozenset()
        self._fitting = fitting
        self._shown = Show(self.name, "")
        self._reported: Report | None = None
        # What it tells its watchers in each state, made once.
        self._sights: dict[str, list[Effect]] = {}

    def appearance(self) -> Show:
        raise NotImplementedError

    def report(self) -> Report | None:
        """What its contacts say, if it has any."""
        return None

    def react(self, message: Message, now_s: float) -> Sequence[Effect]:
        """Follow any message, once the demand, the supply and the faults have been brought up to date."""
        return ()

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects = self._hear(message)
        silent = "silent" in self.faults
        self.demand = (self.WHEN_SILENT or self.demand) if silent else self._told
        effects += self.react(message, now_s)
        if (look := self.appearance()) is not self._shown:
            effects += self._show(look)
        if not silent and (report := self.report()) is not None and report != self._reported:
            self._reported = report
            effects.append(Send(INTERLOCKING, report))
        return effects

    def _hear(self, message: Message) -> list[Effect]:
        match message:
            case Demand():
                self._told = message.state
            case Seen(device="power"):
                self.supply = message.state
                self.powered = self.supply == "mains" or (
                    self.supply == "standby" and self._fitting.on_battery
                )
            case Poll():
                self._reported = None
            case Expired(timer="silence"):
                self._reported = None
                return [Send(INTERLOCKING, Silent(self.name))]
            case Faults():
                changed, self.faults = self.faults ^ message.kinds, message.kinds
                if "silent" in changed & self.faults:
                    return [StartTimer("silence", self._fitting.silence_s)]
                if "silent" in changed:
                    self._reported = None
                    return [CancelTimer("silence")]
        return []

    def _show(self, now: Show) -> list[Effect]:
        before, self._shown = self._shown, now
        if now.state == before.state:
            return [] if now.detail == before.detail else [now]
        if now.state not in self._sights:
            seen = Seen(self.name, now.state)
            self._sights[now.state] = [Send(watcher, seen) for watcher in self._fitting.watchers]
        return [now, *self._sights[now.state]]


class Proved(Equipment):
    """Equipment whose failure is noticed when it is called on, and remembered until it is repaired."""

    NOTICED_WHEN: ClassVar[Mapping[str, frozenset[str]]] = {}

    def __init__(self, fitting: Fitting) -> None:
        super().__init__(fitting)
        self.noticed: frozenset[str] = frozenset()

    def react(self, message: Message, now_s: float) -> list[Effect]:
        if self.powered and self.demand in self.NOTICED_WHEN:
            self.noticed |= self.NOTICED_WHEN[self.demand]
        self.noticed &= self.faults
        return []
