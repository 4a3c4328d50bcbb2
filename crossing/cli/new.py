"""`crossing new`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from crossing.cli.app import offering
from crossing.cli.flags import SITE
from crossing.common.errors import InputError
from crossing.common.terminal import plain
from crossing.site import load_site

_HEADING = """\
# A starting point, copied from {like}. Every value, comment and paragraph below is still that site's:
# go through your own Order, change each one, and run 'crossing check' on this file as you go.

"""


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="The file to write; its stem is the site's name.", show_default=False
        ),
    ],
    like: Annotated[
        str,
        typer.Option(
            "--like",
            "--from",
            metavar="SITE",
            help="The site most like yours: one of 'crossing sites', four-lines or eight-relays.",
            autocompletion=offering(SITE),
        ),
    ] = "yapton",
) -> None:
    """Write a starting site file, from a shipped site.

    \b
    Example:
      crossing new mill-lane.toml --like lodge-farm
    """
    model = load_site(like)
    if not file.name:
        raise InputError(f"{file}: give a file's name, such as mill-lane.toml")
    path = file if file.suffix else file.with_suffix(".toml")
    title = " ".join(re.findall(r"[^\W_]+", path.stem)).title() or "My crossing"
    text = re.sub(r"\A(#.*\n|\n)+", "", model.text)
    text = re.sub(r"(?m)^title = .*$", f'title = "{title}"', text, count=1)
    text = re.sub(r"(?m)^order = .*$", f'order = "The {title} Level Crossing Order"', text, count=1)
    try:
        with path.open("x", encoding="utf-8") as written:
            written.write(_HEADING.format(like=plain(model.name)) + text)
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and is left as it is") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    print(f"Wrote {path}. Edit it to match your Order, then run 'crossing check {path}'.")
