"""The breadth-first walk of one case, and the walk back from the open road."""

from collections import defaultdict
from collections.abc import Callable

from crossing.assurance.verify.cases import Case
from crossing.assurance.verify.claims.view import Breach
from crossing.assurance.verify.model import Model
from crossing.assurance.verify.world.field import Kind

# The road must reopen without the help of another train, a further fault or a restart.
_RECOVERY = frozenset({Kind.COMMAND, Kind.TIMER, Kind.NATURAL, Kind.RELINK})
_STUCK = Breach("reopens", "from here no repair, command or wait opens the road again")
_LOOK_UP_EVERY = 32
NOWHERE = -1


class Walk:
    """Visits the states of a case that its smaller case, already walked and found clean, does not have."""

    def __init__(self, model: Model, case: Case, smaller: "Walk | None" = None) -> None:
        self.model, self.case = model, case
        # Each state, with the one from which it was first reached.
        self.parents: dict[int, int] = dict(smaller.parents) if smaller else {}
        self.found: list[int] = []
        self.explored = self.steps = 0
        # Any breach, and the last state on the way to it.
        self.breach: Breach | None = None
        self.last = NOWHERE
        self._known = smaller.parents if smaller else {}
        self._recovers: dict[int, list[int]] = defaultdict(list)

    @property
    def unexplored(self) -> int:
        return len(self.found) - self.explored

    def run(self, go_on: Callable[[int], bool]) -> "Walk":
        """`go_on` is told now and then how many states have been explored, and may stop the walk."""
        if not self._known:
            _, start, self.breach = self.model.start()
            self.parents[start] = NOWHERE
            self.found.append(start)
        if self.breach or not all(self._explore(state, only_last=True) for state in self._known):
            return self
        for state in self.found:
            if self.explored % _LOOK_UP_EVERY == 0 and not go_on(self.explored):
                return self
            self.explored += 1
            if not self._explore(state):
                return self
        self._judge_reopening()
        return self

    def path(self) -> list[int]:
        path, state = [], self.last
        while state != NOWHERE:
            path.append(state)
            state = self.parents[state]
        return path[::-1]

    def _explore(self, here: int, only_last: bool = False) -> bool:
        parents = self.parents
        for event, there, breach in self.model.outcomes(here, self.case, only_last):
            self.steps += 1
            if breach:
                self.breach, self.last = breach, here
                return False
            if there not in parents:
                parents[there] = here
                self.found.append(there)
            if there != here and not only_last and event.kind in _RECOVERY:
                self._recovers[there].append(here)
        return True

    def _judge_reopening(self) -> None:
        queue = [state for state in self._recovers if state in self._known]
        queue += filter(self.model.is_open, self.found)
        reopens = set(queue)
        for state in queue:
            for earlier in self._recovers.pop(state, ()):
                if earlier not in reopens:
                    reopens.add(earlier)
                    queue.append(earlier)
        self.last = next((state for state in self.found if state not in reopens), NOWHERE)
        self.breach = None if self.last == NOWHERE else _STUCK
