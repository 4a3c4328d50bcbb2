"""Reads an .xlsx workbook's sheets as rows of text."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import Any

from crossing.common.errors import InputError, install_advice

# Sheets are streamed, but a workbook's words and styles are held whole.
MOST_HELD_BYTES = 64 * 1024 * 1024
MOST_ROWS = 1024 * 1024  # the format's own limit


class Seconds(str):
    """A cell that held a duration, such as 25:30, and not a plain number."""


def is_workbook(path: str | Path) -> bool:
    try:
        if path == "-" or not Path(path).is_file():
            return False
        with Path(path).open("rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except OSError:
        return False  # reading it as text will say why


def sheets_of(path: str | Path) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Each sheet's name and numbered rows. A date cell is given in ISO 8601, however it is shown."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{path}:1: reading a workbook needs openpyxl. Save it as CSV, or {install_advice('xlsx')}"
        ) from None
    with _reading(path):
        _check_size(path)
        file = Path(path).open("rb")  # noqa: SIM115 (given a name, openpyxl would judge by its ending)
    with file:
        with _reading(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            for sheet in book.worksheets:
                name = f"{path}[{sheet.title}]" if len(book.worksheets) > 1 else str(path)
                yield name, _rows(sheet, name)


def _check_size(path: str | Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    if sum(part.file_size for part in parts if "worksheets/" not in part.filename) > MOST_HELD_BYTES:
        raise InputError(f"{path}:1: the workbook's text passes the limit of 64 MiB; save it as CSV")


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state too few rows
    rows = sheet.iter_rows(values_only=True)
    for number in count(1):
        with _reading(name, number):
            row = next(rows, None)
        if row is None:
            return
        if number > MOST_ROWS:
            raise InputError(f"{name}:{number}: the sheet has more rows than a workbook may")
        yield number, [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        return Seconds(_text(value.total_seconds()))
    if isinstance(value, float):
        return f"{value:.15g}"  # as a spreadsheet shows it, without the last binary digits
    return "" if value is None else str(value).replace("\xa0", " ").strip()


@contextmanager
def _reading(name: str | Path, row: int = 1) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which mean nothing here
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged file causes
        raise InputError(
            f"{name}:{row}: cannot read it as an .xlsx workbook ({str(error)[:80]}); save it as CSV"
        ) from None
