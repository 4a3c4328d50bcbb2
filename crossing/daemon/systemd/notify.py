"""The service manager's notification protocol, as sd_notify(3) gives it. With no manager it does nothing."""

import os
import socket
from typing import Any

import trio

from crossing.daemon.sites.rest import road_is_open

RETRY_S = 0.1


class Notifier:
    def __init__(self) -> None:
        """Takes the variables out of the environment, so that no worker can speak for the service."""
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self.listening = bool(address)
        period_us, pid = os.environ.pop("WATCHDOG_USEC", ""), os.environ.pop("WATCHDOG_PID", "")
        ours = period_us.isdecimal() and int(period_us) > 0 and pid in ("", str(os.getpid()))
        self.watchdog_s = int(period_us) / 1e6 if ours else None

    def notify(self, **fields: object) -> bool:
        """Never waits. False if the manager did not take it, as when its queue is full."""
        if not self.listening:
            return True
        said = "\n".join(f"{name}={' '.join(str(value).split())}" for name, value in fields.items())
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
                sock.sendto(said.encode(errors="replace"), socket.MSG_DONTWAIT, self._address)
        except OSError:
            return False
        return True

    async def insist(self, **fields: object) -> None:
        """For what is said only once: tries until the manager takes it."""
        while not self.notify(**fields):  # noqa: ASYNC110 (its socket may not even exist just now)
            await trio.sleep(RETRY_S)


def status_line(status: dict[str, Any]) -> str:
    """The reply to `status`, in the one line that `systemctl status` shows."""
    sites = {name: site["devices"] for name, site in status["sites"].items()}
    closed = sum(not road_is_open(states) for states in sites.values())
    if len(sites) == 1:
        ((name, states),) = sites.items()
        parts = [f"{name}: road {'closed' if closed else 'open'}, mode {states.get('mode')}"]
    else:
        parts = [f"{len(sites)} sites, {closed} closed to the road"]
    if not all(site["healthy"] for site in status["sites"].values()):
        parts.append("a worker is lost")
    if any(site.get("io", {}).get("cause") for site in status["sites"].values()):
        parts.append("the remote I/O is down")
    if any(site.get("reload_waiting") for site in status["sites"].values()):
        parts.append("a changed file waits to be taken up")
    alarms = [
        f"{device.removeprefix('alarm-')} at {name}"
        for name, states in sites.items()
        for device, state in states.items()
        if device.startswith("alarm-") and state == "on"
    ]
    more = f" and {len(alarms) - 3} more" if len(alarms) > 3 else ""
    return "; ".join((*parts, f"alarms: {', '.join(alarms[:3])}{more}" if alarms else "no alarms"))
