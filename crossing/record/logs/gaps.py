"""Finds the spells in which a logger saw nothing, or could not be trusted."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from attrs import define

from crossing.record.event import Event
from crossing.record.ordering.instants import Instant
from crossing.record.ordering.pile import BAD, SECOND, Clock, Pile
from crossing.record.ordering.runs import Run

# Silence at a seam is a hole if it lasts this long: while the crossing changes, and while it stands.
CHANGING_S, STANDING_S = 30, 300
# A tag is out of sight, and not just glitching, after this many bad readings in a row over this long.
FEWEST_BAD, SHORTEST_OUTAGE_S = 3, 10
_CHANGING = ("amber", "lowering", "rising")
_UNDER_WAY = ("lowering", "lowered", "rising", "moving", "closed", "past-signal", "on-road")


class Seam(NamedTuple):
    """Rows may be missing before this time. Under NULs they surely are."""

    t_us: int
    where: str
    torn: bool = False


def seams_of(pile: Pile, run: Run) -> list[Seam]:
    """Latest first."""
    seams, ended_us = [], run[0].ended_us
    for piece in run:
        file = piece.file
        if piece.began_us > ended_us:
            seams.append(Seam(piece.began_us, file.name))
        ended_us = max(ended_us, piece.ended_us)
        if file.clock is not Clock.DAILY:
            seams += [Seam(t_us, f"{file.name}:{row}") for t_us, row in file.marks]
        for after, row in file.tears:
            if piece.first < after <= piece.last:
                seams.append(Seam(max(map(pile.time_us, (after - 1, after))), f"{file.name}:{row}", True))
    return sorted(seams, reverse=True)


def is_hole(silent_us: int, before: dict[str, Event], after: Instant, pile: Pile) -> bool:
    """A log of changes is silent whenever nothing happens, so only a silence that cuts a closure tells."""
    states = [(device, line["state"]) for device, line in before.items()]
    if any(state in _CHANGING for _, state in states):
        return silent_us > CHANGING_S * SECOND
    cuts_in = any(_under_way(pile.tags[tag].devices[0], x.state) for tag in after for x in after[tag])
    if any(_under_way(*shown) for shown in states):
        return silent_us > STANDING_S * SECOND
    return cuts_in and silent_us > CHANGING_S * SECOND


def _under_way(device: str, state: str) -> bool:
    on_the_road = device.endswith("-island") and state == "occupied"
    return (
        state in _UNDER_WAY or on_the_road or (device.startswith(("light-", "miniature-")) and state == "red")
    )


@define
class Outage:
    tag: str
    where: str
    began_us: int
    last_bad_us: int
    bad: int = 0
    ended_us: int | None = None
    is_gap: bool = False

    @property
    def persists(self) -> bool:
        return self.bad >= FEWEST_BAD and self.last_bad_us - self.began_us >= SHORTEST_OUTAGE_S * SECOND


def outages_of(pile: Pile, run: Run) -> Iterator[Outage]:
    """A bad reading is just no reading. Only where bad ones took the place of good is their spell a gap."""
    if not any(piece.file.has_bad for piece in run):
        return
    states: dict[str, str] = {}
    sampled: set[str] = set()  # tags that are logged though they have not changed
    out: dict[str, Outage] = {}
    for t_us, readings in groupby(pile.in_time_order(run), lambda reading: reading.t_us):
        instant = list(readings)
        good = {x.tag: x.state for x in instant if x.state != BAD}
        same = {tag for tag, state in good.items() if states.get(tag) == state}
        back = {tag: out.pop(tag) for tag in good if tag in out}
        # A logger that gives tags their old states as it recovers is catching up, and not logging changes.
        catching_up = not run[0].file.restates and not (same - sampled).isdisjoint(back)
        sampled |= same
        for tag, outage in back.items():
            outage.ended_us = t_us
            outage.is_gap = (outage.persists and tag in sampled) or (catching_up and tag not in same)
            if outage.is_gap or outage.persists:
                yield outage
        states |= good
        for x in instant:
            if x.tag not in good:
                outage = out.setdefault(x.tag, Outage(x.tag, f"{run[x.piece].file.name}:{x.row}", t_us, t_us))
                outage.bad, outage.last_bad_us = outage.bad + 1, t_us
    for outage in filter(lambda x: x.persists, out.values()):
        outage.is_gap = outage.tag in sampled
        yield outage
