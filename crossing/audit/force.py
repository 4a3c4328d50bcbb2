"""How far a record shows one rule row to be in force."""

from attrs import define

from crossing.audit.railway.layout import Way
from crossing.audit.states import NEVER, States
from crossing.site.row import Row


@define(eq=False)
class Force:
    """A row that speaks of trains has one of these for each approach.

    A record does not show all that the crossing knew. So a row is held against the crossing only while it is
    `sure` to be in force, and explains what the crossing did while it `may` be.
    """

    row: Row
    way: Way | None = None
    sure: bool = False
    may: bool = False
    since: float = NEVER  # when it last became sure, if only for an instant
    earliest: float = NEVER  # when it may have come into force
    # The last instant that found it sure, and in which nothing ended it but the crossing's own doing.
    held_at: float = NEVER

    def forbids(self, s: States) -> bool:
        """Whether it was in force in time to prevent what the crossing has done at this instant."""
        return self.held_at == s.now or (self.sure and s.settled(self.since))


def situation(row: Row) -> str:
    """What the scene notes while this row may have something to answer for."""
    return f"row {row.key} {row.when}"
