"""Keeps a demonstration's trains far enough apart for the road to open between them."""

from collections.abc import Mapping
from math import inf


class Spacing:
    def __init__(self, lines: Mapping[str, str], runs_s: Mapping[str, float], most_closed_s: float) -> None:
        """`runs_s` is how long each approach's train may take, from entering until the road has reopened."""
        self._lines, self._runs_s, self._most_closed_s = lines, runs_s, most_closed_s
        self._free_s: dict[str, float] = {}
        self._closed_s = -inf

    def book(self, approach: str, wanted_s: float) -> float:
        """The first time from `wanted_s` at which its line is empty and it would make no closure too long."""
        line, run_s = self._lines[approach], self._runs_s[approach]
        opens_s = max(self._free_s.values(), default=-inf)
        enters_s = max(wanted_s, self._free_s.get(line, -inf))
        if enters_s >= opens_s or enters_s + run_s > self._closed_s + self._most_closed_s:
            self._closed_s = enters_s = max(enters_s, opens_s)
        self._free_s[line] = enters_s + run_s
        return enters_s
