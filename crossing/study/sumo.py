"""Finds SUMO, which is an optional extra."""

import subprocess
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from crossing.common.errors import InputError, install_advice

HOW_TO_INSTALL = f"a study needs SUMO; {install_advice('study')}"
SYSTEM_LIBRARIES = "libgl1 libx11-6 libxext6 libxrender1 libatomic1"
# With validation on, SUMO may try to fetch the schema that a file names.
NO_VALIDATION = ("--xml-validation", "never", "--xml-validation.net", "never")


def library(name: str) -> Any:
    """`libsumo`, `sumolib` or `sumo`. Raises InputError, saying how to install what is missing."""
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise InputError(HOW_TO_INSTALL) from None
    except ImportError as error:
        raise InputError(
            f"SUMO will not load: {error}. On Debian or Ubuntu: apt install {SYSTEM_LIBRARIES}"
        ) from None


def require() -> None:
    if not all(map(find_spec, ("sumo", "sumolib", "libsumo"))):
        raise InputError(HOW_TO_INSTALL)
    library("libsumo")


def program(name: str) -> Path:
    return Path(library("sumo").SUMO_HOME, "bin", name)


def netconvert(source: str, *words: str | Path) -> None:
    """Raises InputError with SUMO's own account of what is wrong with `source`."""
    done = subprocess.run(
        [program("netconvert"), *NO_VALIDATION, "--no-warnings", *words],
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        raise InputError(f"{source}: SUMO cannot build the road: {' '.join(done.stderr.split())[:500]}")


def named_for_sumo(path: Path, folder: Path) -> Path:
    """A user's file, checked. SUMO reads a comma as the start of another name, so such a file gets a link."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if "," not in str(path.resolve()):
        return path.resolve()
    link = folder / f"{len(list(folder.iterdir()))}-{path.name.replace(',', '-')}"
    link.symlink_to(path.resolve())
    return link
