"""The recovery steps: how a crossing is brought back into service once its faults are repaired."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from crossing.assembly.railway import duties
from crossing.assurance.trial import Trial
from crossing.interlocking.commands import needs_reset
from crossing.interlocking.rows.postings import Posting, doing
from crossing.interlocking.state import Phase, Standing
from crossing.site import Site
from crossing.site.devices import GROUPS, approach_of, devices
from crossing.site.part import Part
from crossing.site.rows import rows
from crossing.site.vocabulary import Event

# Longer than the slowest train that a site file allows takes to go by.
PATIENCE_S = 2 * 86400
# The simulated signaller tries again within this time.
_SIGNALLER_S = 300
_ROUNDS = 3
_ON_SHOW = ("barrier", "gate", "light", "miniature", "pedestrian", "sounder", "signal", "indicator")


class Recovery:
    """Takes only the steps that are needed. `steps` lists those that were accepted."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._site, self._here = trial, trial.site, devices(trial.site)
        self._resting = {name: trial.when_new[name] for name in self._here.of(*_ON_SHOW, "alarm")}
        self.steps: list[str] = []

    def run(self) -> "Recovery":
        """The trial fails unless the road is then open, with no alarm."""
        trial = self._trial
        self._see_trains_off()
        for _ in range(_ROUNDS):
            for remedy in (self._cancel_routes, self._reset, self._end_rows, self._open, self._open_locally):
                if not self._in_service():
                    remedy()
        self._put("mode", "auto")
        self._put("key", "off")
        self._settle()
        if trial.states.get("buzzer") == "sounding":
            trial.do("press acknowledge")
        trial.do(
            *expectations(
                self._site, {name: trial.when_new[name] for name in self._here.of("yellow", "buzzer")}
            ),
            *expectations(self._site, self._resting),
        )
        return self

    def _in_service(self) -> bool:
        core = self._trial.core
        waiting = needs_reset(self._site, core) or any(way.route for way in core.approaches)
        return self._resting.items() <= self._trial.states.items() and not (waiting or self._latched())

    def _latched(self) -> list[Posting]:
        """The rows in force that wait for something to end them. A new crossing may have some of its own."""
        in_force = (posting for each in doing(self._site, self._trial.core).values() for posting in each)
        usual = self._trial.core_when_new.rows
        return [
            it for it in dict.fromkeys(in_force) if _ending(it) and usual[it.number] is not Standing.IN_FORCE
        ]

    def _settle(self) -> None:
        self._trial.wait(settling_s(self._site), self._in_service)

    def _take(self, *commands: str) -> None:
        self.steps += [command for command in commands if self._trial.attempt(command)]

    def _put(self, device: str, state: str) -> None:
        if self._trial.states.get(device, state) != state:
            self._take(f"{device} {state}")

    def _see_trains_off(self) -> None:
        trial, names = self._trial, self._here.of("train")

        def trains() -> dict[str, str]:
            return {name: trial.states[name] for name in names if trial.states[name] != "none"}

        def changes_within(seconds: float) -> bool:
            before = trains()
            return trial.wait(seconds, lambda: trains() != before)

        # A train that was waiting its turn appears a moment after the last has gone.
        while trains() or changes_within(self._site.settings.rejoin_s + 3):
            if changes_within(_SIGNALLER_S):
                continue
            for name in (name for name, state in trains().items() if state == "stopped"):
                # One that has turned back stands at the other approach's signal.
                way = approach_of(self._site, name)
                self._take(*(f"authorise {each}" for each in (way, self._site.opposite(way)) if each))
            if not changes_within(PATIENCE_S):
                trial.do(*(f"expect {name} none" for name in trains()))
        self._settle()

    def _cancel_routes(self) -> None:
        ways = zip(self._site.approaches, self._trial.core.approaches, strict=True)
        if routed := [name for name, way in ways if way.route]:
            self._take(*(f"route cancel {name}" for name in routed))
            self._settle()

    def _reset(self) -> None:
        if needs_reset(self._site, self._trial.core):
            self._take("reset")
            self._settle()

    def _end_rows(self) -> None:
        site = self._site
        for posting in self._latched():
            if posting not in self._latched():
                continue
            match _ending(posting):
                case Event.RAISE:
                    self._open()
                case Event.LOCAL_RAISE:
                    self._open_locally()
                case Event.RAISED_BY_HAND:
                    self._take("hand raise barriers")
                    self._settle()
                    self._take("hand release barriers")
                case Event.LOCAL_LOWER:
                    self._locally("local lower")
                case Event.LOWER if lower := duties(site).lower:
                    self._at_the_control_point(lower.text)
                case Event.STOP:
                    self._at_the_control_point("press stop")
                case Event.CROSSING_CLEAR | Event.TRAIN_PASSED | Event.TRAIN_STRIKES_IN:
                    self._trial.do("signaller on")
                    self._take(f"train {list(site.approaches)[posting.at or 0]}")
                    self._see_trains_off()
                    self._trial.do("signaller off")

    def _open(self) -> None:
        if self._trial.phase is Phase.LOWERING and Part.GATES in self._site.parts:
            # A row may refuse to open the road until the closure is complete.
            self._at_the_control_point("gates close")
        if opening := duties(self._site).raise_:
            self._at_the_control_point(opening.text)

    def _open_locally(self) -> None:
        self._locally("local raise")

    def _at_the_control_point(self, command: str) -> None:
        self._put("mode", "auto")
        self._put("key", "on")
        self._take(command)
        self._put("key", "off")
        self._settle()

    def _locally(self, command: str) -> None:
        self._put("mode", "local")
        self._take(command)
        self._settle()
        self._put("mode", "auto")


# The least trouble comes first.
_ENDINGS = (
    *(Event.RESET, Event.RAISE, Event.LOCAL_RAISE, Event.RAISED_BY_HAND, Event.LOWER, Event.LOCAL_LOWER),
    *(Event.STOP, Event.TRAIN_PASSED, Event.TRAIN_STRIKES_IN, Event.CROSSING_CLEAR),
)


def _ending(posting: Posting) -> Event | None:
    words = [term.word for term in posting.row.until]
    return next((event for event in _ENDINGS if event in words), None)


@lru_cache(maxsize=64)
def settling_s(site: Site) -> float:
    """Time enough for every lock and timed row to run out, and then for the road to close and open again."""
    chosen = site.settings
    stages = len(site.equipment.barriers)
    travel_s = chosen.amber_s + chosen.red_before_descent_s + stages * chosen.descent_s + chosen.rise_s
    waits_s = chosen.junction_s * (Part.JUNCTION in site.parts) + 2 * chosen.swing_s * (
        Part.GATES in site.parts
    )
    timed_s = max((row.after_s + row.for_s for row in rows(site)), default=0.0)
    return chosen.release_s + timed_s + travel_s + waits_s + 10


def expectations(site: Site, states: Mapping[str, str]) -> Iterator[str]:
    """Lines that expect these states, by group where that can be done."""
    left = dict(states)
    for group in GROUPS:
        members = devices(site).members(group)
        if len(shared := {left.get(name) for name in members}) == 1 and None not in shared:
            yield f"expect {group} {shared.pop()}"
            left = {name: state for name, state in left.items() if name not in members}
    yield from (f"expect {name} {state}" for name, state in left.items())
