"""Declares a command's arguments without typer, which takes longer to import than `ctl` takes to run.

Scripts call `ctl` and `simulate` over and over, so those two are declared with these. `app.py` hands the
declarations to typer, and `read` uses the same ones for a line that needs no help, error or completion.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

Offer = Callable[[], Iterable[str]]


class Word(NamedTuple):
    metavar: str
    help: str
    # What the shell may complete it to.
    offer: Offer | None = None


class Flag(NamedTuple):
    name: str
    help: str
    # A flag with none takes no value.
    metavar: str = ""


def _site_names() -> Iterable[str]:
    from crossing.common import shipped

    return (*shipped.sites(), *shipped.example_sites())


SITE = Word("SITE", "A shipped site's name, or the path of a site file.", _site_names)


def declared(command: Callable[..., Any]) -> dict[str, tuple[Any, Word | Flag]]:
    """Each parameter's type and declaration, in order. There are none if the command is written for typer."""
    hints = (
        (name, getattr(hint, "__metadata__", (None,))[0], hint)
        for name, hint in command.__annotations__.items()
    )
    return {name: (hint.__origin__, said) for name, said, hint in hints if isinstance(said, Word | Flag)}


def read(command: Callable[..., Any], arguments: list[str]) -> dict[str, Any] | None:
    """The command's keyword arguments, or None if anything is unusual and so for typer to explain."""
    parameters = declared(command)
    flags = {said.name: (name, kind) for name, (kind, said) in parameters.items() if isinstance(said, Flag)}
    given: dict[str, Any] = {}
    words, left = [], arguments[::-1]
    while left:
        if (word := left.pop()) == "-" or not word.startswith("-"):
            words.append(word)
        elif word in flags and flags[word][1] is bool:
            given[flags[word][0]] = True
        elif word in flags and left and _fits(left[-1], flags[word][1]):
            given[flags[word][0]] = int(left.pop()) if flags[word][1] is int else left.pop()
        else:
            return None
    for name, (kind, said) in parameters.items():
        if isinstance(said, Word):
            if not words:
                return None
            given[name], words = (words[0], words[1:]) if kind is str else (words, [])
    return None if words else given


def _fits(value: str, kind: Any) -> bool:
    return kind is not int or (value.isdecimal() and len(value) < 19)
