"""Everything beyond ordinary working that can befall a site: complications, and faults."""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from crossing.site.devices import devices
from crossing.site.layout import lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.row import Row
from crossing.site.rows import rows
from crossing.site.vocabulary import Condition


class Complication(StrEnum):
    TRAINS = "trains on another approach"
    FOLLOWING = "a following train"
    WRONG_WAY = "trains the wrong way"
    TURNING = "trains that back out or turn back"
    OVERRUN = "trains that do not stop when told to"
    LENGTHS = "very short or long trains"
    DWELLING = "trains that outstay departure_s"
    HURRY = "events within rejoin_s of a section clearing"
    RESTART = "restarts and lost links"
    OBSTRUCTION = "obstructions"
    STOP = "'stop'"
    MANUAL = "manual mode"
    LOCAL = "local control"
    NEEDLESS = "needless resets, plungers and local buttons"
    NIGHT = "nightfall with its quiet hours"


class Fault(StrEnum):
    """Each value says what goes wrong. {at} is a device, or an approach."""

    HAND = "the booms are lifted by hand"
    SLOW = "the booms take longer than a row allows"
    BOOM_MOVED = "{at} is moved by hand"
    STUCK = "{at} sticks"
    DISLOCATED = "{at} is knocked out of line"
    UNLOCKED = "the lock of {at} fails"
    CLOSER_SILENT = "{at} stops reporting"
    REDS_FAILED = "both reds of {at} fail"
    LIGHT_SILENT = "{at} falls silent"
    LIGHTS_LATE = "the road lights are slow to answer"
    MINIATURE_FAILED = "the red of a miniature light fails"
    STANDBY = "the mains fail, and the battery takes over"
    DEAD = "all power fails"
    POWER_SILENT = "the supply falls silent"
    PROVER_FAILED = "the {prover} fails"
    PROVER_LATE = "the {prover} is slow to answer"
    JUNCTION_FAILED = "the junction's controller fails"
    SIGNAL_SILENT = "the {at} {signal} falls silent"
    SIGNAL_STUCK = "the {at} {signal} cannot clear"
    SIGNAL_LATE = "the {at} {signal} is slow to answer"
    TRACK_SILENT = "the {at} track falls silent"
    TRACK_DEAD = "the whole {at} track goes dead"
    SECTION_DEAD = "the {at} {section} section goes dead"
    SECTION_STUCK = "the {at} {section} section sticks at occupied"
    TREADLE_FAILED = "the {at} treadle fails"
    TREADLE_STUCK = "the {at} treadle sticks down"
    TREADLE_SILENT = "the {at} treadle falls silent"
    STORE = "the interlocking restarts, and finds its store damaged"


# Each time that one of these came and went, it could leave another train in the count.
OF_DETECTION = frozenset(
    {Fault.TRACK_SILENT, Fault.TRACK_DEAD, Fault.SECTION_DEAD, Fault.SECTION_STUCK, Fault.TREADLE_STUCK}
)
OF_THE_LINESIDE = OF_DETECTION | {Fault.TREADLE_FAILED, Fault.TREADLE_SILENT}


class Trouble(NamedTuple):
    kind: Complication | Fault
    at: str = ""
    section: str = ""

    @property
    def is_fault(self) -> bool:
        return isinstance(self.kind, Fault)

    def said(self, site: Site) -> str:
        if not self.is_fault:
            return f"trains on {self.at}" if self.kind is Complication.TRAINS else self.kind.value
        return str(self.kind).format(
            at=self.at,
            section=self.section,
            signal=signal_word(site),
            prover="camera" if Part.CCTV in site.parts else "detector",
        )


def signal_word(site: Site) -> str:
    return site.equipment.protection.removesuffix("s").replace("-", " ")


def times_the_booms(row: Row) -> bool:
    return bool(row.after_s) and row.when in ((Condition.RISING, False), (Condition.LOWERING, False))


def complications_at(site: Site) -> Iterator[Trouble]:
    for name in site.approaches:
        yield Trouble(Complication.TRAINS, name)
        if not site.opposite(name):
            yield Trouble(Complication.WRONG_WAY, name)
    possible = {
        Complication.OVERRUN: Part.PROTECTION in site.parts,
        Complication.OBSTRUCTION: Part.DETECTOR in site.parts,
        Complication.STOP: Part.STOP in site.parts,
        Complication.MANUAL: Part.MANUAL in site.parts,
        Complication.NIGHT: any(
            term.word in (Condition.DARK, Condition.QUIET_HOURS) for row in rows(site) for term in row.terms
        ),
        Complication.TRAINS: False,
        Complication.WRONG_WAY: False,
    }
    yield from (Trouble(kind) for kind in Complication if possible.get(kind, True))


def faults_at(site: Site) -> Iterator[Trouble]:
    of, ways = devices(site).of, tuple(site.approaches)

    def once(*parts: Part) -> tuple[str, ...]:
        return () if site.parts.isdisjoint(parts) else ("",)

    befall = {
        (Fault.HAND,): once(Part.BARRIERS),
        (Fault.SLOW,): ("",) * any(map(times_the_booms, rows(site))),
        (Fault.BOOM_MOVED, Fault.DISLOCATED): of("barrier"),
        (Fault.UNLOCKED,): of("gate"),
        (Fault.STUCK, Fault.CLOSER_SILENT): of("barrier", "gate"),
        (Fault.REDS_FAILED, Fault.LIGHT_SILENT): of("light"),
        (Fault.LIGHTS_LATE,): once(Part.LIGHTS),
        (Fault.MINIATURE_FAILED,): once(Part.MINIATURES),
        (Fault.STANDBY,): once(Part.BATTERY),
        (Fault.DEAD, Fault.POWER_SILENT, Fault.STORE): ("",),
        (Fault.PROVER_FAILED, Fault.PROVER_LATE): once(Part.CCTV, Part.DETECTOR),
        (Fault.JUNCTION_FAILED,): once(Part.JUNCTION),
        (Fault.SIGNAL_SILENT, Fault.SIGNAL_STUCK, Fault.SIGNAL_LATE): ways * (Part.PROTECTION in site.parts),
        (Fault.TRACK_SILENT, Fault.TRACK_DEAD): ways,
        (Fault.TREADLE_FAILED, Fault.TREADLE_STUCK, Fault.TREADLE_SILENT): tuple(
            name for name in ways if site.approaches[name].treadles
        ),
    }
    yield from (Trouble(kind, at) for kinds, each in befall.items() for kind in kinds for at in each)
    for name, section in (reading for line in lines(site) for place in line.places for reading in place):
        yield Trouble(Fault.SECTION_DEAD, name, section)
        yield Trouble(Fault.SECTION_STUCK, name, section)
