"""The command line: one small module per command, each with a function called `command`.

Only the module that is asked for is imported, so that no command pays for another's libraries.
"""

import io
import os
import sys
from importlib import import_module

from crossing.cli import flags
from crossing.common.errors import InputError

FINE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            _dispatch(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # The reader has all that it wants, as with `| head`. Python would flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(FINE)


def _dispatch(words: list[str]) -> None:
    if words[:1] in (["ctl"], ["simulate"]):
        command = import_module(f"crossing.cli.{words[0]}").command
        if (given := flags.read(command, words[1:])) is not None:
            sys.exit(command(**given))

    from concurrent.futures import BrokenExecutor

    from crossing.cli.app import build

    try:
        build(words[0] if words else "")(words, prog_name="crossing")
    except BrokenExecutor:
        print("there is no result: a worker process was ended, perhaps for want of memory", file=sys.stderr)
        sys.exit(FAILED)
