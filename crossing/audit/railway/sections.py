"""Follows the trains on one line by its sections alone.

Each occupied section belongs to one train. A section that becomes occupied goes to the train that could
have moved into it, or else to a new one. One that clears must leave its train further on, or the train is
lost. Trains that share a section count as one, and part again when a section between them clears.

One oddity, such as a train that vanishes, has one reading. After a second, and until the line is clear, the
crossing may count its trains otherwise than we do: it must keep the road closed for ours, but owes them no
particular alarm. Where even that could be read in several ways, as when a section is occupied out of turn
with another train about, the line is muddled, and the crossing is not held to our reading of it at all.
"""

import math

from attrs import evolve

from crossing.audit.causes import DISORDER, MUDDLE, WORKER
from crossing.audit.railway.layout import Layout, Way
from crossing.audit.railway.train import (
    APPROACH,
    INSIDE,
    LEAVING,
    OUTER,
    ROAD,
    SOMEWHERE,
    Moves,
    Train,
    at_danger,
    reaches_road,
)
from crossing.audit.states import NEVER, States

MOST_UNSEEN = 8
_ZONES = {"outer": OUTER, "approach": APPROACH, "inner": INSIDE, "island": ROAD, "exit": APPROACH}


class SectionFollower:
    def __init__(self, s: States, layout: Layout, moves: Moves) -> None:
        self._s, self._layout, self._moves = s, layout, moves
        self._island = layout.island
        self._holder: dict[int, Train] = {}
        self._vacated: dict[int, tuple[Train, float]] = {}
        self._known: frozenset[int] = frozenset()
        self.trains: list[Train] = []
        self.muddled = False
        self._oddities = 0

    def follow(self, pictures: list[frozenset[int]], known: frozenset[int], *, afresh: bool) -> None:
        """Take an instant's pictures of the occupied places. `afresh` says that they were so already."""
        self._known = known
        if (
            (self.muddled or self._oddities)
            and not self.trains
            and self._s.before("alarm-train-lost") != "on"
        ):
            if self.muddled:
                self._s.end(MUDDLE)
            self.muddled, self._oddities = False, 0
        for place in sorted(self._holder.keys() - known):
            self._out_of_sight(place)
        entered = set().union(*pictures).difference(self._holder)
        # One instant has no order, so a section that comes and goes in it can be read only if it is alone.
        self.muddled |= not entered <= pictures[-1] and bool(len(entered) > 1 or self.trains)
        for place in pictures[-1].intersection(self._holder).difference(frozenset.intersection(*pictures)):
            self.muddled, self._holder[place].appeared = True, self._s.now
        if afresh:
            self.muddled |= bool(entered and self._s.recovered)
            self._find_standing(sorted(entered))
        while entered and not afresh:
            # One instant has no order, so a train moves on before anything is taken for a new one.
            place = min(entered, key=self._likelihood) if len(entered) > 1 else min(entered)
            entered.remove(place)
            self._occupy(place)
        for at in range(len(pictures)):
            if left := set(self._holder).difference(*pictures[at:]):
                self._clear_all(left)
        self._share_muddle()

    def _share_muddle(self) -> None:
        if self.muddled:
            self._s.end(MUDDLE, math.inf if self.trains else 0.0)
        for train in self.trains if self.muddled or self._oddities > 1 else ():
            train.muddled, train.unsure = self.muddled, True

    def _note_oddity(self) -> None:
        self._s.end(DISORDER)
        self._oddities += 1

    def occupied(self, places: range) -> bool | None:
        """None if the record does not show them all."""
        return (
            True
            if not self._holder.keys().isdisjoint(places)
            else None
            if set(places) - self._known
            else False
        )

    def treadle(self, way: Way) -> None:
        """It adds a train, unless the sections show the same one."""
        s, place = self._s, way.places["approach"]
        train = self._holder.get(place) or self._holder.get(place - way.step) or self._sought(place)
        if train is None or train.step != way.step:
            train = self._add(Train(way, s.now, step=way.step, sought_at=place, by_sections=True))
            train.zone = APPROACH if self._island in self._known else SOMEWHERE
        elif train.phantom or s.last("shunt") >= train.appeared:
            self.muddled = True  # the train that trod on it is hidden, and only the crossing counts it
        train.companions += train.strikes_in is not None and s.settled(train.strikes_in)
        if train.strikes_in is None:
            train.strikes_in = s.now
        self.muddled |= any(other.step != way.step for other in self.trains)
        self._share_muddle()

    def forget(self, train: Train) -> None:
        if train in self.trains and train not in self._holder.values():
            self.trains.remove(train)

    def _likelihood(self, place: int) -> tuple[bool, int]:
        both_ways = len(self._layout.ways) > 1
        return not self._mover(place), -abs(place - self._island) if both_ways else place

    def _next(self, place: int, step: int) -> int | None:
        """The next place that the record shows."""
        place += step
        while 0 <= place < len(self._layout.sections):
            if place in self._known:
                return place
            place += step
        return None

    def _mover(self, place: int) -> Train | None:
        """The train in a neighbouring section that could have moved here."""
        found = None
        for step in (-1, 1):
            behind = self._next(place, -step)
            train = None if behind is None else self._holder.get(behind)
            if train and train.step in (step, 0) and (not found or train.appeared > found.appeared):
                found = train
        return found

    def _sought(self, place: int) -> Train | None:
        """The nearest train that is out of sight at or before this place."""
        unseen = [x for x in self.trains if x.sought_at is not None and (place - x.sought_at) * x.step >= 0]
        return min(unseen, key=lambda x: abs(place - (x.sought_at or 0)), default=None)

    def _occupy(self, place: int) -> None:
        s = self._s
        train, left_at = self._vacated.get(place, (None, NEVER))
        mover = self._mover(place)
        if train and s.now - left_at <= s.site.settings.rejoin_s + s.slack_s and not train.given_up(s):
            self._note_oddity()
            self.muddled |= train not in self.trains or train.zone is LEAVING or mover not in (None, train)
            self._rejoin(train, place)
        elif train := mover or self._sought(place):
            self.muddled |= self._could_be_another(train, place, mover)
            if not train.step:
                self._head(train, 1 if self._holder.get(self._next(place, -1) or 0) is train else -1)
            self._advance(train, place, watched=mover is not None or train.lost_at is None)
        else:
            self.muddled |= self._just_left_for(place)
            self._advance(self._come_in(place), place, watched=True)

    def _just_left_for(self, place: int) -> bool:
        """Whether a train has only just cleared the section before this one, and so may have moved on."""
        since = self._s.now - self._s.site.settings.rejoin_s - self._s.slack_s
        return any(at + x.step == place and t >= since for at, (x, t) in self._vacated.items())

    def _could_be_another(self, train: Train, place: int, mover: Train | None) -> bool:
        others = [x for x in self.trains if x is not train]
        if mover:
            return any(x.step != train.step for x in others)
        # Beyond the road, what turns up may as well be coming the other way.
        return bool(others) or ((place - self._island) * train.step > 0 and train.zone is not ROAD)

    def _rejoin(self, train: Train, place: int) -> None:
        self._holder[place] = train
        if train not in self.trains:
            self._add(train)
        if train.sought_at is not None and (place - train.sought_at) * train.step >= 0:
            train.sought_at = train.lost_at = train.given_up_at = None
        if place == self._island:
            train.appeared = self._s.now if train.zone is LEAVING else train.appeared
            train.zone = ROAD
        elif (
            (place - self._island) * train.step > 0 and train.zone is ROAD and not self._short_of_clear(train)
        ):
            self._pass(train)

    def _come_in(self, place: int) -> Train:
        s, layout = self._s, self._layout
        beyond = place > self._island
        way = layout.ways[-1] if beyond else layout.ways[0]
        train = Train(way, s.now, OUTER, step=-1 if beyond else 1, by_sections=True)
        train.wrong_way = train.step != way.step
        train.phantom = any(
            s.stuck(x.track, layout.sections[place]) for x in layout.ways if place in x.places.values()
        )
        beside = (self._holder.get(at) for at in (place - 1, place + 1))
        if place == self._island and any(other and other.zone is LEAVING for other in beside):
            s.end(f"train-{way.name} the wrong way")  # the train that was leaving has turned back
        if place == self._island and len(layout.ways) > 1:
            train.step = 0
        if layout.sections[place] not in ("outer", "approach"):
            self._note_oddity()
        out_of_turn = layout.sections[place] in ("inner", "island") and place != min(self._known)
        self.muddled |= any(out_of_turn or other.step != train.step for other in self.trains)
        # After a restart the crossing may be looking for a train that this record never saw.
        self.muddled |= not self.trains and s.before("alarm-train-lost") == "on" and s.last("restart") > NEVER
        train.unsure, train.unheard = train.wrong_way and s.lately("restart"), s.lately(WORKER[0])
        for other in [x for x in self.trains if x.zone is SOMEWHERE and x.sought_at is not None]:
            self.forget(other)
        return self._add(train)

    def _add(self, train: Train) -> Train:
        unseen = [x for x in self.trains if x not in self._holder.values()]
        if len(unseen) >= MOST_UNSEEN:
            self.forget(unseen[0])
        self.trains.append(train)
        return train

    def _head(self, train: Train, step: int) -> None:
        train.step, train.way = step, self._layout.ways[0 if step > 0 else -1]
        places = [place for place, holder in self._holder.items() if holder is train]
        if all((place - self._island) * step > 0 for place in places):
            train.zone = LEAVING

    def _advance(self, train: Train, place: int, *, watched: bool) -> None:
        s, section = self._s, self._layout.sections[place]
        self._holder[place] = train
        train.sought_at = train.lost_at = train.given_up_at = None
        train.sweeping.update(x for x in self.trains if x.sought_at == place and x.step == train.step)
        for other in train.sweeping if train.appeared == s.now else ():
            other.unsure = True  # a train that fills two sections at once may be the one that was lost
        if (place - self._island) * train.step > 0:
            if train.zone is not LEAVING and not self._short_of_clear(train):
                self._pass(train)
            return
        was, train.zone = train.zone, _ZONES[section]
        if train.strikes_in is None and train.zone is not OUTER:
            train.strikes_in = s.now
        passing = train.zone in (INSIDE, ROAD) and was not in (INSIDE, ROAD) and not train.wrong_way
        if passing:
            s.end(train.way.past_signal)
        if (passing or (train.wrong_way and train.zone is ROAD)) and at_danger(s, train.way):
            train.overran_at = s.now
            train.unsure |= not watched or (was is SOMEWHERE)
        if train.zone is ROAD:
            train.arrived_at = s.now
            reaches_road(s, train)
            self._moves.arrived.append(train)

    def _short_of_clear(self, train: Train) -> bool:
        return any(
            x is train and (place - self._island) * train.step <= 0 for place, x in self._holder.items()
        )

    def _clear_all(self, places: set[int]) -> None:
        for place in sorted(places, key=lambda place: place * self._holder[place].step):
            if place not in self._holder:
                continue
            train = self._holder[place]
            held = [at for at, holder in self._holder.items() if holder is train]
            if held[1:] and places.issuperset(held) and self._has_nowhere_to_go(train, held):
                for at in held:
                    self._vacated[at] = (self._holder.pop(at), self._s.now)
                self._vanish(train, place, into_sight=True)
            else:
                self._clear(place)

    def _has_nowhere_to_go(self, train: Train, held: list[int]) -> bool:
        """Whether it is lost if all its sections clear at once, as they do when its track fails."""
        if not train.step or train.zone is LEAVING:
            return False
        ahead = max(held, key=lambda place: place * train.step) + train.step
        shown = ahead in self._known or (ahead - self._island) * train.step > 1
        return shown and ahead not in self._holder

    def _clear(self, place: int) -> None:
        train = self._holder.pop(place)
        self._vacated[place] = (train, self._s.now)
        ahead = self._next(place, train.step) if train.step else None
        leader = None if ahead is None else self._holder.get(ahead)
        beyond = (place - self._island) * train.step
        if not train.step or train.zone is LEAVING or beyond > 0:
            left_behind = train.step and any(
                x is train and (at - place) * train.step < 0 for at, x in self._holder.items()
            )
            self.muddled |= not train.step and place == self._island and train not in self._holder.values()
            if left_behind or (ahead is not None and not leader):
                self._note_oddity()
                self.muddled |= train in self._holder.values() or len(self.trains) > 1
            self.forget(train)
            return
        if behind := [at for at, x in self._holder.items() if x is train and (at - place) * train.step < 0]:
            self._part(train, behind).unsure |= not leader  # it may be the same train, backing out
        if beyond == 0 and (leader or ahead != place + train.step):
            self._pass(train)
            self.forget(train)
        elif not leader:
            self._vanish(train, place, into_sight=ahead == place + train.step)
        elif leader is not train:
            self._join(train, leader)
        elif not self._short_of_clear(train):
            self._pass(train)  # the record does not show the island

    def _part(self, train: Train, behind: list[int]) -> Train:
        """What is left behind a section that has cleared is another train."""
        front = max(behind, key=lambda place: place * train.step)
        # Or it is one that a treadle reported, or that was lost, and that has since closed up.
        self.muddled |= any(x.sought_at is not None and x.step == train.step for x in self.trains)
        follower = evolve(
            train, arrived_at=None, locked_at=None, overran_at=None, dangers=set(), sweeping=set()
        )
        follower.companions, train.companions = max(0, train.companions - 1), 0
        follower.zone = _ZONES[self._layout.sections[front]]
        if follower.zone in (INSIDE, ROAD) and at_danger(self._s, train.way):
            self._note_oddity()  # the crossing may take it to have passed its signal at danger
        if follower.zone is OUTER:
            follower.strikes_in = None
        self._holder.update(dict.fromkeys(behind, follower))
        return self._add(follower)

    def _join(self, train: Train, leader: Train) -> None:
        if leader.step != train.step:
            self.muddled = True  # two have met head on, so one of them was no train
            self._note_oddity()
        leader.phantom &= train.phantom
        leader.companions, leader.joined_at = leader.companions + 1 + train.companions, self._s.now
        leader.sweeping |= train.sweeping
        self._vacated = {at: (leader if x is train else x, t) for at, (x, t) in self._vacated.items()}
        self.forget(train)

    def _vanish(self, train: Train, place: int, *, into_sight: bool) -> None:
        """It is lost if the record shows the next section; otherwise it has only gone out of sight."""
        train.sought_at = place if into_sight else place + train.step
        if into_sight:
            train.lost_at = self._s.now
            if self._s.lately(WORKER[0]):
                train.unsure, self.muddled = True, self.muddled or train.unheard
            self._note_oddity()
        elif self._island not in self._known:
            train.zone = SOMEWHERE

    def _pass(self, train: Train) -> None:
        train.zone, train.passed_at = LEAVING, self._s.now
        train.overran_at = train.locked_at = None
        self._moves.passed.append(train)
        if train.companions:
            # Trains that shared a section and never parted may have been counted apart.
            self._note_oddity()
            self.muddled = True
        # Trains cannot overtake, so one that was lost in front of this one has gone.
        for other in train.sweeping:
            self.forget(other)
        train.sweeping = set()

    def _out_of_sight(self, place: int) -> None:
        train = self._holder.pop(place)
        train.unsure = self.muddled = True
        self._note_oddity()
        self.forget(train)

    def _find_standing(self, places: list[int]) -> None:
        """With no history, only a line worked one way says which way its trains are going."""
        layout, train = self._layout, None
        for place in places:
            if train is None or self._holder.get(place - 1) is not train:
                train = self._add(Train(layout.ways[0], NEVER, LEAVING, by_sections=True, unsure=True))
                train.step = int(len(layout.ways) == 1)
            self._holder[place] = train
            if place == self._island:
                train.zone, train.arrived_at = ROAD, NEVER
            elif not train.step and train.zone is not ROAD:
                train.zone = SOMEWHERE
            elif place < self._island:
                train.zone = _ZONES[layout.sections[place]]
            train.strikes_in = None if train.zone is OUTER else NEVER
