"""Everything that a rule may look at."""

from crossing.audit import causes as c
from crossing.audit.force import Force
from crossing.audit.railway.layout import Layout, Way
from crossing.audit.railway.line import Line
from crossing.audit.railway.train import ROAD, SOMEWHERE, Train
from crossing.audit.road import Road
from crossing.audit.states import NEVER, Evidence, States
from crossing.site import Site
from crossing.site.row import Row
from crossing.site.vocabulary import Action

START_UP_S = 5.0
_BELIEVED = ("alarm-overrun", "alarm-train-lost")


class Scene(States):
    """The recorded states, with the closure and the trains that they add up to."""

    def __init__(
        self,
        site: Site,
        t: float,
        slack_s: float,
        evidence: Evidence,
        causes: c.SiteCauses,
        layouts: list[Layout],
    ) -> None:
        super().__init__(site, t, slack_s, evidence, causes)
        self.speed = 1.0
        self.faults_known = True
        self.blind_until = t  # the states may be stale before this
        self.signalled = site.equipment.protection == "signals"
        self.road = Road(self)
        self.lines = [Line(self, layout) for layout in layouts]
        self.ways = [way for layout in layouts for way in layout.ways]
        self.line_of = {way: line for line in self.lines for way in line.ways}
        self.trains: list[Train] = []
        self.forces: dict[Row, list[Force]] = {}
        self.surely_doing: set[Action] = set()
        self.perhaps_doing: set[Action] = set()
        self.stages = 0  # those at which the sequence may be
        self.troubled = False  # something has failed or is being forced, or was a moment ago
        self.road_occupied = self._alarm_on = self._irregular = False
        self.last_passed: Train | None = None
        self.passed_at = dict.fromkeys(self.ways, NEVER)

    def settle(self) -> None:
        """Draw conclusions, once every line of an instant is in."""
        if "mode" in self.changed:
            self.end("change of mode")
        if self.now <= self.snapshot_ends:
            self._without_snapshot()
            self._date_the_record()
        if self.troubled or "fault" in self.touched or "power" in self.touched:
            self._weigh_trouble()
        was_open = self.road.is_open
        self.road.update()
        if was_open and self.last("restart") > self.now:
            self._review_restart()
        if self.moved or (self.trains and self.last("reset") > NEVER):
            self._follow_trains()
        if self.road.amber_at == self.now:
            self._infer_strike_in()
        if "alarm" in self.touched or (self.moved and self._alarm_on):
            self._weigh_alarms()
        self._note_situations()

    def _note_situations(self) -> None:
        """Those that a rule may name as its `only`, besides the kinds of device that have changed."""
        road, note, alarmed = self.road, self.touched.add, self._alarm_on or "alarm" in self.touched
        if road.set_off:
            note("rise")
        if self.last_passed and self.last_passed.passed_at > road.lowered_at:
            note("passed")
        if self.latest(c.RAISE) > NEVER:
            note("raise")
        if self.faults or alarmed or self._irregular or self.state.get("power", "mains") != "mains":
            note("trouble")

    def _date_the_record(self) -> None:
        """The first release had no such alarm, and gave a track no line while it stayed occupied."""
        evidence = self.evidence
        if evidence.simulated and "alarm-equipment" in self.seen and "alarm-overrun" in self.seen:
            evidence.first_release = "alarm-wrong-way" not in self.seen and not evidence.sections_current
            evidence.sections_stale |= evidence.first_release

    def _weigh_trouble(self) -> None:
        forced = any(map(self.stands, self.causes.hands)) or self.state.get("power", "mains") != "mains"
        self.keep("failure", bool(self.faults) or forced or not self.faults_known)
        self.troubled = self.lately("failure") or "fault" in self.touched

    def sure(self, *actions: Action) -> bool:
        """Whether a row that does any of these is surely in force."""
        return not self.surely_doing.isdisjoint(actions)

    def may(self, *actions: Action) -> bool:
        if self.exact:
            return not self.perhaps_doing.isdisjoint(actions)
        return any(map(self.lately, self.causes.rows(*actions)))

    @property
    def sole_cause(self) -> bool:
        """Whether no more than one thing was done to the crossing at this instant."""
        lines = sum(not line.devices.isdisjoint(self.tracks) for line in self.lines)
        return self.commands + lines + len(self.touched & {"mode", "fault"}) <= 1 and not self.flickered

    def next_instant(self) -> None:
        for line in self.lines if "arrival" in self.touched or "passing" in self.touched else ():
            line.arrivals = line.passed = []
        super().next_instant()

    def _follow_trains(self) -> None:
        for line in self.lines:
            if not line.devices.isdisjoint(self.moved) or (line.trains and self.last("reset") > NEVER):
                line.update(self.moved)
                for train in line.passed:
                    self.last_passed, self.passed_at[train.way] = train, self.now
                    self.touched.add("passing")
                if "sections" not in self.seen and line.by_sections and line.shows_arrivals:
                    self.seen.add("sections")
                if line.arrivals:
                    self.touched.add("arrival")
        self.trains, self.road_occupied, self._irregular = [], False, False
        for line in self.lines:
            for train in line.trains + line.sighted:
                self.road_occupied |= train.zone is ROAD
            for train in line.trains:
                self.trains.append(train)
                self._irregular |= (
                    train.overran_at is not None
                    or train.lost_at is not None
                    or train.zone is SOMEWHERE
                    or train.wrong_way
                )

    def _without_snapshot(self) -> None:
        """A record of changes alone may start with a closure's cause, so its amber has only just come on."""
        caused = self.latest(self.causes.lower) == self.now or self.those("track", "occupied")
        changes_alone = "barrier" not in self.seen and all(
            self.at_rest(x) != y for x, y in self.state.items()
        )
        for light in self.those("light", "amber") if caused and changes_alone else ():
            if self.since[light] == NEVER:
                self.changed[light], self.since[light] = (self.at_rest(light), NEVER, {}), self.now

    def _infer_strike_in(self) -> None:
        """Behind outer detection, a closure that nothing else can have started shows a train striking in."""
        if len(self.trains) == 1 and (train := self.trains[0]).strikes_in is None and not train.by_sections:
            causes = self.causes
            otherwise = (*causes.lower, *c.MODE_CHANGE, *c.NOT_AUTO, *c.RESTART, *causes.track, *c.POWER)
            if self.latest((*otherwise, *causes.lost)) < train.appeared:
                train.strikes_in = self.now

    def _weigh_alarms(self) -> None:
        """The crossing's own alarm is an explanation, unless the record shows that it had no cause."""
        self._alarm_on = bool(self.those("alarm", "on"))
        for alarm in _BELIEVED:
            if self.state.get(alarm) != "on":
                self.keep(alarm, False)
            elif not self.stands(alarm):
                since = min(self.road.closed_at, self.now) - self.site.settings.departure_s
                grounds = (*self.causes.track, *self.causes.signals, *c.POWER, *c.RESTART, c.DISORDER)
                hidden = self.since[alarm] == NEVER or not all(line.shows_everything for line in self.lines)
                last = self.latest(grounds + self.causes.overrun)
                self.keep(alarm, hidden or NEVER < last >= since)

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
    def sighted(self) -> list[Train]:
        return [train for line in self.lines for train in line.sighted]

    def cleared(self, way: Way) -> bool:
        return self.state.get(way.signal) == way.permissive

    def warned_s(self) -> float | None:
        """How long the road has been warned: 0 with no light, None if the record does not show."""
        return self.road.warned_s()

    def sound_lights(self, since: float) -> list[str]:
        """The lights in the record that have had no fault since then, and so show what was meant."""
        lights = [light for light in self.of["light"] or self.of["miniature"] if light in self.state]
        if not self.any_fault:
            return lights
        kinds, since = ("amber-failed", *c.NO_RED), since - self.slack_s
        return [light for light in lights if all(self.last(f"fault {light} {k}") < since for k in kinds)]

    def unlit_by_faults(self, since: float) -> c.Causes:
        """One sound light is enough to show that a closure has begun."""
        return (
            self.causes.barriers
            if not self.road.lamps
            else ()
            if self.sound_lights(since)
            else self.causes.lights
        )

    def unaware_s(self) -> float:
        """How much later than usual the crossing may learn of something, as a device has fallen silent."""
        return self.site.settings.silence_s if self.faults and self.faulty("silent") else 0.0
