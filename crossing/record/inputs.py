"""One file or pipe of a record: what kind it is, and its lines as often as they are needed."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from crossing.common.errors import InputError
from crossing.common.text import source_name
from crossing.record.event import Event
from crossing.record.jsonl import BLANK, COMMENTS, objects_in
from crossing.record.source import NULS, Batch, Notes, batches_of
from crossing.record.tables import IsHeader, Table, tables_in, text_table
from crossing.record.workbook import is_workbook

Opener = Callable[[str | Path], Generator[tuple[int, str], None, None]]
HEAD_LINES = 2000
_SPOOL_BYTES = 1024 * 1024


class Input:
    """A pipe of JSON is kept in a temporary file, as its order must be known before it is judged."""

    def __init__(self, path: str | Path, opener: Opener | None, stack: ExitStack) -> None:
        self.path, self.name = path, source_name(path)
        self._pipe: Iterator[Batch] | None = None
        self._spool: IO[bytes] | None = None
        self.is_workbook = not opener and is_workbook(path)
        if opener or path == "-" or not Path(path).is_file():
            lines = opener and ((n, [line.replace("\n", " ").replace("\r", " ")]) for n, line in opener(path))
            self._pipe = lines or stack.enter_context(closing(batches_of(path)))
        start = "" if self.is_workbook else self._start()
        self.is_empty = not start and not self.is_workbook
        self.is_json = start.startswith(("{", "[{")) or start == "["
        if self.is_json and self._pipe:
            self._spool = stack.enter_context(self._kept(self._pipe))

    @contextmanager
    def _kept(self, batches: Iterator[Batch]) -> Iterator[IO[bytes]]:
        with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
            try:
                for _, lines in batches:
                    spool.write("\n".join([*lines, ""]).encode(errors="replace"))
            except OSError as error:
                raise InputError(
                    f"{self.name}: cannot keep it: {error.strerror}. Set TMPDIR to a folder with room"
                ) from None
            yield spool

    def _start(self) -> str:
        """The first line that tells what the file is."""
        batches, passed = self.batches(), []
        for first, lines in batches:
            passed += [(first, lines)] if self._pipe else []
            for line in lines:
                # After NULs comes the end of a line. A comment with separators in it may be a table's header.
                start = line.strip(BLANK)
                if NULS in line and start.endswith("}"):
                    start = "{"
                if start and not (start.startswith(COMMENTS) and not any(x in start for x in ",;\t|")):
                    self._pipe = self._pipe and chain(passed, batches)
                    return start
        return ""

    def batches(self) -> Iterator[Batch]:
        return self._spooled(self._spool) if self._spool else self._pipe or batches_of(self.path)

    @staticmethod
    def _spooled(spool: IO[bytes]) -> Iterator[Batch]:
        spool.seek(0)
        first = 1
        while lines := spool.readlines(64 * 1024):
            yield first, [line.decode() for line in lines]
            first += len(lines)

    def _lines(self) -> Iterator[tuple[int, str]]:
        return (pair for first, lines in self.batches() for pair in enumerate(lines, first))

    def head(self) -> Iterator[Event]:
        """The first events of a file of JSON, of whatever site."""
        for number, line in islice(self._lines(), HEAD_LINES):
            yield from filter(None, objects_in(line, f"{self.name}:{number}", Notes()))

    def tables(self, is_header: IsHeader) -> Iterator[Table]:
        if self.is_workbook:
            return tables_in(self.path, is_header)
        return iter([text_table(self._lines(), self.name, is_header)])
