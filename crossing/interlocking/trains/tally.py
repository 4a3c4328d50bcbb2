"""Moves a line's trains as its places fill and empty. Every occupied place holds at least one shown train."""

from collections.abc import Collection, Iterable
from enum import Enum, auto
from itertools import groupby

from crossing.interlocking.trains.train import APPROACH, BEYOND, INNER, ISLAND, OUTER, Heading, Sight, Train
from crossing.site.layout import Line

# More than the line could hold. Past it, trains that are alike are counted as one.
MOST_COUNTED = 8
_UNSEEN = OUTER - 1


class Move(Enum):
    STRUCK_IN = auto()
    # It has come past its signal; or, running the wrong way, on to the road.
    ENTERED = auto()
    # A train that was lost beyond its signal has turned up there. It may be another, which came in unseen.
    REFOUND = auto()
    PASSED = auto()


class Tally:
    """A scratch copy of a line's trains. Those of one heading stand in order, the foremost first."""

    def __init__(self, line: Line, trains: Iterable[Train]) -> None:
        self._line = line
        self.trains = list(trains)
        self.moves: set[tuple[Move, Heading]] = set()

    def advance(self, filled: Collection[int]) -> set[int]:
        """Move known trains on into newly occupied places. Gives those that no train could have reached."""
        left = set(filled)
        while (mover := self._next_mover(left)) is not None:
            train = self.trains[mover]
            sight = Sight.SEEN if train.sight is Sight.UNTURNED else train.sight
            self._put(mover, train._replace(front=train.front + 1, sight=sight), train.front)
            left.remove((train.front + 1) * train.heading)
        for index, train in enumerate(tuple(self.trains)):
            behind = (train.rear - 1) * train.heading
            if train.sight in (Sight.UNTURNED, Sight.RESURFACED) and behind in left:
                if train.sight is Sight.UNTURNED and self._may_be_a_follower(train, behind):
                    continue
                self._turn(index)
                return self.advance(left)
        return left

    def _next_mover(self, filled: Collection[int]) -> int | None:
        movers = [
            index
            for index, train in enumerate(self.trains)
            if train.shown and (train.front + 1) * train.heading in filled
        ]
        # Where either could have moved, it is safer to suppose that it was the one with further to come.
        return min(movers, key=lambda index: self.trains[index].front, default=None)

    def _may_be_a_follower(self, train: Train, place: int) -> bool:
        return any(other.heading is train.heading and _could_be_at(other, [place]) for other in self.trains)

    def _turn(self, index: int) -> None:
        """It has moved backwards, so it was a train coming the other way all along."""
        train = self.trains.pop(index)
        if train.sight is Sight.RESURFACED:
            self.trains.insert(index, Train(train.heading, ISLAND, ISLAND, Sight.LOST))
        self._admit(Train(train.heading.reversed, -train.front, -train.rear))

    def explain(self, filled: Collection[int], exit_is_leaving: bool = False) -> None:
        """Account for places that no shown train could have reached: by lost trains, or else by new ones."""
        for run in _runs(filled):
            finds = [(index, train) for index, train in enumerate(self.trains) if _could_be_at(train, run)]
            # One still short of the road is likelier, and holds the road for longer.
            finds.sort(key=lambda find: min(place * find[1].heading for place in run) > ISLAND)
            just_gone = exit_is_leaving and run == [BEYOND] and not self._line.both_ways
            if just_gone:
                finds = [
                    find for find in finds if find[1].heading is Heading.AGAINST or find[1].front >= ISLAND
                ]
            if finds:
                self._find([index for index, train in finds if train.heading is finds[0][1].heading], run)
            elif just_gone:
                self.trains.insert(0, Train(Heading.ALONG, BEYOND, BEYOND))
            else:
                self.count_in(run)

    def count_in(self, filled: Collection[int]) -> None:
        """Each run of these places holds a new train, which is coming."""
        for run in _runs(filled):
            from_far_side = run[0] > ISLAND or (self._line.both_ways and run[0] == ISLAND < run[-1])
            if from_far_side:
                self._admit(Train(Heading.AGAINST, -run[-1], -run[0]))
            elif self._line.both_ways and run == [ISLAND]:
                # It has likeliest run ahead, over a dead section, of whatever is coming.
                heading = next((train.heading for train in self.trains if not train.leaving), Heading.ALONG)
                self._admit(Train(heading, ISLAND, ISLAND, Sight.UNTURNED))
            else:
                self._admit(Train(Heading.ALONG, run[0], run[-1]))

    def _find(self, lost: list[int], run: list[int]) -> None:
        """Trains cannot overtake, so the foremost takes the run's front, and those behind a place each."""
        heading = self.trains[lost[0]].heading
        rear, front = sorted((run[0] * heading, run[-1] * heading))
        found = [lost[0]]
        for index in lost[1:]:
            if rear <= (place := front - len(found)) < ISLAND and self.trains[index].rear <= place:
                found.append(index)
        for behind, index in enumerate(found):
            own = front - behind
            self._found(index, rear if index == found[-1] else own, own)
        self._see_out(self._put_in_order(self.trains[found[0]]))

    def _put_in_order(self, train: Train) -> int:
        """Out of its turn, it would see out a train lost behind it, or be seen out by one ahead."""
        del self.trains[was := self.trains.index(train)]
        shown = [(n, it) for n, it in enumerate(self.trains) if it.shown and it.heading is train.heading]
        first = max((index + 1 for index, other in shown if other.rear > train.front), default=0)
        last = min((index for index, other in shown if other.front < train.rear), default=len(self.trains))
        self.trains.insert(turn := min(max(was, first), last), train)
        return turn

    def _found(self, index: int, rear: int, front: int) -> None:
        lost = self.trains[index]
        # Only the place next to the road, taken by a train lost on the road, is surely its way out.
        doubted = rear > ISLAND and (lost.front < ISLAND or front > BEYOND)
        train = Train(lost.heading, rear, front, Sight.RESURFACED if doubted else Sight.SEEN, lost.trodden)
        signal = self._signal(train)
        self._put(index, train, lost.front if lost.front >= signal else _UNSEEN)
        if lost.front >= signal and front >= signal and rear <= ISLAND:
            self.moves.add((Move.REFOUND, train.heading))

    def tread(self, heading: Heading, occupied: Collection[int]) -> None:
        """A treadle only adds trains, and one that the track sees too is counted once."""
        shared = APPROACH * heading in occupied
        for index, train in enumerate(self.trains):
            due = train.front <= (APPROACH if train.shown else OUTER)
            if train.heading is heading and due and not train.trodden:
                front = APPROACH if shared and train.shown else train.front
                self.trains[index] = train._replace(front=front, trodden=True)
                break
        else:
            self._admit(Train(heading, APPROACH, APPROACH, Sight.SEEN if shared else Sight.AWAITED, True))
        self.moves.add((Move.STRUCK_IN, heading))

    def empty(self, cleared: Collection[int], occupied: Collection[int]) -> None:
        """These places have cleared together, leaving those occupied."""
        for train in [train for train in self.trains if train.shown]:
            self._put_in_order(train)
        behind, self.trains = self.trains, []
        while behind:
            train = behind.pop(0)
            if not train.shown or not any(place in cleared for place in train.places):
                self.trains.append(train)
                continue
            ahead, pieces = self._parted(train, cleared, occupied)
            for rear, front in pieces:
                self._leave_behind(train._replace(rear=rear, front=front), train.rear > ISLAND, behind)
            if ahead:
                self.trains.append(train)
                self._put(-1, ahead, train.front)
                if not train.leaving:
                    self._see_out(len(self.trains) - 1)
        self.trains = [train for train in self.trains if self._on_the_line(train)]
        self._keep_in_bounds()

    def _parted(
        self, train: Train, cleared: Collection[int], occupied: Collection[int]
    ) -> tuple[Train | None, list[tuple[int, int]]]:
        """What has become of its front, if that still matters; and the pieces left, the hindmost first."""
        kept = _runs(own for own in range(train.rear, train.front + 1) if own * train.heading not in cleared)
        pieces = [(run[0], run[-1]) for run in kept]
        if not pieces or pieces[-1][1] < train.front:
            vanished = train._replace(rear=pieces[-1][1] + 1) if pieces else train
            if ahead := self._gone_on(vanished, occupied):
                return ahead, pieces
            if train.leaving or not pieces:
                return None, pieces
        rear, front = pieces.pop()
        resolved = train.sight is Sight.RESURFACED and rear > train.rear
        return train._replace(rear=rear, front=front, sight=Sight.SEEN if resolved else train.sight), pieces

    def _gone_on(self, train: Train, occupied: Collection[int]) -> Train | None:
        """Every place under it has cleared. That is in order only for one place, with the next occupied."""
        onward = train._replace(rear=train.front + 1, front=train.front + 1, sight=Sight.SEEN)
        # Trains may share any section but the island, and the last one clears behind a train that has passed.
        next_occupied = onward.front != ISLAND and onward.front * train.heading in occupied
        if train.rear == train.front and (next_occupied or not self._on_the_line(onward)):
            return onward
        if train.sight is Sight.RESURFACED:
            return Train(train.heading, ISLAND, ISLAND, Sight.LOST)
        return None if train.rear > ISLAND else train._replace(sight=Sight.LOST)

    def _leave_behind(self, piece: Train, was_beyond: bool, behind: list[Train]) -> None:
        """A gap has opened ahead of this piece. It is the next train, or else one that nobody had counted."""
        for index, follower in enumerate(behind):
            if follower.heading is not piece.heading:
                continue
            if follower.shown and follower.front >= piece.rear - 1 and follower.rear <= piece.front:
                behind[index] = follower._replace(
                    rear=min(follower.rear, piece.rear), front=max(follower.front, piece.front)
                )
            elif not follower.shown and follower.rear <= piece.front <= ISLAND:
                behind[index] = Train(piece.heading, piece.rear, piece.front, trodden=follower.trodden)
            else:
                continue
            self._note(behind[index], follower.front)
            return
        if was_beyond:
            behind.append(Train(piece.heading.reversed, -piece.front, -piece.rear))
            self._note(behind[-1], _UNSEEN)
        elif piece.rear <= ISLAND:
            behind.insert(
                0,
                Train(piece.heading, piece.rear, piece.front, trodden=piece.trodden and piece.front > OUTER),
            )
        else:
            behind.insert(0, Train(piece.heading, piece.rear, piece.front))

    def _see_out(self, index: int) -> None:
        """If it has passed clear, so has every lost train that it came in behind."""
        train = self.trains[index]
        if train.leaving:
            self.moves.add((Move.PASSED, train.heading))
            self.trains[:index] = [
                ahead for ahead in self.trains[:index] if ahead.shown or ahead.heading is not train.heading
            ]

    def _admit(self, train: Train) -> None:
        followers = (
            index
            for index, other in enumerate(self.trains)
            if other.heading is train.heading and other.front < train.rear
        )
        self.trains.insert(next(followers, len(self.trains)), train)
        self._note(train, _UNSEEN)
        self._keep_in_bounds()

    def _keep_in_bounds(self) -> None:
        """Only a train like another is dropped, so every place keeps its train and the lost stay lost."""
        while len(self.trains) > MOST_COUNTED:
            alike = [(t.heading, t.leaving, t.shown and (t.rear, t.front)) for t in self.trains]
            if (twin := next((n for n, kind in enumerate(alike) if kind in alike[n + 1 :]), None)) is None:
                return
            del self.trains[twin]

    def _put(self, index: int, train: Train, was_front: int) -> None:
        self.trains[index] = train
        self._note(train, was_front)

    def _note(self, train: Train, was_front: int) -> None:
        signal = self._signal(train)
        if train.shown and was_front < signal - 1 and train.rear <= signal - 1 <= train.front:
            self.moves.add((Move.STRUCK_IN, train.heading))
        if train.shown and was_front < signal <= train.front:
            self.moves.add((Move.ENTERED, train.heading))

    def _signal(self, train: Train) -> int:
        """The first place beyond its signal. Nothing stops a wrong-way train short of the road."""
        return INNER if self._line.both_ways or train.heading is Heading.ALONG else ISLAND

    def _on_the_line(self, train: Train) -> bool:
        return 0 <= train.rear * train.heading + self._line.island < len(self._line.places)


def _could_be_at(lost: Train, run: list[int]) -> bool:
    """Far beyond the road, what turns up is a new train unless the lost one had reached the road."""
    rear, front = sorted((run[0] * lost.heading, run[-1] * lost.heading))
    return not lost.shown and lost.rear <= front and (rear <= BEYOND or lost.front >= ISLAND)


def _runs(places: Iterable[int]) -> list[list[int]]:
    """Places in order, split wherever one is missing."""
    steps = groupby(enumerate(sorted(places)), lambda numbered: numbered[1] - numbered[0])
    return [[place for _, place in run] for _, run in steps]
