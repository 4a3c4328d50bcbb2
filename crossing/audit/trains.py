"""Places the train on one approach, and works out what it holds."""

from crossing.audit.states import NEVER, STANDING, States, number

LONGEST_TURN_S = 1800
_ZONES = {
    "none": "away",
    "approaching": "approach",
    "past-signal": "inside",
    "on-road": "road",
    "clear": "away",
}


class Line:
    """`zone` is `away`, `approach`, `inside` (past the signal), `road`, or `somewhere` on the track."""

    def __init__(self, states: States, name: str) -> None:
        self._s = states
        self.name = name
        self.approach = states.site.approaches[name]
        self.train, self.track = f"train-{name}", f"track-{name}"
        self._far_track = "track-down" if name == "up" else "track-up"
        signalled = states.site.equipment.protection == "signals"
        self.signal = f"signal-{name}" if signalled else f"indicator-{name}"
        self.permissive = "proceed" if signalled else "white"
        self.zone = "away"
        self.appeared = NEVER
        self.strikes_in: float | None = None  # None where outer detection hides it
        self.passed_at = NEVER
        self.overran_at: float | None = None
        self.locked_at: float | None = None
        self.lost_at: float | None = None
        self._reset_at = STANDING

    @property
    def cleared(self) -> bool:
        return self._s.state.get(self.signal) == self.permissive

    @property
    def locked(self) -> bool:
        release_s = self._s.site.settings.release_s - self._s.slack_s
        return self.locked_at is not None and self._s.now < self.locked_at + release_s

    @property
    def lost(self) -> bool:
        s = self._s
        # Each `reset` may be the one that counted, so any since the loss is given the benefit of the doubt.
        given_up = s.now >= self._reset_at + s.site.settings.release_s - s.slack_s
        return self.lost_at is not None and not given_up

    def update(self) -> None:
        s = self._s
        if self.train in s.state:
            self._follow_train()
        elif self.track in s.state:
            self._follow_track()
        if self.lost_at is not None and s.last("reset") >= self.lost_at:
            self._reset_at = min(self._reset_at, s.last("reset"))
        if self.signal in s.changed and s.before(self.signal) == self.permissive and not self.cleared:
            detected = s.state.get(self.track) != "clear" and s.settled(self.appeared)
            if self.zone != "away" and detected and s.site.rules.approach_locking:
                self.locked_at = s.now
        s.keep(f"{self.train} overrun", self.overran_at is not None)
        s.keep(f"{self.train} lost", self.lost)

    def _follow_train(self) -> None:
        s = self._s
        state = s.state[self.train]
        zone = _ZONES.get(state) or (self.zone if self.zone != "away" else "approach")
        replaced = state == "approaching" and self.train in s.changed and s.previous[self.train] != "stopped"
        if zone == "approach" and self.zone in ("inside", "road") and not replaced:
            zone = self.zone  # it has moved off again from a stand
        if self.zone != "away" and (zone == "away" or replaced):
            self._leave(passed=self.zone == "road" or state == "clear")
        if zone != "away" and self.zone == "away":
            self._appear(s.since[self.train])
        if zone == "inside" and self.zone != "inside" and self.train in s.changed and self._at_danger():
            self.overran_at = s.now
        self.zone = zone
        s.keep(f"{self.train} coming", zone in ("approach", "inside"))
        if (number(s.line[self.train], "speed_m_s") or 0) > self.approach.fastest_m_s * 1.005:
            s.end(f"{self.train} above line speed")
        self._watch_for_loss()

    def _at_danger(self) -> bool:
        s = self._s
        return s.state.get(self.signal) == "danger" and not s.lately(f"{self.signal} proceed")

    def _watch_for_loss(self) -> None:
        s = self._s
        beyond = s.site.railway.single_line and s.state.get(self._far_track) == "occupied"
        if s.state.get(self.track) == "occupied" or beyond:
            self.lost_at = None
        elif self.track in s.changed and s.before(self.track) == "occupied":
            struck_in = self.strikes_in is not None and self.strikes_in <= s.now
            heard = s.settled(self.appeared) and s.last(f"fault {self.track} silent") < self.appeared
            if self.zone in ("approach", "inside") and heard and struck_in:
                self.lost_at, self._reset_at = s.now, STANDING

    def _follow_track(self) -> None:
        s = self._s
        if self.zone != "away" and (s.state[self.track] == "clear" or self.track in s.changed):
            self._leave(passed=True)
        arrived = self.track in s.changed or s.since[self.track] == NEVER
        if s.state[self.track] == "occupied" and self.zone == "away" and arrived:
            s.end(f"{self.train} coming")
            if not self._departing():
                self._appear(s.since[self.track])
                self.zone = "somewhere"

    def _departing(self) -> bool:
        """On a single line, a train that reaches the road occupies the other direction's track too."""
        return self._s.site.railway.single_line and self._s.lately(f"{self._far_track} occupied")

    def _appear(self, since: float) -> None:
        self.appeared = self.strikes_in = since
        line = self._s.line.get(self.train, {})
        front_m, speed_m_s = number(line, "front_m"), number(line, "speed_m_s")
        # Without its speed, a train may be one that was sent too fast and has since waited its turn.
        if speed_m_s is None and self._s.lately(f"{self.train} sent too fast", LONGEST_TURN_S):
            self._s.end(f"{self.train} above line speed")
        if self.approach.outer_m is not None:
            self.strikes_in = None
            if front_m is not None and speed_m_s:
                self.strikes_in = since + max(0.0, -front_m - self.approach.strike_in_m) / speed_m_s

    def _leave(self, *, passed: bool) -> None:
        self.zone = "away"
        self.overran_at = self.locked_at = None
        if passed:
            self.passed_at = self._s.now
