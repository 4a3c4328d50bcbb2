"""A logger's values, however it spells them."""

import re

_ONE = ("true", "on", "yes", "high", "t", "y", "-1", "wahr", "vrai")
_ZERO = ("false", "off", "no", "low", "f", "n", "falsch", "faux")
_WHOLE = re.compile(r"\+?(-?\d{1,9})(?:[.,]0*)?(?:e[-+]?0+)?")
_NO_VALUE = re.compile(r"#.*|\?+|-+|nan|null|n/?a|bad.*|no data|i/o timeout|comm fail.*|\\n")
_FILLER = re.compile(r"-+|nan|null|#?n/?a|\\n")


def plain(text: str) -> str:
    """A logger's word as it is compared: letter case and spacing mean nothing."""
    return " ".join(text.casefold().split())


def usual(value: str) -> str:
    """A plain value in its usual spelling: `1.0000`, `true` and `on` are all `1`."""
    value = str(int(whole[1])) if (whole := _WHOLE.fullmatch(value)) else value
    return "1" if value in _ONE else "0" if value in _ZERO else value


def is_no_value(value: str) -> bool:
    """Whether a plain value is what loggers and spreadsheets write where they have none."""
    return bool(_NO_VALUE.fullmatch(value))


def is_filler(text: str) -> bool:
    """Whether this is what a database or a spreadsheet writes for an empty cell."""
    return bool(_FILLER.fullmatch(text.casefold()))
