"""Truth with a third value: None is what the record does not show."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from crossing.audit.railway.layout import Way
from crossing.audit.scene import Scene

Truth = bool | None


class Reading(NamedTuple):
    """How a record shows one word: from lines of the kinds in `needs`, and perhaps those in `watches`."""

    read: Callable[[Scene, Way], Truth]
    needs: str = ""
    watches: str = ""


def truth(surely: object, possibly: object) -> Truth:
    return True if surely else None if possibly else False


def every(values: Iterable[Truth]) -> Truth:
    found = set(values)
    return False if False in found else None if None in found else True


def some(values: Iterable[Truth]) -> Truth:
    found = set(values)
    return True if True in found else None if None in found else False


def agreed(*values: Truth) -> Truth:
    return values[0] if len(set(values)) == 1 else None
