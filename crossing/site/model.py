"""Every option of a site file, with its meaning and its range.

The loader, `crossing check` and the reference page all read this model, so an option is declared once.
A value's paragraph is kept apart from the value, in `Site.sources`.
"""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import attrs
from attrs import Factory, frozen

from crossing.site import forms
from crossing.site.modbus import Modbus
from crossing.site.option import option
from crossing.site.part import Part
from crossing.site.row import Row, read_rows

FORMAT_VERSION = 1
M_S_PER_MPH = 0.44704
SIDES = ("y", "z")
SINGLE_LINE = ("up", "down")


@frozen
class Source:
    """Where a value comes from: a paragraph, an assumption, or a departure from the Order."""

    para: str = ""
    assumed: bool = False
    departure: str = ""


@frozen
class Limit:
    min: float | None = None
    max: float | None = None

    def allows(self, value: float, slack: float = 0.0) -> bool:
        below = self.min is not None and value < self.min - slack
        above = self.max is not None and value > self.max + slack
        return not (below or above)

    def __bool__(self) -> bool:
        return self.min is not None or self.max is not None

    def __str__(self) -> str:
        if not self:
            return "not limited"
        if self.max is None:
            return f"at least {self.min:g}"
        return f"at most {self.max:g}" if self.min is None else f"{self.min:g} to {self.max:g}"


@frozen
class Equipment:
    """What stands at the crossing and at its control point."""

    barriers: forms.Stages = option(
        "The lifting barriers, in the stages in which they fall: a stage starts down once all before it are "
        'lowered. `2` is `["yn", "zn"]`, and `4` is `[["yn", "zn"], ["yo", "zo"]]`.',
        (),
        form=forms.STAGES,
    )
    gates: tuple[str, ...] = option(
        "Gates, usually `y` and `z`, which someone swings across the road after any barriers.", ()
    )
    lights: dict[str, tuple[str, ...]] = option(
        "Road light signals (wig-wags), listed by the direction that they face. `y` and `z` face along the "
        "carriageway; any other name is a direction of its own, such as a side road.",
        Factory(dict),
    )
    traffic_signals: dict[str, tuple[str, ...]] = option(
        "Road traffic signals, listed likewise: green at rest, then amber and a steady red.", Factory(dict)
    )
    junction_controller: bool = option(
        "A road junction's controller must answer before the amber shows.", False
    )
    miniature_lights: tuple[str, ...] = option(
        "The posts that carry a miniature red and green light, usually `y` and `z`.", ()
    )
    sounders: tuple[str, ...] = option("The posts that carry a sounder.", ())
    pedestrian_signals: tuple[str, ...] = option("The posts that carry a pedestrian light signal.", ())
    second_train_sign: bool = option("A sign that tells road users of another train.", False)
    protection: Literal["signals", "indicators", "white-lights", "none"] = option(
        "What tells a train that it may cross: protecting signals; an indicator that is red or white; "
        "one that is dark or white; or nothing."
    )
    proving: Literal["cctv", "sight", "detector", "none"] = option(
        "What proves the crossing clear before a proceed or a white: someone who looks, by camera or from "
        "beside it, and presses `crossing-clear` if there is such a button; or an obstacle detector.",
        "none",
    )
    buttons: tuple[Literal["lower", "raise", "stop", "crossing-clear", "initiate", "cancel"], ...] = option(
        "The control point's buttons. `initiate` works as `lower` does, and `cancel` as `raise`. "
        "Without `lower` or `initiate` there is no manual mode.",
        (),
    )
    keyswitch: bool = option("The buttons work only while a key is on.", False)
    yellow_lamps: bool = option(
        "A yellow lamp on each approach. With a keyswitch it shows from `key on` until the key is off and "
        "the road open.",
        False,
    )
    plungers: bool = option(
        "A driver's plunger at each `plunger_m`, which starts the closing sequence.", False
    )
    buzzer: bool = option("An audible alarm at the control point, with its `acknowledge` button.", False)
    battery_feeds: tuple[
        Literal["everything", "warnings", "lowering", "raising", "protection", "white-light"], ...
    ] = option(
        "What works on the standby battery. `warnings` is all that road users see and hear, `protection` is "
        "the signals or indicators, and `white-light` lets them show white without the mains. "
        "`[]` is no battery.",
        ("warnings", "lowering", "raising", "protection"),
    )

    @property
    def barrier_names(self) -> tuple[str, ...]:
        return tuple(name for stage in self.barriers for name in stage)

    def battery_works(self, load: str) -> bool:
        return load in self.battery_feeds or "everything" in self.battery_feeds


@frozen
class Limits:
    """The windows that the Order allows, each as `min`, `max` or both. `audit` judges by these."""

    amber_s: Limit = option("How long amber shows.", Limit(), needs=Part.LIGHTS, required=True)
    red_before_descent_s: Limit = option(
        "From the first red until the barriers start down.",
        Limit(),
        needs=Part.LIGHTS_AND_CLOSERS,
        required=True,
    )
    descent_s: Limit = option(
        "A barrier's travel from raised to lowered.", Limit(), needs=Part.BARRIERS, required=True
    )
    rise_s: Limit | None = option("A barrier's travel from lowered to raised.", None)
    raised_angle_deg: Limit | None = option("A raised boom's angle above the horizontal.", None)
    reds_off_angle_deg: Limit = option(
        "The angle of the rising booms when the reds go out.", Limit(), needs=Part.BARRIERS, required=True
    )
    warning_s: Limit | None = option("From the first light until the train reaches the road.", None)
    road_open_s: Limit | None = option(
        "From the barriers starting up until the next closure. Needs `outer_m` on each approach.", None
    )
    half_of_trains_s: Limit | None = option("The warning time that 50% of trains should meet.", None)
    most_trains_s: Limit | None = option("The warning time that 95% of trains should meet.", None)
    battery_h: Limit | None = option("How long the standby battery lasts.", None)
    rise_timeout_s: Limit | None = option("How long barriers may rise before they are stopped.", None)
    long_closure_s: Limit | None = option("The delay before the long-closure alarm.", None)


@frozen
class Settings:
    """The values in force. One that has a limit of the same name is a plain number within it."""

    amber_s: float = option("How long amber shows.", 0.0, 0.5, 60, needs=Part.LIGHTS, required=True)
    red_before_descent_s: float = option(
        "From the first red until the barriers start down.",
        0.0,
        0.5,
        120,
        needs=Part.LIGHTS_AND_CLOSERS,
        required=True,
    )
    descent_s: float = option(
        "A simulated barrier's travel from raised to lowered.",
        0.0,
        1,
        120,
        needs=Part.BARRIERS,
        required=True,
    )
    rise_s: float = option(
        "A simulated barrier's travel from lowered to raised.", 8.0, 1, 120, needs=Part.BARRIERS
    )
    raised_angle_deg: float = option(
        "A raised boom's angle above the horizontal.", 85.0, 45, 90, needs=Part.BARRIERS
    )
    reds_off_angle_deg: float = option(
        "The reds go out when every boom has passed this.", 0.0, 1, 89, needs=Part.BARRIERS, required=True
    )
    swing_s: float = option(
        "How long a simulated gate takes to swing and lock.", 20.0, 1, 600, needs=Part.GATES
    )
    junction_s: float = option(
        "How long a simulated junction controller takes to answer.", 5.0, 0.1, 600, needs=Part.JUNCTION
    )
    quiet_hours: tuple[float, float] | None = option(
        "The sounders are quieter between these times. Without it they follow the daylight.",
        None,
        form=forms.HOURS,
        needs=Part.SOUNDERS,
    )
    battery_h: float = option("How long a full standby battery lasts.", 14.0, 0.001, 1000, needs=Part.BATTERY)
    recharge_h: float = option(
        "How long a flat battery takes to charge.", 10.0, 0.001, 1000, needs=Part.BATTERY
    )
    release_s: float = option("The release time of approach locking and of `reset`.", 120.0, 1, 3600)
    slow_s: float = option(
        "A movement is abnormally long this long after its command.", 15.0, 1, 600, needs=Part.BARRIERS
    )
    long_closure_s: float = option("The delay before the long-closure alarm.", 600.0, 10, 86400)
    rejoin_s: float = option(
        "A section that is occupied again within this time holds the same train.", 2.0, 0.1, 30
    )
    departure_s: float = option(
        "A train that takes longer than this to leave counts as coming back.", 600.0, 10, 86400
    )
    rise_timeout_s: float | None = option(
        "Barriers not raised in this time stop where they are, and the reds come back.",
        None,
        1,
        600,
        needs=Part.BARRIERS,
    )
    contact_grace_s: float = option(
        "A lowered contact may open this long, as in wind.", 0.5, 0.05, 1, needs=Part.CLOSERS
    )
    silence_s: float = option("A device that says nothing for this long is silent.", 2.0, 0.1, 60)
    detector_verdict_s: float = option(
        "How long the detector must agree with itself.", 2.0, 0.1, 60, needs=Part.DETECTOR
    )
    obstruction_alarm_s: float = option(
        "An obstruction this long raises the alarm.", 60.0, 1, 3600, needs=Part.DETECTOR
    )
    most_releases: int = option(
        "After this many obstacle releases a closure waits for `lower`.", 3, 1, 10, needs=Part.DETECTOR
    )


@frozen
class Rules:
    """Short forms for the rows that many Orders share. `check` prints the rows that they stand for."""

    closing_starts_on: Literal["button", "track-circuit", "route-and-train", "train"] = option(
        "What starts a closure in `auto`, besides any button: nothing; the approach becoming occupied; "
        "a set route with a train approaching; or any approaching train.",
        "button",
    )
    sound_until: Literal["lowered", "reds-out"] = option(
        "The sounders stop when the barriers are down, or go on until the reds go out.",
        "lowered",
        needs=Part.SOUNDERS,
    )
    approach_locking: bool = option(
        "A signal or white light put back in front of a train holds the barriers for `release_s`.",
        True,
        needs=Part.PROTECTION,
    )
    hold_for_next_train: bool = option(
        "Barriers do not rise by themselves in front of a train that would start a closure.", True
    )
    rise_when_cause_gone: bool = option(
        "An automatic closure ends when its cause goes, though no train has passed.", False
    )
    overrun: Literal["no-lowering", "no-automatic-lowering"] | None = option(
        "After a train passes a signal at danger the reds show at once, the sounders sound, and this is "
        "forbidden. Left out, an overrun only raises its alarm.",
        None,
        needs=Part.SIGNALS,
    )
    obstacle_release: bool = option(
        "Lowered barriers rise to let out what the detector finds.", False, needs=Part.DETECTOR
    )
    double_red_before_descent: Literal["lower", "stay-up", "stay-up-unless-local", "drop"] = option(
        "Both reds of one signal have failed, with the barriers raised: they lower as usual; stay up; "
        "stay up except for `local lower`; or drop as soon as the reds are due.",
        "lower",
        needs=Part.LIGHTS_AND_CLOSERS,
    )
    double_red_after_descent: Literal["carry-on", "hold-until-train", "hold-until-local"] = option(
        "Both reds of one signal fail, with the barriers not raised: nothing changes; or they go down and "
        "stay down until a train has passed or `local raise`; or until `local raise` alone.",
        "carry-on",
        needs=Part.LIGHTS_AND_CLOSERS,
    )
    power_failure: Literal["stay", "fall", "fall-and-hold"] = option(
        "With no power the barriers stay where they are; fall; or fall and stay down until `local raise`.",
        "stay",
        needs=Part.BARRIERS,
    )
    hand_ends_holds: bool = option(
        "Lifting every barrier by hand, with power on, ends those holds too.", False, needs=Part.BARRIERS
    )
    complete_descent: bool = option(
        "Once they start down, no barrier rises until all have been lowered.", False, needs=Part.BARRIERS
    )
    second_train_warble: bool = option(
        "The sounders warble faster once one train reaches the road with another coming.",
        False,
        needs=Part.SOUNDERS,
    )


@frozen
class Indications:
    """The control point's lamps. A site has only those that it names."""

    mains_available: bool = option("The main supply is available.", False)
    mains_failed: bool = option("The main supply has failed.", False)
    standby: bool = option("Standby power is in use.", False)
    raised: bool = option("Every barrier is raised.", False, needs=Part.CLOSERS)
    lowered: bool = option("Every barrier is lowered.", False, needs=Part.CLOSERS)
    reds_showing: Literal["each-side", "every-signal"] | None = option(
        "A red shows on each side of the railway, or in every signal along the carriageway.",
        None,
        needs=Part.LIGHTS,
    )
    failed: bool = option(
        "A row says `failed-lamp`; or the barriers were stopped by `rise_timeout_s`, and have not since been "
        "fully lowered, or fully raised with the lights out.",
        False,
    )


@frozen
class Alarms:
    """The alarms whose conditions differ between Orders. Each default says whether it is on when left out."""

    mains_failed: bool = option("The main supply has failed. It is on unless set to `false`.", True)
    dislocated: Literal["lowered", "any-position"] | None = option(
        "A boom is knocked out of line while lowered, or in any position.", None, needs=Part.BARRIERS
    )
    reds_failed: Literal["direction", "signal"] | None = option(
        "Every red facing one way has failed, or both reds of any one signal.", None, needs=Part.LIGHTS
    )
    slow: tuple[Literal["lowering", "raising"], ...] = option(
        "The movements that `slow_s` times.", (), needs=Part.BARRIERS
    )
    long_closure: Literal["road-closed", "not-raised"] = option(
        "`long_closure_s` runs from the first light, or while the barriers are not proved raised.",
        "road-closed",
    )


@frozen
class Paragraphs:
    """The paragraphs behind the rules that every crossing keeps, for refusals, alarms and `audit`."""

    normally_raised: str = option("The barriers stay raised except for trains.", "")
    boom_lamps: str = option("The boom lamps are lit unless the barriers are raised.", "")
    red_follows_amber: str = option("The reds show as amber ends.", "")
    offside_follows: str = option("Each stage of barriers starts once those before it are down.", "")
    proceed_needs_barriers: str = option("No signal clears, or stays clear, without the barriers down.", "")
    proceed_needs_clear: str = option("No signal clears until the crossing is proved clear.", "")
    raise_needs_danger: str = option("No barrier rises while a signal is clear.", "")
    white_light: str = option("What the driver's white light needs.", "")
    rise_after_train: str = option("The barriers rise together once the train has passed clear.", "")
    fails_to_rise: str = option("The reds stay on if a barrier fails to rise.", "")
    picture: str = option("When the CCTV picture shows.", "")
    local_control: str = option("The crossing can be worked on the spot.", "")
    manual_control: str = option("The signaller can take over from automatic working.", "")
    green_light: str = option("When the miniature lights may show green.", "")
    lighting: str = option("The crossing is lit in darkness.", "")
    sounder_volume: str = option("The sounders' volume suits the place and the hour.", "")


@frozen
class Approach:
    """One direction of travel. Distances are to the near edge of the road."""

    line: str = option(
        "Two approaches that name the same line are its two directions. Left out, it has a line of its own.",
        "",
        form=forms.NAME,
    )
    direction: Literal["up", "down"] | None = option("Left out, it is the `up` or `down` in its name.", None)
    treadles: bool = option("A treadle at strike-in reports each train, as well as the track.", False)
    outer_m: float | None = option(
        "Detection further out than strike-in, which keeps lowered barriers down.", None, 20, 50_000
    )
    strike_in_m: float = option("Where a train is first taken to be approaching.", low=20, high=50_000)
    inner_m: float = option(
        "Where the inner section starts, and the protecting signal or speed board stands.",
        low=10,
        high=10_000,
    )
    stop_board_m: float | None = option(
        "A board at which every train stops. It stands no further out than `inner_m`.", None, 1, 10_000
    )
    plunger_m: float | None = option("Where the plunger stands.", None, 1, 1000, needs=Part.PLUNGERS)
    platform_m: float | None = option(
        "Where a stopping train's front stands; beyond the road if negative.", None, -50_000, 50_000
    )
    passenger_mph: float = option("A passenger train's speed.", low=1, high=200)
    freight_mph: float = option("A freight train's speed.", low=1, high=200)

    @property
    def fastest_m_s(self) -> float:
        return max(self.passenger_mph, self.freight_mph) * M_S_PER_MPH


@frozen
class Railway:
    """The lines, and the simulated trains on them."""

    single_line: bool = option("Short for the approaches `up` and `down` on one line.", False)
    road_m: float = option("The road's width, which is the island section.", 10.0, 1, 200)
    exit_m: float = option(
        "The section beyond the road, on a line worked one way.", 200.0, 10, 10_000, needs=Part.ONE_WAY_LINE
    )
    train_length_m: float = option("A train's length, unless `train` gives one.", 100.0, 10, 5000)
    braking_m_s2: float = option("A train's braking rate.", 0.6, 0.05, 5)
    acceleration_m_s2: float = option("A train's acceleration.", 0.5, 0.05, 5)
    caution_mph: float = option(
        "The speed over the crossing of a train at caution.", 15.0, 1, 50, needs=Part.STOPS_TRAINS
    )
    caution_wait_s: float = option(
        "How long a driver who has stopped waits for a white light.", 30.0, 1, 600, needs=Part.DRIVERS_WAIT
    )
    # Each `[railway.NAME]` table, in the file's order.
    approaches: dict[str, Approach] = attrs.field(factory=dict, kw_only=True)


@frozen(eq=False)
class Site:
    """A checked site file. Two sites are equal only if they are the same object."""

    name: str
    text: str = attrs.field(repr=False)
    sources: Mapping[str, Source] = attrs.field(repr=False)
    version: Literal[1] = option("The site file format.")
    title: str = option("The crossing's name, as people write it.")
    order: str = option("The Order's title.")
    kind: str = option("The usual name of this kind of crossing. It changes nothing.", "")
    equipment: Equipment = option("")
    limits: Limits = option("")
    settings: Settings = option("")
    rules: Rules = option("")
    rule: tuple[Row, ...] = option("The `[[rule]]` rows.", (), read=read_rows)
    indications: Indications = option("")
    alarms: Alarms = option("")
    paragraphs: Paragraphs = option("")
    railway: Railway = option("")
    modbus: Modbus = option("")

    @property
    def approaches(self) -> dict[str, Approach]:
        return self.railway.approaches

    @cached_property
    def lines(self) -> dict[str, tuple[str, ...]]:
        """Each line's approaches: one, or two if it is worked both ways."""
        lines: dict[str, tuple[str, ...]] = {}
        for name, approach in self.approaches.items():
            line = approach.line or ("single" if self.railway.single_line and name in SINGLE_LINE else name)
            lines[line] = (*lines.get(line, ()), name)
        return lines

    @property
    def plunger_approaches(self) -> tuple[str, ...]:
        return tuple(name for name, approach in self.approaches.items() if approach.plunger_m is not None)

    def opposite(self, name: str) -> str:
        """The other approach on this one's line, or '' if the line is worked one way."""
        line = next(line for line in self.lines.values() if name in line)
        return next((other for other in line if other != name), "")

    def direction(self, name: str) -> str:
        """'up' or 'down'. An approach that says neither runs against the other on its line."""
        if said := self._direction_said(name):
            return said
        if not (other := self.opposite(name)):
            return "up"
        order = list(self.approaches)
        others = self._direction_said(other) or ("up" if order.index(other) < order.index(name) else "down")
        return "down" if others == "up" else "up"

    def _direction_said(self, name: str) -> str:
        named = re.search(r"(?<![a-z])(up|down)(?![a-z])", name) or re.match("(up|down)", name)
        return self.approaches[name].direction or (named[1] if named else "")

    @cached_property
    def parts(self) -> frozenset[Part]:
        has, buttons = self.equipment, set(self.equipment.buttons)
        lights, closers = bool(has.lights or has.traffic_signals), bool(has.barriers or has.gates)
        indicators = has.protection in ("indicators", "white-lights")
        boards = [approach.stop_board_m is not None for approach in self.approaches.values()]
        fitted = {
            Part.BARRIERS: has.barriers,
            Part.GATES: has.gates,
            Part.CLOSERS: closers,
            Part.LIGHTS: lights,
            Part.WIG_WAGS: has.lights,
            Part.LIGHTS_AND_CLOSERS: lights and closers,
            Part.MINIATURES: has.miniature_lights,
            Part.SOUNDERS: has.sounders,
            Part.PEDESTRIANS: has.pedestrian_signals,
            Part.SIGN: has.second_train_sign,
            Part.JUNCTION: has.junction_controller,
            Part.SIGNALS: has.protection == "signals",
            Part.INDICATORS: indicators,
            Part.PROTECTION: has.protection != "none",
            Part.STOPS_TRAINS: has.protection != "none" or (boards and all(boards)),
            Part.DRIVERS_WAIT: indicators or any(boards),
            Part.DETECTOR: has.proving == "detector",
            Part.CCTV: has.proving == "cctv",
            Part.PROOF: has.proving == "detector" or "crossing-clear" in buttons,
            Part.LOWER: has.gates or buttons & {"lower", "initiate"},
            Part.RAISE: has.gates or buttons & {"raise", "cancel"},
            Part.STOP: "stop" in buttons,
            Part.CROSSING_CLEAR: "crossing-clear" in buttons,
            Part.MANUAL: buttons & {"lower", "initiate"},
            Part.KEYSWITCH: has.keyswitch,
            Part.PLUNGERS: has.plungers,
            Part.YELLOWS: has.yellow_lamps,
            Part.FAILED_LAMP: self.indications.failed,
            Part.BATTERY: has.battery_feeds,
            Part.ONE_WAY_LINE: any(len(line) == 1 for line in self.lines.values()),
        }
        return frozenset(part for part, there in fitted.items() if there)

    def para(self, *keys: str) -> str:
        """The paragraph behind the first of these keys that has one, such as 'limits.amber_s'; else ''."""
        for key in keys:
            if (source := self.sources.get(key)) and source.para:
                return source.para
        return ""
