"""Rows in plain words, and the phrases that depend on what a site has."""

from collections.abc import Iterable
from functools import lru_cache

from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.row import Row
from crossing.site.vocabulary import Condition, Term


@lru_cache(maxsize=4096)
def phrases(site: Site) -> dict[str, str]:
    """What closes this site's road, and the commands that close and open it."""
    has = site.equipment
    closers = " and ".join(["the barriers"] * bool(has.barriers) + ["the gates"] * bool(has.gates))
    return {
        "closers": closers or "the lights",
        "aspect": "proceed" if Part.SIGNALS in site.parts else "white light",
        "lower": _command(site, ("lower", "initiate"), "gates close", "local lower"),
        "raise": _command(site, ("raise", "cancel"), "gates open", "local raise"),
    }


def _command(site: Site, buttons: tuple[str, ...], with_gates: str, locally: str) -> str:
    if Part.GATES in site.parts:
        return f"'{with_gates}'"
    button = next((button for button in buttons if button in site.equipment.buttons), "")
    return f"'press {button}'" if button else f"'mode local' and '{locally}'"


def filled(site: Site, text: str, approach: str = "") -> str:
    line, signal = (f" on the {approach} line", f"signal-{approach}") if approach else ("", "its signal")
    return text.format(line=line, signal=signal, **phrases(site))


def said(site: Site, term: Term, approach: str = "") -> str:
    meaning = term.word.meaning
    return filled(site, meaning.otherwise if term.negated else meaning.says, approach)


def listed(parts: Iterable[str], joiner: str) -> str:
    *most, last = parts
    return f"{', '.join(most)}{',' * (len(most) > 1)} {joiner} {last}" if most else last


def sentence(site: Site, row: Row) -> str:
    """The whole row, as `check` prints it."""
    text = "always" if row.when.word is Condition.ALWAYS else "when " + said(site, row.when)
    if row.whilst:
        text += ", while " + listed((said(site, term) for term in row.whilst), "and")
    if row.after_s:
        text += f", after {row.after_s:g} s"
    text += ": " + listed((filled(site, action.meaning.says) for action in row.then), "and")
    if ends := [said(site, term) for term in row.until] + [f"{row.for_s:g} s have passed"] * bool(row.for_s):
        text += ", until " + listed(ends, "or")
    text = f"on the {row.approach} approach, {text}" if row.approach else text
    return text[0].upper() + text[1:] + "."
