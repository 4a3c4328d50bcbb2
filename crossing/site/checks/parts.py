"""Combinations of parts that make no sense."""

from collections.abc import Iterator

import attrs

from crossing.site.devices import facing
from crossing.site.model import SIDES, Site
from crossing.site.part import Part
from crossing.site.problem import Problem, Tests, failing

PROTECTION, PROVING, BUTTONS = "equipment.protection", "equipment.proving", "equipment.buttons"
BARRIERS = "equipment.barriers"
MOST_LIGHTS = 64


def problems(site: Site) -> Iterator[Problem]:
    yield from _lights(site)
    yield from _for_absent_parts(site)
    for tests in (_road(site), _protection(site), _control_point(site)):
        yield from failing(tests)


def _lights(site: Site) -> Iterator[Problem]:
    has, lights = site.equipment, facing(site)
    key = "equipment.lights" if has.lights or not has.traffic_signals else "equipment.traffic_signals"
    posts, written = [post for each in lights.values() for post in each], has.lights | has.traffic_signals
    for direction in dict.fromkeys((*SIDES, *written)) if written else ():
        one_way = direction in SIDES and direction in written and not lights.keys().isdisjoint(SIDES)
        if direction not in lights and not one_way:
            hint = f"; for a one-way street, write {direction} = []" * (direction not in written)
            yield Problem(key, f"no light signal faces '{direction}'{hint}")
    if len(set(posts)) < len(posts):
        yield Problem(key, "a light signal is listed twice, such as under two directions")
    if len(posts) > MOST_LIGHTS:
        yield Problem(key, f"a site has at most {MOST_LIGHTS} light signals")


def _for_absent_parts(site: Site) -> Iterator[Problem]:
    """A limit, lamp or alarm for a part that the file has not got: one or the other is a slip."""
    for table in ("limits", "indications", "alarms"):
        for field in attrs.fields(type(values := getattr(site, table))):
            needs = field.metadata["needs"]
            timed_anyway = field.name == "red_before_descent_s" and Part.CLOSERS in site.parts
            if needs and needs not in site.parts and getattr(values, field.name) and not timed_anyway:
                yield Problem(
                    f"{table}.{field.name}", f"it needs {needs}, and the site has none", ("equipment",)
                )


def _road(site: Site) -> Tests:
    has, parts = site.equipment, site.parts
    stoppable = Part.STOPS_TRAINS in parts
    return [
        (
            parts.isdisjoint(
                (Part.LIGHTS, Part.MINIATURES, Part.GATES, Part.BARRIERS, Part.PEDESTRIANS, Part.SOUNDERS)
            ),
            "equipment.lights",
            "missing: nothing warns or closes the road; it needs lights, sounders, barriers or gates",
            "equipment",
        ),
        (
            Part.BARRIERS in parts and not stoppable and parts.isdisjoint((Part.LIGHTS, Part.MINIATURES)),
            "equipment.lights",
            "missing: barriers that trains lower would fall on road users unwarned",
            "equipment",
        ),
        (
            len(has.barriers) > 1 and not (Part.SIGNALS in parts or (stoppable and has.proving != "none")),
            BARRIERS,
            "barriers that close the way out can shut a vehicle in, so they need protecting signals, "
            "or a white light or stop boards with someone or something proving the crossing clear",
            PROTECTION,
            PROVING,
        ),
        (
            Part.GATES in parts and not stoppable,
            "equipment.gates",
            "a train must be able to wait while they are swung: it needs signals, indicators or stop boards",
            PROTECTION,
        ),
        (
            has.junction_controller and not stoppable,
            "equipment.junction_controller",
            "a train must be able to wait for its answer: it needs signals, indicators or stop boards",
            PROTECTION,
        ),
        (
            has.junction_controller and not has.traffic_signals,
            "equipment.junction_controller",
            "it needs traffic_signals to control",
            "equipment.traffic_signals",
        ),
        (
            site.settings.quiet_hours is not None and not has.sounders,
            "settings.quiet_hours",
            "there is no sounder to quieten",
            "equipment.sounders",
        ),
        (
            bool(has.battery_feeds) and not stoppable and not has.battery_works("warnings"),
            "equipment.battery_feeds",
            "nothing would stop a train, or warn of one, on standby: it must include 'warnings'",
            PROTECTION,
        ),
    ]


def _protection(site: Site) -> Tests:
    has, parts = site.equipment, site.parts
    return [
        (
            Part.SIGNALS in parts and Part.CLOSERS in parts and has.proving == "none",
            PROVING,
            "signals need 'cctv', 'sight' or 'detector' to clear",
            PROTECTION,
        ),
        (
            Part.PROTECTION not in parts
            and (Part.PROOF in parts or (has.proving != "none" and Part.STOPS_TRAINS not in parts)),
            PROVING,
            "there is no signal or white light for it to release",
            PROTECTION,
        ),
        (
            Part.CROSSING_CLEAR in parts and has.proving not in ("cctv", "sight"),
            BUTTONS,
            "whoever presses 'crossing-clear' must see the road: it needs proving by 'cctv' or 'sight'",
            PROVING,
        ),
        (
            Part.CCTV in parts and Part.CROSSING_CLEAR not in parts,
            BUTTONS,
            "proving by 'cctv' needs a 'crossing-clear' button",
            PROVING,
        ),
        (
            has.plungers and Part.DRIVERS_WAIT not in parts,
            "equipment.plungers",
            "only a driver who is stopped by an indicator or a stop board can reach a plunger",
            PROTECTION,
        ),
        (
            has.plungers and all(approach.plunger_m is None for approach in site.approaches.values()),
            "equipment.plungers",
            "say where each stands, with plunger_m on its approach",
            "railway",
        ),
        (
            "white-light" in has.battery_feeds
            and not (Part.INDICATORS in parts and has.battery_works("protection")),
            "equipment.battery_feeds",
            "'white-light' needs indicators or white lights, and 'protection' in the list too",
            PROTECTION,
        ),
    ]


def _control_point(site: Site) -> Tests:
    has, parts = site.equipment, site.parts
    return [
        (
            Part.STOPS_TRAINS not in parts and bool(has.buttons),
            BUTTONS,
            "buttons need protecting signals, indicators or stop boards to hold trains back",
            PROTECTION,
        ),
        (
            (Part.LOWER in parts or Part.STOP in parts) and Part.RAISE not in parts,
            BUTTONS,
            "a road that a button closes or stops could not be opened again: it needs 'raise' or 'cancel'",
        ),
        (
            has.keyswitch and not has.buttons,
            "equipment.keyswitch",
            "there are no buttons for it to energise",
            BUTTONS,
        ),
    ]
