"""A whole site, and what follows from its tables."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import attrs
from attrs import frozen

from crossing.site.modbus import Modbus
from crossing.site.model.equipment import Alarms, Equipment, Indications
from crossing.site.model.figures import Limits, Settings
from crossing.site.model.railway import SINGLE_LINE, Approach, Railway
from crossing.site.model.rules import Paragraphs, Rules
from crossing.site.option import option
from crossing.site.part import Part
from crossing.site.row import Row, read_rows

FORMAT_VERSION = 1


@frozen
class Source:
    """Where a value comes from: a paragraph, an assumption, or a departure from the Order."""

    para: str = ""
    assumed: bool = False
    departure: str = ""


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
            Part.QUIET_HOURS: self.settings.quiet_hours,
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
