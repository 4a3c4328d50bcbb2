"""Settles the times that only the rows' order can: those with no date, or in autumn's repeated hour."""

from collections.abc import Iterable

from crossing.common.errors import InputError
from crossing.record.ordering.pile import DAY, SECOND, Clock, File, Pile

SAY_ZONE = 'give each time its offset, or set timezone = "UTC" in a mapping file if the logger keeps UTC'
MINUTE, HOUR = 60 * SECOND, 3600 * SECOND
# Rows closer than this may be of one closure, so an hour's doubt between them matters.
_ONE_CLOSURE = 15 * MINUTE


def settle_times(pile: Pile) -> None:
    """Raises InputError where the order does not tell."""
    files = [file for file in pile.files if file.count]
    days, autumn = _Days(), _Autumn()
    for file in files:
        if file.clock is Clock.DAILY:
            _shift(pile, days.offsets(pile, file))
    if any(file.has_repeated_hour for file in files):
        dated = [file for file in files if file.clock is Clock.DATED]
        for file in sorted(dated, key=lambda x: pile.time_us(x.last if x.newest_first else x.first)):
            _shift(pile, autumn.offsets(pile, file))


def _shift(pile: Pile, offsets: Iterable[tuple[int, int]]) -> None:
    spans: list[list[int]] = []
    for number, by_us in offsets:
        if spans and spans[-1][2] == by_us:
            spans[-1][1] = number
        else:
            spans.append([number, number, by_us])
    for first, last, by_us in spans:
        if by_us:
            pile.shift(first, last, by_us)


class _Days:
    """A step back of more than twelve hours is midnight."""

    def __init__(self) -> None:
        self._day_us = 0
        self._last_us: int | None = None

    def offsets(self, pile: Pile, file: File) -> Iterable[tuple[int, int]]:
        opening: set[tuple[int, str, str]] = set()
        today: set[str] = set()
        began_us = None
        for number, t_us, tag, state, row, _ in pile.as_logged(file):
            last_us, self._last_us = t_us if self._last_us is None else self._last_us, t_us
            where = f"{file.name}:{row}"
            if last_us - t_us > DAY // 2 and not (
                len(today) == 1 and tag not in today and last_us - t_us < 23 * HOUR
            ):
                self._day_us, today = self._day_us + DAY, set()
            elif last_us - t_us > SECOND and opening and (t_us + self._day_us, tag, state) not in opening:
                raise InputError(
                    f"{where}: the time goes back by {(last_us - t_us) / SECOND:g} s, and with no dates the "
                    "rows' order is ambiguous: they may be of different days. Give full dates"
                )
            if (
                (last_us // HOUR, t_us // HOUR) == (0, 2)
                and t_us - last_us < 62 * MINUTE
                and str(file.zone) != "UTC"
            ):
                raise InputError(
                    f"{where}: it is ambiguous: the clocks may just have gone forward. Give full dates"
                )
            today.add(tag)
            began_us = t_us + self._day_us if began_us is None else began_us
            if t_us + self._day_us == began_us:
                opening.add((began_us, tag, state))
            yield number, self._day_us


class _Autumn:
    """The hour's second pass begins where the clock is seen to go back, once."""

    def __init__(self) -> None:
        self._last_us = self._last_repeat_us = 0
        self._second_pass = False

    def offsets(self, pile: Pile, file: File) -> Iterable[tuple[int, int]]:
        inside = disordered = False
        for number, t_us, _, _, row, repeat_us in pile.as_logged(file):
            back = self._last_us - t_us > MINUTE
            in_the_hour = repeat_us and self._last_repeat_us and abs(self._last_us - t_us) < repeat_us
            if back and in_the_hour and not self._second_pass:
                self._second_pass = True
            elif back and inside:
                disordered = True
            elif not in_the_hour:
                unseen = self._last_repeat_us and not self._second_pass
                if unseen and not back and t_us - self._last_us - self._last_repeat_us < _ONE_CLOSURE:
                    raise _ambiguous(file, row, "the rows before this", "the clock was not seen to go back")
                self._second_pass = False
            if disordered and file.has_repeated_hour:
                raise _ambiguous(file, row, "some rows", "the log is not in time order")
            inside, self._last_us, self._last_repeat_us = True, t_us, repeat_us
            yield number, repeat_us * self._second_pass


def _ambiguous(file: File, row: int, which: str, why: str) -> InputError:
    return InputError(
        f"{file.name}:{row}: {which} are ambiguous: they are in the hour that {file.zone} repeats in autumn, "
        f"but {why}: {SAY_ZONE}"
    )
