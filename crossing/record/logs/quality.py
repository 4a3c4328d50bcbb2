"""Finds a log's quality columns, and tells good readings from bad."""

import re
from collections.abc import Collection

from crossing.common.errors import quoted
from crossing.record.logs.values import plain, usual
from crossing.record.tables import letters

_GOOD = re.compile(r"(\w+ ?[-(:] ?)?good.*|ok|okay|g|valid")
_BAD = re.compile(
    r"(\w+ ?[-(:] ?)?(bad|uncertain).*|(invalid|suspect|question|comm|stale|off.?(line|scan)|substit).*"
)
_BAD_IF_RATED = re.compile(r"(err|fault|fail|not |no ).*|b|u|nok")  # a relay's own state may be any of these
_RATES = re.compile(r".*qualit.*|qual|qlty|q|qc|statuscode")
_MAY_RATE = re.compile(r".*status|.*flags?")
_VOUCHES = re.compile(r"(is)?(valid|validity|good|ok)")
_DOUBTS = re.compile(r"(is)?(invalid|questionable|bad|suspect|stale)")
_OPC_GOOD, _OPC_UA_GOOD, _PER_CENT_GOOD = range(192, 256), range(2**30), range(100, 101)


def rates(heading: str, values: Collection[str]) -> bool:
    """Whether a column holds qualities. One headed `Status` may instead put the value into words."""
    name, words = letters(heading[:200]), {plain(value) for value in values} - {""}
    unknown = [x for x in words if not (_GOOD.fullmatch(x) or _BAD.fullmatch(x))]
    if _RATES.fullmatch(name) or _VOUCHES.fullmatch(name):
        return True
    usual_words = len(unknown) + any(map(_GOOD.fullmatch, words))
    if _MAY_RATE.fullmatch(name) and (usual_words < 2 or _good_codes(words) is _OPC_UA_GOOD):
        return True
    return are_qualities(words)


def doubts(heading: str) -> bool:
    """Whether a column is true for a bad reading."""
    return bool(_DOUBTS.fullmatch(letters(heading[:200])))


def are_qualities(values: Collection[str]) -> bool:
    """Whether a column with no helpful heading surely holds qualities."""
    words = {plain(value) for value in values} - {"", "true", "false"}
    known = all(_GOOD.fullmatch(x) or _is_bad(x) or _code(x) is not None for x in words)
    return known and any(_GOOD.fullmatch(x) or _code(x) == _OPC_GOOD[0] for x in words)


def _is_bad(word: str) -> bool:
    return bool(_BAD.fullmatch(word) or _BAD_IF_RATED.fullmatch(word))


def _code(word: str) -> int | None:
    if re.fullmatch(r"0x[0-9a-f]{1,8}", word):
        return int(word, 16)
    return int(code) if re.fullmatch(r"\d{1,10}", code := usual(word), re.ASCII) else None


def _good_codes(words: Collection[str]) -> range | None:
    codes = {code for word in words if (code := _code(word)) is not None}
    if "0x00000000" in words or any(code >= _OPC_UA_GOOD.stop for code in codes):
        return _OPC_UA_GOOD
    return next((good for good in (_OPC_GOOD, _PER_CENT_GOOD) if any(x in good for x in codes)), None)


class Quality:
    """Loggers differ on bare numbers: to some 0 is good, and to others bad."""

    def __init__(self, good: Collection[str], heading: str, sample: Collection[str]) -> None:
        words = {plain(word) for word in sample}
        self._good = {usual(word) for word in good}
        self._good_codes = range(1, 2) if _VOUCHES.fullmatch(letters(heading)) else _good_codes(words)
        # The code that is taken as good. Where a column is mostly blank, it flags the exceptions.
        goods = sorted(x for x in words if _GOOD.fullmatch(x) or self._is_good_code(x))
        blanks = [""] * (sum(not word for word in sample) * 2 > len(sample))
        self._usual = next(iter(goods + blanks), None)
        self.assumed = ""  # the one code of a log that has no other
        self._known: dict[str, bool] = {}

    def _is_good_code(self, word: str) -> bool:
        return (code := _code(word)) is not None and code in (self._good_codes or ())

    def is_good(self, text: str) -> bool:
        """Raises ValueError if it cannot tell."""
        if text not in self._known:
            if len(self._known) > 1000:
                self._known.clear()
            self._known[text] = self._judge(plain(text))
        return self._known[text]

    def _judge(self, word: str) -> bool:
        if self._good:
            return usual(word) in self._good
        if not word or _GOOD.fullmatch(word) or word in ("true", "yes", "y"):
            return True
        if _is_bad(word) or word in ("false", "no", "n"):
            return False
        if self._good_codes and _code(word) is not None:
            return self._is_good_code(word)
        if self._usual is None:
            self._usual = self.assumed = usual(word)
        if usual(word) != self._usual:
            raise ValueError(
                f"the qualities {quoted(self._usual)} and {quoted(word)} are ambiguous: either may be "
                f"good, or both. Say which in a mapping file, as good = [{quoted(self._usual)}]"
            )
        return True
