"""SUMO's vehicles on the road, through libsumo. A process can hold only one such simulation at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from attrs import frozen

from crossing.common.errors import InputError
from crossing.study import sumo
from crossing.study.demand import SPACING_M, STEP_S
from crossing.study.road import LIGHTS, Road, Stream

STANDING_M_S = 0.1  # SUMO's own meaning of 'halting'
QUEUEING_M_S = 5 / 3.6  # and its detectors' of 'in a jam'
QUEUE_GAP_M = 40.0
# At a red SUMO stops even a driver who cannot. So each stop starts as its amber: stop if you can.
TOO_CLOSE_TO_STOP_S = 4.0
MOST_WAITING = 1000
_ROOM_TO_ENTER_M = 200.0  # a vehicle enters at speed, so it needs room to brake


@frozen
class Vehicles:
    """Route files, and what SUMO's clock reads when it starts and when the study does."""

    files: tuple[Path, ...]
    begins_s: float
    zero_s: float
    generated: bool


def options(road: Road, vehicles: Vehicles, seed: int) -> list[str]:
    return [
        *("-n", str(road.network), "-r", ",".join(map(str, vehicles.files))),
        *("--begin", str(vehicles.begins_s), "--step-length", str(STEP_S), "--seed", str(seed % 2**31)),
        # By default SUMO lifts a vehicle out of a long wait, which is the very thing to be measured.
        *("--time-to-teleport", "-1", "--collision.action", "none"),
        *("--no-step-log", "--no-warnings", "--xml-validation.routes", "never", *sumo.NO_VALIDATION),
    ]


class Traffic:
    """Times are on the study's clock."""

    def __init__(self, libsumo: Any, road: Road, vehicles: Vehicles) -> None:
        self._sumo, self._road, self._zero_s = libsumo, road, vehicles.zero_s
        self._lane, self._vehicle = libsumo.lane, libsumo.vehicle
        # Places that sumolib did not list, such as a pedestrian crossing's, follow the road.
        places = len(libsumo.trafficlight.getRedYellowGreenState(LIGHTS))
        self._go, self._stop = road.go.ljust(places, "G"), road.stop.ljust(places, "r")
        self._stopped_s: float | None = None
        self._shown = ""
        self._held: set[str] = set()
        self.queues_m = [0.0] * len(road.streams)
        self.can_block_back = road.has_other_delays
        self.overflowed = self.just_stopped = self.is_on_crossing = False
        self.show(0.0, stop=False)

    def run_to(self, now_s: float) -> None:
        if self._zero_s + now_s > 0:  # to libsumo, a time of 0 means one step
            self._sumo.simulation.step(self._zero_s + now_s)

    def show(self, now_s: float, *, stop: bool) -> None:
        if not stop:
            self._stopped_s = None
        elif self._stopped_s is None:
            self._stopped_s = now_s
        self.just_stopped = self._stopped_s is not None and now_s - self._stopped_s < TOO_CLOSE_TO_STOP_S
        state = self._stop.replace("r", "y") if self.just_stopped else self._stop if stop else self._go
        if state != self._shown:
            self._shown = state
            self._sumo.trafficlight.setRedYellowGreenState(LIGHTS, state)

    def on_crossing(self) -> dict[str, float]:
        """The speed of each vehicle that has any part on the crossing."""
        found, lane, vehicle = {}, self._lane, self._vehicle
        for over, beyond in self._road.deck:
            if not lane.getLastStepOccupancy(over):
                continue
            for name in lane.getLastStepVehicleIDs(over):
                found[name] = vehicle.getSpeed(name)
            for name in lane.getLastStepVehicleIDs(beyond)[:1]:
                if vehicle.getLanePosition(name) < vehicle.getLength(name):
                    found[name] = vehicle.getSpeed(name)
        self.is_on_crossing = bool(found)
        return found

    def bar_the_way_out(self, barred: bool) -> None:
        """Holds each vehicle whose front has yet to pass the far barrier, or lets them all go."""
        if barred:
            inside = {name for over, _ in self._road.deck for name in self._lane.getLastStepVehicleIDs(over)}
            for name in inside - self._held:
                self._vehicle.setSpeed(name, 0)
            self._held |= inside
        elif self._held:
            for name in self._held.intersection(self._vehicle.getIDList()):
                self._vehicle.setSpeed(name, -1)
            self._held.clear()

    def measure_queues(self) -> None:
        self.queues_m = [
            self._queue_m(stream, was_m)
            for stream, was_m in zip(self._road.streams, self.queues_m, strict=True)
        ]

    def _queue_m(self, stream: Stream, was_m: float) -> float:
        """From the stop line to the back of the last car that queues, though the front may have moved off.

        A queue grows only from its own back, so one at some other junction is not taken for it.
        """
        back_m, vehicle = 0.0, self._vehicle
        for lanes in stream.lanes:
            for lane, start_m in lanes:
                for name in reversed(self._lane.getLastStepVehicleIDs(lane)):
                    front_m = start_m - vehicle.getLanePosition(name)
                    if front_m > max(back_m, was_m) + QUEUE_GAP_M:
                        break
                    if vehicle.getSpeed(name) < QUEUEING_M_S:
                        back_m = max(back_m, front_m + vehicle.getLength(name))
            if lanes[0][1] > max(back_m, was_m) + QUEUE_GAP_M:
                break
        if was_m > max(0.0, stream.length_m - _ROOM_TO_ENTER_M):
            return max(back_m, self._beyond_the_road_m(stream))
        return back_m

    def _beyond_the_road_m(self, stream: Stream) -> float:
        """Vehicles that find no room to enter the road are in its queue too."""
        if not (waiting := len(self._sumo.edge.getPendingVehicles(stream.route[0]))):
            return 0.0
        self.overflowed = True
        return stream.length_m + waiting * SPACING_M / len(stream.lanes[-1])

    def refuse_endless_queues(self) -> None:
        """SUMO tries every waiting vehicle at every step, so its time would grow with their square."""
        if len(self._sumo.simulation.getPendingVehicles()) > MOST_WAITING:
            raise InputError(
                f"the road cannot carry this traffic: more than {MOST_WAITING:,} vehicles are waiting for "
                "room on it. Try fewer vehicles or trains, or fewer --hours"
            )

    @property
    def own_clock_s(self) -> float:
        return float(self._sumo.simulation.getTime())

    def send_no_more(self) -> None:
        self._sumo.simulation.setScale(0)

    @property
    def empty(self) -> bool:
        return not self._sumo.vehicle.getIDCount() and not self._sumo.simulation.getPendingVehicles()


@contextmanager
def running(road: Road, vehicles: Vehicles, seed: int, folder: Path) -> Iterator[Traffic]:
    """Afterwards the folder holds what `journeys_s` reads. Raises InputError if SUMO refuses its files."""
    libsumo = sumo.library("libsumo")
    # SUMO's trip information would do too, but it is gathered at every step and costs a tenth more time.
    outputs = ["--vehroute-output", str(folder / "journeys.xml")]
    outputs += [f"--vehroute-output.{it}" for it in ("last-route", "intended-depart", "write-unfinished")]
    try:
        libsumo.simulation.start(["sumo", *options(road, vehicles, seed), *outputs])
        yield Traffic(libsumo, road, vehicles)
    except (libsumo.TraCIException, libsumo.FatalTraCIError) as error:
        names = ", ".join(file.name for file in vehicles.files)
        raise InputError(f"{names}: SUMO cannot run this traffic: {' '.join(str(error).split())}") from None
    finally:
        libsumo.simulation.close()


def journeys_s(road: Road, folder: Path, ended_s: float) -> dict[str, float]:
    """For each vehicle that goes over the crossing: from when it meant to set out until it arrived.

    `ended_s` is on SUMO's clock, for those that never did.
    """
    entries = {stream.entry for stream in road.streams}
    return {
        it.attrib["id"]: float(it.get("arrival", ended_s)) - float(it.attrib["depart"])
        for it in _elements(folder / "journeys.xml", "vehicle")
        if any(entries.intersection(route.attrib["edges"].split()[:-1]) for route in it.iter("route"))
        if it.attrib["depart"][0].isdigit()  # one that waits for a passenger has no time
    }


def _elements(path: Path, tag: str) -> Iterator[Element]:
    with path.open("rb") as file:
        for _, element in iterparse(file):
            if element.tag == tag:
                yield element
                element.clear()
