"""What `crossing ctl` does. One command needs neither typer nor the site model, and so starts fast."""

import sys

from crossing.cli import FAILED
from crossing.cli.client import Client, Unreachable
from crossing.cli.replies import report
from crossing.errors import InputError


def act(words: list[str], socket: str | None, site: str, as_json: bool) -> int:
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
