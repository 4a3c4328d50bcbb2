"""Opens one file as numbered lines of text, however it was saved."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from crossing.common.errors import InputError
from crossing.common.text import WINDOWS_1252, source_name, wide_encoding

LONGEST_LINE = 1024 * 1024
# A disk that lost power leaves NULs where lines were. However many there are, a line shows them as this.
NULS = "\0\0\0\0"
Lines = Iterator[tuple[int, str]]
Batch = tuple[int, list[str]]  # lines without their ends, and the first one's number
_NUL_BLOCK = re.compile(NULS + "+")
_CHUNK = 64 * 1024


def lines_of(path: str | Path) -> Generator[tuple[int, str], None, None]:
    """Read a file, or standard input for '-', as it comes. Raises InputError if it cannot be read."""
    for first, lines in batches_of(path):
        yield from enumerate(lines, first)


def batches_of(path: str | Path) -> Generator[Batch, None, None]:
    """The same lines, a few hundred at a time."""
    with _opened(path) as text:
        number, rest = 1, ""
        while chunk := text.read(_CHUNK):
            if not chunk.isascii():
                chunk = chunk.replace("\ufeff", "").replace("\xa0", " ")
            chunk = _NUL_BLOCK.sub(NULS, rest + chunk) if "\0" in chunk else rest + chunk
            *lines, rest = chunk.split("\n")
            if len(lines[0] if lines else rest) >= LONGEST_LINE:
                raise InputError(f"{source_name(path)}:{number}: the line passes the limit of 1 MiB")
            if lines:
                yield number, lines
                number += len(lines)
        if rest:
            yield number, [rest]


@contextmanager
def _opened(path: str | Path) -> Iterator[TextIO]:
    name = source_name(path)
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            if raw.peek(2)[:2] == b"\x1f\x8b":
                raw = stack.enter_context(gzip.GzipFile(fileobj=raw))
            head = raw.peek(64)[:64]
            if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                raise InputError(
                    f"{name}:1: this is an archive, an old or locked workbook, or a workbook that is piped "
                    "or gzipped; save it as CSV, or as an .xlsx file"
                )
            wide = wide_encoding(head)
            text = io.TextIOWrapper(raw, wide or "utf-8", errors="replace" if wide else WINDOWS_1252)
            stack.callback(text.detach)
            yield text
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: cannot read it: {getattr(error, 'strerror', None) or error}") from None


class Notes(list[str]):
    """What a reader passed over or assumed, for the user to see. It keeps the first few."""

    MOST = 20

    def add(self, note: str) -> None:
        if len(self) < self.MOST and note not in self:
            self.append(note)
        elif len(self) == self.MOST and note not in self:
            self.append("there are more notes than these")
