"""The buttons and commands: when each is refused, and what it changes when it is not."""

from collections.abc import Iterator

from attrs import evolve

from actors.messages import Command
from crossing.interlocking.facts import Facts
from crossing.interlocking.failures import ENDED_ON_THE_SPOT
from crossing.interlocking.locks import against_raising
from crossing.interlocking.road import called_by_train, trains_due
from crossing.interlocking.state import CLOSING, Cause, Core, Phase, Stage
from crossing.site.devices import APPROACHES
from crossing.site.model import Site

Causes = Iterator[Cause]


def refusal(site: Site, core: Core, facts: Facts, command: Command) -> Cause | None:
    if not _site_has(site, command):
        return Cause("not-here", f"{command.verb} {command.target}")
    if core.road.phase is Phase.START:
        return Cause("starting")
    return next(_objections(site, core, facts, command), None)


def _site_has(site: Site, command: Command) -> bool:
    has = site.equipment
    match command.verb, command.target:
        case "press", "acknowledge":
            return has.buzzer
        case "press", "plunger-up" | "plunger-down":
            return has.plungers
        case "press", button:
            return button in has.buttons
        case "route set" | "route cancel", approach:
            return has.protection == "signals" and approach in APPROACHES
        case "mode", "manual":
            return "lower" in has.buttons
        case ("mode", "auto" | "local") | ("local", "lower" | "raise") | ("reset", _):
            return True
    return False


def _objections(site: Site, core: Core, facts: Facts, command: Command) -> Causes:
    verb, target = command.verb, command.target
    if verb == "local" and core.mode != "local":
        yield Cause("not-local")
    if verb == "press" and target != "acknowledge" and core.mode == "local":
        yield Cause("local-mode")
    if target == "lower":
        yield from _against_lowering(site, core, facts)
    elif target == "raise" and core.road.phase is not Phase.OPEN:
        yield from _against_opening(site, core, facts)
    elif target == "crossing-clear":
        yield from _against_crossing_clear(site, core, facts)
    elif verb == "reset":
        yield from _against_reset(site, core, facts)
    elif verb == "route set" and site.railway.single_line and core.lines[1 - APPROACHES.index(target)].route:
        yield Cause("opposing-route", target)


def _against_lowering(site: Site, core: Core, facts: Facts) -> Causes:
    phase = core.road.phase
    if phase is Phase.DOWN and facts.lowered:
        return
    if site.rules.overrun == "no-lowering":
        yield from (
            Cause("overrun", way) for way, line in zip(APPROACHES, core.lines, strict=True) if line.overrun
        )
    if facts.picture == "failed" and core.mode != "local" and phase not in CLOSING:
        yield Cause("no-picture")


def _against_opening(site: Site, core: Core, facts: Facts) -> Causes:
    on_the_spot = core.mode == "local"
    yield from against_raising(site, _without_holds(core) if on_the_spot else core, facts)
    # In `auto` the train would only close the road again; with no signal, nothing else would protect it.
    if called_by_train(site, core, facts) or site.equipment.protection == "none":
        yield from trains_due(site, core, facts, Stage.APPROACHING)


def _against_crossing_clear(site: Site, core: Core, facts: Facts) -> Causes:
    needs = (
        (core.road.phase is Phase.DOWN and facts.lowered, "clear-too-early"),
        (facts.in_line, "dislocated"),
        (facts.powered, "no-power"),
        (facts.picture == "showing" or site.equipment.proving != "cctv", "no-picture"),
    )
    return (Cause(code) for met, code in needs if not met)


def needs_reset(core: Core) -> bool:
    return "store" in core.holds or any(line.lost or line.plunger for line in core.lines)


def _against_reset(site: Site, core: Core, facts: Facts) -> Causes:
    for approach, line, lineside in zip(APPROACHES, core.lines, facts.lines, strict=True):
        if site.equipment.protection == "signals" and (line.cleared or lineside.aspect != "stop"):
            yield Cause("signal-silent" if lineside.aspect == "unknown" else "signal-cleared", approach)
        if lineside.occupied != frozenset() and needs_reset(core):
            yield Cause("track-silent" if lineside.occupied is None else "reset-occupied", approach)


def obey(site: Site, core: Core, facts: Facts, command: Command) -> tuple[Core, str]:
    """Carry out a command that was not refused. Also gives the prompt, if any, for the road sequence."""
    match command.verb, command.target:
        case _, "lower":
            return _lower(site, core, facts), "lower"
        case verb, "raise":
            core = _without_holds(core) if verb == "local" else core
            return core.with_road(evolve(core.road, halt="")), "raise"
        case _, "stop" if core.road.phase is not Phase.OPEN:
            core = core.with_road(evolve(core.road, halt="stop"))
        case _, "crossing-clear":
            core = core.with_road(evolve(core.road, proved_clear=True))
        case _, "plunger-up" | "plunger-down" as plunger:
            index = APPROACHES.index(plunger.removeprefix("plunger-"))
            core = evolve(core.with_line(index, evolve(core.lines[index], plunger=True)), resetting=False)
        case "route set" | "route cancel" as verb, approach:
            index = APPROACHES.index(approach)
            core = core.with_line(index, evolve(core.lines[index], route=verb == "route set"))
        case "mode", mode:
            lines = tuple(evolve(line, plunger=line.plunger and mode != "local") for line in core.lines)
            road = evolve(core.road, on_the_spot=core.road.on_the_spot and mode == "local")
            core = evolve(core, mode=mode, lines=lines, road=road)
        case "reset", _:
            core = evolve(core, resetting=needs_reset(core))
    return core, ""


def _lower(site: Site, core: Core, facts: Facts) -> Core:
    road = core.road
    return core.with_road(
        evolve(
            road,
            halt="",
            # Else barriers that were stopped after their train would answer 'lower' by rising.
            self_raising=road.self_raising and not road.halt,
            overridden=road.overridden or (core.overrun and not (road.phase is Phase.DOWN and facts.lowered)),
            on_the_spot=core.mode == "local"
            and site.rules.double_red_before_descent == "stay-up-unless-local",
            releases=0 if road.phase is Phase.RELEASE else road.releases,
        ),
    )


def _without_holds(core: Core) -> Core:
    return evolve(core, holds=core.holds - ENDED_ON_THE_SPOT)
