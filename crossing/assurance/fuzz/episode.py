"""Makes up one episode: trains, careless commands and faults, timed to fall in every phase.

Each episode leaves out some kinds of move and dwells on a few faults. That takes it further than an even
mixture would, in which something is always broken and no signal ever clears.
"""

import math
from collections.abc import Callable
from random import Random

from crossing.assembly import EQUIPMENT
from crossing.assurance.trial import Trial
from crossing.interlocking.state import Phase
from crossing.scenario.language import QUESTIONS
from crossing.site import Site
from crossing.site.devices import APPROACHES, GROUPS, devices
from crossing.site.model import M_S_PER_MPH

FEWEST_MOVES, MOST_MOVES = 6, 36
LONGEST_LULL_S = 3600
# The simulator has an event for every gust, so wind is never left to blow for hours.
_ALWAYS_BRIEF = ("wind",)
_ANY_SITES_COMMANDS = (
    *(f"press {button}" for button in ("lower", "raise", "stop", "crossing-clear", "acknowledge")),
    *(f"{verb}{way}" for verb in ("press plunger-", "route set ", "authorise ") for way in APPROACHES),
    "mode manual",
    "local lower",
    "local raise",
    "daylight on",
    "daylight off",
    *QUESTIONS,
)


def possible_faults(site: Site) -> list[tuple[str, str]]:
    """Each kind of device that the site has, with each way in which it can fail."""
    return [(kind, fault) for kind in EQUIPMENT if devices(site).of(kind) for fault in EQUIPMENT[kind].FAULTS]


def possible_phases(site: Site) -> list[Phase]:
    """The phases in which the crossing can stand once it has started."""
    has = {
        Phase.START: False,
        Phase.PICTURE: site.equipment.proving == "cctv",
        Phase.OFFSIDE: site.equipment.barriers == 4,
        Phase.RELEASE: site.rules.obstacle_release,
    }
    return [phase for phase in Phase if has.get(phase, True)]


class Episode:
    def __init__(self, trial: Trial, random: Random) -> None:
        self._trial, self._random, self._site = trial, random, trial.site
        faults = possible_faults(self._site)
        # What a track's fault does depends most on where the trains are, so it needs the most tries.
        weights = [3 if kind == "track" else 1 for kind, _ in faults]
        self._faults = random.choices(faults, weights, k=random.choice((1, 2, 3, 8)))
        self._phases = possible_phases(self._site)
        optional = {
            self._fault: 6,
            self._repair: 2,
            self._button: 4,
            self._route: 2,
            self._mode: 2,
            self._hand: 1,
            self._obstruction: 3 if self._site.equipment.proving == "detector" else 1,
            self._reset: 1,
            self._second_thoughts: 1,
            self._vanishing_train: 0.5,
            self._power_cut: 0.4,
            self._staffing: 0.5,
            self._anything: 1,
        }
        self._moves: dict[Callable[[], None], float] = {self._train: 2, self._close: 2} | {
            move: weight for move, weight in optional.items() if random.random() < 0.6
        }

    def play(self) -> None:
        random = self._random
        if random.random() < 0.5:
            self._try("signaller on")
        for _ in range(random.randint(FEWEST_MOVES, MOST_MOVES)):
            random.choices(list(self._moves), list(self._moves.values()))[0]()
            self._pause()
        self._lull()

    def _try(self, *commands: str) -> None:
        self._trial.do(*(f"try {command}" for command in commands))

    def _one(self, *choices: str) -> str:
        return self._random.choice(choices)

    def _seconds(self) -> float:
        """Often just short of one of the site's own times, on it, or just over."""
        random, chosen = self._random, self._site.settings
        if random.random() < 0.6:
            return round(0.1 * math.pow(1000, random.random()), 1)
        times_s = (
            chosen.contact_grace_s,
            chosen.silence_s,
            chosen.amber_s,
            chosen.red_before_descent_s,
            chosen.descent_s,
            chosen.rise_timeout_s or chosen.rise_s,
            chosen.slow_s,
            chosen.release_s,
        )
        return max(0.0, random.choice(times_s) + random.choice((-0.1, 0, 0.1)))

    def _pause(self) -> None:
        trial, random = self._trial, self._random
        patience_s = self._site.settings.release_s
        match random.choices(("none", "time", "phase", "change"), (2, 3, 4, 3))[0]:
            case "time":
                trial.wait(self._seconds())
            case "phase":
                wanted, began = random.choice(self._phases), trial.phase
                trial.wait(
                    patience_s, lambda: trial.phase is not began and trial.phase in (wanted, Phase.OPEN)
                )
                trial.wait(random.choice((0, 0.1, round(random.uniform(0, 4), 1))))
            case "change":
                enough = trial.changes + random.randint(1, 12)
                trial.wait(patience_s, lambda: trial.changes >= enough)
                trial.wait(random.choice((0, 0, 0.1, 1)))

    def _lull(self) -> None:
        """Leave things as they are, for long enough that every time-out would run; or the battery, rarely."""
        random, chosen = self._random, self._site.settings
        self._try("traffic 0")
        if random.random() < 0.01:
            self._try("fault add power mains-failed")
            self._trial.wait(max(0.0, chosen.battery_h * 3600 - self._seconds()))
            self._train()
        self._trial.wait(random.randint(1, LONGEST_LULL_S) if random.random() < 0.7 else 0)

    def _train(self) -> None:
        random, way = self._random, self._one(*APPROACHES)
        line_mph = self._site.approaches[way].fastest_m_s / M_S_PER_MPH
        options = (
            (0.2, "class=freight"),
            (0.2, f"speed={max(1, int(line_mph * random.uniform(0.15, 1)))}"),
            (0.2, f"length={self._one('5', '20', '250', '700')}"),
            (0.1, f"stand-on-road={self._seconds():g}"),
            (0.5 if self._site.approaches[way].outer_m else 0.02, "from=outer"),
            (0.12, "overrun"),
        )
        self._try(" ".join(["train", way, *(text for chance, text in options if random.random() < chance)]))

    def _close(self) -> None:
        """What a careful person would do next, so that episodes get as far as a cleared signal."""
        trial, has = self._trial, self._site.equipment
        if trial.states["mode"] == "local":
            self._try("local raise" if trial.phase is Phase.DOWN else "local lower")
        elif has.protection != "signals":
            self._train()
        elif trial.phase is Phase.DOWN and "crossing-clear" in has.buttons:
            self._try(f"route set {self._one(*APPROACHES)}", "press crossing-clear")
        else:
            self._try(f"route set {self._one(*APPROACHES)}", "press lower")

    def _second_thoughts(self) -> None:
        """Withdraw a signal or white light in front of a train. Chance alone seldom lines that up."""
        trial, way = self._trial, self._one(*APPROACHES)
        shown = [name for name in devices(self._site).of("signal", "indicator") if name.endswith(way)]
        if not shown:
            return
        line_mph = self._site.approaches[way].fastest_m_s / M_S_PER_MPH
        self._try("signaller on", f"train {way} speed={max(1, int(line_mph / self._random.choice((2, 6))))}")
        trial.wait(self._site.settings.release_s, lambda: trial.states[shown[0]] in ("proceed", "white"))
        trial.wait(self._random.choice((0, 1, 10)))
        self._try("signaller off", self._one(f"route cancel {way}", "mode local"))
        self._ask_to_open()

    def _vanishing_train(self) -> None:
        """Lose a train for good, and give it up."""
        trial, way = self._trial, self._one(*APPROACHES)
        self._try(f"train {way}" + self._one("", " overrun"))
        trial.wait(self._seconds())
        self._try(f"fault add track-{way} lost")
        trial.wait(self._site.settings.release_s, lambda: trial.states[f"train-{way}"] == "none")
        self._try(f"fault clear track-{way}", *(f"route cancel {each}" for each in APPROACHES), "reset")
        self._ask_to_open()

    def _ask_to_open(self) -> None:
        """Again and again for about the release time, so that a lock which ends early is found out."""
        for _ in range(6):
            if self._random.random() < 0.2:
                self._mode()
            self._try("local raise" if self._trial.states["mode"] == "local" else "press raise")
            self._trial.wait(round(self._site.settings.release_s / 5 - 0.1, 1))

    def _target(self, kind: str) -> str:
        if f"{kind}s" in GROUPS and self._random.random() < 0.15:
            return f"{kind}s"
        return self._one(*devices(self._site).of(kind))

    def _fault(self) -> None:
        kind, fault = self._random.choice(self._faults)
        brief = fault in _ALWAYS_BRIEF or self._random.random() < 0.6
        self._try(f"fault add {self._target(kind)} {fault}" + f" for={self._seconds():g}" * brief)

    def _repair(self) -> None:
        kind, fault = self._random.choice(self._faults)
        target = self._target(kind)
        self._try(f"fault clear {self._one('all', target, f'{target} {fault}')}")

    def _power_cut(self) -> None:
        self._try("fault add power battery-failed", f"fault add power mains-failed for={self._seconds():g}")

    def _button(self) -> None:
        has = self._site.equipment
        if self._trial.states["mode"] == "local":
            self._try(f"local {self._one('lower', 'raise')}")
        else:
            plungers = [f"plunger-{way}" for way in APPROACHES if has.plungers]
            self._try(f"press {self._one(*has.buttons, *plungers, 'acknowledge')}")

    def _route(self) -> None:
        self._try(f"{self._one('route set', 'route cancel', 'authorise')} {self._one(*APPROACHES)}")

    def _mode(self) -> None:
        self._try(f"mode {self._one('auto', 'auto', 'manual', 'local')}")

    def _hand(self) -> None:
        self._try(f"hand {self._one('raise', 'release')} {self._one(self._target('barrier'), 'barriers')}")

    def _obstruction(self) -> None:
        clear = self._trial.states["road"] == "clear"
        self._try(f"obstruct {self._one('vehicle', 'pedestrian')}" if clear else "unobstruct")

    def _reset(self) -> None:
        self._try("reset")

    def _staffing(self) -> None:
        self._try(self._one("signaller on", "signaller off", "traffic 0", "traffic 12", "traffic 40"))

    def _anything(self) -> None:
        self._try(self._one(*_ANY_SITES_COMMANDS))
