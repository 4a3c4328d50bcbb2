"""Everything that one actor can say to another. Messages are frozen, and safe to share."""

from collections.abc import Mapping
from typing import Any

from attrs import Factory, field, frozen

INTERLOCKING, DESK, FAIL_SAFE, SIGNALLER, TRAFFIC = (
    "interlocking",
    "desk",
    "fail-safe",
    "signaller",
    "traffic",
)
# Two addresses that no actor has: whoever runs the driver answers for them.
OPERATOR, STORE = "operator", "store"
CLOCK, TIMETABLE = "clock", "timetable"


@frozen
class Message:
    pass


# From the driver.


@frozen
class Start(Message):
    """Every actor's first message."""


@frozen(cache_hash=True)
class Expired(Message):
    timer: str


@frozen
class Crashed(Message):
    """To the desk: this actor raised an exception."""

    actor: str


@frozen
class Linked(Message):
    """The interlocking and the field can hear each other, for the first time or again."""


@frozen
class Unlinked(Message):
    """The interlocking and the field have lost each other."""


# From the interlocking.


@frozen
class Demand(Message):
    """What a device should do until it is told otherwise."""

    state: str


@frozen
class Poll(Message):
    """Asks a device to report, though nothing has changed."""


@frozen
class Latches(Message):
    """What the interlocking must still know after a restart."""

    mode: str = "auto"
    # Each train that has not passed clear, in order: its approach, and the furthest section that it reached.
    trains: tuple[tuple[str, str], ...] = ()
    # The rows that stay in force until something ends them, and 'store' if what was stored cannot be trusted.
    holds: tuple[str, ...] = ()
    buzzer: bool = False
    # Why the barriers wait for a button: 'stop', 'overrun', or 'raise' for a closure that no train will end.
    awaits: str = ""


# To the interlocking.


@frozen
class Report(Message):
    device: str


@frozen(cache_hash=True)
class BarrierReport(Report):
    lowered: bool
    past_reds_off: bool
    raised: bool
    dislocated: bool = False
    powered: bool = True


@frozen
class LightReport(Report):
    showing: str
    amber_failed: bool = False
    reds_failed: int = 0


@frozen
class TrackReport(Report):
    occupied: frozenset[str]


@frozen
class StateReport(Report):
    """From a device with one thing to say. For the power supply, `failed` means its battery."""

    state: str
    failed: bool = False


@frozen
class Silent(Report):
    """Nothing is known of this device until it reports again."""


@frozen
class Trouble(Message):
    """Raises the equipment alarm, and decides nothing. It ends with an empty `text`, or with the link."""

    device: str
    text: str = ""


# Physical effects between field actors. The interlocking never sees them.


@frozen
class Seen(Message):
    device: str
    state: str


@frozen
class Faults(Message):
    """All of the faults that a device now has. One of a single section is written 'KIND SECTION'."""

    kinds: frozenset[str]


@frozen
class Hand(Message):
    lifting: bool


@frozen
class Occupancy(Message):
    """The sections of one track that have wheels or a shunt on them."""

    sections: frozenset[str]
    shunted: frozenset[str] = frozenset()


@frozen
class Trodden(Message):
    """A train's first wheel has run over a treadle, towards the road."""


@frozen
class Sighted(Message):
    """To the signaller: where a train is, and the approach that it is now running on, if any."""

    train: str
    approach: str
    state: str


@frozen
class Offered(Message):
    """To the signaller: a train will shortly enter this approach."""

    approach: str


@frozen
class Service(Message):
    """A train to be run. A speed or length of None means the site's usual one."""

    approach: str
    freight: bool = False
    speed_m_s: float | None = None
    length_m: float | None = None
    stand_on_road_s: float | None = None
    overrun: bool = False
    from_outer: bool = False
    by_traffic: bool = False
    follow: bool = False
    # Where its front stops, in metres before the road. With a dwell, None means at the platform.
    stop_at_m: float | None = None
    dwell_s: float | None = None
    turn_back: bool = False
    wrong_way: bool = False


@frozen
class TrafficStopped(Message):
    """Trains that `traffic` sent, and that still wait their turn, are not to run."""


@frozen
class LocalTime(Message):
    """The time of day at which the crossing's clock read 0: the machine's, or one `chosen` by `clock`."""

    at_zero_s: float
    chosen: bool = False


@frozen
class Booking:
    """A train, its time of day, and the command that would book it."""

    time_s: float
    service: Service
    written: str = field(default="", eq=False)


@frozen
class Booked(Message):
    """Trains that an earlier timetable actor had yet to send."""

    bookings: tuple[Booking, ...]


@frozen
class Dispatched(Message):
    """To the store: this train's time has come."""

    booking: Booking


# For those who watch.


@frozen
class Locking:
    """What the interlocking holds of one approach. `route` is None where there is no signal."""

    approach: str
    route: bool | None
    lock: str
    timer: str
    trains: int
    lost: bool
    wrong_way: bool


@frozen
class Mimic(Message):
    """Each approach, and when each of their timers ends."""

    approaches: tuple[Locking, ...] = ()
    deadlines_s: tuple[tuple[str, float], ...] = ()

    def as_json(self, now_s: float) -> dict[str, Any]:
        left_s = {timer: round(max(0.0, ends_s - now_s), 3) for timer, ends_s in self.deadlines_s}
        return {
            it.approach: ({} if it.route is None else {"route": it.route})
            | {"lock": it.lock}
            | ({"timer": it.timer, "left_s": left_s[it.timer]} if it.timer in left_s else {})
            | {"trains": it.trains, "lost": it.lost, "wrong_way": it.wrong_way}
            for it in self.approaches
        }


# Commands and their answers.


@frozen
class Command(Message):
    """One line of the command language, such as verb 'route set' with target 'up'."""

    verb: str
    target: str = ""
    kind: str = ""
    number: float | None = None
    service: Service | None = None
    section: str = ""
    bookings: tuple[Booking, ...] = ()
    written: str = field(default="", eq=False)

    @property
    def text(self) -> str:
        return self.written or f"{self.verb} {self.target}".strip()


@frozen
class Request(Message):
    """A command on its way to its owner. `by` names the simulated person who gave it, who wants no reply."""

    command: Command
    id: int = 0
    by: str = ""


@frozen
class Reply(Message):
    id: int
    ok: bool = True
    reason: str = ""
    clause: str = ""
    answer: Mapping[str, Any] = Factory(dict)

    def as_json(self) -> dict[str, Any]:
        refusal = {} if self.ok else {"reason": self.reason, "clause": self.clause}
        return {"ok": self.ok, **refusal, **self.answer}
