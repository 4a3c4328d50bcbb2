"""Where `run` and `ctl` find each other. None of these is in a directory that other users can write to."""

import os

SYSTEM_FOLDER = "/run/crossing"
NAME = "admin.sock"


def usual_sockets() -> list[str]:
    """This user's places, the most fitting first. `run` takes the first that it can make."""
    if chosen := os.environ.get("CROSSING_SOCKET"):
        return [chosen]
    folders = [SYSTEM_FOLDER] if os.geteuid() == 0 else []
    if _is_private(runtime := os.environ.get("XDG_RUNTIME_DIR", "")):
        folders.append(f"{runtime}/crossing")
    if _is_private(home := os.path.expanduser("~")):  # noqa: PTH111 (`ctl` does without pathlib, to start fast)
        folders.append(f"{home}/.local/state/crossing")
    return [f"{folder}/{NAME}" for folder in folders]


def sockets_to_try(site: str) -> list[str]:
    """For `ctl`: the per-site service's socket, this user's own places, then the plain service's."""
    if os.environ.get("CROSSING_SOCKET"):
        return usual_sockets()
    per_site = [f"{SYSTEM_FOLDER}-{site}/{NAME}"] if site and "/" not in site else []
    return list(dict.fromkeys([*per_site, *usual_sockets(), f"{SYSTEM_FOLDER}/{NAME}"]))


def _is_private(folder: str) -> bool:
    try:
        found = os.stat(folder)  # noqa: PTH116
    except OSError:
        return False
    return found.st_uid == os.geteuid() and not found.st_mode & 0o002
