from crossing.record.closures import Closures, Measurement
from crossing.record.spread import Spread
from crossing.site import load_site

OPEN = [(0, "light-yn", "dark"), (0, "barrier-yn", "raised"), (0, "train-up", "none")]
CLOSURE = [
    (10, "light-yn", "amber"),
    (13, "light-yn", "dark"),
    (13.1, "light-yn", "red"),
    (18, "barrier-yn", "lowering"),
    (26, "barrier-yn", "lowered"),
    (40, "train-up", "on-road"),
    (50, "barrier-yn", "rising"),
    (53, "light-yn", "dark"),
    (57, "barrier-yn", "raised"),
]


def measure(rows):
    closures = Closures(load_site("lodge-farm"))
    return [m for t, device, state in rows for m in closures.feed({"t": t, "device": device, "state": state})]


def test_one_closure_is_measured_across_the_change_of_lamps():
    assert measure(OPEN + CLOSURE) == [
        Measurement("travel", 8, "barrier-yn", "lowering"),
        Measurement("closure", 47),
        Measurement("travel", 7, "barrier-yn", "raising"),
    ]


def test_what_a_restart_interrupts_is_not_measured():
    restart = [(20, "daemon", "started"), (20, "light-yn", "red"), (20, "barrier-yn", "lowering")]
    assert [m.direction for m in measure(OPEN + CLOSURE[:4] + restart + CLOSURE[4:])] == ["raising"]


def test_quantiles_are_by_nearest_rank_in_bounded_memory():
    spread = Spread()
    for n in range(1, 100_001):
        spread.add(n / 1000)
    assert spread.as_json() == {"count": 100_000, "median": 50, "p95": 95, "worst": 100}
    assert len(spread.counts) <= 1001
