"""Gives a run's readings an instant at a time, each tag's in the order in which they were taken."""

from collections.abc import Iterator
from itertools import groupby, pairwise, permutations
from operator import itemgetter

from crossing.common.errors import InputError, quoted
from crossing.record.ordering.pile import BAD, Pile, Reading, Tag
from crossing.record.ordering.runs import Run

Instant = dict[str, list[Reading]]  # by tag
_MOST_TO_ORDER = 5


def instants_of(pile: Pile, run: Run, *, exact: bool = True) -> Iterator[tuple[int, Instant]]:
    """If `exact`, raises InputError where a tag has two states at one time and nothing tells their order."""
    # A spreadsheet that sorts newest first may or may not turn round the rows of one instant.
    trusted = not any(piece.shuffled or piece.file.newest_first for piece in run)
    orders = {} if trusted else _Ties(pile, run, exact).orders()
    for t_us, instant in _merged(pile, run):
        for tag in instant if orders else ():
            instant[tag] = orders.get((t_us, tag), instant[tag])
        yield t_us, instant


def _merged(pile: Pile, run: Run) -> Iterator[tuple[int, Instant]]:
    for t_us, readings in groupby(pile.in_time_order(run), itemgetter(0)):
        instant: Instant = {}
        first_in: dict[tuple[str, str, str], int] = {}
        for x in readings:
            if len(run) == 1 or first_in.setdefault((x.tag, x.state, x.details), x.piece) == x.piece:
                instant.setdefault(x.tag, []).append(x)
        yield t_us, instant


class _Ties:
    """Orders a tag's readings of one instant by its states before and after."""

    def __init__(self, pile: Pile, run: Run, exact: bool) -> None:
        self._pile, self._run, self._exact = pile, run, exact
        self._restates = any(piece.file.restates for piece in run)
        self._state: dict[str, str] = {}
        self._open: dict[str, list[Reading]] = {}
        self._orders: dict[tuple[int, str], list[Reading]] = {}

    def orders(self) -> dict[tuple[int, str], list[Reading]]:
        for _, instant in _merged(self._pile, self._run):
            for tag, readings in instant.items():
                if self._pile.tags[tag].states and (good := [x for x in readings if x.state != BAD]):
                    self._take(tag, good)
        for tag in list(self._open):
            self._close(tag, "")
        return self._orders

    def _take(self, tag: str, readings: list[Reading]) -> None:
        tied = len(readings) > 1 and len({x.state for x in readings}) > 1
        if tag in self._open:
            self._close(tag, "" if tied else readings[0].state)
        if tied:
            self._open[tag] = readings
        else:
            self._restates |= self._state.get(tag) == readings[0].state
            self._state[tag] = readings[0].state

    def _close(self, name: str, after: str) -> None:
        readings, tag, before = self._open.pop(name), self._pile.tags[name], self._state.get(name, "")
        logged = tuple(x.state for x in readings)
        orders = set(permutations(logged)) if len(logged) <= _MOST_TO_ORDER else set()
        costs = {order: self._cost(tag, before, order, after) for order in orders}
        best = sorted(order for order in orders if costs[order] == min(costs.values()))
        piece = self._run[readings[0].piece]
        if self._exact and piece.shuffled and len({order[-1] for order in best}) != 1:
            raise InputError(
                f"{piece.file.name}:{readings[0].row}: it is ambiguous: {quoted(name)} has several states at "
                "this time, and as the rows are not in time order, nothing tells which came last"
            )
        order = logged if logged in best or not best else best[0]
        by_state = {state: [x for x in readings if x.state == state] for state in logged}
        self._orders[readings[0].t_us, name] = [by_state[state].pop(0) for state in order]
        self._state[name] = order[-1]

    def _cost(self, tag: Tag, before: str, order: tuple[str, ...], after: str) -> tuple[int, int, bool]:
        """A log of changes repeats nothing. Any log is likeliest to go the usual way round, from rest."""
        pairs = list(pairwise(filter(None, (before, *order, after))))
        repeats = sum(was == state for was, state in pairs)
        steps = sum(tag.steps(was, state) for was, state in pairs)
        return 0 if self._restates else repeats, steps, not before and order[0] not in tag.states[:1]
