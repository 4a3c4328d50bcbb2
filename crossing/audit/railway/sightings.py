"""Follows trains where there are no sections to go by: by their own lines, or by a whole track."""

from crossing.audit.railway.layout import Layout, Way
from crossing.audit.railway.train import (
    APPROACH,
    INSIDE,
    ROAD,
    SOMEWHERE,
    Moves,
    Train,
    at_danger,
    reaches_road,
)
from crossing.audit.states import States, number


class TrainFollower:
    """A `train-` line says where a train really is, whether or not the crossing knows."""

    def __init__(self, s: States, layout: Layout, moves: Moves) -> None:
        self._s, self._layout, self._moves = s, layout, moves
        self._ways = {name: way for way in layout.ways for name in way.trains}
        self._named: dict[str, Train] = {}
        self.trains: list[Train] = []

    def follow(self, devices: set[str]) -> None:
        for device in sorted(devices.intersection(self._ways)):
            self._move(device, self._ways[device])
        self.trains = list(self._named.values())
        for train in self.trains:
            self._watch_for_loss(train)

    def forget(self, train: Train) -> None:
        """It is still there, whatever the crossing has been told."""

    def _move(self, device: str, way: Way) -> None:
        s = self._s
        state, line, train = s.state[device], s.line[device], self._named.get(device)
        replaced = state == "approaching" and s.previous[device] not in ("stopped", "")
        if train and (state in ("none", "clear") or replaced):
            del self._named[device]
            if train.zone is ROAD or (state == "clear" and s.previous[device] != "stopped"):
                train.passed_at = s.now
                self._moves.passed.append(train)
            train = None
        if state in ("none", "clear") or (state == "stopped" and not train and s.previous[device] == "clear"):
            return
        train = self._named[device] = train or self._appear(device, way)
        if state == "past-signal" and train.zone is APPROACH:
            train.zone = INSIDE
            s.end(way.past_signal)
            train.overran_at = s.now if device in s.changed and at_danger(s, way) else None
        elif state == "on-road" and train.zone is not ROAD:
            train.zone, train.arrived_at = ROAD, s.since[device]
            reaches_road(s, train)
            self._moves.arrived.extend([train] * (device in s.changed))
        if (number(line, "speed_m_s") or 0) > way.approach.fastest_m_s * 1.005:
            s.end(f"train-{way.name} above line speed")

    def _appear(self, device: str, way: Way) -> Train:
        line, since = self._s.line[device], self._s.since[device]
        train = Train(way, since, strikes_in=since, wrong_way=line.get("reversed") is True, detected=False)
        if way.approach.outer_m is not None and not train.wrong_way:
            front_m, speed_m_s = number(line, "front_m"), number(line, "speed_m_s")
            train.strikes_in = None
            if front_m is not None and speed_m_s:
                train.strikes_in = since + max(0.0, -front_m - way.approach.strike_in_m) / speed_m_s
        return train

    def _watch_for_loss(self, train: Train) -> None:
        s, track = self._s, train.way.track
        occupied = [way for way in self._layout.ways if s.state.get(way.track) == "occupied"]
        if occupied or track not in s.state:
            train.lost_at = train.given_up_at = None
            train.detected |= train.way in occupied or not s.faults
        elif track in s.changed and s.before(track) == "occupied":
            struck_in = train.strikes_in is not None and train.strikes_in <= s.now
            if train.coming and s.settled(train.appeared) and struck_in:
                train.lost_at = s.now


class TrackFollower:
    """A whole track shows only that a train is somewhere on it."""

    def __init__(self, s: States, layout: Layout, moves: Moves) -> None:
        self._s, self._layout, self._moves = s, layout, moves
        self.trains: list[Train] = []

    def follow(self, devices: set[str]) -> None:
        s = self._s
        for way in self._layout.ways:
            if way.track not in devices or not (way.track in s.changed or s.since[way.track] < 0):
                continue
            for train in [train for train in self.trains if train.way is way]:
                train.passed_at = s.now
                self.trains.remove(train)
                self._moves.passed.append(train)
            if s.state[way.track] == "occupied" and not self._departing(way):
                since = s.since[way.track]
                self.trains.append(Train(way, since, SOMEWHERE, None if way.approach.outer_m else since))

    def forget(self, train: Train) -> None:
        """None is ever out of sight."""

    def _departing(self, way: Way) -> bool:
        """On a line worked both ways, a train that reaches the road occupies the other track too."""
        return any(self._s.lately(f"{x.track} occupied") for x in self._layout.ways if x is not way)
