"""Finds the files of a record, and puts them in order."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from crossing.common import shipped
from crossing.common.errors import InputError
from crossing.record.source import Notes

_JOURNAL = re.compile(r"journal-(\d{1,12})\.jsonl(\.gz)?")
_RECORDS = (".jsonl", ".jsonl.gz", ".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx")
_LOOSELY = (".txt", ".txt.gz", ".log", ".log.gz")  # taken from a folder only if it has none of those
_EXAMPLES = ("example-log.csv", "example-map.toml", "example-historian.csv")


def or_example(path: str | Path, notes: Notes) -> str | Path:
    if path not in _EXAMPLES or Path(path).exists():
        return path
    notes.add(f"{path} is the shipped example, in {shipped.CONFIGS / 'logs'}")
    return shipped.CONFIGS / "logs" / path


def journal_number(path: str | Path) -> int | None:
    return int(found[1]) if (found := _JOURNAL.fullmatch(Path(path).name)) else None


def follows_gap(path: str | Path, before: str | Path) -> bool:
    """Whether a journal file is missing between these two."""
    number, last = journal_number(path), journal_number(before)
    return number is not None and last is not None and number > last + 1


def record_files(given: Iterable[str | Path], site: str) -> list[str | Path]:
    """Each file once. A folder stands for its records, and a state directory for this site's journal."""
    found: dict[str | Path, str | Path] = {}
    for path in given:
        try:
            for file in _in_folder(Path(path), site) if path != "-" and Path(path).is_dir() else [path]:
                found.setdefault(file if file == "-" else Path(file).resolve(), file)
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path}: cannot read it: {getattr(error, 'strerror', error)}") from None
    return list(found.values())


def _in_folder(folder: Path, site: str) -> list[Path]:
    inside = folder / site if (folder / site).is_dir() else folder
    # Excel keeps a lock file beside an open workbook, and macOS its own beside any file.
    every = sorted(path for path in inside.iterdir() if not path.name.startswith(("~$", "._")))
    files = [path for path in every if path.name.lower().endswith(_RECORDS)]
    files = files or [path for path in every if path.name.lower().endswith(_LOOSELY)]
    if not files:
        raise InputError(f"{folder}: it holds no .jsonl, .csv or .xlsx file, and no journal of {site}")
    return [path for path in files if journal_number(path) is not None] or files


def in_order(files: list[str | Path], start_of: Callable[[str | Path], float]) -> list[str | Path]:
    """One journal's files by number, and any others by their first line's time. Pipes stay as given."""
    if len(files) < 2 or not all(file != "-" and Path(file).is_file() for file in files):
        return files
    numbers = {file: number for file in files if (number := journal_number(file)) is not None}
    if len(set(numbers.values())) == len(files):
        return sorted(files, key=numbers.__getitem__)
    return sorted(files, key=start_of)
