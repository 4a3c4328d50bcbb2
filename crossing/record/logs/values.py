"""A logger's values and qualities, however it spells them."""

import re
from collections.abc import Collection

from crossing.errors import quoted

_ONE = ("true", "on", "yes", "high", "t", "y", "-1", "wahr", "vrai")
_ZERO = ("false", "off", "no", "low", "f", "n", "falsch", "faux")
_WHOLE = re.compile(r"\+?(-?\d{1,9})(?:[.,]0*)?(?:e[-+]?0+)?")
_NO_VALUE = re.compile(r"#.*|\?+|-+|nan|null|n/?a|bad.*|no data|i/o timeout|comm fail.*")
_GOOD = re.compile(r"good.*|ok|g|valid|true|")
_BAD = re.compile(
    r"(bad|uncertain|invalid|err|fault|fail|suspect|question|comm|stale|not |no |off).*|b|u|false"
)
_OPC_GOOD = range(192, 256)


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


def are_qualities(values: Collection[str]) -> bool:
    """Whether a column with no helpful heading surely holds qualities."""
    words = {plain(value) for value in values} - {"", "true", "false"}
    known = all(_GOOD.fullmatch(x) or _BAD.fullmatch(x) or usual(x).isdecimal() for x in words)
    return known and any(_GOOD.fullmatch(x) or usual(x) == "192" for x in words)


class Quality:
    """Tells good readings from bad. Loggers differ on bare numbers: to some 0 is good, and to others bad."""

    def __init__(self, good: Collection[str], sample: Collection[str]) -> None:
        self._good = {usual(word) for word in good}
        codes = {int(code) for word in sample if (code := usual(plain(word))).isdecimal() and len(code) < 10}
        self._good_codes = _OPC_GOOD if codes & set(_OPC_GOOD) else range(100, 101) if 100 in codes else None
        self.assumed = ""  # the one code of a log that has no other
        self._known: dict[str, bool] = {}

    def is_good(self, text: str) -> bool:
        """Raises ValueError if it cannot tell."""
        if text not in self._known:
            if len(self._known) > 1000:
                self._known.clear()
            self._known[text] = self._judge(plain(text))
        return self._known[text]

    def _judge(self, word: str) -> bool:
        code = usual(word)
        if self._good:
            return code in self._good
        if _GOOD.fullmatch(word) or _BAD.fullmatch(word):
            return bool(_GOOD.fullmatch(word))
        if self._good_codes and code.isdecimal() and len(code) < 11:
            return int(code) in self._good_codes
        self.assumed = self.assumed or code
        if code != self.assumed:
            raise ValueError(
                f"the qualities {quoted(self.assumed)} and {quoted(word)} are ambiguous: either may be the "
                f"good one. Say which in a mapping file, as good = [{quoted(self.assumed)}]"
            )
        return True
