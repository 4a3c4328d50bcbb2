import csv
import json
import socket

from actors.effects import Send
from actors.messages import FAIL_SAFE, Demand, Expired, Unlinked
from crossing.site import load_site
from crossing.site.points import wiring
from crossing.trackside.terminals import Terminals, Written
from tests.modbus.rig import Trackside, mbpoll
from tests.support import PATIENCE_S, connect, crossing, eventually, needs


@needs("mbpoll")
def test_mbpoll_drives_a_barrier_and_reads_its_contacts_at_the_listed_addresses():
    rows = csv.DictReader(crossing("wiring", "yapton", "--csv").stdout.splitlines())
    at = {row["point"].removeprefix("barrier-zo-"): row["address"] for row in rows}

    def contacts():
        return [mbpoll(far.port, 1, at[contact]) for contact in ("raised", "lowered")]

    with Trackside("yapton", "--speed", 20) as far:
        assert contacts() == [[1], [0]]
        assert mbpoll(far.port, 0, at["lower"], 1) == []
        eventually(lambda: contacts() == [[0], [1]], "the barrier to lower")
        assert far.states("barrier") == {"raised", "lowered"}
        assert mbpoll(far.port, 0, at["lower"], count=2) == [1, 0]
        mbpoll(far.port, 0, at["lower"], 0, 1)
        eventually(lambda: contacts() == [[1], [0]], "the barrier to rise")
        assert mbpoll(far.port, 1, at["raised"], unit=2) is None
        assert mbpoll(far.port, 1, 5000) is None
        assert mbpoll(far.port, 4, 0) is None
        far.stop()
        verdict = crossing("audit", "yapton", far.record)
        assert verdict.returncode == 1, "a barrier came down with no lights"
        assert "barrier-zo" in verdict.stdout


def test_its_socket_serves_ctl_and_its_port_outlives_nonsense():
    with Trackside("lodge-farm") as far:
        with socket.create_connection(("127.0.0.1", far.port), PATIENCE_S) as client:
            client.sendall(b"\x00\x01\x00\x00\x00\x03\x01\x0f\x00")
            assert client.recv(100)[7] == 0x8F
            client.sendall(bytes(range(256)) * 8)
        with socket.create_connection(("127.0.0.1", far.port), PATIENCE_S) as client:
            client.sendall(bytes.fromhex("0002 0000 0006 01 02 000a 0002"))
            assert client.recv(100)[7:] == b"\x02\x01\x02"

        far.do("@Lodge-Farm obstruct vehicle", "fault add barrier-yn stuck", "train down")
        assert "barrier-yn stuck" in crossing("ctl", "--socket", far.socket, "status").stdout
        for line in ("press lower", "mode local", "signaller on", "why"):
            assert "its controller" in far.ask(line)["reason"]
        assert far.ask("@yapton status")["bad_input"]
        assert "reset" not in far.ask("help")["commands"]
        with connect(far.socket) as client, client.makefile() as lines:
            client.sendall(b"watch\n")
            assert json.loads(lines.readline())["ok"]
            assert far.stop() == 0
            watched = [(event["device"], event["state"]) for event in map(json.loads, lines)]
        assert {("road", "obstructed"), ("fault", "added"), ("daemon", "stopped")} <= set(watched)


def test_it_answers_only_its_own_functions_and_only_for_its_own_unit():
    def ask(unit, pdu):
        pdu = bytes.fromhex(pdu)
        client.sendall(bytes((0, 1, 0, 0, 0, len(pdu) + 1, unit)) + pdu)
        return client.recv(300)[7:]

    others = (
        "07",
        "08 0000 1234",
        "0b",
        "0c",
        "11",
        "14 07 06 0001 0000 0001",
        "15 09 06 0001 0000 0001 0000",
    )
    others += ("18 0000", "2b 0e 01 00", "03 0000 0001", "06 0000 0001", "16 0000 ffff 0000", "63")
    with Trackside("yapton") as far, socket.create_connection(("127.0.0.1", far.port), PATIENCE_S) as client:
        for pdu in others:
            assert ask(1, pdu) == bytes((int(pdu[:2], 16) | 0x80, 1)), pdu
        for pdu in (*others, "02 000a 0002", "05 000a ff00"):
            assert ask(2, pdu) == bytes((int(pdu[:2], 16) | 0x80, 11)), pdu
        assert ask(1, "01 000a 0002") == b"\x01\x01\x00"


def test_its_usual_socket_is_not_the_daemons():
    far = Trackside("yapton")
    place = far.words.index("--socket")
    del far.words[place : place + 2]
    far.env["CROSSING_SOCKET"] = str(far.socket)
    with far:
        assert far.logged("ready")[0]["socket"] == str(far.folder / "trackside.sock")


def test_once_the_heartbeat_has_stopped_nothing_is_permitted_until_it_beats_again():
    coils = {point.name: point for point in wiring(load_site("yapton")).coils}
    heartbeat, proceed = coils["heartbeat"], coils["signal-up-proceed"]
    terminals, clears = Terminals(wiring(load_site("yapton")), 1), Send("signal-up", Demand("proceed"))

    def write(now_s, coils):
        return terminals.receive(Written(coils), now_s)

    assert clears in write(0, {proceed: True})
    write(1, {heartbeat: True})
    write(5, {heartbeat: False})
    assert terminals.heartbeat == "awaited", "changes made by hand are no beat"
    write(5.1, {heartbeat: True})
    assert Send(FAIL_SAFE, Unlinked()) in terminals.receive(Expired("heartbeat io"), 6)
    assert not terminals.is_live(proceed)
    assert write(7, {proceed: True}) == write(8, {heartbeat: False, proceed: True}) == []
    assert Send("signal-up", Demand("danger")) in write(8.1, {heartbeat: True})
    assert clears in write(8.2, {proceed: True})
