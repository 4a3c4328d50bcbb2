"""What commands have set up in a simulated field, so that a new field worker can find it so."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Protocol

from attrs import evolve

from actors.messages import Booked, Booking, Command, LocalTime
from crossing.assembly import FieldStart, duties
from crossing.site import Site
from crossing.site.devices import devices
from crossing.site.layout import Section

_BOOKINGS_IN_A_MESSAGE = 1000


class Clock(Protocol):
    def now_s(self) -> float: ...

    def local_time(self) -> LocalTime: ...


class Staging:
    def __init__(self, site: Site, clock: Clock) -> None:
        self._site, self._clock = site, clock
        self._start = FieldStart()
        # A train that is due at once may be dispatched before its command is known to be accepted.
        self._booked: Counter[Booking] = Counter()

    @property
    def start(self) -> FieldStart:
        return self._start if self._start.time.chosen else evolve(self._start, time=self._clock.local_time())

    @property
    def status(self) -> dict[str, Any]:
        start, booked = self._start, max(0, self._booked.total())
        return {
            "traffic": start.trains_per_hour,
            "signaller": start.signaller,
            "staffed": bool(duties(self._site).aspects),
            "booked": booked,
        }

    def obeyed(self, command: Command) -> None:
        start, number = self._start, command.number or 0.0
        match command.verb:
            case "traffic":
                self._start = evolve(start, trains_per_hour=number, spaced=command.target == "spaced")
            case "signaller":
                self._start = evolve(start, signaller=command.target == "on")
            case "clock":
                self._start = evolve(start, time=LocalTime(number - self._clock.now_s(), chosen=True))
            case "shunt":
                self._start = evolve(
                    start, shunts=(*self._other_shunts(command), (command.target, command.section))
                )
            case "unshunt":
                self._start = evolve(start, shunts=self._other_shunts(command))
            case "hand raise" | "hand release":
                booms, lifted = set(devices(self._site).members(command.target)), set(start.scene.lifted)
                self.set_scene(
                    lifted=tuple(sorted(lifted | booms if "raise" in command.verb else lifted - booms))
                )
            case "timetable" if command.target == "off":
                self._booked.clear()
            case "timetable":
                self._booked.update(command.bookings)

    def set_scene(self, **changes: Any) -> None:
        self._start = evolve(self._start, scene=evolve(self._start.scene, **changes))

    def dispatched(self, booking: Booking) -> None:
        self._booked[booking] -= 1
        if not self._booked[booking]:
            del self._booked[booking]

    def booked(self) -> Iterator[Booked]:
        waiting = tuple(self._booked.elements())
        for first in range(0, len(waiting), _BOOKINGS_IN_A_MESSAGE):
            yield Booked(waiting[first : first + _BOOKINGS_IN_A_MESSAGE])

    def refit(self, site: Site) -> None:
        """Whatever was set up on a part that the site no longer has goes with that part."""
        self._site, here, scene = site, devices(site), self._start.scene
        shunts = tuple(shunt for shunt in self._start.shunts if "track-{}-{}".format(*shunt) in here.sections)
        self._start = evolve(self._start, shunts=shunts)
        self.set_scene(
            lifted=tuple(name for name in scene.lifted if name in here.kinds),
            key=scene.key if "key" in here.kinds else "off",
        )
        for booking in list(self._booked):
            service = booking.service
            if service.approach not in (here.approaches if service.dwell_s is None else here.platforms):
                del self._booked[booking]

    def _other_shunts(self, command: Command) -> tuple[tuple[str, str], ...]:
        """On a line worked both ways one place may go by two names."""
        sections = Section if command.section == "all" else (command.section,)
        named = {self._place(command.target, section) for section in sections}
        return tuple(shunt for shunt in self._start.shunts if self._place(*shunt) not in named)

    def _place(self, approach: str, section: str) -> object:
        if section == Section.ISLAND:
            return frozenset((approach, self._site.opposite(approach)))
        return devices(self._site).sections.get(f"track-{approach}-{section}")
