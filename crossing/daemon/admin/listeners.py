"""Opens the admin socket and the HTTP port, or says exactly why it cannot."""

import errno
import fcntl
import grp
import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import structlog

from crossing.common.errors import InputError, quoted
from crossing.common.sockets import usual_sockets

log = structlog.get_logger()
MOST_PATH_BYTES = 107
USUAL_ADDRESS = "127.0.0.1:9624"


@contextmanager
def admin_listener(given: str | None, group: str | None = None) -> Iterator[socket.socket]:
    """A listening socket of mode 0660. Its file is removed afterwards. Raises InputError."""
    path, gid = Path(given) if given else _usual_path(), _gid(group)
    if len(os.fsencode(path)) > MOST_PATH_BYTES:
        raise InputError(
            f"{path}: a socket's path can be at most {MOST_PATH_BYTES} bytes; choose a shorter one"
        )
    with socket.socket(socket.AF_UNIX) as sock:
        try:
            path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
            inode = _bind(sock, path, gid)
        except OSError as error:
            raise InputError(f"{path}: cannot listen here: {error.strerror}") from None
        try:
            yield sock
        finally:
            with suppress(OSError):
                if path.lstat().st_ino == inode:
                    path.unlink()


def _usual_path() -> Path:
    for path in map(Path, usual_sockets()):
        with suppress(OSError):
            path.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
            if os.access(path.parent, os.W_OK):
                return path
    raise InputError("there is no private directory for the admin socket; name one with --socket")


def _gid(group: str | None) -> int:
    try:
        return -1 if group is None else grp.getgrnam(group).gr_gid
    except (KeyError, ValueError):
        raise InputError(f"--group: there is no group called {quoted(group or '')}") from None


def _bind(sock: socket.socket, path: Path, gid: int) -> int:
    folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
    umask = os.umask(0o177)
    try:
        if os.fstat(folder).st_mode & stat.S_IWOTH:
            log.warning("others can write to the socket's directory, and so could stand in for this daemon")
        else:
            # Two daemons that start together must not both find the old socket stale.
            if path.is_socket():
                fcntl.flock(folder, fcntl.LOCK_EX)
        _remove_if_stale(path)
        sock.bind(str(path))
        sock.listen(128)
        try:
            os.chown(path, -1, gid)
        except OSError:
            path.unlink()
            raise
        path.chmod(0o660)
        return path.lstat().st_ino
    finally:
        os.umask(umask)
        os.close(folder)


def _remove_if_stale(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(path.lstat().st_mode):
        raise InputError(f"{path}: something that is not a socket is in the way")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        if probe.connect_ex(str(path)) != errno.ECONNREFUSED:
            raise InputError(f"{path}: another daemon is listening here; stop it, or choose another --socket")
    path.unlink()


def split_address(address: str, flag: str) -> tuple[str, int]:
    """HOST:PORT, [IPv6]:PORT, or a port alone, which is on loopback."""
    host, _, port = address.strip().rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) < 6 and int(port) < 65536):
        raise InputError(f"{flag}: {quoted(address)} is not HOST:PORT, with a port up to 65535")
    return host.strip("[]") or "127.0.0.1", int(port)


def tcp_listener(address: str | None) -> socket.socket:
    """With no address given, the usual port on loopback, or any free one if that is taken."""
    if address is None and os.path.lexists(os.environ.get("CROSSING_LEAVE_USUAL_PORT_IF", "")):
        log.warning("the usual port is left to another service, so another is used", usual=USUAL_ADDRESS)
        address = "0"
    host, port = split_address(address or USUAL_ADDRESS, "--listen")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        if address is None:
            log.warning("the usual port is taken, so another is used", usual=USUAL_ADDRESS)
            return tcp_listener("0")
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else error
        raise InputError(f"--listen: cannot listen on {quoted(address)}: {cause}") from None
