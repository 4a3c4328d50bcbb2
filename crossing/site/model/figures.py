"""The Order's limits, and the settings chosen within them."""

from attrs import frozen

from crossing.site import forms
from crossing.site.option import option
from crossing.site.part import Part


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
