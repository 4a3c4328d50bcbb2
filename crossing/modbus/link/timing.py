"""How fast a module answers: how long to wait for it, when to give it up, and whether it can keep up."""

from collections import deque
from math import ceil
from statistics import median

from attrs import frozen

from crossing.modbus.pace import REPLY_WITHIN_S

# Each try's wait beyond the usual round trip. All three fit within the heartbeat's time.
_TRIES_S = (0.15, 0.2, 0.35)
_ROUNDS_JUDGED = 5


@frozen
class Needs:
    """What a site asks of its link."""

    poll_s: float
    debounce_s: float
    # From a contact changing until the outputs have answered it.
    reaction_s: float
    # A module whose readings are older than this is lost.
    oldest_s: float


class Timing:
    """For one spell of working."""

    def __init__(self, needs: Needs, writes: int) -> None:
        self._needs, self._writes = needs, writes
        self._trips_s: deque[float] = deque(maxlen=9)
        self._rounds_s: deque[float] = deque(maxlen=_ROUNDS_JUDGED)
        # When each request that is failing was tried. None stands for all since the last reply.
        self._tried_s: dict[object, list[float]] = {}
        self._too_slow = ""

    @property
    def trip_s(self) -> float:
        return median(self._trips_s) if self._trips_s else 0.0

    @property
    def round_s(self) -> float:
        """From one reading of every input to the next."""
        return median(self._rounds_s) if self._rounds_s else 0.0

    def patience_s(self) -> float:
        if not self._trips_s:
            return REPLY_WITHIN_S
        tries = min(len(self._tried_s.get(None, ())), len(_TRIES_S) - 1)
        return min(_TRIES_S[tries] + 1.5 * self.trip_s, REPLY_WITHIN_S)

    def answered(self, job: object, trip_s: float) -> None:
        self._trips_s.append(trip_s)
        self._tried_s.pop(job, None)
        self._tried_s.pop(None, None)

    def may_retry(self, job: object, asked_s: float, now_s: float) -> bool:
        """Take a failure."""
        for key in (job, None):
            self._tried_s.setdefault(key, []).append(asked_s)
        tried_s = self._tried_s[None]
        in_time = len(tried_s) == 1 or now_s - tried_s[0] < sum(_TRIES_S)
        return in_time and max(len(tried_s), len(self._tried_s[job])) < len(_TRIES_S)

    def read_all(self, round_s: float) -> None:
        self._rounds_s.append(round_s)

    def too_slow(self) -> str:
        """Why the module cannot keep to the site's timings, if so. It goes by medians, so that one lost
        reply is not enough."""
        if len(self._trips_s) < _ROUNDS_JUDGED or 0 < len(self._rounds_s) < _ROUNDS_JUDGED - 2:
            return self._too_slow
        needs, round_s = self._needs, self.round_s
        sensing_s = round_s * (1 + ceil(needs.debounce_s / round_s)) if round_s else 0.0
        reaction_s = sensing_s + self.trip_s * max(self._writes, 1)
        if reaction_s < 0.8 * needs.reaction_s:
            self._too_slow = ""
        elif reaction_s > needs.reaction_s and not self._too_slow:
            self._too_slow = (
                f"the link is too slow for this site's timings: at {self.trip_s * 1000:.0f} ms a request, "
                f"answering a contact takes {reaction_s:.2f} s, and the site allows {needs.reaction_s:.2g} s"
            )
        return self._too_slow
