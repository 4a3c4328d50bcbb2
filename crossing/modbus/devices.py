"""One actor for each wired device: demands become coils, and contacts become reports."""

from attrs import frozen

from actors.clock import Clock
from actors.effects import Behaviour, CancelTimer, Effect, Send, Show, StartTimer
from actors.equipment.base import Fitting
from actors.equipment.switch import TimeSwitch
from actors.equipment.track import track_appearance
from actors.messages import (
    CLOCK,
    FAIL_SAFE,
    INTERLOCKING,
    BarrierReport,
    Command,
    Demand,
    Expired,
    LightReport,
    LocalTime,
    Message,
    Poll,
    Report,
    Request,
    Seen,
    Silent,
    StateReport,
    TrackReport,
    Unlinked,
)
from crossing import assembly
from crossing.modbus.meanings import CLOSERS, REDS, Roles, coils_for, demand_from, fallen_safe, report_from
from crossing.modbus.scan import Contacts
from crossing.site import Site
from crossing.site.devices import STATES, devices
from crossing.site.points import HEARTBEAT, wiring
from crossing.site.rows import barriers_fall

COILS = "coils"
# One aspect gives way to the next through a moment of both, or of neither.
CHANGEOVER_S = 0.25
# How a device that cannot be heard is recorded. Any other kind stays as it was last heard, if it ever was.
_TAKEN_TO_BE = {
    "signal": "danger",
    "indicator": "red",
    "track": "occupied",
    "detector": "failed",
    "white-light": "dark",
    "miniature": "red",
    "key": "off",
}
_NEVER_HEARD = {"barrier": "stopped", "gate": "moving", "power": "dead", "daylight": "off"}


@frozen
class Coils(Message):
    """The coils that a device now wants live."""

    device: str
    live: Roles


@frozen
class Unheard(Message):
    """A module that has some of a device's points is lost, though others are not."""


def remote_field(site: Site, time: LocalTime) -> dict[str, Behaviour]:
    """Every actor but the interlocking."""
    by_the_clock = any(point.name == "time-switch-night" for point in wiring(site).absent)
    clock = Clock(time, site.settings.quiet_hours if by_the_clock else None)
    actors: dict[str, Behaviour] = {FAIL_SAFE: assembly.fail_safe(site), CLOCK: clock}
    for name, kind in wiring(site).kinds.items():
        if kind == "time-switch" and by_the_clock:
            actors[name] = TimeSwitch(Fitting(name))
        elif kind == "plunger":
            actors[name] = Plunger(name)
        elif kind != HEARTBEAT:
            actors[name] = _OWN_WAYS.get(kind, Device)(site, name)
    return actors


class Device:
    """`Unlinked` makes it forget its contacts and its permits. With no inputs, it shows what it is told."""

    def __init__(self, site: Site, name: str) -> None:
        self._site, self._name, self._kind = site, name, wiring(site).kinds[name]
        self._watched = name in assembly.seen_by_fail_safe(site)
        self._coils: Roles = frozenset()
        self._contacts = Contacts()
        self._failed: Roles = frozenset()
        self._report: Report | None = None
        self._in_doubt = False
        self._state = _NEVER_HEARD.get(self._kind, STATES[devices(site).kinds[name]][0])

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        match message:
            case Demand():
                self._coils = coils_for(self._kind, message.state)
                return [Send(COILS, Coils(self._name, self._coils)), *self._demanded()]
            case Contacts() if message.live or message.dead:
                return self._sense(message)
            case Contacts():
                return self._demanded()
            case Poll():
                return [Send(INTERLOCKING, self._report or Silent(self._name))]
            case Expired(timer="changeover"):
                return self._give_up("contradictory")
            case Unheard():
                self._in_doubt = False
                return [CancelTimer("changeover"), *self._give_up("silent"), *self._taken_as_seen()]
            case Unlinked():
                self._report, self._in_doubt = None, False
                before, self._coils = self._coils, fallen_safe(self._coils)
                coils = [Send(COILS, Coils(self._name, self._coils))] * (self._coils != before)
                return [CancelTimer("changeover"), *coils, self._unheard("unheard"), *self._taken_as_seen()]
        return []

    def _demanded(self) -> list[Effect]:
        switched = self._kind in assembly.RELAYS
        return self._show(Show(self._name, demand_from(self._kind, self._coils))) if switched else []

    def _sense(self, contacts: Contacts) -> list[Effect]:
        # A failure stands until the lamp is seen working, or the device says that it has been put right.
        mended = not {"healthy", "alive"}.isdisjoint(contacts.live & self._contacts.dead)
        self._failed = contacts.unanswered | (frozenset() if mended else self._failed - contacts.live)
        self._contacts, was_in_doubt, self._in_doubt = contacts, self._in_doubt, False
        if "alive" in contacts.dead:
            return [CancelTimer("changeover"), *self._give_up("silent")]
        report = report_from(self._kind, self._name, contacts.dead, contacts.live, self._failed)
        if report is not None:
            return [CancelTimer("changeover"), *self._appear(report), *self._tell(report)]
        if self._kind in CLOSERS or self._report in (None, Silent(self._name)):
            return self._give_up("contradictory")
        self._in_doubt = True
        return [] if was_in_doubt else [StartTimer("changeover", CHANGEOVER_S + contacts.skew_s)]

    def _give_up(self, why: str) -> list[Effect]:
        return [self._unheard(why), *self._tell(Silent(self._name))]

    def _unheard(self, why: str) -> Show:
        self._state = _TAKEN_TO_BE.get(self._kind, self._state)
        return Show(self._name, self._state, {"contacts": why})

    def _taken_as_seen(self) -> list[Effect]:
        taken = self._watched and self._kind in _TAKEN_TO_BE
        return [Send(FAIL_SAFE, Seen(self._name, self._state))] if taken else []

    def _tell(self, report: Report) -> list[Effect]:
        before, self._report = self._report, report
        return [] if report == before else [Send(INTERLOCKING, report)]

    def _appear(self, report: Report) -> list[Effect]:
        if isinstance(report, TrackReport):
            return self._show(track_appearance(self._name, report.occupied))
        if isinstance(report, LightReport):
            reds = len(self._contacts.live.intersection(REDS))
            return self._show(Show(self._name, report.showing, {"reds": reds} if reds else {}))
        assert isinstance(report, StateReport)
        return self._show(Show(self._name, report.state))

    def _show(self, show: Show) -> list[Effect]:
        self._state = show.state
        return [show, Send(FAIL_SAFE, Seen(self._name, show.state))] if self._watched else [show]


class Barrier(Device):
    """No contact tells of a boom between its ends. It is taken to be going the way that it last showed
    itself to be, or was last driven."""

    _going = "stopped"
    _rocking = False

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        if message == Expired("wind"):
            self._rocking = False
            return self._again()
        return super().receive(message, now_s)

    def _demanded(self) -> list[Effect]:
        self._going = self._driven()
        self._rocking &= "raise" not in self._coils
        return self._again()

    def _driven(self) -> str:
        return "rising" if "raise" in self._coils else "lowering" if self._coils else "stopped"

    def _again(self) -> list[Effect]:
        return self._appear(self._report) if isinstance(self._report, BarrierReport) else []

    def _appear(self, report: Report) -> list[Effect]:
        assert isinstance(report, BarrierReport)
        effects = self._follow(self._report, report)
        if report.raised or report.lowered or self._rocking:
            state = "raised" if report.raised else "lowered"
        elif not report.powered:
            state = "lowering" if barriers_fall(self._site) else "stopped"
        else:
            state = self._going
        return effects + self._show(Show(self._name, state))

    def _follow(self, before: Report | None, now: BarrierReport) -> list[Effect]:
        self._rocking &= not (now.lowered or now.past_reds_off)
        if not isinstance(before, BarrierReport) or before.powered != now.powered:
            self._going, self._rocking = self._driven(), False
        elif before.raised and not now.raised:
            self._going = "lowering"
        elif before.lowered and not now.lowered:
            self._going, self._rocking = "rising", "raise" not in self._coils and not now.past_reds_off
            return [StartTimer("wind", self._site.settings.contact_grace_s)]
        elif before.past_reds_off != now.past_reds_off and self._going != "stopped":
            self._going = "rising" if now.past_reds_off else "lowering"
        return []


class Gate(Device):
    def _appear(self, report: Report) -> list[Effect]:
        assert isinstance(report, BarrierReport)
        return self._show(
            Show(self._name, "closed" if report.lowered else "open" if report.raised else "moving")
        )


class Junction(Device):
    """It has a contact only for its answer, so until then it is shown as it is told."""

    def _demanded(self) -> list[Effect]:
        return self._appear(self._report) if isinstance(self._report, StateReport) else []

    def _appear(self, report: Report) -> list[Effect]:
        answered = isinstance(report, StateReport) and report.state == "answered"
        return self._show(Show(self._name, "answered" if answered else demand_from(self._kind, self._coils)))


_OWN_WAYS: dict[str, type[Device]] = {"barrier": Barrier, "gate": Gate, "junction": Junction}


class Plunger:
    """A press is the contact closing, so one that has stuck closed presses nothing."""

    def __init__(self, name: str) -> None:
        self._press = Request(Command("press", name), by="driver")
        self._released = False

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        was_released, self._released = self._released, isinstance(message, Contacts) and not message.live
        pressed = was_released and isinstance(message, Contacts) and message.live
        return [Send(INTERLOCKING, self._press)] if pressed else []
