"""`timetable FILE` in a scenario."""

import pytest

from crossing.api import InputError, ScenarioFailed, load_site, play


def starts(record):
    """When each train came into sight."""
    states, found = {}, []
    for event in record:
        if event["device"].startswith("train-"):
            if states.get(event["device"]) == "none":
                found.append((round(event["t"]), event["device"]))
            states[event["device"]] = event["state"]
    return found


@pytest.fixture
def run(tmp_path):
    def run(rows, script, site="lodge-farm", heading="time,approach"):
        (tmp_path / "My Trains.csv").write_text(f"{heading}\n{rows}")
        (scenario := tmp_path / "day.scn").write_text(script.replace("FILE", "My Trains.csv"))
        return play(load_site(site), scenario)

    return run


def test_each_train_runs_once_at_its_time_of_day_and_on_past_midnight(run):
    record = run("0010,down\n11:00,up\n23:55,up\n12:00,down\n24:30:30,up", "Timetable FILE\nwait 3d")
    assert starts(record) == [
        (0, "train-down"),
        (42900, "train-up"),
        (43800, "train-down"),
        (45030, "train-up"),
        (82800, "train-up"),
    ]
    assert [event["text"] for event in record if event["device"] == "command"] == ["timetable My Trains.csv"]


@pytest.mark.parametrize("script", ["clock 08:00\ntimetable FILE", 'timetable "FILE"\nclock 08:00'])
def test_it_goes_by_the_clock_whenever_that_is_set(run, script):
    assert starts(run("08:05,up\n07:59,down", script + "\nwait 1h")) == [(300, "train-up")]


def test_a_train_of_the_present_minute_comes_at_once(run):
    assert starts(run("12:00,up", "wait 40\ntimetable FILE\nwait 1h")) == [(40, "train-up")]


def test_trains_follow_one_another_on_a_line(run):
    record = run("12:00,up\n12:00:30,up", "timetable FILE\nwait 10m\nexpect barriers raised")
    assert starts(record) == [(0, "train-up"), (30, "train-up-2")]


def test_bookings_add_up_until_they_are_cancelled(run):
    script = "timetable FILE\ntrain down at=12:10\nwait 15m\ntimetable off\nwait 1d"
    assert starts(run("12:05,up\n12:20,up", script)) == [(300, "train-up"), (600, "train-down")]


def test_a_dwell_is_at_the_platform(run):
    script = "signaller on\ntimetable FILE\nuntil train-up-slow stopped\nhold train-up-slow stopped 89"
    run("12:00,Up Slow,90\n13:00,up-fast,0", script, "four-lines", "time,approach,dwell")
    with pytest.raises(
        InputError, match=r"day.scn:1: .*Trains.csv:3: there is no platform on the up approach"
    ):
        run("12:00,up,\n12:30,up,30", "timetable FILE", heading="time,approach,dwell")
    with pytest.raises(ScenarioFailed, match="no platform"):
        run("", "train up at=13:00 dwell=30")


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("timetable FILE", r"day.scn:1: .*Trains.csv:3: unknown approach 'dwn'; did you mean 'down'"),
        ("timetable", "the timetable is missing"),
        ("timetable gone.csv", "gone.csv"),
        ("timetable a\0b.csv", "day.scn"),
        ("timetable " + "x" * 900, "day.scn:1"),
        ("train up at=13:00 wrong-way", "cannot have 'wrong-way'"),
    ],
    ids=range(6),
)
def test_bad_input_is_named(run, script, said):
    with pytest.raises(InputError, match=said):
        run("12:00,up\n12:30,dwn", script)


def test_the_number_of_booked_trains_is_bounded(run):
    run("13:00,up\n" * 5001, "timetable FILE\nrefused timetable FILE")
