"""Something wrong with a site file."""

from collections.abc import Iterable, Iterator

from attrs import frozen


@frozen
class Problem:
    key: str
    cause: str
    # It is left unsaid if one of these keys or tables has been refused already.
    rests_on: tuple[str, ...] = ()


# Whether it is wrong, the key to blame, the cause, and the other keys that it rests on.
Tests = list[tuple[bool, str, str, *tuple[str, ...]]]


def failing(tests: Iterable[tuple[bool, str, str, *tuple[str, ...]]]) -> Iterator[Problem]:
    return (Problem(key, cause, tuple(others)) for wrong, key, cause, *others in tests if wrong)
