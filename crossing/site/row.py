"""One rule row, and how a site file writes it."""

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import frozen

from crossing.common.errors import quoted, suggest
from crossing.site import values
from crossing.site.option import Complain
from crossing.site.vocabulary import ACTIONS, CONDITIONS, TERMS, Action, Term

MOST_ROWS = 100
LONGEST_S = 86400
_KEYS = ("para", "assumed", "departure", "approach", "when", "while", "after_s", "then", "until", "for_s")
W = TypeVar("W")


@frozen(cache_hash=True)
class Row:
    """When `when` is so or happens, while all of `whilst` are so, do `then` until any of `until`.

    With no `until`, a row whose `when` is a condition is in force just while it and `whilst` hold.
    """

    when: Term
    then: tuple[Action, ...]
    whilst: tuple[Term, ...] = ()
    until: tuple[Term, ...] = ()
    approach: str = ""
    after_s: float = 0.0
    for_s: float = 0.0
    para: str = ""
    assumed: bool = False
    departure: str = ""
    # Where the file says it: 'rule.3', or the option that stands for it.
    key: str = ""
    # The first release stored its two holds under names of their own.
    stored_as: str = ""

    @property
    def terms(self) -> tuple[Term, ...]:
        return (self.when, *self.whilst, *self.until)


def read_rows(written: Any, key: str, complain: Complain) -> tuple[Row, ...]:
    if not isinstance(written, list) or not all(isinstance(each, dict) for each in written):
        raise ValueError("write each row under its own [[rule]], with two pairs of brackets")
    if len(written) > MOST_ROWS:
        raise ValueError(f"a site has at most {MOST_ROWS} rows")
    rows = (_read_row(each, f"{key}.{number}", complain) for number, each in enumerate(written, 1))
    return tuple(row for row in rows if row)


def _read_row(written: dict[str, Any], key: str, complain: Complain) -> Row | None:
    read: dict[str, Any] = {}
    for name, value in written.items():
        try:
            read["whilst" if name == "while" else name] = _entry(name, value)
        except ValueError as error:
            complain(f"{key}.{name}", str(error))
    if len(read) < len(written):
        return None
    for name in ("when", "then"):
        if name not in read or read[name] == ():
            complain(f"{key}.{name}", "missing. Every row has a 'when' and a 'then'")
            return None
    row = Row(**read, key=key)
    if not (row.para or row.assumed or row.departure):
        complain(key, 'say where it comes from: para = "..." or assumed = true')
    return row


def _entry(name: str, value: Any) -> Any:
    match name:
        case "when":
            if len(terms := _words(value, TERMS, "condition or event")) != 1:
                raise ValueError("it takes one word; put others under 'while', or write a row for each")
            return terms[0]
        case "while":
            return _words(value, CONDITIONS, "condition")
        case "until":
            return _words(value, TERMS, "condition or event")
        case "then":
            return _words(value, ACTIONS, "action")
        case "after_s" | "for_s":
            return values.number(value, 0.05, LONGEST_S)
        case "approach":
            return values.name(value)
        case "para":
            return values.paragraph(value)
        case "assumed":
            return values.checked(value, bool, (0, 0))
        case "departure":
            return values.text(value)
    raise ValueError(f"unknown key; {suggest(name, _KEYS)}")


def _words(value: Any, known: Mapping[str, W], what: str) -> tuple[W, ...]:
    listed = value if isinstance(value, list) else [value]
    words = values.names([values.text(word).replace("_", "-").replace(" ", "-") for word in listed])
    for word in words:
        if word in known:
            continue
        if word in TERMS or word in ACTIONS:
            sort = "an action" if word in ACTIONS else "a condition" if word in CONDITIONS else "an event"
            raise ValueError(f"'{word}' is {sort}, which cannot stand here")
        plain = [each for each in known if word.startswith("not-") == each.startswith("not-")]
        raise ValueError(f"{quoted(word)} is no {what}; {suggest(word, plain or known)}")
    return tuple(known[word] for word in words)
