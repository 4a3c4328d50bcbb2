"""One train, as far as a record shows it."""

from enum import Enum

from attrs import define, field

from crossing.audit.causes import MUDDLE, Causes
from crossing.audit.railway.layout import Way
from crossing.audit.states import NEVER, States


class Zone(Enum):
    OUTER = "in the outer section"
    APPROACH = "approaching"
    INSIDE = "in the inner section"
    ROAD = "on the road"
    LEAVING = "leaving"
    SOMEWHERE = "somewhere on its track"


OUTER, APPROACH, INSIDE, ROAD, LEAVING, SOMEWHERE = Zone


@define(eq=False)
class Train:
    """`appeared` is `NEVER` for one that was there when the record began."""

    way: Way
    appeared: float
    zone: Zone = APPROACH
    strikes_in: float | None = None  # None until it has, or where the record hides it
    arrived_at: float | None = None
    passed_at: float = NEVER
    wrong_way: bool = False
    detected: bool = True
    by_sections: bool = False
    phantom: bool = False  # a section that has stuck, though the crossing must take it for a train
    unsure: bool = False  # the crossing may have missed some of its journey, so may not know it as we do
    unheard: bool = False  # it came in while the interlocking was lost
    companions: int = 0  # others that have come into its sections, and have not been seen to part from it
    joined_at: float = NEVER  # when the last of them left the section behind
    muddled: bool = False  # its line has shown what more than one set of trains could have done
    overran_at: float | None = None
    locked_at: float | None = None
    lost_at: float | None = None
    given_up_at: float | None = None
    dangers: set[str] = field(factory=set)
    # Among the sections: its direction (0 if not yet known), and the first place where it could be found.
    step: int = 0
    sought_at: int | None = None
    sweeping: set["Train"] = field(factory=set)  # lost trains whose place it has gone through

    @property
    def name(self) -> str:
        return f"the {'wrong-way train on ' + self.way.track if self.wrong_way else self.way.name + ' train'}"

    @property
    def coming(self) -> bool:
        return self.zone in (OUTER, APPROACH, INSIDE)

    @property
    def muddle(self) -> Causes:
        """Why the crossing may rightly have another idea of it. An occupied island has only one meaning."""
        return (MUDDLE,) * (self.muddled and (self.zone is not ROAD or self.sought_at is not None))

    def lost(self, s: States) -> bool:
        return self.lost_at is not None and not self.given_up(s)

    def given_up(self, s: States) -> bool:
        return self.given_up_at is not None and s.now >= self.given_up_at - s.slack_s

    def locked(self, s: States) -> bool:
        return self.locked_at is not None and s.now < self.locked_at + s.site.settings.release_s - s.slack_s


@define
class Moves:
    """What the trains of one line did at this instant."""

    arrived: list[Train] = field(factory=list)
    passed: list[Train] = field(factory=list)


def reaches_road(s: States, train: Train) -> None:
    """A driver who is not shown the white that he waits for may go on at caution, and answers for that."""
    way = train.way
    if way.waits and way.permissive == "white" and s.last(f"{way.signal} white") < train.appeared:
        s.end(way.untold[1])


def at_danger(s: States, way: Way) -> bool:
    return s.state.get(way.signal) == "danger" and not s.lately(f"{way.signal} proceed")
