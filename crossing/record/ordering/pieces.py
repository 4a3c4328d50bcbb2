"""Tells why a file's time goes back: its rows are in some other order, or it is several runs end to end."""

from collections.abc import Iterable, Iterator

from attrs import define, field

from crossing.common.errors import InputError
from crossing.record.closures import CLOCK_STEP_S
from crossing.record.ordering.pile import BAD, SECOND, File, Piece, Pile
from crossing.record.source import Notes

_STEP_US = CLOCK_STEP_S * SECOND
_STEPS_TO_A_STRAY = 50  # with more steps back than one in so many, and no cause, the file is shuffled
_REPEAT_STEPS = 6  # more than any device's whole cycle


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

    def surely_restarts(self, run: "_Stretch") -> bool:
        return self.restarted or not self.opening.isdisjoint(run.opening)

    def may_restart(self, run: "_Stretch") -> bool:
        at_the_start = self.opened_us <= max(run.opened_us, 0) + _STEP_US
        return at_the_start and self.ended_us > run.began_us and self.rivals > 1


@define
class _Shape:
    """How a file's time goes back."""

    runs: list[_Stretch] = field(factory=list)
    doubtful: bool = False  # a run starts again without repeating the last one's opening states
    backs: int = 0  # within a run
    strays: int = 0  # those that neither grouping by tag nor a ring buffer explains
    stray_row: int = 0
    cuts_an_instant: bool = False

    def take(self, stretch: _Stretch) -> None:
        run = self.runs[-1] if self.runs else None
        if not run or stretch.surely_restarts(run) or stretch.may_restart(run):
            self.doubtful |= bool(run and not stretch.surely_restarts(run))
            self.runs.append(stretch)
            return
        self.backs += 1
        # Grouped by tag, a stretch has tags of its own. In a ring buffer, it has a time of its own.
        if not stretch.tags.isdisjoint(run.tags):
            self.cuts_an_instant |= stretch.ended_us == run.began_us
            if stretch.ended_us > run.began_us:
                self.strays, self.stray_row = self.strays + 1, self.stray_row or stretch.row
        run.take(stretch)

    def join(self) -> None:
        """It is one run after all."""
        self.backs, self.strays = self.backs + len(self.runs) - 1, self.strays + len(self.runs) - 1
        self.runs = []


def pieces_of(pile: Pile, file: File, notes: Notes) -> list[Piece]:
    """Oldest first. Raises InputError if the file may be either."""
    shape, whole = _shape_of(pile, file), pile.piece(file, file.first, file.last)
    if shape.doubtful and shape.runs and not (file.mostly_in_order and _sorts_badly(pile, whole)):
        shape.join()
    _check(pile, whole, shape)
    if shape.backs or file.newest_first:
        how = "are not in time order" if shape.backs else "are newest first"
        notes.add(f"{file.name}: its rows {how}, so they were sorted")
    pieces = [pile.piece(file, x.first, x.last) for x in shape.runs] if len(shape.runs) > 1 else [whole]
    # A record of ours with a few lines out of place has been merged, or edited by hand.
    edited = file.ours and not file.newest_first and file.mostly_in_order
    for piece in pieces:
        piece.shuffled = shape.cuts_an_instant or (shape.strays > 0 and not edited)
    return pieces


def _shape_of(pile: Pile, file: File) -> _Shape:
    shape = _Shape()
    for stretch in _stretches(pile, file, shape.runs) if file.falls else ():
        shape.take(stretch)
        if shape.strays * _STEPS_TO_A_STRAY > file.rises + file.falls:
            shape.join()
            break
    return shape


def _check(pile: Pile, whole: Piece, shape: _Shape) -> None:
    file, runs = whole.file, shape.runs
    if file.tears and shape.backs > 1:
        raise InputError(
            f"{file.name}:{file.tears[0][1]}: rows are lost under a block of NULs, and as the file is not in "
            "time order there is no telling when they were"
        )
    lone_tag = len(runs) > 1 and len(runs[0].tags) == 1 < len(whole.tags)
    if lone_tag or (len(runs) > 1 and not set.intersection(*(run.tags for run in runs))):
        raise InputError(
            f"{file.name}:{runs[1].row}: it is ambiguous: each tag's times start again, so these may be "
            "several runs grouped by tag. Give each run a file of its own"
        )
    suspect = shape.stray_row and len(runs) < 2 and file.mostly_in_order and not file.ours
    if suspect and _sorts_badly(pile, whole):
        raise InputError(
            f"{file.name}:{shape.stray_row}: the time goes back, and the rows make less sense when sorted, "
            "so the logger's clock may have been changed. Split the file here; or, if the clocks went back "
            "for winter, set 'timezone' in a mapping file"
        )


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


def _sorts_badly(pile: Pile, piece: Piece) -> bool:
    """Whether the devices work more sensibly in the file's order than in time's."""
    steps, repeats = _turns(pile, (x[1:4] for x in pile.as_logged(piece.file)))
    sorted_steps, sorted_repeats = _turns(pile, (x[:3] for x in pile.in_time_order([piece])))
    # In a log of changes a repeat is a sign of disorder. In one that is sampled, it is nothing.
    weight = _REPEAT_STEPS * (repeats * 4 <= piece.file.count)
    return sorted_steps + weight * sorted_repeats > steps + weight * repeats


def _turns(pile: Pile, readings: Iterable[tuple[int, str, str]]) -> tuple[int, int]:
    """The steps that the tags take round their cycles, and how many readings change nothing."""
    last: dict[str, tuple[int, str]] = {}
    steps = repeats = 0
    for t_us, tag, state in readings:
        if state != BAD and pile.tags[tag].states:
            then_us, was = last.get(tag, (t_us, state))
            steps += pile.tags[tag].steps(was, state)
            repeats += was == state and then_us != t_us
            last[tag] = (t_us, state)
    return steps, repeats
