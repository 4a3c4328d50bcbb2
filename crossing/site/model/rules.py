"""The short forms of common rows, and the paragraphs behind the rules that every crossing keeps."""

from typing import Literal

from attrs import frozen

from crossing.site.option import option
from crossing.site.part import Part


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
