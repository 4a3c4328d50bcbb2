"""What a rule is, and the ways in which it can find fault.

A rule's check runs whenever a kind of device that it watches has changed. It yields `KEPT` when it was
put to the test and met, a `Finding` when it was not, and nothing when it had nothing to judge.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Final

from attrs import define, frozen

from crossing.audit.causes import Causes
from crossing.audit.scene import Scene
from crossing.audit.summary import listed
from crossing.site import Site
from crossing.site.devices import STATES
from crossing.site.rows import doing
from crossing.site.vocabulary import ACTIONS

# What we take the Orders' 'immediately' and 'as soon as' to allow.
AT_ONCE_S, PROMPTLY_S = 0.5, 1.0
KEPT: Final = None


@define
class Finding:
    """Something wrong: a breach now, or if it still stands after `allow_s`.

    An excuse stops the clock while it holds. Where `since` is given, one that has held at any time from
    then on explains the finding for good, and only `pauses` stop the clock. A `final` one rests on what a
    device did, not on what it has yet to do, so it is a breach even if the record ends before its time is up.
    """

    text: str
    excuses: Causes = ()
    since: float | None = None
    allow_s: float | None = None
    key: Hashable = None
    start: float | None = None
    at: float | None = None
    departure: str = ""
    at_once: bool = False
    final: bool = False
    pauses: Causes = ()


Findings = Iterator[Finding | None]
Check = Callable[[Scene], Findings]


def wrong(text: str, excuses: Causes = (), since: float | None = None, at: float | None = None) -> Finding:
    """Something that has happened, and should not have."""
    return Finding(text, excuses, since, at=at)


def standing(
    text: str,
    excuses: Causes = (),
    since: float | None = None,
    allow_s: float = AT_ONCE_S,
    final: bool = False,
) -> Finding:
    """A state of affairs that must not last. The breach dates from when it began."""
    return Finding(text, excuses, since, allow_s, key=(text, since), final=final)


def overdue(text: str, start: float, allow_s: float, excuses: Causes, since: float | None = None) -> Finding:
    """Something that must be over `allow_s` after `start`. The breach dates from then."""
    return Finding(text, excuses, since, allow_s, key=(text, start), start=start, at=start + allow_s)


@frozen(eq=False)
class Rule:
    """`needs` lists what a record must hold, as kinds of device; `a|b` means either.

    A `vital` rule is judged even while the interlocking is lost. A `final` one is not given the benefit
    of the doubt when a simulated record ends. `only` saves time: it names situations that the scene notes,
    outside all of which the check has nothing to say.
    """

    name: str
    check: Check
    cites: tuple[str, ...]
    needs: tuple[str, ...]
    watches: frozenset[str]
    only: frozenset[str]
    applies: Callable[[Site], object] = lambda _: True
    vital: bool = False
    final: bool = False
    para: str = ""

    def is_due(self, touched: frozenset[str], *, has_cases: bool) -> bool:
        if not touched.isdisjoint(("fault", "mode", "power")):
            return True
        return bool(self.watches & touched and (has_cases or not self.only or self.only & touched))

    def clause(self, site: Site) -> str:
        """`cites` are keys of the site file, or actions, which stand for the first row that does them."""
        rows = doing(site, *(ACTIONS[word] for word in self.cites if word in ACTIONS))
        return self.para or site.para(*self.cites) or next((row.para for row in rows if row.para), "assumed")


def kinds_in(names: str) -> frozenset[str]:
    return frozenset(x if x in STATES else x.split("-")[0] for x in names.replace("|", " ").split())


class Rules(list[Rule]):
    """A module's rules, gathered by using this list as a decorator."""

    def __call__(
        self,
        name: str,
        cites: str,
        needs: str,
        *,
        watches: str = "",
        only: str = "",
        applies: Callable[[Site], object] = lambda _: True,
        vital: bool = False,
        final: bool = False,
    ) -> Callable[[Check], Check]:
        kinds = kinds_in(f"{needs} {watches}")

        def add(check: Check) -> Check:
            cited, needed, situations = tuple(cites.split()), tuple(needs.split()), frozenset(only.split())
            self.append(Rule(name, check, cited, needed, kinds, situations, applies, vital, final))
            return check

        return add


def positions(s: Scene, names: Iterable[str]) -> str:
    """Such as 'barrier-yn was raised and barrier-zn was rising'."""
    by_state: dict[str, list[str]] = {}
    for name in names:
        by_state.setdefault(s.state[name], []).append(name)
    return listed(
        f"{listed(same)} {'were' if same[1:] else 'was'} {state}" for state, same in by_state.items()
    )
