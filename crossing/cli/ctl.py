"""`crossing ctl`. One command needs neither typer nor the site model, and so starts fast."""

import sys
from collections.abc import Iterable
from typing import Annotated

from crossing.cli import FAILED
from crossing.cli.client import Client, Unreachable
from crossing.cli.flags import Flag, Word
from crossing.cli.replies import report
from crossing.common.errors import InputError


def _words() -> Iterable[str]:
    from crossing.scenario.help import COMMANDS

    usages = " ".join(COMMANDS).replace("|", " ").split()
    return dict.fromkeys(
        (
            "watch",
            "play",
            "panel",
            "reload",
            *(word for word in usages if word.islower() and word[0].isalpha()),
        )
    )


def command(
    words: Annotated[list[str], Word("WORDS", "A command; 'help' lists them.", _words)],
    socket: Annotated[
        str | None, Flag("--socket", "The daemon's socket, if it is not in the usual place.", "PATH")
    ] = None,
    site: Annotated[str, Flag("--site", "The site, if the daemon runs several.", "NAME")] = "",
    as_json: Annotated[bool, Flag("--json", "Print the daemon's own reply.")] = False,
) -> int:
    """Send one command to the running daemon.

    \b
    Examples:
      crossing ctl status            a picture of the crossing
      crossing ctl why               what holds the signals and barriers
      crossing ctl press lower
      crossing ctl fault add power mains-failed for=10m
      crossing ctl watch             follow it: a timeline, or the record if piped
      crossing ctl play one-train    play a scenario on it
      crossing ctl timetable FILE    run a day's trains from a CSV file
      crossing ctl panel             a link to the panel that can work it
      crossing ctl reload            take up changed site files
    """
    line = " ".join(" ".join(words).split())
    if not line or not site.isprintable():
        raise InputError("give a command, such as 'crossing ctl status'; 'crossing ctl help' lists them")
    try:
        if words[0].lower() == "play":
            from crossing.cli.following import play_live

            if len(words) != 2:
                raise InputError(
                    "play takes one scenario: a file, - for standard input, or an example's name"
                )
            return play_live(words[1], socket, site, as_json)
        if line.lower().split()[0] == "timetable" and line.lower() != "timetable off":
            from crossing.cli.following import book_live

            return book_live(" ".join(words).strip()[len("timetable") :].strip(), socket, site, as_json)
        client = Client(socket, site)
        reply = client.ask(line)
        if reply.get("ok") and "device" in reply:
            from crossing.cli.following import watch

            return watch(client, reply, as_json or not sys.stdout.isatty())
        return report(reply, as_json)
    except Unreachable as error:
        print(error, file=sys.stderr)
        return FAILED
