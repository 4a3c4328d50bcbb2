"""The things that an episode can do to a crossing, each with random particulars."""

import math
from collections.abc import Callable
from random import Random

from crossing.assembly import duties
from crossing.assurance.faults import Fault, every_fault
from crossing.assurance.trial import Trial
from crossing.interlocking.state import Phase
from crossing.scenario.language import QUESTIONS
from crossing.site.devices import GROUPS, devices
from crossing.site.layout import Section
from crossing.site.model import M_S_PER_MPH
from crossing.site.part import Part
from crossing.site.rows import rows

Move = Callable[[], None]
# The simulator has an event for every gust, so wind is never left to blow for hours.
_ALWAYS_BRIEF = ("wind",)
_BUTTONS = ("lower", "raise", "stop", "crossing-clear", "acknowledge", "initiate", "cancel")
_ANY_SITES_COMMANDS = (
    *(f"press {button}" for button in _BUTTONS),
    *(f"{verb}{{}}" for verb in ("press plunger-", "route set ", "authorise ")),
    *("mode manual", "local lower", "local raise", "key on", "key off", "gates close", "gates open"),
    *QUESTIONS,
)


class Moves:
    """`longest_s` bounds any one wait, and most of the times that are chosen."""

    def __init__(self, trial: Trial, random: Random, longest_s: float) -> None:
        self._trial, self._random, self._site, self._longest_s = trial, random, trial.site, longest_s
        self._here, self._duties = devices(trial.site), duties(trial.site)
        self._faults = self._favourite_faults()
        # Trains must meet for much to happen, so on many lines an episode keeps to two.
        lines = list(self._site.lines.values())
        self._ways = [
            way for line in random.sample(lines, min(len(lines), random.choice((1, 2, 2, 4)))) for way in line
        ]

    def _favourite_faults(self) -> list[Fault]:
        """Each kind of device is as likely as another, however many there are of it."""
        kinds, random = self._here.kinds, self._random
        by_kind: dict[str, list[Fault]] = {}
        for fault in every_fault(self._site):
            by_kind.setdefault(kinds[fault.device], []).append(fault)
        # What a track's fault does depends most on where the trains are, so it needs the most tries.
        weights = [{"track": 6, "barrier": 2, "light": 2}.get(kind, 1) for kind in by_kind]
        chosen = random.choices(list(by_kind.values()), weights, k=random.choice((1, 2, 3, 8)))
        return [random.choice(faults) for faults in chosen]

    def usual(self) -> dict[Move, float]:
        return {self.train: 2, self._close: 2}

    def optional(self) -> dict[Move, float]:
        parts = self._site.parts
        weights: dict[Move, float] = {
            self._fault: 6,
            self._repair: 2,
            self._button: 4,
            self._route: 2 * (Part.STOPS_TRAINS in parts),
            self._mode: 1.5,
            self._hand: 1 * (Part.BARRIERS in parts),
            self._key: 2 * (Part.KEYSWITCH in parts),
            self._obstruction: 3 if Part.DETECTOR in parts else 0.5,
            self._reset: 1,
            self._followers: 2,
            self._stopping_train: 1.5,
            self._wrong_way: 1 * (Part.ONE_WAY_LINE in parts),
            self._shunt: 1.5,
            self._second_thoughts: 1 * (Part.PROTECTION in parts),
            self._vanishing_train: 0.5,
            self._vanishing_follower: 0.7,
            self._power_cut: 0.4,
            self._restart: 1,
            self._staffing: 0.5,
            self._time_of_day: 0.5,
            self._anything: 1,
        }
        return {move: weight for move, weight in weights.items() if weight}

    def attempt(self, *commands: str) -> None:
        self._trial.do(*(f"try {command}" for command in commands))

    def wait(self, seconds: float, done: Callable[[], bool] | None = None) -> None:
        self._trial.wait(min(seconds, self._longest_s), done)

    def seconds(self) -> float:
        """Often just short of one of the site's own times, on it, or just over."""
        random, chosen = self._random, self._site.settings
        if random.random() < 0.6:
            return min(round(0.1 * math.pow(1000, random.random()), 1), self._longest_s)
        times_s = (
            *(chosen.contact_grace_s, chosen.silence_s, chosen.rejoin_s, chosen.slow_s, chosen.release_s),
            *(chosen.amber_s, chosen.red_before_descent_s, chosen.descent_s, chosen.rise_s),
            *(time_s for row in rows(self._site) for time_s in (row.after_s, row.for_s)),
        )
        time_s = random.choice([time_s for time_s in times_s if 0 < time_s <= self._longest_s])
        return round(max(0.0, time_s + random.choice((-0.1, 0, 0.1))), 3)

    def _one(self, *choices: str) -> str:
        return self._random.choice(choices)

    def _way(self) -> str:
        return self._one(*self._ways)

    # Trains.

    def train(self) -> None:
        self._send(self._way())

    def _send(self, way: str, *given: str) -> None:
        random = self._random
        options = (
            (0.2, "class=freight"),
            (0.2, self._speed(way, random.uniform(0.15, 1))),
            (0.2, f"length={self._one('5', '20', '250', '700')}"),
            (0.1, f"stand-on-road={self.seconds():g}"),
            (0.5 if self._site.approaches[way].outer_m else 0.02, "from=outer"),
            (0.1, "overrun"),
        )
        self.attempt(
            " ".join(["train", way, *given, *(it for chance, it in options if random.random() < chance)])
        )

    def _speed(self, way: str, share: float) -> str:
        return f"speed={max(1, int(share * self._site.approaches[way].fastest_m_s / M_S_PER_MPH))}"

    def _followers(self) -> None:
        way = self._way()
        for _ in range(self._random.choice((1, 2, 2, 3))):
            self._send(way, "follow")

    def _stopping_train(self) -> None:
        """It stops anywhere, most often near the road, and then goes on or back."""
        random, way = self._random, self._way()
        approach = self._site.approaches[way]
        reach_m = random.choice(
            (approach.strike_in_m, 1.5 * approach.inner_m, -self._site.railway.exit_m, -30)
        )
        at_platform = approach.platform_m is not None and random.random() < 0.5
        where = [] if at_platform else [f"stop-at={int(reach_m * random.random())}"]
        self._send(
            way, *where, f"dwell={self.seconds():g}", self._one("follow", "turn-back", "follow turn-back")
        )

    def _wrong_way(self) -> None:
        self._send(self._way(), "wrong-way")

    def _shunt(self) -> None:
        way, section = self._way(), self._one(*Section)
        self.attempt(f"shunt {way} {section}")
        if self._random.random() < 0.8:
            self.wait(self.seconds())
            self.attempt(f"unshunt {way} {self._one(section, 'all')}")

    def _second_thoughts(self) -> None:
        """Withdraw a signal or white light in front of a train. Chance alone seldom lines that up."""
        trial, way = self._trial, self._way()
        shown = f"{'signal' if Part.SIGNALS in self._site.parts else 'indicator'}-{way}"
        self.attempt("signaller on", f"train {way} {self._speed(way, 1 / self._random.choice((2, 6)))}")
        self.wait(self._site.settings.release_s, lambda: trial.states[shown] in ("proceed", "white"))
        self.wait(self._random.choice((0, 1, 10)))
        self.attempt("signaller off", self._one(f"route cancel {way}", "mode local"))
        if self._random.random() < 0.15:
            self._restart()
        self._ask_to_open()

    def _vanishing_train(self) -> None:
        """Lose a train for good, and give it up."""
        trial, way = self._trial, self._way()
        self.attempt(f"train {way}" + self._one("", " overrun"))
        self.wait(self.seconds())
        self.attempt(f"fault add track-{way} lost")
        if self._random.random() < 0.3:
            self._restart()
        self.wait(self._site.settings.release_s, lambda: trial.states[f"train-{way}"] == "none")
        self.attempt(f"fault clear track-{way}", *(f"route cancel {each}" for each in self._ways), "reset")
        self._ask_to_open()

    def _vanishing_follower(self) -> None:
        """A section dies under the second of two trains, while the first goes on."""
        trial, way = self._trial, self._way()
        self.attempt("signaller on", f"train {way} follow", f"train {way} follow {self._speed(way, 0.5)}")
        self.wait(self._site.settings.release_s, lambda: trial.states[f"train-{way}-2"] != "none")
        self.wait(self._random.uniform(0, 30) // 1, lambda: trial.states[f"train-{way}"] == "on-road")
        self.attempt(f"fault add track-{way} lost section={self._one('approach', 'inner')} for=120")
        self.wait(self._site.settings.release_s, lambda: trial.states[f"train-{way}"] == "none")

    # Faults.

    def _some_fault(self) -> tuple[str, Fault]:
        """One of the favourites, now and then on another device of its kind or on the whole group."""
        fault, chance = self._random.choice(self._faults), self._random.random()
        kind = self._here.kinds[fault.device]
        if kind == "track" and chance < 0.7:
            return f"track-{self._way()}", fault
        if f"{kind}s" in GROUPS and chance < 0.15:
            return f"{kind}s", fault
        return self._one(*self._here.of(kind)) if chance < 0.5 else fault.device, fault

    def _fault(self) -> None:
        target, fault = self._some_fault()
        brief = fault.kind in _ALWAYS_BRIEF or self._random.random() < 0.6
        self.attempt(f"fault add {target} {fault.words}" + f" for={self.seconds():g}" * brief)

    def _repair(self) -> None:
        target, fault = self._some_fault()
        self.attempt(f"fault clear {self._one('all', target, f'{target} {fault.words}')}")

    def _power_cut(self) -> None:
        self.attempt("fault add power battery-failed", f"fault add power mains-failed for={self.seconds():g}")

    def _restart(self) -> None:
        after_s = self._random.choice((0.1, 1, 3, min(self.seconds(), 30)))
        self._trial.do(f"restart {self._one('interlocking', 'interlocking', 'field')} after={after_s:g}")

    def open_over_a_link(self) -> None:
        """Such episodes are few, so each goes straight to what matters: lamps, permits or a single loss."""
        trial, chance, lights = self._trial, self._random.random(), self._here.of("light")
        if chance < 0.35 and lights:
            self.attempt(f"fault add {self._one(*lights)} both-reds-failed")
            trial.do(f"modbus late by={self._one('0.1', '0.15', '0.2')} for=20")
        self.attempt("signaller on", f"train {self._way()}")
        if chance >= 0.8:
            trial.do(f"modbus {self._one('lost', 'unanswered')} once")
            trial.wait(6)
        elif chance < 0.35:
            trial.wait(20)
        else:
            aspects = self._here.of("signal", "indicator")
            trial.wait(
                45, lambda: not aspects or any(trial.states[it] in ("proceed", "white") for it in aspects)
            )
            trial.do(f"modbus {self._one('lost', 'refused')} {self._one('reads', 'reads', 'writes')} for=5")
            trial.wait(6)

    def spoil_the_link(self) -> None:
        fate = self._one("lost", "unanswered", "refused", "late", "late")
        late_s = self._one("0.03", "0.1", "0.2", "0.45", "0.6")
        lasting = self._one("once", *(f"for={seconds}" for seconds in (0.3, 0.7, 1, 3, 8)))
        words = (fate, self._one("", "reads", "writes"), f"by={late_s}" * (fate == "late"), lasting)
        self._trial.do(" ".join(filter(None, ("modbus", *words))))

    # People.

    def _close(self) -> None:
        """What a careful person would do next, so that episodes get as far as a proceed or a white."""
        trial, duties = self._trial, self._duties
        if trial.states["mode"] == "local":
            self.attempt("local raise" if trial.phase is Phase.DOWN else "local lower")
        elif not duties.lower:
            self.attempt(*[f"route set {self._way()}"] * duties.sets_routes)
            self.train()
        else:
            proving = trial.phase is Phase.DOWN and duties.proves_clear
            self.attempt(*["key on"] * duties.keyswitch, *[f"route set {self._way()}"] * duties.sets_routes)
            self.attempt("press crossing-clear" if proving else duties.lower.text)

    def _ask_to_open(self) -> None:
        """Again and again for about the release time, so that a lock which ends early is found out."""
        opening = self._duties.raise_.text if self._duties.raise_ else "press raise"
        for _ in range(6):
            if self._random.random() < 0.2:
                self._mode()
            self.attempt("local raise" if self._trial.states["mode"] == "local" else opening)
            self.wait(round(min(self._site.settings.release_s, self._longest_s) / 5 - 0.1, 1))

    def _button(self) -> None:
        has = self._site.equipment
        if self._trial.states["mode"] == "local":
            self.attempt(f"local {self._one('lower', 'raise')}")
            return
        buttons = (*has.buttons, *(f"plunger-{way}" for way in self._ways if has.plungers), "acknowledge")
        gates = ("gates close", "gates open") if has.gates else ()
        self.attempt(self._one(*(f"press {button}" for button in buttons), *gates))

    def _key(self) -> None:
        self.attempt(f"key {self._one('on', 'on', 'off')}")

    def _route(self) -> None:
        self.attempt(f"{self._one('route set', 'route cancel', 'authorise')} {self._way()}")

    def _mode(self) -> None:
        self.attempt(f"mode {self._one('auto', 'auto', 'manual', 'local')}")

    def _hand(self) -> None:
        booms = self._one(self._one(*self._here.of("barrier")), "barriers")
        self.attempt(f"hand {self._one('raise', 'release')} {booms}")

    def _obstruction(self) -> None:
        clear = self._trial.states["road"] == "clear"
        self.attempt(f"obstruct {self._one('vehicle', 'pedestrian')}" if clear else "unobstruct")

    def _reset(self) -> None:
        self.attempt("reset")

    def _staffing(self) -> None:
        self.attempt(self._one("signaller on", "signaller off", "traffic 0", "traffic 12", "traffic 40"))

    def _time_of_day(self) -> None:
        """Often just before the sounders' quiet hours begin or end."""
        edges_s = (*(self._site.settings.quiet_hours or ()), self._random.randrange(86400))
        hours, seconds = divmod(int(self._random.choice(edges_s) - self.seconds()) % 86400, 3600)
        clock = f"clock {hours:02}:{seconds // 60:02}:{seconds % 60:02}"
        self.attempt(self._one(clock, "daylight on", "daylight off"))

    def _anything(self) -> None:
        self.attempt(self._one(*_ANY_SITES_COMMANDS).format(self._way()))
