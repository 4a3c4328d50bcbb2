"""A day's study against SUMO alone, on the same road with the same vehicles and step."""

from statistics import median

from benchmarks.measuring import CROSSING, compare, cost
from crossing.study import road, sumo, traffic
from crossing.study.comparison import Plan, vehicles_for
from crossing.study.period import Period
from crossing.study.profile import read_demand


def study(folder):
    day, straight = Period(0, 24), road.generated(folder, 30, None)
    vehicles = vehicles_for(Plan([], [], straight, read_demand("600", day), day, [0]), 0, folder)
    # Left alone, the crossing would be an ordinary traffic signal, and its queues would slow SUMO down.
    alone = (sumo.program("sumo"), *traffic.options(straight, vehicles, 0), "--tls.all-off")
    ours = (CROSSING, "study", "chapel-lane", "--timetable", "weekday", "--vehicles", 600, "--hours", "0-24")
    # In turn, so that a busy spell on the machine falls on both.
    pairs = [[cost(*words, times=1).seconds for words in (ours, alone)] for _ in range(5)]
    compare(
        "study a day of 600 vehicles an hour / SUMO alone", *map(median, zip(*pairs, strict=True)), "s", 2
    )
