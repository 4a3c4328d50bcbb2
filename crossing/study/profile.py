"""Reads `--vehicles`: one figure, one for each side, or a table of them hour by hour."""

import re

from crossing.common import shipped
from crossing.common.errors import InputError, quoted
from crossing.scenario.sheet import named_rows
from crossing.scenario.timetable import time_of_day_s
from crossing.scenario.words import number
from crossing.study.demand import Demand
from crossing.study.period import HOUR_S, Period

MOST_FROM_A_SIDE = 1800  # an hour: about all that one lane can carry


def read_demand(text: str, period: Period) -> Demand:
    if not re.fullmatch(r"[-+0-9.,/ ]*", text):
        return _read_profile(text, period)
    if "/" in text:
        y, z = (_count(part, "--vehicles from one side", 1) for part in text.split("/", 1))
        description = f"{y:,g} vehicles an hour from the Y side and {z:,g} from the Z side"
    else:
        y = z = _count(text, "--vehicles", 2) / 2
        description = f"{y + z:,g} vehicles an hour"
    return Demand(dict.fromkeys(range(24), (y, z)), description)


def _count(text: str, what: str, sides: int) -> float:
    plain = re.sub(r"^([0-9])[, ](?=[0-9]{3}\b)", r"\1", text.strip().lower()).replace(",", ".")
    return number(plain, what, 0, sides * MOST_FROM_A_SIDE)


def _read_profile(name: str, period: Period) -> Demand:
    path, by_hour = shipped.find(name, shipped.road_traffic(), "traffic profile"), {}
    for place, cells in named_rows(path, ("hour", "y", "z")):
        try:
            if (hour := _hour(cells.get("hour", ""))) in by_hour:
                raise InputError(f"the hour from {hour:02}:00 is given twice")
            by_hour[hour] = _count(cells.get("y", ""), "y", 1), _count(cells.get("z", ""), "z", 1)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    hours = ((period.first_hour + hour) % 24 for hour in range(period.hours))
    if missing := [f"{hour:02}:00" for hour in hours if hour not in by_hour]:
        raise InputError(
            f"{path}: the study runs from {period}, and there is no row for {', '.join(missing)}; "
            "add them, or choose other --hours"
        )
    return Demand(by_hour, f"the hourly traffic of {path.name}")


def _hour(text: str) -> int:
    hour, rest_s = divmod(time_of_day_s(f"{text}:00" if text.isdigit() and len(text) < 3 else text), HOUR_S)
    if rest_s:
        raise InputError(f"{quoted(text)} is not on the hour; a row gives one whole hour's vehicles")
    return int(hour) % 24
