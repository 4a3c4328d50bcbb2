"""Opens one record file as numbered lines of text, however it was saved."""

import codecs
import gzip
import io
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from crossing.errors import InputError
from crossing.text import source_name, wide_encoding

LONGEST_LINE = 1024 * 1024
Lines = Iterator[tuple[int, str]]


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("crossing-cp1252", _as_windows)


def lines_of(path: str | Path) -> Generator[tuple[int, str], None, None]:
    """Read a file, or standard input for '-', as it comes. Raises InputError if it cannot be read."""
    name = source_name(path)
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            if raw.peek(2)[:2] == b"\x1f\x8b":
                raw = stack.enter_context(gzip.GzipFile(fileobj=raw))
            head = raw.peek(64)[:64]
            if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                raise InputError(f"{name}:1: this is a spreadsheet or an archive; save the log as CSV")
            wide = wide_encoding(head)
            text = io.TextIOWrapper(raw, wide or "utf-8", errors="replace" if wide else "crossing-cp1252")
            stack.callback(text.detach)
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(f"{name}:{number}: the line passes the limit of 1 MiB")
                yield number, line if line.isascii() else line.replace("\ufeff", "").replace("\xa0", " ")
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
