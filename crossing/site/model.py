"""Every option of a site file, with its meaning and its range.

The loader, `crossing check` and the reference page all read this model, so an option is declared once.
A value's paragraph is kept apart from the value, in `Site.sources`.
"""

from collections.abc import Mapping
from typing import Literal

import attrs
from attrs import frozen

from crossing.site.modbus import Modbus
from crossing.site.option import option

FORMAT_VERSION = 1
M_S_PER_MPH = 0.44704
SIDES = ("y", "z")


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

    def __str__(self) -> str:
        if self.max is None:
            return f"at least {self.min:g}"
        return f"at most {self.max:g}" if self.min is None else f"{self.min:g} to {self.max:g}"


@frozen
class Equipment:
    """What stands at the crossing and at its control point."""

    barriers: Literal[2, 4] = option("Two nearside barriers, or four with the offside pair following.")
    lights: dict[str, tuple[str, ...]] = option(
        "Road light signals, listed by the direction that they face. `y` and `z` face along the "
        "carriageway; any other name is a direction of its own, such as a side road."
    )
    sounders: tuple[str, ...] = option("The posts that carry a sounder.")
    pedestrian_signals: tuple[str, ...] = option("The posts that carry a pedestrian light signal.", ())
    protection: Literal["signals", "indicators", "none"] = option(
        "What tells a train that it may cross: protecting signals, a red or white indicator, or nothing."
    )
    proving: Literal["cctv", "sight", "detector", "none"] = option(
        "What proves the crossing clear before a signal may clear: a signaller who presses `crossing-clear`, "
        "looking by camera or from a box beside it; or an obstacle detector.",
        "none",
    )
    buttons: tuple[Literal["lower", "raise", "stop", "crossing-clear"], ...] = option(
        "The control point's buttons. Without `lower` there is no manual mode.", ()
    )
    plungers: bool = option("A driver's plunger on each approach, which starts the closing sequence.", False)
    buzzer: bool = option("An audible alarm at the control point, with its `acknowledge` button.", False)


@frozen
class Limits:
    """The windows that the Order allows, each as `min`, `max` or both. `audit` judges by these."""

    amber_s: Limit = option("How long amber shows.")
    red_before_descent_s: Limit = option("From the first red until the barriers start down.")
    descent_s: Limit = option("A barrier's travel from raised to lowered.")
    rise_s: Limit | None = option("A barrier's travel from lowered to raised.", None)
    raised_angle_deg: Limit | None = option("A raised boom's angle above the horizontal.", None)
    reds_off_angle_deg: Limit = option("The angle of the rising booms when the reds go out.")
    warning_s: Limit | None = option("From the first amber until the train reaches the road.", None)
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

    amber_s: float = option("How long amber shows.", low=0.5, high=60)
    red_before_descent_s: float = option(
        "From the first red until the barriers start down.", low=0.5, high=120
    )
    descent_s: float = option("A simulated barrier's travel from raised to lowered.", low=1, high=120)
    rise_s: float = option("A simulated barrier's travel from lowered to raised.", 8.0, 1, 120)
    raised_angle_deg: float = option("A raised boom's angle above the horizontal.", 85.0, 45, 90)
    reds_off_angle_deg: float = option("The reds go out when every boom has passed this.", low=1, high=89)
    battery_h: float = option("How long a full standby battery lasts.", 14.0, 0.001, 1000)
    recharge_h: float = option("How long a flat battery takes to charge.", 10.0, 0.001, 1000)
    release_s: float = option("The release time of approach locking and of `reset`.", 120.0, 1, 3600)
    slow_s: float = option("A movement is abnormally long this long after its command.", 15.0, 1, 600)
    long_closure_s: float = option("The delay before the long-closure alarm.", 600.0, 10, 86400)
    departure_s: float = option(
        "On a single line, a train that takes longer than this to leave counts as approaching.",
        600.0,
        10,
        86400,
    )
    rise_timeout_s: float | None = option(
        "Barriers not raised in this time stop where they are, and the reds come back.", None, 1, 600
    )
    contact_grace_s: float = option("A lowered contact may open this long, as in wind.", 0.5, 0.05, 1)
    silence_s: float = option("A device that says nothing for this long is silent.", 2.0, 0.1, 60)
    detector_verdict_s: float = option("How long the detector must agree with itself.", 2.0, 0.1, 60)
    obstruction_alarm_s: float = option("An obstruction this long raises the alarm.", 60.0, 1, 3600)
    most_releases: int = option("After this many obstacle releases a closure waits for `lower`.", 3, 1, 10)


@frozen
class Rules:
    """How the crossing works, where Orders differ."""

    closing_starts_on: Literal["button", "track-circuit", "route-and-train", "train"] = option(
        "What starts a closure in `auto`, besides any button: nothing; the approach becoming occupied; "
        "a set route with a train approaching; or any approaching train."
    )
    sound_until: Literal["lowered", "reds-out"] = option(
        "The sounders stop when the barriers are down, or go on until the reds go out.", "lowered"
    )
    approach_locking: bool = option(
        "A signal or white light put back in front of a train holds the barriers for `release_s`.", True
    )
    hold_for_next_train: bool = option(
        "Barriers do not rise by themselves in front of a train that would start a closure.", True
    )
    rise_when_cause_gone: bool = option(
        "An automatic closure ends when its cause goes, though no train has passed.", False
    )
    overrun: Literal["no-lowering", "no-automatic-lowering"] | None = option(
        "After a train passes a signal at danger the reds show at once, and this is forbidden.", None
    )
    obstacle_release: bool = option("Lowered barriers rise to let out what the detector finds.", False)
    double_red_before_descent: Literal["lower", "stay-up", "stay-up-unless-local", "drop"] = option(
        "Both reds of one signal have failed, with the barriers raised: they lower as usual; stay up; "
        "stay up except for `local lower`; or drop as soon as the reds are due.",
        "lower",
    )
    double_red_after_descent: Literal["carry-on", "hold-until-train", "hold-until-local"] = option(
        "Both reds of one signal fail, with the barriers not raised: nothing changes; or they go down and "
        "stay down until a train has passed or `local raise`; or until `local raise` alone.",
        "carry-on",
    )
    power_failure: Literal["stay", "fall", "fall-and-hold"] = option(
        "With no power the barriers stay where they are; fall; or fall and stay down until `local raise`.",
        "stay",
    )
    hand_ends_holds: bool = option(
        "Lifting every barrier by hand, with power on, ends those holds too.", False
    )
    complete_descent: bool = option(
        "Once they start down, no barrier rises until all have been lowered.", False
    )
    second_train_warble: bool = option(
        "The sounders warble faster once one train reaches the road with another coming.", False
    )


@frozen
class Indications:
    """The control point's lamps. A site has only those that it names."""

    mains_available: bool = option("The main supply is available.", False)
    mains_failed: bool = option("The main supply has failed.", False)
    standby: bool = option("Standby power is in use.", False)
    raised: bool = option("Every barrier is raised.", False)
    lowered: bool = option("Every barrier is lowered.", False)
    reds_showing: Literal["each-side", "every-signal"] | None = option(
        "A red shows on each side of the railway, or in every signal along the carriageway.", None
    )
    failed: bool = option(
        "The barriers were stopped by `rise_timeout_s`, and have not since been fully lowered, "
        "or fully raised with the lights out.",
        False,
    )


@frozen
class Alarms:
    """The alarms whose conditions differ between Orders. One that is not named stays off."""

    mains_failed: bool = option("The main supply has failed.", True)
    dislocated: Literal["lowered", "any-position"] | None = option(
        "A boom is knocked out of line while lowered, or in any position.", None
    )
    reds_failed: Literal["direction", "signal"] | None = option(
        "Every red facing one way has failed, or both reds of any one signal.", None
    )
    slow: tuple[Literal["lowering", "raising"], ...] = option("The movements that `slow_s` times.", ())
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
    offside_follows: str = option("The offside barriers start once the nearside pair is down.", "")
    proceed_needs_barriers: str = option("No signal clears, or stays clear, without the barriers down.", "")
    proceed_needs_clear: str = option("No signal clears until the crossing is proved clear.", "")
    raise_needs_danger: str = option("No barrier rises while a signal is clear.", "")
    white_light: str = option("What the driver's white light needs.", "")
    rise_after_train: str = option("The barriers rise together once the train has passed clear.", "")
    fails_to_rise: str = option("The reds stay on if a barrier fails to rise.", "")
    picture: str = option("When the CCTV picture shows.", "")
    local_control: str = option("The crossing can be worked on the spot.", "")
    manual_control: str = option("The signaller can take over from automatic working.", "")
    lighting: str = option("The crossing is lit in darkness.", "")
    sounder_volume: str = option("The sounders' volume suits the place and the hour.", "")


@frozen
class Approach:
    """One direction of travel. Distances are to the near edge of the road."""

    outer_m: float | None = option(
        "Detection further out than strike-in, which keeps lowered barriers down.", None, 20, 50_000
    )
    strike_in_m: float = option("Where a train is first taken to be approaching.", low=20, high=50_000)
    inner_m: float = option(
        "Where the inner section starts, and the protecting signal or speed board stands.",
        low=10,
        high=10_000,
    )
    plunger_m: float | None = option("Where the plunger stands.", None, 1, 1000)
    passenger_mph: float = option("A passenger train's speed.", low=1, high=200)
    freight_mph: float = option("A freight train's speed.", low=1, high=200)

    @property
    def fastest_m_s(self) -> float:
        return max(self.passenger_mph, self.freight_mph) * M_S_PER_MPH


@frozen
class Railway:
    """The lines, and the simulated trains on them."""

    single_line: bool = option("One line worked in both directions, instead of an up and a down line.", False)
    road_m: float = option("The road's width, which is the island section.", 10.0, 1, 200)
    exit_m: float = option("The section beyond the road, on a line worked one way.", 200.0, 10, 10_000)
    train_length_m: float = option("A train's length, unless `train` gives one.", 100.0, 10, 5000)
    braking_m_s2: float = option("A train's braking rate.", 0.6, 0.05, 5)
    acceleration_m_s2: float = option("A train's acceleration.", 0.5, 0.05, 5)
    caution_mph: float = option("The speed over the crossing of a train at caution.", 15.0, 1, 50)
    caution_wait_s: float = option("How long a driver waits at the plunger for a white light.", 30.0, 1, 600)
    up: Approach = option("The up approach.")
    down: Approach = option("The down approach.")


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
    indications: Indications = option("")
    alarms: Alarms = option("")
    paragraphs: Paragraphs = option("")
    railway: Railway = option("")
    modbus: Modbus = option("")

    @property
    def approaches(self) -> dict[str, Approach]:
        return {"up": self.railway.up, "down": self.railway.down}

    def para(self, *keys: str) -> str:
        """The paragraph behind the first of these keys that has one, such as 'limits.amber_s'; else ''."""
        for key in keys:
            if (source := self.sources.get(key)) and source.para:
                return source.para
        return ""
