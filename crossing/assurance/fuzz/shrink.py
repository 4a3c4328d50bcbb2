"""Cuts a failed episode down to a short scenario that fails in the same way."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from crossing.assurance.fuzz.liveness import recover
from crossing.assurance.trial import Failure, Trial, wait_line, wait_s, with_waits_joined
from crossing.site import Site

MOST_REPLAYS, MOST_REMOTE_REPLAYS = 2000, 60
# Those that no other option depends on.
_OPTIONS = (
    *("class", "speed", "length", "stand-on-road", "from", "overrun", "follow", "turn-back", "wrong-way"),
    *("for", "section", "after"),
)
REMOTE = "modbus sound"
# A record has no line for its end, and the audit must be able to see that the last wait has passed.
_LAST_LINE = "try traffic 0  # marks the end of the record"


@frozen
class Case:
    """A scenario that fails so, given this seed for its `traffic`."""

    site: Site
    failure: Failure
    lines: tuple[str, ...]
    seed: int

    @property
    def remote(self) -> bool:
        return REMOTE in self.lines


def shrink(found: Case, before_recovery: int) -> Case:
    """`before_recovery` counts the episode's own lines. Recovery is worked out afresh for each attempt."""
    liveness = found.failure.kind == "liveness"
    lines = _tidy(found.lines[:before_recovery] if liveness else found.lines)
    best, place = found, 0
    replays = iter(range(MOST_REMOTE_REPLAYS if found.remote else MOST_REPLAYS))
    while True:
        # Carry on from where the last cut was made: those before it have only just been tried.
        candidates = [*[lines] * (best is found), *_simpler(lines)]
        attempts = list(enumerate(each for each in candidates if REMOTE in each or not found.remote))
        for (index, attempt), _ in zip(attempts[place:] + attempts[:place], replays, strict=False):
            trial = _replay(found, attempt)
            if trial.failure and trial.failure.name == found.failure.name:
                last = [trial.lines[-1]] if liveness else []
                played = [*_tidy(trial.lines[: -1 if liveness else None]), *last]
                best, lines, place = evolve(found, failure=trial.failure, lines=tuple(played)), attempt, index
                break
        else:
            return best


def _replay(case: Case, lines: Sequence[str]) -> Trial:
    def plot(trial: Trial) -> None:
        trial.do(*lines)
        if case.failure.kind == "liveness":
            recover(trial)
        elif case.failure.audited:
            trial.do(_LAST_LINE)

    return Trial(case.site, case.seed, remote=case.remote).run(plot)


def _tidy(lines: Sequence[str]) -> list[str]:
    return with_waits_joined(line for line in lines if not line.startswith("expect "))


def _simpler(lines: list[str]) -> Iterator[list[str]]:
    """Each is shorter than `lines`, or has a smaller or rounder number, so shrinking comes to an end."""
    size = len(lines)
    while size:
        for start in range(0, len(lines), size):
            yield _tidy(lines[:start] + lines[start + size :])
        size //= 2
    for index, line in enumerate(lines):
        for plainer in _plainer(line):
            yield _tidy([*lines[:index], plainer, *lines[index + 1 :]])


def _plainer(line: str) -> Iterator[str]:
    if seconds := wait_s(line):
        times_s = (seconds // 2, seconds * 0.9 // 1, round(seconds), round(seconds, 1))
        yield from (wait_line(time_s) for time_s in dict.fromkeys(times_s) if time_s != seconds)
    words = line.split()
    for option in words[2:]:
        if option.partition("=")[0] in _OPTIONS:
            yield " ".join(word for word in words if word != option)
