"""Which troubles may come together.

A case is a world in which trains run on one approach, and a few troubles may each come and go at any moment.
Each extends a smaller case by one trouble, and so needs only the states that the smaller one lacks.
"""

from collections.abc import Hashable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from crossing.assurance.verify.world.troubles import (
    OF_DETECTION,
    OF_THE_LINESIDE,
    Complication,
    Fault,
    Trouble,
    complications_at,
    faults_at,
)
from crossing.site.devices import facing, stages
from crossing.site.model import Site
from crossing.site.rows import rows

Case = tuple[Trouble, ...]
NO_BOUND = 7
_HIDING = frozenset({Fault.SECTION_DEAD, Fault.TRACK_DEAD})
# These change no report until something brings a train to their line, or seems to.
_LATENT = _HIDING | {Fault.TREADLE_FAILED, Fault.SIGNAL_STUCK, Fault.SIGNAL_LATE}
_STIRRING = frozenset(
    {
        Complication.TRAINS,
        Complication.WRONG_WAY,
        Fault.SECTION_STUCK,
        Fault.TREADLE_STUCK,
        Fault.TRACK_SILENT,
    }
)
_PAIRED: dict[Complication | Fault, frozenset[Fault]] = {
    **dict.fromkeys(
        (Complication.FOLLOWING, Complication.WRONG_WAY, Complication.TURNING),
        OF_DETECTION | {Fault.TREADLE_FAILED},
    ),
    Complication.RESTART: _HIDING,
}


class Bound(NamedTuple):
    # The most troubles in one case, or NO_BOUND. None gives each alone, and the pairs that `_telling` picks.
    complications: int | None
    # The most faults in one case.
    faults: int
    # False where those pairs were left out, for their size.
    pairs: bool = True

    @property
    def always_together(self) -> int:
        return 1 if self.complications is None else self.complications

    @property
    def has_pairs(self) -> bool:
        return self.pairs if self.complications is None else self.complications > 1

    def allows(self, site: Site, case: Case) -> bool:
        troubles = case[1:]
        if (faults := sum(trouble.is_fault for trouble in troubles)) > self.faults:
            return False
        if self.complications == NO_BOUND or len(troubles) <= self.always_together:
            return True
        if self.complications is None and self.pairs and len(troubles) == 2 and _telling(site, *case):
            return True
        return faults == len(troubles) > 1

    def said(self) -> Iterator[str]:
        standing = "one fault" if self.faults == 1 else f"{self.faults} faults"
        if self.complications == NO_BOUND:
            yield f"Every complication together, with {standing}."
        else:
            but = f", with no more than {standing}" * (self.always_together > self.faults)
            yield f"At most {self.always_together} of the complications and faults together{but}."
        pairs = (
            "each fault of a line's detection with a following, wrong-way or turning train on that line, and "
            "each dead section or track with restarts"
        )
        if self.complications is None and self.pairs:
            yield f"Also {pairs}."
        elif self.complications is None:
            yield f"NOT WALKED, as this site has too many states: {pairs}. --pairs walks them all the same."
        if self.faults > self.always_together:
            yield f"Also any {standing} together, in ordinary working."


def _telling(site: Site, home: Trouble, complication: Trouble, fault: Trouble) -> bool:
    """Whether both bear on the count of one line's trains, which is where two troubles most often combine."""
    line = ("", home.at, site.opposite(home.at))
    counted = fault.kind in _PAIRED.get(complication.kind, ())
    return counted and complication.at in line and fault.at in line


class _Seat(NamedTuple):
    """Groups of one sort may be exchanged, and so may the members of a group."""

    sort: Hashable
    group: str
    # What sets it apart within its group, if anything does.
    role: int = 0


def rounds(
    site: Site, bound: Bound, sizes: Mapping[Case, int] = MappingProxyType({})
) -> Iterator[list[Case]]:
    """The cases of each size in turn, the smallest first, so that a breach is found in the simplest.

    `sizes` may be filled in as they are walked. Each case then extends the largest that it could, which
    leaves it the least to do. But faults by the line are added last, as the rules hear much the same of each.
    """
    troubles, seats = [*complications_at(site), *faults_at(site)], _seats(site)
    cases: list[Case] = [(trouble,) for trouble in troubles if trouble.kind is Complication.TRAINS]
    while cases:
        unlike: dict[Hashable, Case] = {}
        for case in cases:
            unlike.setdefault(_likeness(case, seats), case)
        yield list(unlike.values())
        cases = [
            (*case, trouble)
            for case in sorted(unlike.values(), key=lambda case: (_by_the_line(case), -sizes.get(case, 0)))
            for trouble in troubles
            if trouble not in case and bound.allows(site, (*case, trouble)) and _shows(site, case, trouble)
        ]


def _by_the_line(case: Case) -> bool:
    return case[-1].kind in OF_THE_LINESIDE


def _shows(site: Site, case: Case, fault: Trouble) -> bool:
    """Whether adding it to this case could change anything that the rules hear."""
    line = (fault.at, site.opposite(fault.at)) if fault.kind in _LATENT else ()
    return not line or any(
        kind is Complication.NEEDLESS or (kind in _STIRRING and at in line) for kind, at, _ in case
    )


def _seats(site: Site) -> dict[str, _Seat]:
    """The two ends of a line are not alike, as the count numbers its places from one of them."""
    named = {row.approach for row in rows(site)}
    seats = {name: _Seat(stage, "") for stage in stages(site) for name in stage}
    for way, lights in facing(site).items():
        seats |= dict.fromkeys(lights, _Seat(len(lights), way))
    for line, names in site.lines.items():
        ways = [site.approaches[name] for name in names]
        sort = (*((way.outer_m is None, way.treadles) for way in ways), *named.intersection(names))
        seats |= {name: _Seat(sort, line, role) for role, name in enumerate(names)}
    return seats


def _likeness(case: Case, seats: dict[str, _Seat]) -> Hashable:
    """The same for two cases only if renaming like devices and lines turns one into the other."""
    groups: dict[tuple[Hashable, str], int] = {}
    members: dict[str, int] = {}
    likeness: list[Hashable] = []
    for kind, at, section in sorted(case, key=lambda trouble: (trouble.kind, trouble.section, trouble.at)):
        seat = seats[at] if at else _Seat("", "")
        group = groups.setdefault((seat.sort, seat.group), len(groups))
        likeness.append((kind, section, seat.sort, seat.role, group, members.setdefault(at, len(members))))
    return tuple(likeness)
