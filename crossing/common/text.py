"""Reads a small text file however its author's editor saved it."""

import codecs
import sys
from pathlib import Path

from crossing.common.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8, so that one pasted quotation mark spoils nothing else."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


WINDOWS_1252 = "windows-1252"
codecs.register_error(WINDOWS_1252, _as_windows_1252)


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that a file's first bytes show, if they show one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:64:2].count(0), head[1:64:2].count(0)
    if max(even, odd) > len(head[:64]) // 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


def decode(data: bytes, source: str) -> str:
    """Text with plain newlines and no byte-order mark. Raises InputError for a binary file."""
    if encoding := wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        text = data.removeprefix(codecs.BOM_UTF8).decode(errors=WINDOWS_1252)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\xa0", " ")
    if (nul := text.find("\0")) >= 0:
        line = text.count("\n", 0, nul) + 1
        raise InputError(f"{source}:{line}: this is not a text file (it holds a NUL byte)")
    return text.removesuffix("\x1a")


def read_text(path: str | Path, limit_bytes: int) -> str:
    """Read a file, or standard input for '-'. Raises InputError if it is unreadable or too large."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limit_bytes + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(data) > limit_bytes:
        line = data.count(b"\n", 0, limit_bytes) + 1
        raise InputError(
            f"{source_name(path)}:{line}: the file passes the limit of {limit_bytes // 1024} KiB"
        )
    return decode(data, source_name(path))


def source_name(path: str | Path) -> str:
    return "<stdin>" if path == "-" else str(path)
