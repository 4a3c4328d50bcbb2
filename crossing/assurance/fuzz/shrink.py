"""Cuts a failed episode down to a short scenario that fails in the same way."""

from collections.abc import Iterator, Sequence

from attrs import frozen

from crossing.assurance.recovery import recover
from crossing.assurance.trial import Failure, Trial, wait_line
from crossing.site import Site

MOST_REPLAYS = 2000
# A record has no line for its end, and the audit must be able to see that the last wait has passed.
_LAST_LINE = "daylight on  # marks the end of the record"


@frozen
class Case:
    """A scenario that fails so, given this seed for its `traffic`."""

    failure: Failure
    lines: tuple[str, ...]
    seed: int


def shrink(failed: Trial, failure: Failure, before_recovery: int) -> Case:
    """`before_recovery` counts the episode's own lines. Recovery is worked out afresh for each attempt."""
    liveness = failure.kind == "liveness"
    lines = _tidy(failed.lines[:before_recovery] if liveness else failed.lines)
    best, replays, place = Case(failure, tuple(failed.lines), failed.seed), 0, 0
    while True:
        # Carry on from where the last cut was made: those before it have only just been tried.
        attempts = list(enumerate(_simpler(lines)))
        for index, attempt in attempts[place:] + attempts[:place]:
            if (replays := replays + 1) > MOST_REPLAYS:
                return best
            trial = _replay(failed.site, failed.seed, attempt, failure)
            if trial.failure and trial.failure.name == failure.name:
                last = [trial.lines[-1]] if liveness else []
                played = [*_tidy(trial.lines[: -1 if liveness else None]), *last]
                best, lines, place = Case(trial.failure, tuple(played), failed.seed), attempt, index
                break
        else:
            return best


def _replay(site: Site, seed: int, lines: Sequence[str], failure: Failure) -> Trial:
    def plot(trial: Trial) -> None:
        trial.do(*lines)
        if failure.kind == "liveness":
            recover(trial)
        elif failure.audited:
            trial.do(_LAST_LINE)

    return Trial(site, seed).run(plot)


def _tidy(lines: Sequence[str]) -> list[str]:
    """Without expectations, and with waits that follow each other joined."""
    tidy: list[str] = []
    for line in lines:
        if _wait_s(line) and tidy and _wait_s(tidy[-1]):
            tidy[-1] = wait_line(_wait_s(tidy[-1]) + _wait_s(line))
        elif line != "wait 0" and not line.startswith("expect "):
            tidy.append(line)
    return tidy


def _wait_s(line: str) -> float:
    return float(line.removeprefix("wait ")) if line.startswith("wait ") else 0.0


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
    if seconds := _wait_s(line):
        times_s = (seconds // 2, seconds * 0.9 // 1, round(seconds), round(seconds, 1))
        yield from (wait_line(time_s) for time_s in dict.fromkeys(times_s) if time_s != seconds)
    words = line.split()
    for option in words[2:]:
        if "=" in option or option == "overrun":
            yield " ".join(word for word in words if word != option)
