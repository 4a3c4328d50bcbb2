"""The time of day, timetables, and what a new field worker finds as the last one left it."""

import os
import shutil
import signal
import time

from tests.support import ROOT, Daemon, crossing, eventually


def zone_where_it_is(hour, minute):
    """A time zone, as TZ writes it, in which that minute has just begun."""
    west_s = round(time.time() - hour * 3600 - minute * 60) % 86400
    return f"XXX{west_s // 3600}:{west_s // 60 % 60:02}:{west_s % 60:02}"


def lose_the_field(daemon, site):
    def restored():
        return [event["state"] for event in daemon.journal(site)].count("restored")

    before = restored()
    os.kill(daemon.status(site)["pids"]["field"], signal.SIGKILL)
    eventually(lambda: restored() > before, "a new field worker")


def test_it_has_the_machines_time_of_day_until_clock_sets_it():
    with Daemon("balnamore", env={"TZ": zone_where_it_is(2, 0)}) as daemon:
        assert daemon.states("volume") == {"night"}
        daemon.do("clock 15:00")
        assert daemon.states("volume") == {"day"}
        lose_the_field(daemon, "balnamore")
        assert daemon.states("volume") == {"day"}


def test_it_follows_the_clocks_going_forward_and_runs_the_trains_of_the_missing_hour():
    change = time.gmtime(time.time() + 6)
    # From then on it is five hours later. A day in the rule is counted from 0.
    day, at = change.tm_yday - 1, time.strftime("%H:%M:%S", change)
    with Daemon("balnamore", env={"TZ": f"AAA0BBB-5,{day}/{at},{(day + 100) % 365}"}) as daemon:
        daemon.do(f"train up at={(change.tm_hour + 2) % 24}:00")
        daemon.until("track-up", "occupied")
        assert time.gmtime() >= change


def test_a_new_field_keeps_the_gates_the_key_the_shunts_and_the_timetable():
    with Daemon("cresswellford", "dunmere", "lissue", "--workers", 1, speed=20) as daemon:
        daemon.do("@dunmere key on", "@cresswellford fault add gate-z stuck", "@cresswellford gates close")
        daemon.do("@dunmere shunt up approach", "@dunmere shunt up exit", "@dunmere unshunt down inner")
        daemon.do("@lissue clock 06:00", "@lissue train down at=06:00 speed=200", "@lissue train up at=09:00")
        daemon.until("gate-y", "closed", "cresswellford")
        daemon.do("@cresswellford fault add gate-y stuck")
        lose_the_field(daemon, "dunmere")
        assert [daemon.states(f"gate-{it}", "cresswellford") for it in "yz"] == [{"closed"}, {"open"}]
        details = daemon.status("dunmere")["details"]
        assert (details["track-up"]["sections"], details["track-down"]["sections"]) == (["approach"], [])
        assert daemon.states("key", "dunmere") == {"on"}
        assert daemon.status("lissue")["booked"] == 1
        daemon.do("@lissue clock 09:00")
        eventually(lambda: daemon.status("lissue")["devices"]["train-up"] != "none", "the booked train")
        eventually(lambda: not daemon.status("lissue")["booked"])


def test_ctl_reads_a_timetable_itself_and_the_daemon_reads_none(tmp_path):
    (file := tmp_path / "My Trains.csv").write_text("time,approach\n00:01,down\n23:59,up\n")
    (bad := tmp_path / "bad.csv").write_text("time,approach\n08:00,up\n08:10,sideways\n")
    with Daemon("lodge-farm", speed=50) as daemon:
        ctl = ("ctl", "--socket", daemon.socket)
        for name in (file, bad, tmp_path / "missing.csv"):
            reply = daemon.ask(f"timetable {name}")
            assert (reply["bad_input"], reply["reason"][:24]) == (True, "the daemon reads no file")
        refused = crossing(*ctl, "timetable", bad)
        assert (refused.returncode, "bad.csv:3: unknown approach" in refused.stderr) == (2, True)
        daemon.do("clock 12:00")
        assert crossing(*ctl, "timetable", file).stdout == "2 trains booked\n"
        assert daemon.status()["booked"] == 2
        assert crossing(*ctl, "timetable", "off").stdout == "ok\n"
        assert daemon.status()["booked"] == 0
        script = f"timetable {file}\nclock 23:59\nuntil train-up on-road\nuntil train-down on-road"
        assert crossing(*ctl, "play", "-", stdin=script).returncode == 0


def test_ctl_play_sees_each_section_as_the_site_has_it():
    with Daemon("dunmere", speed=10) as daemon:
        play = ("ctl", "--socket", daemon.socket, "play", "-")
        daemon.do("shunt down inner")
        script = "expect track-up-exit occupied\nunshunt up exit\nuntil track-down-inner clear within=1"
        assert (done := crossing(*play, stdin=script)).returncode == 0, done.stderr
        assert crossing(*play, stdin="expect track-up-island occupied").returncode == 1
        assert crossing(*play, stdin="expect track-up-outer clear").returncode == 2


def test_reload_takes_up_another_layout_and_drops_what_was_set_up_on_the_old_one(tmp_path):
    file = shutil.copy(ROOT / "configs/lissue.toml", tmp_path / "a.toml")
    with Daemon(file, speed=50) as daemon:
        daemon.do("clock 06:00", "train up at=05:00", "fault add track-up lost section=outer")
        shutil.copy(ROOT / "configs/lodge-farm.toml", file)
        assert daemon.ask("reload")["reload"] == {"a": "reloaded"}
        assert (daemon.status()["faults"], daemon.status()["booked"]) == ([], 1)
        daemon.do("clock 05:00")
        eventually(lambda: daemon.metric("crossing_closure_duration_seconds_count") == 1)
        daemon.until("train-up", "none")

        daemon.do("train up at=04:00")
        shutil.copy(ROOT / "configs/examples/four-lines.toml", file)
        assert daemon.ask("reload")["reload"] == {"a": "reloaded"}
        assert (daemon.states("alarm"), daemon.status()["booked"]) == ({"off"}, 0)
        daemon.do("signaller on", "train up-fast", "train up-fast follow", "train down-slow")
        eventually(lambda: daemon.metric("crossing_trains_total") == 4, "the trains to be counted")
