"""Everything that a rule may look at."""

from crossing.audit import causes as c
from crossing.audit.road import Road
from crossing.audit.states import NEVER, ROUNDING_S, States
from crossing.audit.trains import Line
from crossing.site import Site
from crossing.site.devices import STATES

START_UP_S = 5.0
_MOVES_LINES = frozenset(("train", "track", "signal", "indicator", "command"))


class Scene(States):
    """The recorded states, with the closure and the trains that they add up to."""

    def __init__(self, site: Site, t: float, slack_s: float, causes: c.SiteCauses) -> None:
        super().__init__(site, t, slack_s)
        self.causes = causes
        self.speed = 1.0
        self.faults_known = True
        self.blind_until = t  # the states may be stale before this
        self.road = Road(self)
        self.lines = [Line(self, name) for name in site.approaches]

    def settle(self) -> None:
        """Draw conclusions, once every line of an instant is in."""
        if "mode" in self.changed:
            self.end("change of mode")
        if self.now <= self.snapshot_ends:
            self._without_snapshot()
        was_open = self.road.is_open
        self.road.update()
        if was_open and self.last("restart") > self.now:
            self._review_restart()
        if not _MOVES_LINES.isdisjoint(self.touched):
            for line in self.lines:
                line.update()
        if self.road.amber_at == self.now:
            self._infer_strike_in()

    def _without_snapshot(self) -> None:
        """A record of changes alone may start with a closure's cause, so its amber has only just come on."""
        caused = self.latest(c.LOWER) == self.now or self.those("track", "occupied")
        changes_alone = "barrier" not in self.seen and not any(self.those(k, STATES[k][0]) for k in STATES)
        for light in self.those("light", "amber") if caused and changes_alone else ():
            if self.since[light] == NEVER:
                self.changed[light], self.since[light] = ("dark", NEVER, {}), self.now

    def _infer_strike_in(self) -> None:
        """Behind outer detection, a closure that nothing else can have started shows a train striking in."""
        coming = [line for line in self.lines if line.zone != "away"]
        otherwise = (*c.LOWER, *c.MODE_CHANGE, *c.NOT_AUTO, *c.RESTART, *c.TRACK, *c.POWER, *c.LOST)
        if len(coming) == 1 and coming[0].strikes_in is None and self.latest(otherwise) < coming[0].appeared:
            coming[0].strikes_in = self.now

    def _review_restart(self) -> None:
        """A restart has locked nothing if the road then stays open, or closes in the ordinary way."""
        release_s = self.site.settings.release_s
        stayed_open = self.now > self.last("restart") - release_s + START_UP_S * self.speed
        if stayed_open or self.road.amber_at == self.now:
            self.end("restart", -release_s)

    @property
    def automatic(self) -> bool:
        return self.state.get("mode", "auto") == "auto"

    @property
    def exact(self) -> bool:
        """Whether a cause and its effect share one instant, as they do in a simulated record."""
        return self.slack_s <= ROUNDING_S

    def sound_lights(self, since: float) -> list[str]:
        """The lights in the record that have had no fault since then, and so show what was meant."""
        lights = [light for light in self.of["light"] if light in self.state]
        if not self.any_fault:
            return lights
        kinds, since = ("amber-failed", "both-reds-failed", "silent"), since - self.slack_s
        return [light for light in lights if all(self.last(f"fault {light} {k}") < since for k in kinds)]

    def unaware_s(self) -> float:
        """How much later than usual the crossing may learn of something, as a device has fallen silent."""
        return self.site.settings.silence_s if self.faults and self.faulty("silent") else 0.0
