"""A real trackside and a real controller, with a cable between them that can be spoilt."""

import json
import re
import socket
import socketserver
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

from crossing.site import load_site
from crossing.site.points import wiring
from tests.support import CROSSING, Daemon, crossing, eventually

# Remote I/O keeps real time, so these sites keep a shipped site's equipment and rules but take less of it.
_BRISK = {"amber_s": 1, "red_before_descent_s": 1.5, "descent_s": 1.5, "reds_off_angle_deg": 30}
_ASSUMED = {"rise_s": 2, "detector_verdict_s": 0.3, "silence_s": 1, "exit_m": 30}
_ASSUMED |= {"train_length_m": 30, "braking_m_s2": 5}


def brisk(name, folder, modbus=""):
    site = load_site(name)
    strike_in_m, release_s = (130, 5.5) if site.equipment.protection == "signals" else (90, 2.5)
    text = re.sub(r"(?m)^(warning|half_of_trains|most_trains)_s = .*", "", site.text)
    for key, value in _BRISK.items():
        text = re.sub(rf"(?m)^{key} = \d+", f"{key} = {value}", text)
        text = re.sub(
            rf"(?m)^{key} = {{.*(para.*)", rf"{key} = {{ min = {value / 2}, max = {value + 30}, \1", text
        )
    for key, value in (
        _ASSUMED | {"strike_in_m": strike_in_m, "inner_m": 30, "release_s": release_s}
    ).items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {{ value = {value}, assumed = true }}", text)
    path = folder / f"{name}.toml"
    path.write_text(f"{text}\n{modbus}")
    return path


class Trackside(Daemon):
    def __init__(self, site, *words):
        super().__init__()
        self.record = self.folder / "record.jsonl"
        places = ("--socket", self.socket, "--listen", "127.0.0.1:0", "--record", self.record)
        self.words = [*CROSSING, "trackside", *map(str, (site, *places, *words))]

    def logged(self, event):
        """The record shares the log's file here."""
        lines = (line for line in self.log_text().split("\n")[:-1] if line.startswith('{"event"'))
        return [entry for entry in map(json.loads, lines) if entry["event"] == event]

    @property
    def port(self):
        return int(self.url.rpartition(":")[2])

    def events(self):
        return [json.loads(line) for line in self.record.read_text().split("\n")[:-1]]


def _frame(sock):
    head = sock.recv(7, socket.MSG_WAITALL)
    if len(head) < 7:
        raise ConnectionError
    return head + sock.recv(int.from_bytes(head[4:6]) - 1, socket.MSG_WAITALL)


def _reply(request, pdu):
    return request[:4] + (len(pdu) + 1).to_bytes(2) + request[6:7] + pdu


class Cable(socketserver.ThreadingTCPServer):
    """Passes frames until `fault` names one of the link's kinds of error.

    `spoil` takes each request, and may give such a kind for it alone, or 'lost-reply'.
    """

    daemon_threads = True

    def __init__(self, site, port, fault=""):
        super().__init__(("127.0.0.1", 0), None)
        self.url = f"modbus://127.0.0.1:{self.server_address[1]}"
        self.fault, self._port, self.spoil = fault, port, lambda request: ""
        self._names = {point.address: point.name for point in wiring(load_site(site)).coils}
        # The coils that a far end with no watchdog would now have live.
        self.live = set()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def finish_request(self, near, address):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._port)) as far:
            while (request := _frame(near)) and (fault := self.fault or self.spoil(request)) != "connection":
                if fault == "exception":
                    near.sendall(_reply(request, bytes((request[7] | 0x80, 4))))
                elif fault == "bad-reply":
                    near.sendall(_reply(request, bytes((request[7], 1, 0xFF))))
                elif fault != "timeout":
                    far.sendall(request)
                    reply = _frame(far)
                    self._note(request)
                    near.sendall(b"" if fault == "lost-reply" else reply)

    def _note(self, request):
        if request[7] == 15:
            first, count = int.from_bytes(request[8:10]), int.from_bytes(request[10:12])
            bits = int.from_bytes(request[13:], "little")
            named = {at: name for at, name in self._names.items() if first <= at < first + count}
            live = {name for at, name in named.items() if bits >> (at - first) & 1}
            self.live = self.live - set(named.values()) | live


@contextmanager
def rig(site, fault=""):
    with ExitStack() as stack:
        far = stack.enter_context(Trackside(site))
        cable = stack.enter_context(Cable(site, far.port, fault))
        near = stack.enter_context(Daemon(site, "--io", cable.url))
        yield SimpleNamespace(site=site, far=far, cable=cable, near=near)


def insist(daemon, line):
    """As a signaller would, try again until it is accepted."""
    eventually(lambda: daemon.ask(line)["ok"], f"'{line}' to be accepted")


def breaches(site, record):
    return json.loads(crossing("audit", site, record, "--json").stdout)["breaches"]


def mbpoll(port, table, address, *values, count=1, unit=1):
    """Write coils, or read a table (0 for coils, 1 for inputs). None if the device refuses."""
    how = ("-c", count) if not values else ()
    words = (
        "-0",
        "-1",
        "-o",
        10,
        "-a",
        unit,
        "-p",
        port,
        "-t",
        table,
        "-r",
        address,
        *how,
        "127.0.0.1",
        *values,
    )
    done = subprocess.run(["mbpoll", *map(str, words)], capture_output=True, text=True, timeout=60)
    return None if done.returncode else [int(bit) for bit in re.findall(r"\[\d+\]:\s+(\d)", done.stdout)]
