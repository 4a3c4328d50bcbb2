"""The buttons and commands: when each is refused, and what it changes when it is not."""

from collections.abc import Iterator

from attrs import evolve

from actors.messages import Command
from crossing.interlocking.aspects import shut
from crossing.interlocking.causes import Cause, Code
from crossing.interlocking.facts import Aspect, Cctv, Facts
from crossing.interlocking.locks import against_raising
from crossing.interlocking.road import Moment
from crossing.interlocking.rows.postings import causes, doing
from crossing.interlocking.rows.working import Happened, ended_by
from crossing.interlocking.state import CLOSING, Closure, Core, Halt, Lowered, Mode, Phase, Prompt
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Action, Event, Term

Causes = Iterator[Cause]
_PLUNGER = "plunger-"
_EVENTS = {
    ("press", "lower"): Event.LOWER,
    ("press", "initiate"): Event.LOWER,
    ("gates", "close"): Event.LOWER,
    ("press", "raise"): Event.RAISE,
    ("press", "cancel"): Event.RAISE,
    ("gates", "open"): Event.RAISE,
    ("press", "stop"): Event.STOP,
    ("press", "crossing-clear"): Event.CROSSING_CLEAR,
    ("local", "lower"): Event.LOCAL_LOWER,
    ("local", "raise"): Event.LOCAL_RAISE,
}


def events(site: Site, core: Core, command: Command) -> Happened:
    """What the rows see of a command."""
    event = _EVENTS.get((command.verb, command.target))
    if event is Event.STOP and _stop_cancels(site, core):
        return [(Event.STOP, None), (Event.RAISE, None)]
    return [(event, None)] if event else []


def _stop_cancels(site: Site, core: Core) -> bool:
    """With only the lights showing there is nothing to stop, and an Order may have 'stop' put them out."""
    return any(
        Term(Event.STOP) in posting.row.until for posting in doing(site, core).get(Action.LIGHTS_ONLY, ())
    )


def _prompt(happened: Happened) -> Prompt:
    pressed = {event for event, _ in happened}
    if pressed & {Event.LOWER, Event.LOCAL_LOWER}:
        return Prompt.LOWER
    return Prompt.RAISE if pressed & {Event.RAISE, Event.LOCAL_RAISE} else Prompt.NONE


def refusal(site: Site, core: Core, facts: Facts, command: Command) -> Cause | None:
    if not site_has(site, command):
        return Cause(Code.NOT_HERE, f"{command.verb} {command.target}")
    if core.road.phase is Phase.START:
        return Cause(Code.STARTING)
    return next(_objections(site, core, facts, command), None)


def site_has(site: Site, command: Command) -> bool:
    has = site.equipment
    match command.verb, command.target:
        case "press", "acknowledge":
            return has.buzzer
        case "press", button if button.startswith(_PLUNGER):
            return button.removeprefix(_PLUNGER) in site.plunger_approaches
        case "press", button:
            return button in has.buttons
        case "gates", "close" | "open":
            return Part.GATES in site.parts
        case "route set" | "route cancel", approach:
            return Part.SIGNALS in site.parts and approach in site.approaches
        case "mode", "manual":
            return Part.MANUAL in site.parts
        case ("mode", "auto" | "local") | ("local", "lower" | "raise") | ("reset", _):
            return True
    return False


def _objections(site: Site, core: Core, facts: Facts, command: Command) -> Causes:
    verb, target, happened = command.verb, command.target, events(site, core, command)
    if verb == "local" and core.mode is not Mode.LOCAL:
        yield Cause(Code.NOT_LOCAL)
    if verb == "press" and target != "acknowledge" and core.mode is Mode.LOCAL:
        yield Cause(Code.LOCAL_MODE)
    if (
        verb == "press"
        and target in site.equipment.buttons
        and Part.KEYSWITCH in site.parts
        and not facts.key_on
    ):
        yield Cause(Code.NO_KEY)
    if _prompt(happened) is Prompt.LOWER:
        yield from _against_lowering(site, ended_by(site, core, happened), facts)
    elif _prompt(happened) is Prompt.RAISE and core.road.phase is not Phase.OPEN:
        yield from against_opening(site, ended_by(site, core, happened), facts)
        if verb == "press" and Part.GATES in site.parts and core.road.lowered:
            yield Cause(Code.GATES_ACROSS)
    elif target == "crossing-clear":
        yield from _against_crossing_clear(site, core, facts)
    elif verb == "reset":
        yield from _against_reset(site, core, facts)
    elif (
        verb == "route set"
        and (other := site.opposite(target))
        and core.approaches[_index(site, other)].route
    ):
        yield Cause(Code.OPPOSING_ROUTE, target)


def _against_lowering(site: Site, core: Core, facts: Facts) -> Causes:
    if shut(site, core, facts):
        return
    yield from causes(site, core, Action.REFUSE_LOWER, Action.STOP_BARRIERS)
    if facts.picture is Cctv.FAILED and core.mode is not Mode.LOCAL and core.road.phase not in CLOSING:
        yield Cause(Code.NO_PICTURE)


def against_opening(site: Site, core: Core, facts: Facts) -> Causes:
    yield from against_raising(site, core, facts)
    # In `auto` the row would only close the road again; an unstoppable train needs it in any mode.
    if Moment(site, core, facts).called_by_row() or Part.STOPS_TRAINS not in site.parts:
        yield from causes(site, core, Action.CLOSE)


def _against_crossing_clear(site: Site, core: Core, facts: Facts) -> Causes:
    needs = (
        (shut(site, core, facts), Code.CLEAR_TOO_EARLY),
        (facts.in_line, Code.DISLOCATED),
        (facts.powered, Code.NO_POWER),
        (facts.picture is Cctv.SHOWING or Part.CCTV not in site.parts, Code.NO_PICTURE),
    )
    return (Cause(code) for met, code in needs if not met)


def needs_reset(site: Site, core: Core) -> bool:
    rows = any(
        Term(Event.RESET) in posting.row.until for each in doing(site, core).values() for posting in each
    )
    return rows or bool(core.hold) or any(way.trains.lost or way.plunger for way in core.approaches)


def _against_reset(site: Site, core: Core, facts: Facts) -> Causes:
    for name, approach, lineside in zip(site.approaches, core.approaches, facts.approaches, strict=True):
        if Part.SIGNALS in site.parts and (approach.cleared or lineside.aspect is not Aspect.STOP):
            yield Cause(
                Code.SIGNAL_SILENT if lineside.aspect is Aspect.UNKNOWN else Code.SIGNAL_CLEARED, name
            )
        if lineside.occupied != frozenset() and needs_reset(site, core):
            yield Cause(Code.TRACK_SILENT if lineside.occupied is None else Code.RESET_OCCUPIED, name)


def obey(site: Site, core: Core, facts: Facts, command: Command) -> tuple[Core, Prompt]:
    """Carry out a command that was not refused. Also gives its prompt for the road sequence."""
    prompt = _prompt(events(site, core, command))
    match command.verb, command.target:
        case _ if prompt is Prompt.LOWER:
            core = _lower(site, core, facts, command.verb)
        case _ if prompt is Prompt.RAISE:
            core = core.with_road(evolve(core.road, halt=Halt.NONE))
        case "press", "stop" if core.road.phase is not Phase.OPEN:
            core = core.with_road(evolve(core.road, halt=Halt.STOP))
        case "press", "crossing-clear":
            core = core.with_road(evolve(core.road, proved_clear=True))
        case "press", plunger if plunger.startswith(_PLUNGER):
            index = _index(site, plunger.removeprefix(_PLUNGER))
            core = evolve(
                core.with_approach(index, evolve(core.approaches[index], plunger=True)), resetting=False
            )
        case "route set" | "route cancel" as verb, name:
            index = _index(site, name)
            core = core.with_approach(index, evolve(core.approaches[index], route=verb == "route set"))
        case "mode", mode:
            core = _change_mode(core, Mode(mode))
        case "reset", _:
            core = evolve(core, resetting=needs_reset(site, core))
    return core, prompt


def _lower(site: Site, core: Core, facts: Facts, verb: str) -> Core:
    road, by = core.road, Lowered.LOCALLY if core.mode is Mode.LOCAL else Lowered.BY_BUTTON
    # A button starts the lights and any barriers, but swings no gate.
    swings = verb != "press" or Part.GATES not in site.parts
    against_a_row = Action.NO_LOWERING in doing(site, core) and not shut(site, core, facts)
    return core.with_road(
        evolve(
            road,
            halt=Halt.NONE,
            # Else barriers that were stopped after their train would answer 'lower' by rising.
            closure=Closure.BY_BUTTON if road.halt else road.closure,
            lowered=by if swings else road.lowered,
            overridden=road.overridden or against_a_row,
            releases=0 if road.phase is Phase.RELEASE else road.releases,
        ),
    )


def _change_mode(core: Core, mode: Mode) -> Core:
    if mode is Mode.LOCAL:
        return evolve(
            core, mode=mode, approaches=tuple(evolve(way, plunger=False) for way in core.approaches)
        )
    return evolve(core, mode=mode, road=evolve(core.road, lowered=min(core.road.lowered, Lowered.BY_BUTTON)))


def _index(site: Site, approach: str) -> int:
    return list(site.approaches).index(approach)
