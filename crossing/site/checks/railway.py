"""Layouts that cannot exist, and distances that trains cannot keep to."""

from collections.abc import Iterator

from crossing.site.checks.figures import cited, closing_s
from crossing.site.devices import trains_of
from crossing.site.layout import Section
from crossing.site.model import SINGLE_LINE, Site
from crossing.site.part import Part
from crossing.site.problem import Problem, Tests

MOST_LINES = 4
PROTECTION = "equipment.protection"
# A driver stops this far short of a signal, or of a road with no plunger.
STANDS_OFF_M = 10


def layout(site: Site) -> Iterator[Problem]:
    if not site.approaches:
        yield Problem("railway", "missing: give it an approach, such as a [railway.up] table")
    if site.railway.single_line and not any(set(line) == set(SINGLE_LINE) for line in site.lines.values()):
        yield Problem("railway.single_line", "it is short for [railway.up] and [railway.down] on one line")
    for number, (line, approaches) in enumerate(site.lines.items()):
        yield from _line(site, line, approaches)
        if number == MOST_LINES:
            yield Problem(
                f"railway.{approaches[0]}", f"its line is one too many: a site has at most {MOST_LINES}"
            )
    yield from _collisions(site)


def _line(site: Site, line: str, approaches: tuple[str, ...]) -> Iterator[Problem]:
    if len(approaches) > 2:
        cause = f"a line has two directions, and '{line}' has {approaches[0]} and {approaches[1]} already"
        yield Problem(f"railway.{approaches[2]}.line", cause)
    elif len(approaches) == 2 and (way := site.direction(approaches[0])) == site.direction(approaches[1]):
        cause = (
            f"it runs {way}, as {approaches[0]} does on the same line; one of them needs the other direction"
        )
        written = "direction" if site.approaches[approaches[1]].direction else "line"
        yield Problem(f"railway.{approaches[1]}.{written}", cause)


def _collisions(site: Site) -> Iterator[Problem]:
    taken = {"all": "the word in 'fault clear all'"}
    for name in site.approaches:
        taken |= {
            train.removeprefix("train-"): f"{train}, a train of {name}" for train in trains_of(name)[1:]
        }
        taken |= {f"{name}-{section}": f"track-{name}-{section}, a section of {name}" for section in Section}
    for name in site.approaches.keys() & taken:
        yield Problem(f"railway.{name}", f"its name collides with {taken[name]}; choose another")


def distances(site: Site, name: str) -> Tests:
    approach, parts, prefix = site.approaches[name], site.parts, f"railway.{name}."
    braking_m = approach.fastest_m_s**2 / (2 * site.railway.braking_m_s2)
    needs, board_m = f"a train needs {braking_m:.0f} m to stop", approach.stop_board_m
    stands_m = approach.plunger_m or STANDS_OFF_M
    other = site.approaches.get(site.opposite(name))
    far_m = site.railway.road_m + (other.strike_in_m if other else site.railway.exit_m)
    return [
        (
            approach.inner_m + 20 > approach.strike_in_m,
            prefix + "strike_in_m",
            "it must be at least 20 m further out than inner_m",
        ),
        (
            approach.outer_m is not None and approach.outer_m <= approach.strike_in_m,
            prefix + "outer_m",
            "it must be further out than strike_in_m",
        ),
        (
            approach.plunger_m is not None and not site.equipment.plungers,
            prefix + "plunger_m",
            "it needs plungers to be true in [equipment]",
            "equipment.plungers",
        ),
        (
            approach.plunger_m is not None and approach.plunger_m >= approach.inner_m and not board_m,
            prefix + "plunger_m",
            "it must be nearer the road than inner_m",
        ),
        (
            (approach.platform_m or 0) >= approach.strike_in_m,
            prefix + "platform_m",
            f"it is beyond strike-in, which is {approach.strike_in_m:g} m out, where trains enter the line",
        ),
        (
            -(approach.platform_m or 0) >= far_m,
            prefix + "platform_m",
            f"it is beyond the last section, which ends {far_m:g} m past the road's near edge",
        ),
        (
            board_m is not None and Part.SIGNALS in parts,
            prefix + "stop_board_m",
            "the protecting signal already stops trains here",
            PROTECTION,
        ),
        (
            (board_m or 0) > approach.inner_m,
            prefix + "stop_board_m",
            "it must be no further out than inner_m",
        ),
        (
            board_m is not None and approach.strike_in_m - board_m < braking_m,
            prefix + "strike_in_m",
            f"too near the stop board: {needs}",
        ),
        (
            Part.SIGNALS in parts and approach.strike_in_m - approach.inner_m < braking_m + STANDS_OFF_M,
            prefix + "strike_in_m",
            f"too near the signal: {needs}, and stands {STANDS_OFF_M} m short of it, so it must be at least "
            f"{approach.inner_m + braking_m + STANDS_OFF_M + 0.5:.0f} m",
            PROTECTION,
        ),
        (
            Part.INDICATORS in parts and board_m is None and approach.inner_m - stands_m < braking_m,
            prefix + "inner_m",
            f"the board is too near the road: {needs}, and stands {stands_m:g} m short of the road, "
            f"so it must be at least {braking_m + stands_m + 0.5:.0f} m; "
            "if every train stops there, say so with stop_board_m",
            PROTECTION,
        ),
    ]


def times(site: Site, name: str) -> Iterator[Problem]:
    approach, prefix = site.approaches[name], f"railway.{name}."
    warning, speed_m_s = site.limits.warning_s, approach.fastest_m_s
    if approach.stop_board_m is None:
        yield from _running_times(site, name)
    if (road_open := site.limits.road_open_s) and road_open.min:
        needs_m = approach.strike_in_m + road_open.min * speed_m_s
        if (approach.outer_m or 0) < needs_m:
            asks = f"{road_open.min:g} s of open road{cited(site, 'limits.road_open_s')}"
            yield Problem(prefix + "outer_m", f"it must be at least {needs_m + 0.5:.0f} m, to leave {asks}")
    stopping_s = speed_m_s / site.railway.braking_m_s2
    if Part.PROTECTION in site.parts and site.rules.approach_locking and site.settings.release_s < stopping_s:
        cause = f"too short: a train on {prefix[:-1]} needs {stopping_s + 0.5:.0f} s to stop"
        yield Problem("settings.release_s", cause, (PROTECTION, prefix + "passenger_mph"))
    # The signal may clear just as a train at full speed reaches it.
    least_s = closing_s(site) + approach.inner_m / speed_m_s
    if Part.SIGNALS in site.parts and warning and not warning.allows(min(least_s, warning.max or least_s)):
        asks = f"the warning time is {warning} s{cited(site, 'limits.warning_s')}"
        cause = f"too near the road: a train could arrive {least_s:.1f} s after the amber, but {asks}"
        yield Problem(prefix + "inner_m", cause, (PROTECTION,))


def _running_times(site: Site, name: str) -> Iterator[Problem]:
    approach, warning, key = site.approaches[name], site.limits.warning_s, f"railway.{name}.strike_in_m"
    running_s = approach.strike_in_m / approach.fastest_m_s
    gives = f"{approach.strike_in_m:g} m gives the fastest train {running_s:.1f} s"
    if warning and warning.min and running_s < warning.min:
        asks = f"the warning time is at least {warning.min:g} s{cited(site, 'limits.warning_s')}"
        yield Problem(
            key, f"too short: {gives}, but {asks}; it needs {warning.min * approach.fastest_m_s + 0.5:.0f} m"
        )
    elif Part.SIGNALS not in site.parts and Part.LOWER not in site.parts and running_s < closing_s(site):
        yield Problem(key, f"too short: {gives}, but closing takes {closing_s(site):g} s", (PROTECTION,))


def warnings(site: Site) -> Iterator[Problem]:
    for name, approach in site.approaches.items():
        if Part.PROTECTION not in site.parts and approach.stop_board_m is None and not approach.treadles:
            cause = f"with no protection and no treadles, a failure of track-{name} leaves the road open"
            yield Problem(f"railway.{name}", cause)
