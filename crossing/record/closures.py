"""Measures closures and barrier movements from a record, one line at a time."""

from typing import Literal

from attrs import frozen

from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices

# A whole movement, as the three states that it passes through.
_MOVEMENTS = {("raised", "lowering", "lowered"): "lowering", ("lowered", "rising", "raised"): "raising"}
_LIGHTS, _CLOSERS = ("light", "miniature"), ("barrier", "gate")
_AT_REST = ("dark", "green", "raised", "open")
_LAMP_CHANGE_S = 0.5
# Live clocks are merged from several processes; a greater step back than this is a new run.
CLOCK_STEP_S = 1.0


@frozen
class Measurement:
    kind: Literal["closure", "travel"]
    seconds: float
    device: str = ""
    direction: str = ""


class Closures:
    """A closure runs for as long as a light shows amber or red, or a barrier or gate is not fully open.

    Whatever was already under way when the record began or the daemon restarted is not measured.
    """

    def __init__(self, site: Site) -> None:
        self._kinds = devices(site).kinds
        self._restart(None)

    def _restart(self, t: float | None) -> None:
        self._began = self._now = t
        self._history: dict[str, tuple[str, str, float]] = {}  # the state before, the state, and its start
        self._lit: set[str] = set()
        self._down: set[str] = set()
        self._amber_out_at: float | None = None  # the reds may yet follow
        self.closed_at: float | None = None

    @property
    def closed(self) -> bool:
        return bool(self._lit or self._down) or self._amber_out_at is not None

    def feed(self, event: Event) -> list[Measurement]:
        device, state, t = event["device"], event["state"], event["t"]
        if self._now is None or t < self._now - CLOCK_STEP_S or (device == "daemon" and starts_afresh(event)):
            self._restart(t)
        self._now = t
        if (out_at := self._amber_out_at) is not None and t > out_at + _LAMP_CHANGE_S:
            self._amber_out_at = None
            return self._opened(out_at) + self._change(device, state, t)
        return self._change(device, state, t)

    def _change(self, device: str, state: str, t: float) -> list[Measurement]:
        kind = self._kinds.get(device)
        if kind not in _LIGHTS and kind not in _CLOSERS:
            return []
        before, was, since = self._history.get(device, ("", "", t))
        if state == was:
            return []
        self._history[device] = (was, state, t)
        found = self._road(device, state, was, t, witnessed=bool(was) or t != self._began)
        if direction := _MOVEMENTS.get((before, was, state)):
            found.append(Measurement("travel", t - since, device, direction))
        return found

    def _road(self, device: str, state: str, was: str, t: float, *, witnessed: bool) -> list[Measurement]:
        was_closed = self.closed
        members = self._lit if self._kinds[device] in _LIGHTS else self._down
        (members.discard if state in _AT_REST else members.add)(device)
        if self._lit:
            self._amber_out_at = None
        elif was == "amber":
            self._amber_out_at = t
        if self.closed and not was_closed:
            self.closed_at = t if witnessed else None
        return self._opened(t) if was_closed else []

    def _opened(self, t: float) -> list[Measurement]:
        if self.closed or self.closed_at is None or t <= self.closed_at:
            return []
        return [Measurement("closure", t - self.closed_at)]


def starts_afresh(event: Event) -> bool:
    """Whether what came before this line says nothing of what follows it."""
    return event["device"] == "daemon" and event["state"] in ("started", "resumed")
