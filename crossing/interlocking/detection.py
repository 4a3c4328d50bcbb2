"""What the trains' movements do to each approach: its route, its lock, and an overrun."""

from collections.abc import Iterator
from functools import lru_cache

from attrs import evolve

from crossing.interlocking.facts import Aspect, Facts, Treadle
from crossing.interlocking.state import CLOSING, Approach, Closure, Core, Lock, Phase
from crossing.interlocking.timers import Timer, Timing
from crossing.interlocking.trains import count
from crossing.interlocking.trains.count import Count, Moves
from crossing.interlocking.trains.sighting import (
    Stage,
    approach_of,
    heading_of,
    is_wrong_way,
    places,
    sighting,
)
from crossing.interlocking.trains.tally import Move
from crossing.interlocking.trains.train import Heading, Sight
from crossing.site.layout import Line, Section, lines
from crossing.site.model import Site
from crossing.site.part import Part
from crossing.site.vocabulary import Event

Events = list[tuple[Event, int | None]]
_EVENTS = {Move.STRUCK_IN: Event.TRAIN_STRIKES_IN, Move.PASSED: Event.TRAIN_PASSED}


def on_facts(site: Site, core: Core, before: Facts, facts: Facts) -> tuple[Core, Events]:
    restarting, index = core.road.phase is Phase.START, _indices(site)
    happened: Events = []
    for number, line in enumerate(lines(site)):
        now = {name: facts.approaches[index[name]] for name in line.approaches}
        was = {name: before.approaches[index[name]] for name in line.approaches}
        if now == was and not restarting:
            continue
        counted = core.counts[number]
        occupied = places(line, {name: lineside.occupied for name, lineside in now.items()}, counted.occupied)
        worked = [name for name in now if now[name].treadle is Treadle.OPERATED]
        trodden = tuple(heading_of(line, x) for x in worked if was[x].treadle is not Treadle.OPERATED)
        core, events = _recount(
            site, core, facts, number, *count.follow(line, counted, occupied, trodden, restarting)
        )
        happened += events
        # A silent track counts as occupied.
        happened += [
            (Event.TRAIN_STRIKES_IN, index[name])
            for name in now
            if now[name].occupied is None
            and (last := was[name].occupied) is not None
            and Section.APPROACH not in last
        ]
    return core, happened


def timers(site: Site, core: Core) -> Iterator[Timer]:
    chosen = site.settings
    for number, (line, counted) in enumerate(zip(lines(site), core.counts, strict=True)):
        for clearings, cleared in enumerate(counted.pencilled, 1):
            label = f"{line.name}/{min(cleared) + line.island}"
            yield Timer(Timing.REJOIN, chosen.rejoin_s, label, number, clearings)
        if any(train.sight is Sight.AWAITED for train in counted.trains):
            yield Timer(Timing.AWAITED, chosen.rejoin_s, line.name, number)
        if any(train.leaving for train in counted.trains):
            yield Timer(Timing.DEPARTURE, chosen.departure_s, f"{line.name}/{counted.shift:d}", number)


def on_timer(site: Site, core: Core, facts: Facts, timer: Timer) -> tuple[Core, Events]:
    line, counted = lines(site)[timer.at], core.counts[timer.at]
    if timer.kind is Timing.REJOIN:
        after = count.settle(line, counted, timer.clearings)
    elif timer.kind is Timing.AWAITED:
        after = count.give_up_awaited(line, counted)
    else:
        after = count.give_up_leaving(line, counted)
    return _recount(site, core, facts, timer.at, *after)


def give_up_trains(core: Core) -> Core:
    """For `reset`, which runs out only with every section clear. It ends no lock."""
    approaches = tuple(
        Approach(route=way.route, cleared=way.cleared, lock=way.lock, in_doubt=way.in_doubt)
        for way in core.approaches
    )
    return evolve(core, approaches=approaches, counts=(Count(),) * len(core.counts))


@lru_cache(maxsize=4096)
def _indices(site: Site) -> dict[str, int]:
    return {name: index for index, name in enumerate(site.approaches)}


def _recount(
    site: Site, core: Core, facts: Facts, number: int, counted: Count, moves: Moves
) -> tuple[Core, Events]:
    line, index, road = lines(site)[number], _indices(site), core.road
    ways = {
        name: evolve(core.approaches[index[name]], trains=sighting(line, counted.trains, name))
        for name in line.approaches
    }
    happened: Events = []
    for move, heading in sorted(moves, key=lambda each: (each[0].value, each[1])):
        name = approach_of(line, heading)
        if move in _EVENTS:
            happened.append((_EVENTS[move], index[name]))
        if move is Move.PASSED:
            ways[name] = _passed(site, line, ways[name], heading)
            if not any(way.trains.coming for way in ways.values()):
                # A restart's lock is on the line, whichever way its train ran.
                ways = {each: evolve(way, in_doubt=False) for each, way in ways.items()}
            road = evolve(road, closure=Closure.SERVED) if road.phase in (*CLOSING, Phase.RELEASE) else road
        elif move is not Move.STRUCK_IN:
            # With a track at fault, a train may be seen only from the wrong side, but it has used the route.
            ways = {each: evolve(way, route=False) for each, way in ways.items()}
            overran = _overran(site, line, facts, move, heading)
            # One that has turned up inside, ahead of those already counted, was never shown the signal.
            newcomer = 0 < core.approaches[index[name]].trains.coming < ways[name].trains.coming
            came_past = move is Move.ENTERED and not (newcomer or is_wrong_way(line, heading))
            taken = ways[name].taken or came_past
            ways[name] = evolve(ways[name], overrun=ways[name].overrun or overran, taken=taken)
            road = evolve(road, overridden=False) if overran else road
    if all(way.trains.stage < Stage.INSIDE for way in ways.values()):
        ways = {name: evolve(way, overrun=False) for name, way in ways.items()}
    approaches = tuple(
        ways.get(name, way) for name, way in zip(site.approaches, core.approaches, strict=True)
    )
    counts = (*core.counts[:number], counted, *core.counts[number + 1 :])
    return evolve(core, approaches=approaches, counts=counts, road=road), happened


def _overran(site: Site, line: Line, facts: Facts, move: Move, heading: Heading) -> bool:
    """Behind lowered barriers, a train that is found again gets the benefit of the doubt."""
    if Part.SIGNALS not in site.parts or (move is Move.REFOUND and facts.lowered):
        return False
    aspect = facts.approaches[_indices(site)[approach_of(line, heading)]].aspect
    return aspect is not Aspect.GO or is_wrong_way(line, heading)


def _passed(site: Site, line: Line, way: Approach, heading: Heading) -> Approach:
    """A lock ends with its own train, and never with one that was ahead of it."""
    signalled = Part.SIGNALS in site.parts
    if way.trains.coming and (is_wrong_way(line, heading) or not (signalled and way.taken)):
        return evolve(way, plunger=False)
    return evolve(way, plunger=False, lock=Lock.FREE, taken=False, in_doubt=False)
