"""Runs episodes until the hours are up, and counts what they reached."""

from collections import Counter
from collections.abc import Callable
from random import Random

from attrs import Factory, define

from crossing.assurance.fuzz.episode import Episode
from crossing.assurance.recovery import recover
from crossing.assurance.fuzz.shrink import Case, shrink
from crossing.assurance.trial import Trial
from crossing.interlocking.state import Phase
from crossing.site import Site

# By then the same few faults are only being found again.
MOST_FAILED_EPISODES, MOST_CASES = 20, 5


@define
class Campaign:
    """`cases` has the first failure of each name, shrunk. `rules` counts how often each rule arose."""

    site: Site
    seed: int
    hours: float = 0.0
    counts: Counter[str] = Factory(Counter)
    rules: Counter[str] = Factory(Counter)
    faults: set[tuple[str, str]] = Factory(set)
    phases: set[Phase] = Factory(set)
    failed: Counter[str] = Factory(Counter)
    cases: list[Case] = Factory(list)

    def run(self, hours: float, progress: Callable[[float], object] = lambda hours: None) -> "Campaign":
        """Stops early if too much fails. `progress` is told the hours done after each episode."""
        while (
            self.hours < hours and self.failed.total() < MOST_FAILED_EPISODES and len(self.cases) < MOST_CASES
        ):
            self._episode(Random(f"{self.seed} {self.counts['episodes']}"))
            progress(self.hours)
        return self

    def _episode(self, random: Random) -> None:
        trial = Trial(self.site, seed=random.randrange(10_000))
        trial.run(lambda _: Episode(trial, random).play())
        before_recovery = len(trial.lines)
        if not trial.failure:
            trial.run(recover)
        self._count(trial)
        if failure := trial.failure:
            if failure.name not in self.failed:
                self.cases.append(shrink(trial, failure, before_recovery))
            self.failed[failure.name] += 1

    def _count(self, trial: Trial) -> None:
        verdict = trial.auditor.finish()
        self.hours += trial.now_s / 3600
        self.counts.update(trial.counts, episodes=1, closures=verdict.closure_s.count)
        self.rules.update(verdict.exercised)
        self.faults |= trial.faults
        self.phases |= trial.phases
