"""Makes up site files, so that parts and rows meet that no shipped site has together.

Parts are drawn freely and kept if `check` takes them. Rows are then drawn from the whole vocabulary, and each
is kept if `check` takes it and a healthy crossing still rests open and lets a train through.
"""

import json
from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from crossing.assurance.recovery import settling_s
from crossing.assurance.trial import Trial
from crossing.common.errors import InputError
from crossing.interlocking.rows.postings import doing
from crossing.interlocking.state import Phase
from crossing.site import Site, parse_site
from crossing.site.model import M_S_PER_MPH
from crossing.site.rows import can_use
from crossing.site.vocabulary import CONDITIONS, TERMS, Action, Event, Term

Table = dict[str, Any]
MOST_ROWS, _ROW_TRIES = 3, 30
_HEADING = 'version = 1\ntitle = "Random"\norder = "No Order: every value is made up"\n'
_LIGHTS = {"y": ["yn", "yo"], "z": ["zn", "zo"]}
_BATTERIES = (
    [],
    ["everything"],
    ["warnings"],
    ["protection", "raising"],
    *[["warnings", "lowering", "raising", "protection"]] * 3,
)
_BRAKING_M_S2 = 0.6
_HOLDING = ("stop-barriers", "drop", "lights-only", "hold-down", "close", "show-reds")
_OF_REOPENING = (
    "rising",
    "opening",
    "raised",
    "road-open",
    "raise",
    "local-raise",
    "raised-by-hand",
    "reset",
)


def random_site(random: Random, name: str) -> Site:
    site = None
    while site is None:
        site = _checked(_Draft(random).text(), name)
    for _ in range(random.randint(0, MOST_ROWS)):
        tries = (_checked(site.text + _row(site, random), name) for _ in range(_ROW_TRIES))
        site = next((it for it in tries if it and _works(it)), site)
    return site


def _checked(text: str, name: str) -> Site | None:
    try:
        return parse_site(text, name)
    except InputError:
        return None


def _works(site: Site) -> bool:
    """A row may say anything, such as that the road is always closed. No Order does."""

    def plot(trial: Trial) -> None:
        trial.do("signaller on")
        for way in (None, *site.approaches):
            if way:
                trial.do(f"train {way} from=outer")
                trial.wait(3600, lambda way=way: trial.states[f"train-{way}"] == "none")  # type: ignore[misc]
            trial.wait(settling_s(site))
            rests.append(trial.phase is Phase.OPEN and _at_rest(trial.states))
            rests.append(trial.core.rows == trial.core_when_new.rows)

    trial = Trial(site)
    # A row that latches on a new crossing would make that unlike one that has been recovered.
    rests = [not any(it.row.until for each in doing(site, trial.core).values() for it in each)]
    failure = trial.run(plot).failure
    # Anything but a breach of the limits, which a row can ask for, is for the campaign to find.
    return all(rests) and not (failure and failure.audited)


def _at_rest(states: Mapping[str, str]) -> bool:
    return not any(
        (state == "sounding" and name != "buzzer")
        or (name.startswith(("alarm-", "yellow-")) and state == "on")
        or (name.startswith("pedestrian-") and state == "red")
        or (name.startswith("train-") and state != "none")
        for name, state in states.items()
    )


class _Draft:
    """Each choice leans towards what the earlier ones need, or `check` would refuse nearly every draft."""

    def __init__(self, random: Random) -> None:
        self._random, one, maybe = random, random.choice, self._maybe
        self._protection = protection = one(
            ("signals", "signals", "indicators", "white-lights", "none", "none")
        )
        self._signalled = protection == "signals"
        self._boards = not self._signalled and maybe(0.3)
        self._stoppable = protection != "none" or self._boards
        self._staffed = self._stoppable and maybe(0.85 if self._signalled else 0.4)
        self._stages = one(
            (
                [],
                [["yn", "zn"]],
                [["yn", "zn"]],
                [["yn"]],
                [["yn", "zn"], ["yo", "zo"]],
                [["a"], ["b", "c"], ["d"]],
            )
        )
        self._gates = self._staffed and maybe(0.2)
        self._warning = one(("lights", "lights", "lights", "traffic_signals", "both", "miniature_lights", ""))
        self._lit = self._warning in ("lights", "traffic_signals", "both")
        self._closers = bool(self._stages or self._gates)
        self._sounders = maybe(0.7)
        self._plungers = not self._signalled and self._stoppable and maybe(0.3)
        proofs = ("cctv", "sight", "detector") if self._staffed else ("detector",)
        self._proving = one(proofs) if protection != "none" and (self._signalled or maybe(0.4)) else "none"

    def _maybe(self, chance: float) -> bool:
        return self._random.random() < chance

    def text(self) -> str:
        equipment, settings = self._equipment(), self._settings()
        tables = {
            "equipment": equipment,
            "settings": settings,
            "rules": self._rules(),
            "alarms": self._alarms(),
        }
        tables["indications"] = {"mains_available": True, "raised": self._closers, "lowered": self._closers}
        tables["indications"]["failed"] = bool(settings["rise_timeout_s"])
        limits = {name: value for name, value in settings.items() if name in _LIMITED and value}
        text = "".join(_written(name, table) for name, table in (tables | dict(self._railway())).items())
        windows = (
            f"{name} = {{ min = {0.8 * n:g}, max = {1.2 * n:g}, assumed = true }}\n"
            for name, n in limits.items()
        )
        return f"{_HEADING}\n[limits]\n{''.join(windows)}{text}"

    def _equipment(self) -> Table:
        one, maybe, warning = self._random.choice, self._maybe, self._warning
        buttons = one((["lower", "raise"], ["lower", "raise", "stop"], ["initiate", "cancel"]))
        buttons = buttons if self._staffed and not (self._gates and maybe(0.5)) else []
        buttons += ["crossing-clear"] * (self._proving == "cctv" or (self._proving == "sight" and maybe(0.6)))
        keyswitch = bool(buttons) and maybe(0.4)
        return {
            "barriers": self._stages,
            "gates": ["y", "z"] * self._gates,
            "lights": _LIGHTS if warning in ("lights", "both") else None,
            "traffic_signals": {"y": ["ty"], "z": ["tz"]} if warning in ("traffic_signals", "both") else None,
            "junction_controller": warning in ("traffic_signals", "both") and self._stoppable and maybe(0.5),
            "miniature_lights": ["y", "z"] * (warning == "miniature_lights" or maybe(0.1)),
            "sounders": ["yn", "zn"] * self._sounders,
            "pedestrian_signals": ["y", "z"] * (self._lit and maybe(0.3)),
            "second_train_sign": maybe(0.2),
            "protection": self._protection,
            "proving": self._proving,
            "buttons": buttons,
            "keyswitch": keyswitch,
            "yellow_lamps": keyswitch and maybe(0.7),
            "plungers": self._plungers,
            "buzzer": maybe(0.5),
            "battery_feeds": tuple(one(_BATTERIES)),
        }

    def _settings(self) -> Table:
        one, barriers = self._random.choice, bool(self._stages)
        return {
            "amber_s": self._lit and one((3, 5)),
            "red_before_descent_s": self._lit and self._closers and one((2, 5, 8)),
            "descent_s": barriers and one((6, 8, 10)),
            "reds_off_angle_deg": barriers and one((30, 45)),
            "rise_timeout_s": barriers and self._maybe(0.25) and 11,
            "release_s": one((60, 120)),
            "quiet_hours": self._sounders and self._maybe(0.3) and ["23:30", "07:00"],
        }

    def _rules(self) -> Table:
        one, maybe, barriers = self._random.choice, self._maybe, bool(self._stages)
        starts = (
            "train",
            *("route-and-train",) * self._signalled,
            *("button", "button", "track-circuit") * self._staffed,
        )
        start, self_acting = one(starts), barriers and not self._signalled
        reds = barriers and self._lit
        return {
            "closing_starts_on": start,
            "rise_when_cause_gone": not self._staffed or (start != "button" and maybe(0.5)),
            "sound_until": self._sounders and one(("lowered", "reds-out")),
            "overrun": self._signalled and one((None, "no-lowering", "no-automatic-lowering")),
            "obstacle_release": self._proving == "detector" and self._closers and maybe(0.6),
            "double_red_before_descent": reds and one((None, "stay-up", "stay-up-unless-local", "drop")),
            "double_red_after_descent": reds
            and self_acting
            and one((None, "hold-until-train", "hold-until-local")),
            "power_failure": self_acting and one((*[None] * self._stoppable, "fall", "fall-and-hold")),
            "complete_descent": self_acting and maybe(0.3),
        }

    def _alarms(self) -> Table:
        one, barriers = self._random.choice, bool(self._stages)
        return {
            "dislocated": barriers and one((None, "lowered", "any-position")),
            "reds_failed": self._lit and one((None, "direction", "signal")),
            "slow": barriers and one((None, ["raising"], ["lowering", "raising"])),
        }

    def _railway(self) -> Iterator[tuple[str, Table]]:
        for line in "abcd"[: self._random.choice((1, 1, 2, 2, 3, 4))]:
            for way in self._random.choice((("up",), ("down",), ("up", "down"))):
                yield f"railway.{way}-{line}", {"line": line, **self._approach()}

    def _approach(self) -> Table:
        maybe = self._maybe
        mph = self._random.choice((10, 25) if self._boards else (25, 40, 60))
        speed_m_s = mph * M_S_PER_MPH
        braking_m = round(speed_m_s**2 / (2 * _BRAKING_M_S2)) + 20
        inner_m = self._random.choice((60, 200)) if self._signalled or not self._stoppable else braking_m + 30
        strike_in_m = inner_m + max(braking_m, round(speed_m_s * (20 + 10 * len(self._stages))))
        return {
            "treadles": maybe(0.5),
            "outer_m": maybe(0.3) and strike_in_m + round(15 * speed_m_s),
            "strike_in_m": strike_in_m,
            "inner_m": inner_m,
            "stop_board_m": self._boards and 25,
            "plunger_m": self._plungers and (25 if self._boards else 15),
            "platform_m": maybe(0.3) and self._random.choice((inner_m + 30, 40, -120)),
            "passenger_mph": mph,
            "freight_mph": mph,
        }


_LIMITED = ("amber_s", "red_before_descent_s", "descent_s", "reds_off_angle_deg")


def _written(name: str, table: Table) -> str:
    """A value that is false or empty is left out, unless it is a tuple."""
    given = {key: value for key, value in table.items() if value or value == ()}
    lines = (
        f"{key} = {value}\n" if key in _LIMITED else f"{key} = {{ value = {_toml(value)}, assumed = true }}\n"
        for key, value in given.items()
    )
    return f"\n[{name}]\n{''.join(lines)}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def _row(site: Site, random: Random) -> str:
    def usable(terms: Mapping[str, Term]) -> list[str]:
        return [name for name, term in terms.items() if can_use(site, term.word)]

    # An Order's rows are about what is unusual, so most of those that begin with 'not' are passed over.
    when = random.choice([it for it in usable(TERMS) if not it.startswith("not-") or random.random() < 0.1])
    endings = [
        event
        for event in (Event.RESET, Event.RAISE, Event.LOCAL_RAISE, Event.TRAIN_PASSED, Event.RAISED_BY_HAND)
        if can_use(site, event)
    ]
    actions = [
        action
        for action in Action
        if can_use(site, action) and (not action.startswith("alarm-") or random.random() < 0.2)
    ]
    if when.startswith("not-") or when in _OF_REOPENING:
        # It would answer every attempt to open the road by closing it again.
        actions = [action for action in actions if action not in _HOLDING]
    row = {
        "when": when,
        "while": random.sample(usable(CONDITIONS), random.choice((0, 0, 1, 2))),
        "then": random.sample(actions, min(len(actions), random.choice((1, 1, 2)))),
        "until": random.random() < 0.5
        and [random.choice(endings), *random.sample(usable(TERMS), random.randint(0, 1))],
        "after_s": random.choice((0, 0, 0, 2, 20)),
        "for_s": random.choice((0, 0, 0, 5, 60)),
        "approach": random.random() < 0.2 and random.choice(list(site.approaches)),
    }
    return "\n[[rule]]\nassumed = true\n" + "".join(f"{key} = {_toml(it)}\n" for key, it in row.items() if it)
