"""Runs `ctl` and `simulate` without typer where their arguments are plain, as it takes long to import.

Scripts call these two over and over. Anything unusual, and every mistake, is left to typer to explain.
"""

import re
from collections.abc import Collection


def shortcut(arguments: list[str]) -> int | None:
    """The exit status, or None if the arguments are for typer."""
    match _split(arguments, {"--socket", "--site", "--seed"}):
        case ["ctl", *words], given if words and "--seed" not in given:
            from crossing.cli.remote import act

            return act(words, given.get("--socket"), given.get("--site", ""), "--json" in given)
        case ["simulate", site, scenario], given if given.keys() <= {"--json", "--seed"}:
            from crossing.cli.playing import simulate

            if re.fullmatch(r"[0-9]{1,18}", seed := given.get("--seed", "0")):
                return simulate(site, scenario, "--json" in given, int(seed))
    return None


def _split(arguments: list[str], valued: Collection[str]) -> tuple[list[str], dict[str, str]]:
    """The words and the options, or neither if there is one that is not known here."""
    words: list[str] = []
    given: dict[str, str] = {}
    left = arguments[::-1]
    while left:
        word = left.pop()
        if words and word == "--json":
            given[word] = ""
        elif words and word in valued and left:
            given[word] = left.pop()
        elif word.startswith("-") and word != "-":
            return [], {}
        else:
            words.append(word)
    return words, given
