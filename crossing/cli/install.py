"""`crossing install`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from crossing.common.errors import InputError
from crossing.common.terminal import plain

NEXT = """
Next:
  choose the sites and flags in /etc/crossing/crossing.env
  systemctl enable --now crossing     (if it is running already, restart it)
  usermod -aG crossing USER           (for each operator)
The Prometheus and Grafana files are in /usr/local/share/crossing."""
KEPT = "\nKept: /etc/crossing, /var/lib/crossing, and the user and group 'crossing'."


def command(
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be done, and do nothing.")
    ] = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Stop and remove the service, but keep its settings and its state.")
    ] = False,
    root: Annotated[
        Path, typer.Option(metavar="DIR", help="Work on the system image in this folder.", show_default=False)
    ] = Path("/"),
) -> None:
    """Install the systemd service: its user, units and environment file.

    It starts nothing, and can be run again, as after an upgrade.

    \b
    Examples:
      crossing install --dry-run
      sudo /opt/crossing/bin/crossing install
      sudo crossing install --undo
    """
    from crossing.daemon.systemd import install

    root = root.resolve()
    if not root.is_dir():
        raise InputError(f"--root: {plain(str(root))} is not a folder")
    if root == Path("/") and not dry_run and os.geteuid() != 0:
        raise InputError("this needs root; 'crossing install --dry-run' shows what it would do")
    # The service's user must be able to read it all, whatever root's own umask is.
    os.umask(0o022)
    try:
        if root == Path("/") and not undo:
            _check_program(warn_only=dry_run)
        steps = (install.removal if undo else install.installation)(root, install.program())
        for step in steps:
            print(("would " if dry_run else "") + plain(step.said), flush=True)
            if not dry_run:
                step.do()
    except OSError as error:
        raise InputError(
            f"{plain(str(error.filename))}: {error.strerror}; mend that, and run this again"
        ) from None
    if not steps:
        print("There is nothing to remove." if undo else "Everything is in place already.")
    elif not dry_run:
        print(KEPT if undo else NEXT)


def _check_program(warn_only: bool) -> None:
    from crossing.daemon.systemd import install

    try:
        install.check_reachable(install.program(), Path(sys.executable), Path(install.__file__))
    except InputError as error:
        if not warn_only:
            raise
        print(f"It would refuse: {error}", file=sys.stderr)
