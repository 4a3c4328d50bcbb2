"""Sends each booked train once, when the time of day next comes round to it."""

from collections.abc import Collection, Iterable, Mapping
from heapq import heappop, heappush
from itertools import count

from actors.clock import DAY_S, shift_s
from actors.effects import CancelTimer, Effect, Send, StartTimer, accept, refuse
from actors.messages import STORE, Booked, Booking, Dispatched, Expired, LocalTime, Message, Request

MOST_BOOKED = 10_000
_NEAR_S = 1e-3  # timers are rounded, so one may expire a hair early
# A live mailbox is bounded, so a great many trains that fall due together go a few at a time.
_MOST_AT_ONCE = 100


class Timetable:
    def __init__(self, lines: Mapping[str, str], platforms: Collection[str], time: LocalTime) -> None:
        """`lines` names the actor that takes each approach's trains, and `platforms` those with one."""
        self._lines, self._platforms, self._time = lines, platforms, time
        self._due: list[tuple[float, int, Booking]] = []
        self._turns = count()

    def receive(self, message: Message, now_s: float) -> list[Effect]:
        effects: list[Effect] = []
        match message:
            case Request() if reason := self._against(message.command.bookings):
                return refuse(message, reason)
            case Request():
                if message.command.target == "off":
                    self._due = []
                self._book(message.command.bookings, now_s)
                effects += accept(message)
            case Booked():
                self._book(message.bookings, now_s)
            case LocalTime():
                self._retime(message, now_s)
            case Expired():
                effects += self._dispatch(now_s)
        return [*effects, self._wake(now_s)]

    def _against(self, bookings: Collection[Booking]) -> str:
        if len(self._due) + len(bookings) > MOST_BOOKED:
            return f"at most {MOST_BOOKED:,} trains can be booked; 'timetable off' cancels those that are"
        for service in (booking.service for booking in bookings):
            if service.dwell_s is not None and service.approach not in self._platforms:
                return f"there is no platform on the {service.approach} approach to dwell at"
        return ""

    def _book(self, bookings: Iterable[Booking], now_s: float) -> None:
        """A train of the present minute is only late: nobody can give a command on the very second."""
        time_s = self._time.at_zero_s + now_s
        late_s = (time_s + _NEAR_S) % 60 + _NEAR_S
        for booking in bookings:
            wait_s = (booking.time_s - time_s + late_s) % DAY_S - late_s
            heappush(self._due, (now_s + wait_s, next(self._turns), booking))

    def _retime(self, time: LocalTime, now_s: float) -> None:
        """When the machine's clocks go forward, the trains of the missing hour are late, not cancelled."""
        due, forward_s, self._time = sorted(self._due), shift_s(self._time, time), time
        if time.chosen:
            self._due = []
            self._book((booking for _, _, booking in due), now_s)
        else:
            self._due = [(due_s - forward_s, turn, booking) for due_s, turn, booking in due]

    def _dispatch(self, now_s: float) -> list[Effect]:
        sent: list[Booking] = []
        while self._due and self._due[0][0] <= now_s + _NEAR_S and len(sent) < _MOST_AT_ONCE:
            sent.append(heappop(self._due)[2])
        return [
            *(Send(self._lines[booking.service.approach], booking.service) for booking in sent),
            *(Send(STORE, Dispatched(booking)) for booking in sent),
        ]

    def _wake(self, now_s: float) -> Effect:
        return StartTimer("train", max(0.0, self._due[0][0] - now_s)) if self._due else CancelTimer("train")
