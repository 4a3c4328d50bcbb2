from importlib.util import find_spec

import pytest

from crossing.scenario.timetable import Row, trains_of
from crossing.site import load_site
from crossing.site.devices import devices
from crossing.study import road
from crossing.study.comparison import Plan, compare
from crossing.study.demand import Demand
from crossing.study.period import Period


@pytest.fixture(scope="session")
def sumo():
    if not find_spec("libsumo"):
        pytest.skip("the extra 'study' is not installed")


@pytest.fixture(scope="session")
def straight(sumo, tmp_path_factory):
    return road.generated(tmp_path_factory.mktemp("straight"), 30, None)


@pytest.fixture
def study(straight, tmp_path, monkeypatch):
    """Studies one site from 08:00 to 09:00, in this process. A train is 'TIME APPROACH [OPTION=VALUE...]'."""
    monkeypatch.setattr("os.cpu_count", lambda: 1)

    def run(site, trains, y=300, z=0, *, on=straight, routes=(), **demand):
        rows = [
            Row("test", {"time": time, "approach": approach, **dict(it.split("=") for it in options)})
            for time, approach, *options in map(str.split, trains)
        ]
        loaded, traffic = load_site(site), routes or Demand({8: (y, z)}, "", **demand)
        plan = Plan([loaded], trains_of(rows, devices(loaded)), on, traffic, Period(8, 1), [0])
        return compare(plan, tmp_path)

    return run
