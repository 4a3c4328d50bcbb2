"""Runs episodes on every core until the hours are up, and counts what they reached."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from functools import lru_cache
from importlib.util import find_spec
from itertools import count, pairwise
from random import Random

from attrs import Factory, define, frozen

from crossing.assurance.faults import Fault, sort_of
from crossing.assurance.fuzz.episode import Episode
from crossing.assurance.fuzz.liveness import recover
from crossing.assurance.fuzz.shrink import Case, shrink
from crossing.assurance.fuzz.sites import random_site
from crossing.assurance.pool import in_order
from crossing.assurance.trial import Failure, Trial
from crossing.interlocking.state import Phase
from crossing.record.event import Event
from crossing.site import Site

# By then the same few faults are only being found again.
MOST_FAILED_EPISODES, MOST_CASES = 20, 5
# A spell in which nothing changes counts towards the hours for no more than this.
LULL_S = 120
# One episode in so many works remote I/O, as it costs as much as a hundred others.
REMOTE_EVERY = 250
EPISODES_A_SITE = 10


@define
class Tally:
    """What some episodes did. `rules` counts how often each of the audit's rules arose."""

    hours: float = 0.0
    counts: Counter[str] = Factory(Counter)
    rules: Counter[str] = Factory(Counter)
    faults: set[str] = Factory(set)
    phases: set[Phase] = Factory(set)

    def add(self, other: "Tally") -> None:
        self.hours += other.hours
        self.counts.update(other.counts)
        self.rules.update(other.rules)
        self.faults |= other.faults
        self.phases |= other.phases


@frozen
class Outcome:
    """`lines` are the episode's own, and `recovery` those that followed. Only a failure keeps them."""

    tally: Tally
    seed: int
    failure: Failure | None
    lines: tuple[str, ...]
    recovery: tuple[str, ...]


@define
class Campaign:
    """With no `site`, it makes up its own. `cases` has the first failure of each name, shrunk."""

    site: Site | None
    seed: int
    all_remote: bool = False
    tally: Tally = Factory(Tally)
    failed: Counter[str] = Factory(Counter)
    cases: list[Case] = Factory(list)

    def run(
        self, hours: float, jobs: int = 1, progress: Callable[[float], object] = lambda hours: None
    ) -> "Campaign":
        """Stops early if too much fails. The result does not depend on `jobs`."""
        with closing(in_order(self.episode, count(), jobs)) as outcomes:
            for number, outcome in enumerate(outcomes):
                self.tally.add(outcome.tally)
                if outcome.failure:
                    self._note(number, outcome, outcome.failure)
                progress(self.tally.hours)
                enough = self.failed.total() >= MOST_FAILED_EPISODES or len(self.cases) >= MOST_CASES
                if enough or self.tally.hours >= hours:
                    break
        return self

    def site_of(self, number: int) -> Site:
        return self.site or _random_site(self.seed, number // EPISODES_A_SITE)

    def episode(self, number: int) -> Outcome:
        random, own = Random(f"{self.seed} {number}"), list[str]()
        remote = self.all_remote or (number % REMOTE_EVERY == REMOTE_EVERY - 1 and has_modbus())
        trial = Trial(self.site_of(number), random.randrange(10_000), remote=remote)

        def plot(trial: Trial) -> None:
            Episode(trial, random).play()
            own.extend(trial.lines)
            recover(trial)

        trial.run(plot)
        tally = _tally(trial)
        tally.counts["sites"] = number % EPISODES_A_SITE == 0
        lines = tuple(trial.lines) if trial.failure else ()
        first = len(own) or len(lines)
        return Outcome(tally, trial.seed, trial.failure, lines[:first], lines[first:])

    def _note(self, number: int, outcome: Outcome, failure: Failure) -> None:
        if failure.name not in self.failed:
            found = Case(self.site_of(number), failure, outcome.lines + outcome.recovery, outcome.seed)
            self.cases.append(shrink(found, len(outcome.lines)))
        self.failed[failure.name] += 1


def has_modbus() -> bool:
    return find_spec("pymodbus") is not None


@lru_cache(maxsize=16)
def _random_site(seed: int, number: int) -> Site:
    return random_site(Random(f"site {seed} {number}"), f"random-{seed}-{number}")


def _tally(trial: Trial) -> Tally:
    verdict, record = trial.auditor.finish(), trial.record
    counts = Counter(sort for event in record for sort in _sorts(event))
    counts.update(
        episodes=1, closures=verdict.closure_s.count, dangers=verdict.danger_count, remote=trial.remote
    )
    counts.update(line.split()[0] for line in trial.lines if line.startswith(("restart", "modbus")))
    counts["modbus"] -= trial.lines.count("modbus sound")
    added = (event for event in record if event["device"] == "fault" and event["state"] == "added")
    faults = {sort_of(trial.site, Fault(it["target"], it["kind"], it.get("section", ""))) for it in added}
    busy_s = sum(min(later["t"] - earlier["t"], LULL_S) for earlier, later in pairwise(record))
    return Tally(busy_s / 3600, counts, Counter(verdict.exercised), faults, trial.phases)


def _sorts(event: Event) -> tuple[str, ...]:
    device, state = event["device"], event["state"]
    if device == "command" and "by" not in event:
        return ("commands", "refusals") if state == "refused" else ("commands",)
    if state == "on-road":
        return (
            "trains",
            *["followers"] * device.endswith(("-2", "-3")),
            *["reversed"] * ("reversed" in event),
        )
    return ("faults",) if (device, state) == ("fault", "added") else ()
