"""Walks one case after another, keeping what it has worked out for as long as memory allows."""

import time
from collections.abc import Callable
from typing import NamedTuple

from crossing.assurance.verify.cases import Case
from crossing.assurance.verify.model import Model
from crossing.assurance.verify.story import CounterExample, tell
from crossing.assurance.verify.walk import Walk
from crossing.site.model import Site

# Some 350 MB.
_MOST_ANSWERS = 500_000


class Finding(NamedTuple):
    states: int
    unexplored: int
    steps: int
    cpu_s: float
    # The postings of rows that came into force.
    in_force: frozenset[int]
    counter_example: CounterExample | None


class Walker:
    """Cases that extend the same smaller case share its walk."""

    def __init__(self, site: Site) -> None:
        self._site, self._model = site, Model(site)
        self._smaller: Walk | None = None
        self._to_rebuild = 0

    def walk(self, case: Case, go_on: Callable[[int], bool]) -> Finding:
        began_s = time.process_time()
        self._prepare(case[:-1], go_on)
        cut_short = self._smaller if self._smaller and self._smaller.unexplored else None
        walk = cut_short or Walk(self._model, case, self._smaller).run(go_on)
        example = self._shortest(walk) if walk.breach else None
        cpu_s = time.process_time() - began_s
        return Finding(
            walk.explored, walk.unexplored, walk.steps, cpu_s, self._model.rules.in_force(), example
        )

    def _prepare(self, smaller: Case, go_on: Callable[[int], bool]) -> None:
        if self._model.answers > _MOST_ANSWERS + self._to_rebuild:
            self._model.forget()
            self._model, self._smaller = Model(self._site), None
        if not smaller:
            self._smaller = None
        elif not self._smaller or self._smaller.case != smaller or self._smaller.unexplored:
            before = self._model.answers
            self._smaller = Walk(self._model, smaller).run(lambda _: go_on(0))
            self._to_rebuild = self._model.answers - before

    def close(self) -> None:
        self._model.forget()

    def _shortest(self, walk: Walk) -> CounterExample:
        """A walk from the start finds a shorter way than one from the smaller case's states."""
        return tell(Walk(self._model, walk.case).run(lambda _: True))
