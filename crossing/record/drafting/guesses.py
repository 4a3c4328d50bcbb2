"""Gives each tag a device and the meaning of its values, where it can, and says on what grounds."""

from collections import defaultdict

from attrs import define, field

from crossing.record.drafting.behaviour import chain_in, closures_in, roles_by_behaviour, timing_of
from crossing.record.drafting.roles import (
    TRACK,
    Role,
    best_named,
    misleads,
    role_by_name,
    section_by_name,
    state_by_word,
    words_of,
)
from crossing.record.drafting.survey import Trace
from crossing.record.logs.mapping import MOVING
from crossing.record.names import Names
from crossing.site import Site
from crossing.site.layout import Section

_OPPOSITES = {"0": "1", "on": "off", "up": "dn", "picked": "dropped", "open": "closed"}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()} | {"down": "up"}
_NAME, _BEHAVIOUR, _VALUES = "its name", "how it moves in a closure", "its values"


@define
class Guess:
    """With no `device`, it is too doubtful to use."""

    kind: str
    states: dict[str, str]
    grounds: list[str]
    device: str = ""
    doubts: list[str] = field(factory=list)


class Guesser:
    def __init__(self, site: Site, names: Names, traces: list[Trace]) -> None:
        self._site, self._names = site, names
        self._kinds = frozenset(names.kinds.values())
        self.closures = closures_in(traces)
        self._timings = {x: timing for x in traces if (timing := timing_of(x, self.closures))}

    def guesses(self, traces: list[Trace]) -> dict[Trace, Guess]:
        """Of those that are still to be mapped."""
        traces = [trace for trace in traces if not misleads(trace.name) or self._own(trace)]
        moves = roles_by_behaviour(self._timings, self.closures)
        found = {x: guess for x in traces if (guess := self._guess(x, moves.get(x)))}
        spare = [x for x in traces if x not in found and x in self._timings]
        self._place_tracks(found, spare)
        alike: dict[tuple[str, frozenset[str]], dict[Trace, Guess]] = defaultdict(dict)
        for trace, guess in found.items():
            if not guess.device and guess.kind != "track":
                alike[guess.kind, frozenset(guess.states.values())][trace] = guess
        for (kind, _), group in alike.items():
            self._share_out(kind, group)
        return found

    def _own(self, trace: Trace) -> str:
        name = trace.name.lower().replace(" ", "-").replace("_", "-")
        return name if self._names.members(name) else ""

    def _guess(self, trace: Trace, moves: Role | None) -> Guess | None:
        own, named = self._own(trace), role_by_name(trace.name, self._kinds)
        kind = self._names.kinds[self._names.members(own)[0]] if own else ""
        named = named if not own or (named and named.kind == kind) else None
        if guess := self._by_values(trace, kind or (named.kind if named else "")):
            guess.device = own
            return guess
        role = named or (moves if moves and kind in ("", moves.kind) else None)
        if (
            role
            and role.kind == "light"
            and role.rest == "green"
            and not self._site.equipment.traffic_signals
        ):
            return None
        if not role or len(trace.values) > 2 or role.kind not in self._kinds:
            return None
        grounds = [_NAME] * bool(named) + [_BEHAVIOUR] * (moves == role)
        guess = Guess(role.kind, _relay_states(trace, self._as_fitted(role)), grounds, own)
        if moves and moves != role and role.kind in ("light", "sounder", "barrier"):
            guess.doubts.append(
                f"it moves more like a {moves.kind}'s relay ({moves.rest}, then {moves.active})"
            )
        if len(trace.values) == 1:
            guess.doubts.append(f"it never changes, so that is taken as {role.rest}")
        return guess

    def _as_fitted(self, role: Role) -> Role:
        """A white light has no red to fall back to."""
        unlit = role.kind == "indicator" and self._site.equipment.protection == "white-lights"
        return role._replace(rest="dark") if unlit else role

    def _by_values(self, trace: Trace, kind: str) -> Guess | None:
        """Its values are words for the states of one kind of device."""
        if set(trace.values) <= _OPPOSITES.keys():
            return None
        known = {self._names.kinds[name]: {*states} for name, states in self._names.states.items()}
        known.get("barrier", set()).add(MOVING)
        meanings = {x: {value: state_by_word(value, x) for value in trace.values} for x in known}
        fitting = [x for x in known if set(meanings[x].values()) <= known[x]]
        named = [x for x in fitting if x == kind or {x, f"{x}s"} & set(words_of(trace.name))]
        if len(named or fitting) != 1 or (not named and (kind or len(trace.values) < 2)):
            return None
        kind = (named or fitting)[0]
        return Guess(kind, meanings[kind], [_NAME] * bool(named) + [_VALUES])

    def _share_out(self, kind: str, group: dict[Trace, Guess]) -> None:
        """Tags with one job: each is for the device that it names, or the only one is for them all."""
        members = {x.removeprefix(f"{kind}-"): x for x, its in self._names.kinds.items() if its == kind}
        by_approach = members.keys() <= self._site.approaches.keys()
        for trace, guess in group.items():
            guess.device = members.get(best_named(trace.name, members), "")
        left = [guess for guess in group.values() if not guess.device]
        free = [x for x in members.values() if all(guess.device != x for guess in group.values())]
        if len(left) == len(group) == 1 and f"{kind}s" in self._names.groups and not by_approach:
            left[0].device = f"{kind}s"
        elif len(left) <= len(free):
            for guess, device in zip(left, free, strict=False):
                guess.device = device
                guess.doubts += [f"nothing tells which {kind} it is"] * (len(members) > 1)

    def _place_tracks(self, found: dict[Trace, Guess], spare: list[Trace]) -> None:
        """Those of one approach are named after it, or move in the same closures."""
        approaches = list(self._site.approaches)
        lines: dict[str | frozenset[int], list[Trace]] = defaultdict(list)
        for trace in [x for x, guess in found.items() if guess.kind == "track" and not guess.device] + spare:
            moved = self._timings[trace].closures if trace in self._timings else frozenset()
            lines[best_named(trace.name, approaches) or moved].append(trace)
        self._join_strays(lines)
        free = [name for name in approaches if name not in lines]
        for key, line in sorted(lines.items(), key=lambda pair: -len(pair[1])):
            line = [x for x in line if x in found] or self._unnamed(line)
            if not line or not (isinstance(key, str) or free):
                continue
            track = f"track-{key if isinstance(key, str) else free.pop(0)}"
            for trace, section in self._sections(line).items():
                guess = found.setdefault(trace, Guess("track", _relay_states(trace, TRACK), []))
                guess.device = f"{track}-{section}" if section else track
                guess.device *= guess.device in self._names.kinds
                guess.grounds += [_BEHAVIOUR] * bool(
                    not guess.grounds or section != section_by_name(trace.name)
                )
                guess.doubts += ["nothing tells which approach it is on"] * (not isinstance(key, str))

    def _join_strays(self, lines: dict[str | frozenset[int], list[Trace]]) -> None:
        """A section that names no approach belongs to the only one that lacks it, and moves when it does."""
        for moved in [key for key in lines if key and not isinstance(key, str)]:
            for trace in [x for x in lines[moved] if section_by_name(x.name)]:
                homes = [
                    line
                    for key, line in lines.items()
                    if isinstance(key, str)
                    and any(x in self._timings and self._timings[x].closures == moved for x in line)
                    and all(section_by_name(x.name) != section_by_name(trace.name) for x in line)
                ]
                if len(homes) == 1:
                    lines[moved].remove(trace)
                    homes[0].append(trace)

    def _unnamed(self, line: list[Trace]) -> list[Trace]:
        """Many things move in a closure, but only a track's sections move in a chain."""
        chain = chain_in({trace: self._timings[trace] for trace in line})
        whole = len(line) == 1 and self._timings[line[0]].on_s <= 0.5 and self._timings[line[0]].lasts_s > 20
        return chain if len(chain) > 2 or whole else []

    def _sections(self, line: list[Trace]) -> dict[Trace, str]:
        named = {trace: section_by_name(trace.name) for trace in line}
        if len(line) == 1 or (all(named.values()) and len(set(named.values())) == len(line)):
            return named
        chain = chain_in({trace: self._timings[trace] for trace in line if trace in self._timings})
        if len(chain) < 2:
            return {trace: section for trace, section in named.items() if section}
        # The island is short, so of those after the first it is the one that a train leaves soonest.
        island = min(chain[1:], key=lambda trace: self._timings[trace].lasts_s)
        before = chain[: chain.index(island)][::-1]
        names = ("inner", "approach", "outer") if len(before) > 1 else ("approach",)
        beyond = zip(chain[chain.index(island) :], (Section.ISLAND.value, Section.EXIT.value), strict=False)
        return dict(zip(before, names, strict=False)) | dict(beyond)


def _relay_states(trace: Trace, role: Role) -> dict[str, str]:
    other = next((value for value in trace.values if value != trace.rest), _OPPOSITES.get(trace.rest))
    return {trace.rest: role.rest} | ({other: role.active} if other else {})
