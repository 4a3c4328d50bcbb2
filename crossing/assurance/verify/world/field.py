"""How things really stand."""

from enum import IntEnum, StrEnum, auto
from typing import NamedTuple, TypeVar

from attrs import frozen

from actors.messages import Command
from crossing.assurance.verify.world.troubles import OF_THE_LINESIDE, Fault, Trouble
from crossing.interlocking.state import Lights
from crossing.interlocking.timers import Timer
from crossing.site.devices import stages
from crossing.site.layout import Line, lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Word

T = TypeVar("T")
# Places along a train's own way.
APPROACH, INNER, ROAD = -2, -1, 0


class Height(IntEnum):
    """Of a boom, on either side of the reds-off angle. A gate is LOW anywhere between its stops."""

    LOWERED = 0
    LOW = 1
    HIGH = 2
    RAISED = 3


class Known(IntEnum):
    """Whether detection has had the chance to tell of this train."""

    NOT = 0
    # Nothing could tell it from a train that is leaving, until it enters another section; as it just has.
    MISTAKEN = 1
    MOVED = 2
    YES = 3


class Shown(IntEnum):
    """What its driver has seen, and which timer will show that he has had the release time to stop."""

    NOTHING = 0
    GO = 1
    WITHDRAWN = 2
    WITHDRAWN_UNDER_LOCK = 3
    WITHDRAWN_UNDER_RESTART = 4


class Train(NamedTuple):
    line: int
    # 1 with its line's first approach, -1 against it. Times one of its own places, it gives the line's.
    heading: int
    rear: int
    front: int
    turned: bool = False
    # These two are the witness's marks. They move nothing.
    known: Known = Known.NOT
    shown: Shown = Shown.NOTHING

    @property
    def places(self) -> set[int]:
        return {own * self.heading for own in range(self.rear, self.front + 1)}

    @property
    def passed(self) -> bool:
        return self.rear > ROAD


class Field(NamedTuple):
    # Each barrier and gate, stage by stage.
    heights: tuple[Height, ...]
    # On each line, the foremost first.
    trains: tuple[Train, ...] = ()
    # The approaches whose signal shows proceed or white, and whose treadle is under a wheel.
    go: frozenset[str] = frozenset()
    trodden: frozenset[str] = frozenset()
    # A late signal has been told to clear, and will do so, whatever it is told next.
    go_due: frozenset[str] = frozenset()
    lights: Lights = Lights.DARK
    miniatures_red: bool = False
    # The camera gives a picture, or the detector scans.
    looking: bool = False
    obstructed: bool = False
    junction_answered: bool = False
    key_on: bool = False
    dark: bool = False
    linked: bool = True
    faults: frozenset[Trouble] = frozenset()
    # The lines on which a fault of detection has come and gone since the count was last empty.
    disturbed: frozenset[int] = frozenset()

    def has(self, fault: Fault, at: str = "", section: str = "") -> bool:
        return (fault, at, section) in self.faults


class Kind(StrEnum):
    COMMAND = auto()
    TIMER = auto()
    # Equipment does as it is told, a train moves on, or something is put right.
    NATURAL = auto()
    # A train comes, or something goes wrong.
    UPSET = auto()
    UNLINK = auto()
    RESTART = auto()
    DAMAGE = auto()
    RELINK = auto()


@frozen(eq=False)
class Event:
    """One is made of each that the witness is told of, so that they compare by identity."""

    kind: Kind
    words: str = ""
    command: Command | None = None
    timer: Timer | None = None
    # What it is in a row's words, and on which approach, if it is plainly that.
    means: tuple[Word, str] | None = None


class Move(NamedTuple):
    event: Event
    # The field after it; or several in turn, where it makes several reports.
    fields: tuple[Field, ...]


def move(kind: Kind, words: str, *fields: Field, means: tuple[Word, str] | None = None) -> Move:
    return Move(Event(kind, words, means=means), fields)


def at_rest(site: Site) -> Field:
    return Field((Height.RAISED,) * len(closers(site)))


def unmarked(field: Field) -> Field:
    """Without the things that no equipment could report."""
    return field._replace(trains=tuple(Train(*train[:4]) for train in field.trains), disturbed=frozenset())


def lineside(field: Field) -> Field:
    """Its trains, detection and aspects, with all else at rest."""
    return Field(
        (Height.RAISED,) * len(field.heights),
        field.trains,
        field.go,
        field.trodden,
        linked=field.linked,
        faults=frozenset(fault for fault in field.faults if fault.kind in OF_THE_LINESIDE),
        disturbed=field.disturbed,
    )


def roadside(field: Field) -> Field:
    """All that `lineside` leaves at rest, and the link."""
    faults = frozenset(fault for fault in field.faults if fault.kind not in OF_THE_LINESIDE)
    return field._replace(
        trains=(), go=frozenset(), trodden=frozenset(), faults=faults, disturbed=frozenset()
    )


def closers(site: Site) -> list[str]:
    return [name for stage in stages(site) for name in stage]


def put(items: tuple[T, ...], index: int, *values: T) -> tuple[T, ...]:
    return (*items[:index], *values, *items[index + 1 :])


def approach_of(site: Site, train: Train) -> str:
    """The approach whose way it runs, or '' if that is the wrong way."""
    line = lines(site)[train.line]
    return line.approaches[0] if train.heading > 0 else line.approaches[-1] if line.both_ways else ""


def past_its_signal(site: Site, train: Train) -> bool:
    return train.front >= (INNER if Part.SIGNALS in site.parts else ROAD)


def extent(line: Line, heading: int) -> tuple[int, int]:
    """The first and last of a train's own places."""
    before, beyond = line.island, len(line.places) - 1 - line.island
    return (-before, beyond) if heading > 0 else (-beyond, before)


def fed(site: Site, field: Field, load: str) -> bool:
    """Whether this entry of `battery_feeds` has power."""
    return not field.has(Fault.DEAD) and (not field.has(Fault.STANDBY) or site.equipment.battery_works(load))
