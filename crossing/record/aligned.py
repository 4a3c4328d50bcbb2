"""Splits lines whose columns are lined up with spaces."""

import re
from collections import Counter
from collections.abc import Sequence

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = rf"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?:\d{{1,4}}[-/.]\w{{1,9}}[-/.]\d{{1,4}}|\d\d?\ {_MONTH}\ \d{{2,4}}|{_MONTH}\ \ ?\d\d?,?\ \d{{4}})"""
_CLOCK = r"\d\d?:\d\d\S*(?:\ [ap]m\b)?(?:\ (?:utc|gmt|bst|[-+]\d\d:?\d\d)\b)?"
_WORD = re.compile(rf'(?P<time>(?:{_DATE}\ \ ?)?{_CLOCK}|{_DATE}(?!\S))|"[^"]*"|\S+', re.I | re.X)
_WORD_BY_DATE = re.compile(rf'(?P<time>{_CLOCK}|{_DATE}(?!\S))|"[^"]*"|\S+', re.I | re.X)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_IS = re.compile(r"(?<=[\w\]]):(?= )|(?<=\w) *= *(?=\w)|^\[|(?<=\d)\](?= )")  # as in `[09:00:00] RED = 1`
_NUMBER = re.compile(r"[-+]?[\d.,]+")
Span = tuple[int, int]


def headings(line: str) -> list[list[Span]]:
    """Where a header's cells may be: parted by wide gaps, or by any."""
    return [[found.span() for found in pattern.finditer(line)] for pattern in (_PHRASE, _WORD)]


def cut(line: str, spans: Sequence[Span]) -> list[str]:
    return [line[start:end].strip('"') for start, end in spans]


class Aligned:
    """A cell may hold single spaces, and under a header it may be blank."""

    def __init__(self, sample: Sequence[str], header: str = "", columns: Sequence[Span] = ()) -> None:
        self._columns = columns
        names = {name.lower() for name in cut(header, columns)}
        self._word = _WORD_BY_DATE if names & {"date", "day"} and names & {"time", "clock"} else _WORD
        self.width = len(columns) or self._usual_width(sample)

    def _usual_width(self, sample: Sequence[str]) -> int:
        rows = [line for line in sample if any(map(str.isdigit, line))] or sample
        words = [list(self._word.finditer(_IS.sub("  ", line))) for line in rows]
        phrases = Counter(len(_phrases(line)) for line in words)
        width = max(phrases, key=lambda n: (n > 2 and phrases[n] * 4 >= len(rows), phrases[n]), default=0)
        counts = Counter(map(len, words))
        return width if width > 2 else min((n for n in counts if counts[n] * 5 >= len(rows)), default=width)

    def split(self, line: str) -> list[str]:
        line = line if self._columns else _IS.sub("  ", line)
        words = list(self._word.finditer(line))
        phrases, spans = _phrases(words), [word.span() for word in words]
        if len(phrases) == self.width:
            return cut(line, phrases)
        if self._columns and "  " in line and (placed := self._placed(spans)):
            return cut(line, placed)
        if (spare := len(words) - self.width) > 0 and self.width:
            # Only a name has spaces in it.
            at = next((n for n, word in enumerate(words[: self.width]) if not _is_figure(word)), 0)
            spans[at : at + spare + 1] = [(spans[at][0], spans[at + spare][1])]
        return cut(line, spans)

    def _placed(self, words: list[Span]) -> list[Span] | None:
        """Each word under its heading; None if the line is not lined up with the header."""
        cells, at = [(0, 0)] * self.width, 0
        for start, end in words:
            while at + 1 < self.width and self._overlap(at + 1, start, end) > self._overlap(at, start, end):
                at += 1
            if at and self._overlap(at, start, end) <= 0 and cells[at - 1][1] == start - 1:
                at -= 1  # a long name runs on towards the next heading
            if cells[at][1] and start - cells[at][1] > 2:
                return None
            cells[at] = (cells[at][0] if cells[at][1] else start, end)
        return cells

    def _overlap(self, column: int, start: int, end: int) -> int:
        left, right = self._columns[column]
        return min(right, end) - max(left, start)


def _is_figure(word: re.Match[str]) -> bool:
    return bool(word["time"] or _NUMBER.fullmatch(word[0]))


def _phrases(words: list[re.Match[str]]) -> list[Span]:
    """Words one space apart are one cell, unless one is a time or the line's opening number."""
    cells: list[Span] = []
    closed = True
    for word in words:
        alone = bool(word["time"]) or (not cells and _is_figure(word))
        if closed or alone or word.start() - cells[-1][1] > 1:
            cells.append(word.span())
        else:
            cells[-1] = (cells[-1][0], word.end())
        closed = alone
    return cells
