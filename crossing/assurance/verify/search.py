"""The breadth-first walk, and the walk back from the open road."""

import gc
import time
from array import array
from collections.abc import Callable
from math import inf

from crossing.assurance.verify.model import Model, State
from crossing.assurance.verify.moves import NATURAL, Kind
from crossing.assurance.verify.properties import Breach
from crossing.assurance.verify.story import tell
from crossing.assurance.verify.verdict import Verdict
from crossing.site.model import Site

# Takes the number of states explored, and the number found.
Progress = Callable[[int, int], None]

# The road must reopen without the help of another train, a further fault, a hand or a restart.
_RECOVERY = NATURAL | {Kind.COMMAND}
_STUCK = Breach("reopens", "from here no repair, command or wait opens the road again")


class _Walk:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.states: list[State] = []
        self.explored = self.steps = 0
        self._numbers: dict[State, int] = {}
        self._parents = array("i")
        # For each state, those that a step of recovery leads to it from.
        self._recovers: list[list[int]] = []

    def begin(self) -> Breach | None:
        start = self.model.start()
        self._add(self.model.canonical(start.state), -1)
        return start.breach

    def explore_next(self) -> Breach | None:
        model, here = self.model, self.explored
        for outcome in model.outcomes(self.states[here]):
            self.steps += 1
            if outcome.breach:
                return outcome.breach
            if model.follows(outcome):
                state = model.canonical(outcome.state)
                there = self._numbers.get(state)
                if there is None:
                    there = self._add(state, here)
                if there != here and outcome.event.kind in _RECOVERY:
                    self._recovers[there].append(here)
        self.explored += 1
        return None

    def first_stuck(self) -> int | None:
        reopens = bytearray(map(self.model.is_open, self.states))
        queue = [number for number, is_open in enumerate(reopens) if is_open]
        for number in queue:
            for earlier in self._recovers[number]:
                if not reopens[earlier]:
                    reopens[earlier] = True
                    queue.append(earlier)
        return reopens.index(0) if 0 in reopens else None

    def path_to(self, number: int) -> list[State]:
        path = []
        while number >= 0:
            path.append(self.states[number])
            number = self._parents[number]
        return path[::-1]

    def _add(self, state: State, parent: int) -> int:
        number = self._numbers[state] = len(self.states)
        self.states.append(state)
        self._parents.append(parent)
        self._recovers.append([])
        return number


def verify(site: Site, at_once: int, most_states: float = inf, progress: Progress | None = None) -> Verdict:
    """Walk every state within the bound, or up to the first breach, or until `most_states` are explored."""
    began_s, walk = time.process_time(), _Walk(Model(site, at_once))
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
        at_once,
        walk.model.symmetric,
        states=walk.explored,
        unexplored=len(walk.states) - walk.explored,
        steps=walk.steps,
        cpu_s=time.process_time() - began_s,
        counter_example=tell(walk.model, walk.path_to(where), breach) if breach else None,
    )


def _search(walk: _Walk, most_states: float, progress: Progress | None) -> tuple[Breach | None, int]:
    """Any breach, with the number of the last state on the way to it."""
    if breach := walk.begin():
        return breach, -1
    while walk.explored < len(walk.states):
        if walk.explored >= most_states:
            return None, -1
        if breach := walk.explore_next():
            return breach, walk.explored
        if progress and walk.explored % 500 == 0:
            progress(walk.explored, len(walk.states))
    stuck = walk.first_stuck()
    return (None, -1) if stuck is None else (_STUCK, stuck)
