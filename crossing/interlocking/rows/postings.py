"""A row about trains is posted once for each approach, and any other once for the crossing."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.state import Core, Standing
from crossing.site.model import Site
from crossing.site.row import Row
from crossing.site.rows import rows
from crossing.site.vocabulary import Action


class Posting(NamedTuple):
    number: int
    row: Row
    # Its approach's name and index, or '' and None.
    approach: str
    at: int | None
    # The first posting with the same trigger and delay. They share a timer, so that they fire together.
    timed_with: int

    @property
    def stored_as(self) -> str:
        """Made of what the row says, so that it outlives changes elsewhere in the file."""
        row = self.row
        return row.stored_as or " ".join(filter(None, (row.para, str(row.when), *row.then, self.approach)))


@lru_cache(maxsize=4096)
def postings(site: Site) -> tuple[Posting, ...]:
    names = list(site.approaches)
    triggers: dict[object, int] = {}
    posted: list[Posting] = []
    for row in rows(site):
        each = names if row.when.word.meaning.of_approach and not row.when.negated else [""]
        for name in [row.approach] if row.approach else each:
            first = triggers.setdefault((row.when, row.whilst, row.after_s, name), len(posted))
            posted.append(Posting(len(posted), row, name, names.index(name) if name else None, first))
    return tuple(posted)


def doing(site: Site, core: Core) -> Mapping[Action, tuple[Posting, ...]]:
    """The actions that stand, each with the postings that are in force for it."""
    return _doing(site, core.rows)


@lru_cache(maxsize=8192)
def _doing(site: Site, standings: tuple[Standing, ...]) -> dict[Action, tuple[Posting, ...]]:
    found: dict[Action, tuple[Posting, ...]] = {}
    for posting, standing in zip(postings(site), standings, strict=True):
        for action in posting.row.then if standing is Standing.IN_FORCE else ():
            found[action] = (*found.get(action, ()), posting)
    return found


def doing_at(site: Site, core: Core, action: Action, approach: str) -> list[Posting]:
    """Only a row that names an approach spares the others."""
    return [
        posting for posting in doing(site, core).get(action, ()) if posting.row.approach in ("", approach)
    ]


def cause_of(posting: Posting, action: Action) -> Cause:
    return Cause(Code.ROW, posting.approach, posting.number, action)


def causes(site: Site, core: Core, *actions: Action) -> Iterator[Cause]:
    standing = doing(site, core)
    return (cause_of(posting, action) for action in actions for posting in standing.get(action, ()))
