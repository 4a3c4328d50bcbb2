"""A line's count of trains, allowing for flicker.

A place that clears is taken at its word at once, so that a lost train is alarmed and the road opens with no
delay. But the clearing is only pencilled in: if the place is occupied again within `rejoin_s`, it is rubbed
out, and the same train is still there.
"""

from functools import lru_cache
from typing import NamedTuple

from crossing.interlocking.trains.tally import Move, Tally
from crossing.interlocking.trains.train import Heading, Sight, Train
from crossing.site.layout import Line

Moves = frozenset[tuple[Move, Heading]]
Clearings = tuple[frozenset[int], ...]


class Count(NamedTuple):
    # The trains as they stand if every clearing is real. This is what the rules go by.
    trains: tuple[Train, ...] = ()
    occupied: frozenset[int] = frozenset()
    # The trains as they stand if none of `pencilled` is; and those clearings, the oldest first.
    inked: tuple[Train, ...] = ()
    pencilled: Clearings = ()
    # The headings of the trains that the pencilled clearings have seen out.
    passing: frozenset[Heading] = frozenset()
    # It turns over as each train passes, so that each has its own time in which to leave.
    shift: bool = False


@lru_cache(maxsize=8192)
def follow(
    line: Line,
    count: Count,
    occupied: frozenset[int],
    trodden: tuple[Heading, ...] = (),
    restarting: bool = False,
) -> tuple[Count, Moves]:
    """The count once these places are occupied, and these treadles have just been worked."""
    tally, pencilled = Tally(line, count.inked), count.pencilled
    if trodden:
        # A train that has passed never explains a treadle, so this is no flicker of one.
        pencilled = _ink(tally, pencilled, count.occupied)
    for heading in trodden:
        tally.tread(heading, count.occupied)
    unexplained = tally.advance(occupied.difference(count.occupied, *pencilled))
    pencilled = tuple(left for cleared in (*pencilled, count.occupied) if (left := cleared - occupied))
    if unexplained:
        if any(
            not train.shown for train in _as_it_stands(line, tally, pencilled, occupied - unexplained).trains
        ):
            # What has just vanished may be what has just turned up.
            pencilled = _ink(tally, pencilled, occupied - unexplained)
        tally.explain(unexplained, exit_is_leaving=restarting)
    return _counted(line, count, tally, pencilled, occupied)


@lru_cache(maxsize=8192)
def settle(line: Line, count: Count, clearings: int) -> tuple[Count, Moves]:
    """So many of the oldest clearings have lasted for `rejoin_s`."""
    tally, left = Tally(line, count.inked), count.pencilled[clearings:]
    _ink(tally, count.pencilled[:clearings], count.occupied.union(*left))
    return _counted(line, count, tally, left, count.occupied)


def give_up_awaited(line: Line, count: Count) -> tuple[Count, Moves]:
    """The track has not shown a train that a treadle reported."""
    trains = (
        train._replace(sight=Sight.LOST) if train.sight is Sight.AWAITED else train for train in count.inked
    )
    return _counted(line, count, Tally(line, trains), count.pencilled, count.occupied)


def give_up_leaving(line: Line, count: Count) -> tuple[Count, Moves]:
    """What has been so long in leaving may be a section that has stuck, which would hide the next train."""
    tally = Tally(line, count.inked)
    _ink(tally, count.pencilled, count.occupied)
    tally.trains = [train for train in tally.trains if not train.leaving]
    tally.count_in(count.occupied.difference(*(train.places for train in tally.trains if train.shown)))
    return _counted(line, count, tally, (), count.occupied)


def _ink(tally: Tally, clearings: Clearings, occupied: frozenset[int]) -> Clearings:
    for number, cleared in enumerate(clearings, 1):
        tally.empty(cleared, occupied.union(*clearings[number:]))
    return ()


def _as_it_stands(line: Line, inked: Tally, pencilled: Clearings, occupied: frozenset[int]) -> Tally:
    tally = Tally(line, inked.trains)
    _ink(tally, pencilled, occupied)
    return tally


def _counted(
    line: Line, before: Count, inked: Tally, pencilled: Clearings, occupied: frozenset[int]
) -> tuple[Count, Moves]:
    """A pass is news when it is first pencilled in. Any other move waits until it is inked."""
    now = _as_it_stands(line, inked, pencilled, occupied)
    passing = frozenset(heading for move, heading in now.moves if move is Move.PASSED)
    moves = inked.moves | {(Move.PASSED, heading) for heading in passing}
    moves -= {(Move.PASSED, heading) for heading in before.passing}
    passed = any(move is Move.PASSED for move, _ in moves)
    shift = before.shift != passed and any(train.leaving for train in now.trains)
    return Count(tuple(now.trains), occupied, tuple(inked.trains), pencilled, passing, shift), frozenset(
        moves
    )
