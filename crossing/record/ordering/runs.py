"""Gathers the files' pieces into runs: one for each stretch of time that they agree on."""

from itertools import groupby

from crossing.record.ordering.clocks import settle_times
from crossing.record.ordering.pieces import pieces_of
from crossing.record.ordering.pile import BAD, SECOND, Clock, Piece, Pile
from crossing.record.source import Notes

Run = list[Piece]


def runs_of(pile: Pile, notes: Notes) -> list[Run]:
    """Raises InputError where the order of the readings cannot be told."""
    settle_times(pile)
    files = [[x for x in pieces_of(pile, file, notes) if x.tags] for file in pile.files if file.count]
    runs: list[Run] = []
    for pieces in sorted(filter(None, files), key=lambda x: (x[0].file.clock.value, x[0].began_us)):
        for piece in pieces:
            if runs and _continues(pile, runs[-1], piece, notes):
                runs[-1].append(piece)
            else:
                runs.append([piece])
    return runs


def _continues(pile: Pile, run: Run, piece: Piece, notes: Notes) -> bool:
    file = piece.file
    if run[-1].file.clock is not file.clock:
        notes.add(f"{file.name}: its times are of another kind than the other files', so it is judged afresh")
        return False
    if run[-1].file is file and file.clock is Clock.SECONDS:
        notes.add(
            f"{file.name}: t goes back to {piece.began_us / SECOND:g}, so what follows is judged afresh"
        )
        return False
    rivals = [x for x in run if x.ended_us > piece.began_us and not x.tags.isdisjoint(piece.tags)]
    if not rivals:
        return True
    rival = max(rivals, key=lambda x: x.ended_us)
    other = "its own earlier rows" if rival.file is file else rival.file.name
    if tag := _disagreement(pile, rival, piece):
        notes.add(f"{file.name}: it overlaps {other} but differs on '{tag}', so it is judged afresh")
    else:
        notes.add(f"{file.name}: it overlaps {other}, and the rows that they share count once")
    return not tag


def _disagreement(pile: Pile, *pair: Piece) -> str:
    """A tag that the two show in different states at one time. Either may end in the middle of an instant."""
    shown: dict[tuple[int, str], set[str]] = {}
    ended_us, began_us = min(x.ended_us for x in pair), max(x.began_us for x in pair)
    for t_us, readings in groupby(pile.in_time_order(pair), lambda reading: reading.t_us):
        if t_us >= ended_us:
            break
        now: dict[tuple[int, str], set[str]] = {}
        for reading in readings:
            if reading.state != BAD and pile.tags[reading.tag].states:
                now.setdefault((reading.piece, reading.tag), set()).add(reading.state)
        shown |= now
        for piece, tag in now if t_us > began_us else ():
            if (other := shown.get((1 - piece, tag))) and other.isdisjoint(now[piece, tag]):
                return tag
    return ""
