"""The parts that a site lists, and what its control point shows and sounds."""

from typing import Literal

from attrs import Factory, frozen

from crossing.site import forms
from crossing.site.option import option
from crossing.site.part import Part

SIDES = ("y", "z")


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
