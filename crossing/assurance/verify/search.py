"""The breadth-first walk, and the walk back from the open road."""

import gc
import time
from collections import deque
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from crossing.assurance.verify.bound import BOTH_LINES, both_lines_in_use
from crossing.assurance.verify.model import Model, State
from crossing.assurance.verify.moves import NATURAL, Kind
from crossing.assurance.verify.properties import Breach
from crossing.assurance.verify.story import tell
from crossing.assurance.verify.verdict import Verdict
from crossing.site.model import Site

# Takes the number of states explored, and the number waiting.
Progress = Callable[[int, int], None]

# The road must reopen without the help of another train, a further fault, a hand or a restart.
_RECOVERY = NATURAL | {Kind.COMMAND}
_STUCK = Breach("reopens", "from here no repair, command or wait opens the road again")


class _Visit(NamedTuple):
    """A state is visited again if it turns up without one of the complications of each earlier visit."""

    number: int
    spent: int
    parent: "_Visit | None"


class _Walk:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.states: list[State] = []
        self.waiting: deque[_Visit] = deque()
        self.explored: set[int] = set()
        self.steps = 0
        self._numbers: dict[State, int] = {}
        # For each state: the complications of its visits, and the states that recover to it in one step.
        self._spent: list[tuple[int, ...]] = []
        self._recovers: list[list[int]] = []
        self._first_visits: list[_Visit] = []

    def begin(self) -> Breach | None:
        start = self.model.start()
        self._reach(start.state, 0, None)
        return start.breach

    def explore(self, visit: _Visit) -> Breach | None:
        model, here = self.model, visit.number
        single_line = model.site.railway.single_line
        self.explored.add(here)
        for (event, state, breach), spent in model.outcomes(self.states[here], visit.spent):
            self.steps += 1
            if breach:
                return breach
            if not spent & BOTH_LINES and both_lines_in_use(state.core, state.field, single_line):
                spent |= BOTH_LINES
            if spent == visit.spent or spent.bit_count() <= model.complications or event.kind in NATURAL:
                there = self._reach(state, spent, visit)
                if there != here and event.kind in _RECOVERY:
                    self._recovers[there].append(here)
        return None

    def first_stuck(self) -> _Visit | None:
        reopens = bytearray(map(self.model.is_open, self.states))
        queue = [number for number, is_open in enumerate(reopens) if is_open]
        for number in queue:
            for earlier in self._recovers[number]:
                if not reopens[earlier]:
                    reopens[earlier] = True
                    queue.append(earlier)
        return self._first_visits[reopens.index(0)] if 0 in reopens else None

    def path_to(self, visit: _Visit | None) -> list[tuple[State, int]]:
        path = []
        while visit:
            path.append((self.states[visit.number], visit.spent))
            visit = visit.parent
        return path[::-1]

    def _reach(self, state: State, spent: int, parent: _Visit | None) -> int:
        state = self.model.canonical(state)
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
            self._spent.append((spent,))
            self._recovers.append([])
            self._first_visits.append(_Visit(number, spent, parent))
            self.waiting.append(self._first_visits[-1])
            return number
        for earlier in self._spent[number]:
            if earlier & spent == earlier:
                return number
        self._spent[number] += (spent,)
        self.waiting.append(_Visit(number, spent, parent))
        return number


def verify(
    site: Site, complications: int, most_states: float = inf, progress: Progress | None = None
) -> Verdict:
    """Walk every state within the bound, or up to the first breach, or until `most_states` are explored."""
    began_s, walk = time.process_time(), _Walk(Model(site, complications))
    # Nothing made here is garbage until the end, so collecting would only re-read it all, again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        breach, where = _search(walk, most_states, progress)
    finally:
        if collecting:
            gc.enable()
    return Verdict(
        site,
        complications,
        walk.model.symmetric,
        states=len(walk.explored),
        unexplored=len({visit.number for visit in walk.waiting}),
        steps=walk.steps,
        cpu_s=time.process_time() - began_s,
        counter_example=tell(walk.model, walk.path_to(where), breach) if breach else None,
    )


def _search(
    walk: _Walk, most_states: float, progress: Progress | None
) -> tuple[Breach | None, _Visit | None]:
    """Any breach, with the last state on the way to it."""
    if breach := walk.begin():
        return breach, None
    while walk.waiting:
        if len(walk.explored) >= most_states:
            return None, None
        visit = walk.waiting.popleft()
        if breach := walk.explore(visit):
            return breach, visit
        if progress and visit.number % 500 == 0:
            progress(len(walk.explored), len(walk.waiting))
    stuck = walk.first_stuck()
    return _STUCK if stuck else None, stuck
