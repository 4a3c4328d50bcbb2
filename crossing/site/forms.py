"""The values that a site file writes in a shape of their own."""

import datetime
import re
from typing import Any

from crossing.site import values
from crossing.site.option import Form

MOST_BARRIERS = 16
Stages = tuple[tuple[str, ...], ...]
_USUAL_BARRIERS: dict[int, Stages] = {0: (), 2: (("yn", "zn"),), 4: (("yn", "zn"), ("yo", "zo"))}


def _stages(written: Any) -> Stages:
    if type(written) is int and written in _USUAL_BARRIERS:
        return _USUAL_BARRIERS[written]
    if not isinstance(written, list):
        example = '[["yn", "zn"], ["yo"]]'
        raise ValueError(
            f"expected 0, 2, 4, or names in stages such as {example}, found {values.shown(written)}"
        )
    staged = all(isinstance(stage, list) for stage in written)
    stages = tuple(tuple(values.names(stage)) for stage in (written if staged else [written]))
    names = values.names([name for stage in stages for name in stage])
    if not all(stages):
        raise ValueError("a stage has no barrier in it")
    if len(names) > MOST_BARRIERS:
        raise ValueError(f"a site has at most {MOST_BARRIERS} barriers")
    return stages


def _hours(written: Any) -> tuple[float, float]:
    if not isinstance(written, list) or len(written) != 2:
        raise ValueError(
            f'expected a start and an end, such as ["23:30", "07:00"], found {values.shown(written)}'
        )
    start_s, end_s = map(_time_of_day_s, written)
    if start_s == end_s:
        raise ValueError("it starts and ends at the same time")
    return start_s, end_s


def _time_of_day_s(written: Any) -> float:
    text = written.strftime("%H:%M") if isinstance(written, datetime.time) else written
    found = (
        re.fullmatch(r"([01]?[0-9]|2[0-4])[:.]?([0-5][0-9])", text.strip()) if isinstance(text, str) else None
    )
    if not found or (minutes := int(found[1]) * 60 + int(found[2])) > 24 * 60:
        raise ValueError(f'expected a time of day such as "23:30", found {values.shown(written)}')
    return minutes * 60.0 % 86400


STAGES = Form("`0`, `2`, `4`, a list of names, or a list of such lists", _stages)
HOURS = Form('a start and an end, such as `["23:30", "07:00"]`', _hours)
NAME = Form("a name", values.name)
