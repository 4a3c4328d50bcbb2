"""Writing a page without harming the files that it was made from."""

from collections.abc import Iterable
from pathlib import Path

from crossing.common.errors import InputError

_NO_PAGES = (".jsonl", ".csv", ".toml", ".xml", ".xlsx")


def check_output(output: Path, inputs: Iterable[str | Path]) -> None:
    """Refuse before the long work is done, and never write over evidence."""
    try:
        if not output.parent.is_dir():
            raise InputError(f"{output}: cannot write it: there is no folder {output.parent}")
        if output.is_dir():
            raise InputError(f"{output}: cannot write it: it is a folder")
        is_input = any(Path(path).exists() and output.samefile(path) for path in inputs if output.exists())
    except OSError as error:
        raise InputError(f"{output}: cannot write it: {error.strerror}") from None
    if is_input or (output.suffix.lower() in _NO_PAGES and output.exists()):
        raise InputError(
            f"{output}: the page would be written over a record or its settings; name another file"
        )


def write_page(output: Path, page: str) -> None:
    try:
        output.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{output}: cannot write it: {error.strerror}") from None
