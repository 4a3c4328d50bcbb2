"""Gives the rows of a table, as people save one: any delimiter or encoding, lined up, or a workbook."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from attrs import frozen

from crossing.common.errors import InputError
from crossing.common.text import source_name
from crossing.record.aligned import Aligned, cut, headings
from crossing.record.source import NULS, Lines, lines_of
from crossing.record.workbook import is_workbook, sheets_of

MOST_TITLE_LINES = 50
SAMPLE_ROWS = 300
LOST = [NULS]  # stands for the rows that a block of NULs has taken
Row = tuple[int, list[str]]
IsHeader = Callable[[list[str]], bool]
_DELIMITERS = "\t;|,"
_LONGEST_HEADER = 100_000
_RULE = re.compile(r"[-=_+*:| ]*")
_ONE_CELL = re.compile(r'"((?:[^"]|"")*+)"\s*')


@frozen
class Table:
    """`rows` are those below the header, less blank rows, rules, comments and repeats of the header.

    Each has its number in the file, and trimmed cells. With no header, they are all of the file's.
    """

    name: str
    header: Row | None
    rows: Iterator[Row]


def letters(heading: str) -> str:
    """A heading as it is compared: letter case, spacing and punctuation mean nothing."""
    return re.sub(r"[\W_]", "", heading.casefold())


def too_wide(cells: list[str], width: int) -> str:
    if not any(cells[width:]):
        return ""
    return f"the row has {len(cells)} cells, the header {width}; a decimal comma needs quotes or semicolons"


def tables_in(path: str | Path, is_header: IsHeader) -> Iterator[Table]:
    """A text file's one table, or each sheet of a workbook. Read each before asking for the next."""
    if not is_workbook(path):
        yield text_table(lines_of(path), source_name(path), is_header)
        return
    for name, rows in sheets_of(path):
        head = list(islice(filled := (row for row in rows if any(row[1])), MOST_TITLE_LINES + 1))
        if head and not any(any(cells[1:]) for _, cells in head):
            # A text file that a spreadsheet did not split into columns.
            yield text_table(((n, "\t".join(x).rstrip()) for n, x in chain(head, filled)), name, is_header)
            continue
        at = next((n for n, (_, cells) in enumerate(head) if is_header(cells)), -1)
        yield _table(name, head[at] if at >= 0 else None, chain(head[at + 1 :], filled))


def text_table(lines: Lines, name: str, is_header: IsHeader) -> Table:
    head = list(islice(lines, SAMPLE_ROWS))
    if all(_ONE_CELL.fullmatch(line) for _, line in head if line.strip()):  # the same, saved as CSV again
        head, lines = list(_unquoted(head)), _unquoted(lines)
    filled = [(n, line) for n, (_, line) in enumerate(head) if line.strip()]
    sample = [line[:_LONGEST_HEADER].replace("\0", "") for _, line in filled]
    for (at, _), line in zip(filled[: MOST_TITLE_LINES + 1], sample, strict=False):
        for cells, split in _ways_to_split(line):
            if is_header(cells):
                return _table(name, (head[at][0], cells), _rows(chain(head[at + 1 :], lines), split, name))
    return _table(name, None, _rows(chain(head, lines), _sniffed(sample), name))


def _unquoted(lines: Iterable[tuple[int, str]]) -> Lines:
    for number, line in lines:
        yield number, cell[1].replace('""', '"') if (cell := _ONE_CELL.fullmatch(line)) else line


def _ways_to_split(header: str) -> Iterator[tuple[list[str], str | Aligned]]:
    for delimiter in _DELIMITERS:
        if delimiter in header:
            yield _cells(header, delimiter), delimiter
    for columns in headings(header):
        yield cut(header, columns), Aligned((), header, columns)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [x.strip() for x in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _sniffed(sample: list[str]) -> str | Aligned:
    """The delimiter that gives most lines the same number of cells."""

    def fit(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(_cells(line, delimiter)) for line in sample if delimiter in line)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    best = max(fits, key=lambda x: fits[x][0] * (1 + (fits[x][1] > 2)))
    decimal_commas = best == "," and not any(re.search(r"\D,|,\D", line) for line in sample[-9:-3] or sample)
    aligned = Aligned(sample)
    return aligned if fits[best][0] * 3 < len(sample) or (decimal_commas and aligned.width > 2) else best


def _rows(lines: Lines, split: str | Aligned, name: str) -> Iterator[Row]:
    number = 0

    def texts() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007 (the rows below are numbered by it)
            if NULS in line:
                yield NULS
                line = line.rpartition(NULS)[2]
            yield line.replace("\0", "").rstrip("\x1a\r\n") + "\n"

    if isinstance(split, Aligned):
        for line in texts():
            yield number, LOST if line == NULS else [line.strip()] if line[0] == "#" else split.split(line)
        return
    try:
        for cells in csv.reader(texts(), delimiter=split, skipinitialspace=True):
            if split == "\t" or not any("\n" in cell and cell.count(split) > 1 for cell in cells):
                yield number, LOST if cells == LOST else [cell.strip() for cell in cells]
            else:
                first = number - sum(cell.rstrip().count("\n") for cell in cells)
                raise InputError(f"{name}:{first}: a quotation mark is not closed, so rows run together")
    except csv.Error as error:
        raise InputError(f"{name}:{number}: {error}; is a quotation mark left open above?") from None


def _table(name: str, header: Row | None, rows: Iterable[Row]) -> Table:
    again = [letters(cell) for cell in header[1] if cell] if header else []
    first = next((cell.casefold() for cell in header[1] if cell), None) if header else None

    def wanted(cells: list[str]) -> bool:
        start = next(filter(None, cells), "")
        if start[:1] in "-=_+*:|" and all(map(_RULE.fullmatch, cells)):
            return False
        if start.casefold() == first and [letters(cell) for cell in cells if cell] == again:
            return False
        # A spreadsheet's #N/A in the first column is no comment.
        return not (start.startswith(("# ", "//")) or (start[0] == "#" and not any(cells[1:])))

    return Table(name, header, (row for row in rows if wanted(row[1])))
