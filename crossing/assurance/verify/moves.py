"""Everything that can happen next: in the field, and at the buttons."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from actors.messages import Command
from crossing.assurance.verify.field import LINES, NO_LINE, Booms, Fault, Field, answered, put
from crossing.assurance.verify.journey import AWAY, Place, Zone, journey
from crossing.interlocking.state import Demands
from crossing.site.devices import APPROACHES
from crossing.site.model import Site


class Kind(StrEnum):
    COMMAND = "command"
    TIMER = "timer"
    REPORT = "report"
    TRAIN = "train"
    REPAIR = "repair"
    RELINK = "relink"
    ARRIVAL = "arrival"
    MEDDLING = "meddling"
    OBSTRUCTION = "obstruction"
    FAULT = "fault"
    UNLINK = "unlink"
    RESTART = "restart"
    DAMAGE = "damage"


# What comes about by itself, or by mending things. No bound ever holds one of these back.
NATURAL = frozenset({Kind.TIMER, Kind.REPORT, Kind.TRAIN, Kind.REPAIR, Kind.RELINK})


class Event(NamedTuple):
    """`words` has {line} for the name of its line, so that it reads the same of either."""

    kind: Kind
    words: str
    line: int = NO_LINE

    @property
    def name(self) -> str:
        """A timer's name, or a command's text."""
        return self.words.format(line=APPROACHES[self.line])


Move = tuple[Event, Field]
ANSWER = Event(Kind.REPORT, "the equipment answers")
_BOOMS_ARE = {
    Booms.LOWERED: "all lowered",
    Booms.NEARSIDE_LOWERED: "lowered on the nearside only",
    Booms.BELOW_REDS_OFF: "below the reds-off angle",
    Booms.ABOVE_REDS_OFF: "above the reds-off angle",
    Booms.RAISED: "all raised",
}


def every_command() -> dict[Event, Command]:
    """All that the interlocking can be asked to do. The rules say which of it a site refuses."""
    targets = {
        "press": ("lower", "raise", "stop", "crossing-clear", "plunger-{line}"),
        "route set": ("{line}",),
        "route cancel": ("{line}",),
        "mode": ("auto", "manual", "local"),
        "local": ("lower", "raise"),
        "reset": ("",),
    }
    return {
        Event(Kind.COMMAND, f"{verb} {target}".strip(), line): Command(
            verb, target.format(line=APPROACHES[line])
        )
        for verb, each in targets.items()
        for target in each
        for line in (LINES if "{line}" in target else (NO_LINE,))
    }


def timer_event(name: str) -> Event:
    stem, _, way = name.rpartition("-")
    if way in APPROACHES:
        return Event(Kind.TIMER, stem + "-{line}", APPROACHES.index(way))
    return Event(Kind.TIMER, name)


def faults_at(site: Site) -> list[Fault]:
    lacking = {Fault.NONE}
    if site.equipment.proving not in ("cctv", "detector"):
        lacking |= {Fault.PROVING_FAILED, Fault.PROVING_LATE}
    if site.equipment.protection == "none":
        lacking |= {Fault.SIGNAL_SILENT, Fault.SIGNAL_LATE}
    if site.equipment.protection != "indicators":
        lacking.add(Fault.ONE_BOOM_UP)
    return [fault for fault in Fault if fault not in lacking]


class Moves:
    """The field's own moves at one site. None has a time: each may come after any delay, or never."""

    def __init__(self, site: Site) -> None:
        self._site = site
        up, down = site.railway.up, site.railway.down
        self._journeys = (journey(site, up, down), journey(site, down, up))
        self._faults = faults_at(site)
        four = site.equipment.barriers == 4
        self._heights = [booms for booms in Booms if four or booms is not Booms.NEARSIDE_LOWERED]

    def of(self, field: Field, told: Demands) -> Iterator[Move]:
        yield from self._of_trains(field)
        for kind, how, booms in self._of_booms(field, told):
            yield Event(kind, f"the booms {how}, and are {_BOOMS_ARE[booms]}"), field._replace(booms=booms)
        if (caught_up := answered(field, told, late_too=True)) != field:
            yield Event(Kind.REPORT, "the late report arrives"), caught_up
        if field.obstructed:
            yield Event(Kind.REPAIR, "the detector shows clear"), field._replace(obstructed=False)
        elif field.looking and told.scan:
            yield (
                Event(Kind.OBSTRUCTION, "the detector shows an obstruction"),
                field._replace(obstructed=True),
            )
        yield from self._of_faults(field)
        yield from _of_the_link(field)

    def _of_trains(self, field: Field) -> Iterator[Move]:
        """A driver is never relied on: any train may go on at any time, whatever it is shown."""
        for line, place in enumerate(() if field.moved_unseen else field.trains):
            if place is AWAY and self._site.railway.single_line and field.trains[1 - line] is not AWAY:
                continue
            kind = Kind.ARRIVAL if place.zone is Zone.AWAY else Kind.TRAIN
            for onward in self._journeys[line][place] if field.linked else self._ahead(line, place):
                event = Event(kind, "the {line} train " + onward.words, line)
                trains = put(field.trains, line, onward)
                yield event, field._replace(trains=trains, moved_unseen=not field.linked)

    def _ahead(self, line: int, place: Place) -> Iterator[Place]:
        """Every place that this train has still to reach."""
        while (leg := self._journeys[line][place])[0] is not AWAY:
            yield from leg
            place = leg[0]
        yield AWAY

    def _of_booms(self, field: Field, told: Demands) -> Iterator[tuple[Kind, str, Booms]]:
        booms = field.booms
        below = self._heights[max(self._heights.index(booms) - 1, 0)]
        above = Booms(min(max(booms + 1, Booms.BELOW_REDS_OFF), Booms.RAISED))
        if field.fault is Fault.HAND:
            lifts = [above] if booms is not Booms.LOWERED else self._heights[1:-2]
            yield from ((Kind.MEDDLING, "are lifted by hand", to) for to in lifts if to is not booms)
            if booms is Booms.RAISED:
                yield Kind.MEDDLING, "are pulled down by hand", below
            return
        jammed = field.fault is Fault.ONE_BOOM_UP and below < Booms.BELOW_REDS_OFF
        if below is not booms and not jammed and self._driven_down(field, told):
            yield Kind.REPORT, "come down", below
        if above is not booms and told.nearside == "raise" and field.fault is not Fault.DEAD:
            yield Kind.REPORT, "rise", above

    def _driven_down(self, field: Field, told: Demands) -> bool:
        if field.fault is Fault.DEAD:
            return self._site.rules.power_failure != "stay"
        demand = told.offside if field.booms is Booms.NEARSIDE_LOWERED else told.nearside
        if not field.linked or demand == "carry-on":
            return field.booms is not Booms.RAISED
        return demand == "lower"

    def _of_faults(self, field: Field) -> Iterator[Move]:
        if field.fault:
            if not field.go_on_its_way:
                mended = field._replace(fault=Fault.NONE, faulty_line=NO_LINE)
                yield Event(Kind.REPAIR, "that fault ends"), mended
            if field.fault is Fault.STANDBY:
                yield Event(Kind.MEDDLING, "the battery runs out"), field._replace(fault=Fault.DEAD)
            return
        for fault in self._faults if field.linked else ():
            # A lamp is proved only while it is lit, and a boom cannot be both up and lowered.
            if fault is Fault.REDS_FAILED and not field.reds:
                continue
            if fault is Fault.ONE_BOOM_UP and field.booms < Booms.BELOW_REDS_OFF:
                continue
            for line in LINES if "{line}" in fault else (NO_LINE,):
                if fault is not Fault.TRACK_STUCK or not field.trains[1 - line].far:
                    yield Event(Kind.FAULT, fault, line), field._replace(fault=fault, faulty_line=line)


def _of_the_link(field: Field) -> Iterator[Move]:
    if not field.linked:
        yield (
            Event(Kind.RELINK, "the equipment reports in again"),
            field._replace(linked=True, moved_unseen=False),
        )
        return
    alone = field._replace(linked=False)
    yield Event(Kind.UNLINK, "the link to the field is lost"), alone
    yield Event(Kind.RESTART, "the interlocking restarts from its store"), alone
    yield Event(Kind.DAMAGE, "the interlocking restarts, and finds its store damaged"), alone
