"""Tells why a file's time goes back: its rows are in some other order, or it is several runs end to end."""

from collections.abc import Iterable, Iterator

from attrs import define, field

from crossing.errors import InputError
from crossing.record.closures import CLOCK_STEP_S
from crossing.record.ordering.pile import BAD, SECOND, File, Piece, Pile
from crossing.record.source import Notes

_STEP_US = CLOCK_STEP_S * SECOND
_ROWS_TO_A_STRAY = 50  # with more steps back than this that nothing explains, the file is shuffled


@define
class _Stretch:
    """Readings over which time goes forward, or several such that make up one run."""

    first: int
    row: int
    opened_us: int
    began_us: int
    ended_us: int
    restarted: bool
    last: int = 0
    tags: set[str] = field(factory=set)
    states: set[tuple[str, str]] = field(factory=set)
    opening: set[tuple[int, str, str]] = field(factory=set)
    rivals: int = 0  # readings like the last run's, and within its time

    def take(self, other: "_Stretch") -> None:
        self.last = other.last
        self.began_us, self.ended_us = min(self.began_us, other.began_us), max(self.ended_us, other.ended_us)
        self.tags |= other.tags
        self.states |= other.states
        if other.opened_us == self.opened_us:
            self.opening |= other.opening

    def starts_again(self, run: "_Stretch") -> bool:
        at_the_start = self.opened_us <= max(run.opened_us, 0) + _STEP_US
        overlaps = self.ended_us > run.began_us and self.rivals > 1
        same_opening = not self.opening.isdisjoint(run.opening)
        return self.restarted or same_opening or (at_the_start and overlaps)


def pieces_of(pile: Pile, file: File, notes: Notes) -> list[Piece]:
    """Oldest first. Raises InputError if the file may be either."""
    runs: list[_Stretch] = []
    backs = strays = stray_row = 0
    cut_instant = False
    for stretch in _stretches(pile, file, runs) if file.falls else ():
        if not runs or stretch.starts_again(runs[-1]):
            runs.append(stretch)
            continue
        backs += 1
        # Grouped by tag, a stretch has tags of its own. In a ring buffer, it has a time of its own.
        if not stretch.tags.isdisjoint(runs[-1].tags) and stretch.ended_us >= runs[-1].began_us:
            strays, stray_row = strays + 1, stray_row or stretch.row
            cut_instant |= stretch.ended_us == runs[-1].began_us
        runs[-1].take(stretch)
        if strays * _ROWS_TO_A_STRAY > file.count:
            runs = []
            break
    if file.tears and backs > 1:
        raise InputError(
            f"{file.name}:{file.tears[0][1]}: rows are lost under a block of NULs, and as the file is not in "
            "time order there is no telling when they were"
        )
    if backs or file.newest_first:
        how = "are not in time order" if backs else "are newest first"
        notes.add(f"{file.name}: its rows {how}, so they were sorted")
    pieces = [pile.piece(file, x.first, x.last) for x in runs] or [pile.piece(file, file.first, file.last)]
    # A record of ours with a few lines out of place has been merged, or edited by hand.
    edited = file.ours and not file.newest_first and (file.mostly_in_order or strays < 3) and not cut_instant
    for piece in pieces:
        piece.shuffled = strays > 0 and not edited
    if strays and len(pieces) == 1 and not file.ours:
        _check_clock(pile, pieces[0], stray_row)
    if len(runs) > 1 and max(len(run.tags) for run in runs) * 2 < len(set().union(*(x.tags for x in runs))):
        raise InputError(
            f"{file.name}:{runs[1].row}: it is ambiguous: each tag's times start again, so these may be "
            "several runs grouped by tag. Give each run a file of its own"
        )
    return pieces


def _stretches(pile: Pile, file: File, runs: list[_Stretch]) -> Iterator[_Stretch]:
    """The caller keeps `runs` up to date."""
    now = None
    for number, t_us, tag, state, row, _ in pile.as_logged(file):
        if now is None or t_us < now.ended_us - _STEP_US:
            if now:
                yield now
            now = _Stretch(number, row, t_us, t_us, t_us, restarted=(tag, state) == ("daemon", "started"))
        now.last, now.ended_us = number, max(now.ended_us, t_us)
        now.tags.add(tag)
        if state != BAD and pile.tags[tag].states:
            now.states.add((tag, state))
            if t_us == now.opened_us:
                now.opening.add((t_us, tag, state))
            if runs and runs[-1].began_us <= t_us <= runs[-1].ended_us:
                now.rivals += (tag, state) in runs[-1].states
    if now:
        yield now


def _check_clock(pile: Pile, piece: Piece, row: int) -> None:
    """If the devices work more sensibly in the file's order than in time's, it is the clock that is wrong."""
    file = piece.file
    if not file.mostly_in_order or file.restates:
        return
    logged, repeats = _turns(pile, ((t, tag, state) for _, t, tag, state, _, _ in pile.as_logged(file)))
    if repeats * 10 <= file.count and _turns(pile, (x[:3] for x in pile.in_time_order([piece])))[0] > logged:
        raise InputError(
            f"{file.name}:{row}: the time goes back, and the rows make less sense when sorted, so the "
            "logger's clock may have been changed. Split the file here; or, if the clocks went back for "
            "winter, set 'timezone' in a mapping file"
        )


def _turns(pile: Pile, readings: Iterable[tuple[int, str, str]]) -> tuple[int, int]:
    """The steps that the tags take round their cycles, and how many readings change nothing."""
    last: dict[str, tuple[int, str]] = {}
    steps = repeats = 0
    for t_us, tag, state in readings:
        if state != BAD:
            then_us, was = last.get(tag, (t_us, state))
            steps += pile.tags[tag].steps(was, state) * (then_us != t_us)
            repeats += was == state and then_us != t_us
            last[tag] = (t_us, state)
    return steps, repeats
