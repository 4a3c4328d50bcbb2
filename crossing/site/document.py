"""Parses a site file's TOML, whatever its letter case, and finds the line of each key."""

import re
import tomllib
from collections import Counter
from typing import Any

from crossing.common.errors import InputError

_STRING_OR_COMMENT = re.compile(r'''("""(?s:.*?)"""|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)''')
_HEADER = re.compile(r"\s*\[+([^\]=]*)\]")
_KEY = re.compile(r"""([\w."' \t-]+)=""")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)


def parse(text: str, source: str) -> dict[str, Any]:
    """Raises InputError, with the line, if the text is not TOML."""
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [piece.lower() for piece in pieces[::2]]
    # TOML forbids control characters even in comments, where nobody can see them.
    pieces[1::2] = ["" if piece.startswith("#") else piece for piece in pieces[1::2]]
    try:
        return tomllib.loads("".join(pieces))
    except (ValueError, RecursionError) as error:
        found = _POSITION.match(str(error))
        line = found[2] if found and found[2] else _likeliest_line(text)
        cause = found[1] if found else "a value is too long or too deeply nested"
        raise InputError(f"{source}:{line}: this is not valid TOML: {cause[:200]}") from None


def _likeliest_line(text: str) -> int:
    """For an error that TOML's parser does not place: a huge number or nest, or else the end of the file."""
    absurd = re.search(r"(?<![0-9_])[0-9_]{1000}|[\[{]\s*[\[{]\s*[\[{]", text)
    return text.count("\n", 0, absurd.start() if absurd else len(text.rstrip())) + 1


class Lines:
    """Where each dotted key is written."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, int] = {}
        table, rows = "", Counter[str]()
        for number, line in enumerate(text.lower().split("\n"), start=1):
            if header := _HEADER.match(line):
                table = _plain(header[1]) + "."
                self._lines.setdefault(table[:-1], number)
                if line.lstrip().startswith("[["):
                    # The tables of an array are numbered from 1.
                    rows[table] += 1
                    table += f"{rows[table]}."
                    self._lines[table[:-1]] = number
            elif key := _KEY.match(line):
                self._lines.setdefault(table + _plain(key[1]), number)

    def of(self, key: str) -> int:
        """The key's own line, or that of the nearest table round it."""
        while key and key not in self._lines:
            key = key.rpartition(".")[0]
        return self._lines.get(key, 1)


def _plain(key: str) -> str:
    return re.sub(r"""["'\s]""", "", key)
