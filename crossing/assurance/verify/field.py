"""The abstract field: how things really stand, and the facts that the interlocking is given of it."""

from enum import IntEnum, StrEnum
from typing import NamedTuple, TypeVar

from crossing.assurance.verify.journey import AWAY, Place
from crossing.interlocking.facts import Facts, Lineside
from crossing.interlocking.state import Demands
from crossing.site.devices import devices
from crossing.site.model import Site

T = TypeVar("T")
LINES = (0, 1)
NO_LINE = -1


class Booms(IntEnum):
    LOWERED = 0
    NEARSIDE_LOWERED = 1
    BELOW_REDS_OFF = 2
    ABOVE_REDS_OFF = 3
    RAISED = 4


class Fault(StrEnum):
    """Each value says what has gone wrong. Those that name a line can befall either."""

    NONE = ""
    HAND = "someone takes hold of the booms"
    ONE_BOOM_UP = "one boom is stuck or held fully up"
    DISLOCATED = "a boom is knocked out of line"
    BARRIER_SILENT = "a barrier is silent"
    REDS_FAILED = "both reds of one road light signal fail"
    LIGHT_SILENT = "a road light signal is silent"
    LIGHTS_LATE = "the road lights are slow to report"
    STANDBY = "the mains fail, and the battery takes over"
    DEAD = "all power fails"
    POWER_SILENT = "the supply is silent"
    PROVING_FAILED = "the {prover} fails"
    PROVING_LATE = "the {prover} is slow to report"
    SIGNAL_SILENT = "the {line} {signal} is silent"
    SIGNAL_LATE = "the {line} {signal} is slow to answer"
    TRACK_SILENT = "the {line} track is silent"
    TRACK_LOST = "the {line} track shows clear, whatever is on it"
    TRACK_STUCK = "the {line} approach section sticks at occupied"


_POWER = {Fault.STANDBY: "standby", Fault.DEAD: "dead", Fault.POWER_SILENT: "unknown"}


class Field(NamedTuple):
    booms: Booms = Booms.RAISED
    # Up, then down: where the train is, and whether the signal shows proceed or the indicator white.
    trains: tuple[Place, ...] = (AWAY, AWAY)
    go: tuple[bool, ...] = (False, False)
    reds: bool = False
    # The camera gives a picture, or the detector scans.
    looking: bool = False
    obstructed: bool = False
    fault: Fault = Fault.NONE
    faulty_line: int = NO_LINE
    # A late signal has been told to clear, and will report that it has, whatever it is told next.
    go_on_its_way: bool = False
    linked: bool = True
    # A train has moved since the link was lost.
    moved_unseen: bool = False

    def suffers(self, fault: Fault, line: int) -> bool:
        return self.fault is fault and self.faulty_line == line

    def detects(self, line: int) -> bool:
        """The interlocking is being told of the wheels on this track."""
        blind = self.faulty_line == line and self.fault in (Fault.TRACK_LOST, Fault.TRACK_SILENT)
        return self.linked and not blind

    def sections(self, line: int) -> frozenset[str] | None:
        """What this track reports."""
        if not self.detects(line):
            return frozenset() if self.suffers(Fault.TRACK_LOST, line) else None
        wheels = self.trains[line].near | self.trains[1 - line].far
        return wheels | {"approach"} if self.suffers(Fault.TRACK_STUCK, line) else wheels

    def mirrored(self) -> "Field":
        line = NO_LINE if self.faulty_line == NO_LINE else 1 - self.faulty_line
        return self._replace(trains=self.trains[::-1], go=self.go[::-1], faulty_line=line)


def put(pair: tuple[T, ...], line: int, value: T) -> tuple[T, ...]:
    return (pair[0], value) if line else (value, pair[1])


def facts_of(site: Site, field: Field) -> Facts:
    if not field.linked:
        return Facts(complete=False)
    booms, fault, heard = field.booms, field.fault, field.fault is not Fault.BARRIER_SILENT
    one_up = fault is Fault.ONE_BOOM_UP or booms in (Booms.RAISED, Booms.NEARSIDE_LOWERED)
    failed = fault is Fault.PROVING_FAILED
    picture = "failed" if failed else "showing" if field.looking else "off"
    verdict = "obstructed" if field.obstructed else "clear"
    detector = "failed" if failed else verdict if field.looking else "idle"
    return Facts(
        raised=heard and booms is Booms.RAISED,
        past_reds_off=heard and booms >= Booms.ABOVE_REDS_OFF,
        left_raised=heard and not one_up,
        lowered=heard and booms is Booms.LOWERED,
        in_line=heard and fault is not Fault.DISLOCATED,
        nearside_lowered=heard and booms <= Booms.NEARSIDE_LOWERED,
        drooping=booms is not Booms.RAISED,
        reds_proved=field.reds and fault not in (Fault.REDS_FAILED, Fault.LIGHT_SILENT),
        reds_showing=field.reds,
        reds_failed=frozenset(devices(site).of("light")[:1] if fault is Fault.REDS_FAILED else ()),
        light_silent=fault is Fault.LIGHT_SILENT,
        power=_POWER.get(fault, "mains"),
        picture=picture if site.equipment.proving == "cctv" else "off",
        detector=detector if site.equipment.proving == "detector" else "idle",
        lines=tuple(Lineside(field.sections(line), _aspect(field, line)) for line in LINES),
    )


def _aspect(field: Field, line: int) -> str:
    return "unknown" if field.suffers(Fault.SIGNAL_SILENT, line) else "go" if field.go[line] else "stop"


def answered(field: Field, told: Demands, late_too: bool = False) -> Field:
    """The field once its lights, signals, camera and detector have done as they are told."""
    if not field.linked:
        return _failed_safe(field)
    powered = field.fault is not Fault.DEAD
    go = tuple(told.go[line] and powered and not field.suffers(Fault.SIGNAL_SILENT, line) for line in LINES)
    reds = told.lights == "red" and powered
    looking = (told.picture or told.scan) and powered and field.fault is not Fault.PROVING_FAILED
    on_its_way = False
    if field.fault is Fault.SIGNAL_LATE:
        line = field.faulty_line
        due = go[line] or field.go_on_its_way
        on_its_way = due and not field.go[line] and not late_too
        go = put(go, line, due if late_too else field.go[line])
    elif field.fault is Fault.LIGHTS_LATE and not late_too:
        reds = field.reds
    elif field.fault is Fault.PROVING_LATE and not late_too:
        looking = field.looking
    obstructed = field.obstructed and looking
    return field._replace(go=go, reds=reds, looking=looking, obstructed=obstructed, go_on_its_way=on_its_way)


def _failed_safe(field: Field) -> Field:
    reds = (field.reds or field.booms is not Booms.RAISED) and field.fault is not Fault.DEAD
    return field._replace(go=(False, False), reds=reds, looking=False, obstructed=False, go_on_its_way=False)
