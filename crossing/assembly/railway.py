"""The simulated railway of a site: its lines as trains find them, and its signaller's duties."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import inf

from actors.messages import Command
from actors.railway.driver import View
from actors.railway.layout import Stretch, Way, Working
from actors.railway.line import Line, Plan
from actors.railway.signaller import Duties
from actors.railway.spacing import Spacing
from actors.railway.traffic import DWELL_S
from crossing.site.devices import devices, trains_of
from crossing.site.layout import Section
from crossing.site.model import M_S_PER_MPH, Site
from crossing.site.part import Part
from crossing.site.rows import doing
from crossing.site.vocabulary import Action, Condition, Term

# For a train to stop and start again, and for the road to close and reopen.
_ALLOWANCE_S = 45.0


@lru_cache(maxsize=4096)
def line_actors(site: Site) -> dict[str, str]:
    """The actor that runs each approach's trains."""
    actors = {way: f"line-{name}" for name, ways in site.lines.items() for way in ways}
    return {way: actors[way] for way in site.approaches}


def hand_worked(site: Site) -> bool:
    """There is no signal, and trains wait for someone to close the road."""
    by_itself = Part.GATES not in site.parts and doing(site, Action.CLOSE)
    return Part.SIGNALS not in site.parts and Part.LOWER in site.parts and not by_itself


def line(site: Site, approaches: Sequence[str], shunts: Sequence[tuple[str, str]]) -> Line:
    railway, warning, here = site.railway, site.limits.warning_s, devices(site)
    working = Working(
        railway.road_m,
        railway.train_length_m,
        railway.braking_m_s2,
        railway.acceleration_m_s2,
        railway.caution_mph * M_S_PER_MPH,
        railway.caution_wait_s,
        warning_s=(warning.min or 0.0) if warning else 0.0,
        turnaround_s=site.settings.rejoin_s + 0.5,
        hand_worked=hand_worked(site),
    )
    first = _way(site, approaches[0])
    second = _way(site, approaches[1]) if approaches[1:] else _wrong_way(site, first)
    plan = Plan((first, second), {way: trains_of(way) for way in approaches}, dict(_shunts(site, approaches)))
    return Line(plan, working, View(here.of("light"), here.of("barrier", "gate")), shunts)


def _shunts(
    site: Site, approaches: Sequence[str]
) -> Iterator[tuple[tuple[str, str], tuple[tuple[str, str], ...]]]:
    islands = tuple((f"track-{way}", Section.ISLAND.value) for way in approaches)
    for way in approaches:
        for section in Section:
            if found := devices(site).sections.get(f"track-{way}-{section}"):
                yield (
                    (way, section.value),
                    islands if section is Section.ISLAND else ((found[0], found[1].value),),
                )


def _way(site: Site, name: str) -> Way:
    approach, here = site.approaches[name], devices(site).kinds

    def before_road(distance_m: float | None) -> float | None:
        return None if distance_m is None else -distance_m

    def fitted(kind: str) -> str:
        return f"{kind}-{name}" if f"{kind}-{name}" in here else ""

    return Way(
        name,
        stretches(site, name),
        strike_in_m=-approach.strike_in_m,
        passenger_m_s=approach.passenger_mph * M_S_PER_MPH,
        freight_m_s=approach.freight_mph * M_S_PER_MPH,
        signal_m=-approach.inner_m,
        stop_board_m=before_road(approach.stop_board_m),
        plunger_m=before_road(approach.plunger_m),
        platform_m=before_road(approach.platform_m),
        signal=fitted("signal"),
        indicator=fitted("indicator"),
        treadle=fitted("treadle"),
    )


def _wrong_way(site: Site, right: Way) -> Way:
    back = _mirrored(site, right.stretches)
    return Way("", back, back[0].from_m, right.passenger_m_s, right.freight_m_s)


def stretches(site: Site, name: str) -> tuple[Stretch, ...]:
    """What a train on this approach runs over, in order. It leaves over any opposite approach."""
    road_m = site.railway.road_m
    if other := site.opposite(name):
        return (*_inward(site, name), *_mirrored(site, _inward(site, other)))
    return (*_inward(site, name), Stretch(f"track-{name}", "exit", road_m, road_m + site.railway.exit_m))


def _mirrored(site: Site, parts: Sequence[Stretch]) -> tuple[Stretch, ...]:
    road_m = site.railway.road_m
    return tuple(
        Stretch(it.track, it.section, road_m - it.to_m, road_m - it.from_m) for it in reversed(parts)
    )


def _inward(site: Site, name: str) -> list[Stretch]:
    approach, track = site.approaches[name], f"track-{name}"
    parts = [
        Stretch(track, "outer", -(approach.outer_m or inf), -approach.strike_in_m),
        Stretch(track, "approach", -approach.strike_in_m, -approach.inner_m),
        Stretch(track, "inner", -approach.inner_m, 0.0),
        Stretch(track, "island", 0.0, site.railway.road_m),
    ]
    return parts if approach.outer_m else parts[1:]


def spacing(site: Site) -> Spacing:
    runs_s = {}
    for name, approach in site.approaches.items():
        way = _way(site, name)
        run_m = way.stretches[-1].to_m - way.stretches[0].from_m + site.railway.train_length_m
        stops_s = 0.0 if approach.platform_m is None else DWELL_S + _ALLOWANCE_S
        runs_s[name] = run_m / way.passenger_m_s + stops_s + _ALLOWANCE_S
    return Spacing(line_actors(site), runs_s, site.settings.long_closure_s / 2)


@lru_cache(maxsize=4096)
def duties(site: Site) -> Duties:
    here, parts = devices(site), site.parts
    needed = Part.SIGNALS in parts or Part.CROSSING_CLEAR in parts or Part.LOWER in parts
    aspects = dict(zip(site.approaches, here.of("signal", "indicator"), strict=False))
    return Duties(
        {way: aspects.get(way, "") for way in site.approaches if needed},
        here.of("barrier", "gate"),
        here.of("light"),
        _control(site, "close", "lower", "initiate"),
        _control(site, "open", "raise", "cancel"),
        sets_routes=Part.SIGNALS in parts,
        proves_clear=Part.CROSSING_CLEAR in parts,
        keyswitch=Part.KEYSWITCH in parts,
        follows_lights=Part.GATES in parts or bool(doing(site, Action.LIGHTS_ONLY)),
        seen_out=tuple(
            way
            for row in doing(site, Action.HOLD_DOWN)
            for way in site.approaches
            if row.approach in ("", way) and Term(Condition.FAR_SIDE_OCCUPIED, negated=True) in row.until
        ),
    )


def _control(site: Site, with_gates: str, *buttons: str) -> Command | None:
    if Part.GATES in site.parts:
        return Command("gates", with_gates)
    return next((Command("press", button) for button in buttons if button in site.equipment.buttons), None)
