"""Checks one value of a site file against the type and range that the model declares."""

import math
import re
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from crossing.common.errors import quoted, suggest

MOST_ITEMS = 200
MOST_TEXT = 300
_NAME = re.compile(r"[a-z0-9][a-z0-9.-]{0,59}")


def required_type(annotation: Any) -> Any:
    """`X` for `X | None`: a file leaves an option out instead of writing 'none'."""
    if get_origin(annotation) in (Union, UnionType):
        return next(arm for arm in get_args(annotation) if arm is not NoneType)
    return annotation


def checked(value: Any, kind: Any, bounds: tuple[float, float]) -> Any:
    """The value, with its words in lower case. Raises ValueError with the cause."""
    origin = get_origin(kind)
    if origin is Literal:
        return _choice(value, get_args(kind))
    if origin is tuple:
        return tuple(_list(value, get_args(kind)[0]))
    if origin is dict:
        _expect(
            isinstance(value, dict) and len(value) <= MOST_ITEMS, f"a table of at most {MOST_ITEMS}", value
        )
        return {name(key): checked(item, get_args(kind)[1], bounds) for key, item in value.items()}
    if kind is bool:
        _expect(isinstance(value, bool), "true or false", value)
        return value
    return text(value) if kind is str else number(value, *bounds, whole=kind is int)


def number(value: Any, low: float, high: float, *, whole: bool = False) -> float:
    _expect(
        type(value) in ((int,) if whole else (int, float)), "a whole number" if whole else "a number", value
    )
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{str(value).replace('nan', 'NaN')} is not a finite number")
    _expect(low <= value <= high, f"a number from {low:g} to {high:g}", value)
    return int(value) if whole else float(value)


def text(value: Any) -> str:
    _expect(isinstance(value, str), "text in quotes", value)
    _expect(
        len(value) <= MOST_TEXT and value.replace("\u200d", "").isprintable(),
        f"one line of up to {MOST_TEXT} characters",
        value,
    )
    return str(value).strip()


def paragraph(value: Any) -> str:
    cited = text(str(value) if type(value) is int and 0 < value < 10_000 else value)
    _expect(bool(cited), 'a paragraph, such as "30(a)"', value)
    return cited


def _choice(value: Any, choices: tuple[Any, ...]) -> Any:
    word = value.strip().lower() if isinstance(value, str) else value
    if type(word) is type(choices[0]) and word in choices:
        return word
    raise ValueError(f"{shown(value)} is not allowed; {suggest(str(word), map(str, choices))}")


def _list(value: Any, kind: Any) -> list[Any]:
    _expect(isinstance(value, list) and len(value) <= MOST_ITEMS, f"a [list] of at most {MOST_ITEMS}", value)
    items = [name(item) if kind is str else _choice(item, get_args(kind)) for item in value]
    if twice := [item for item in items if items.count(item) > 1]:
        raise ValueError(f"'{twice[0]}' is listed twice")
    return items


def names(value: Any) -> list[str]:
    return _list(value, str)


def name(value: Any) -> str:
    word = text(value).lower()
    _expect(bool(_NAME.fullmatch(word)), "a name made of letters, digits and hyphens", value)
    return word


def _expect(met: bool, wanted: str, value: Any) -> None:
    if not met:
        raise ValueError(f"expected {wanted}, found {shown(value)}")


def shown(value: Any) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, int) and value.bit_length() > 100:
        return "a huge number"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return str(value).lower()
