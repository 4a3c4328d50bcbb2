"""One line's trains, from the best that the record has to show them by."""

from itertools import zip_longest

from crossing.audit.causes import DISORDER
from crossing.audit.railway.layout import Layout, Way
from crossing.audit.railway.sections import SectionFollower
from crossing.audit.railway.sightings import TrackFollower, TrainFollower
from crossing.audit.railway.train import INSIDE, LEAVING, ROAD, Moves, Train
from crossing.audit.states import NEVER, States, number
from crossing.record.event import Event, doubted

LONGEST_TURN_S = 1800
_NOWHERE = frozenset[int]()


class Line:
    """`trains` are those that the crossing must answer for. `sighted` are those of the `train-` lines.

    The two differ when detection fails. Neither has a train that has passed clear.
    """

    def __init__(self, s: States, layout: Layout) -> None:
        self._s, self.layout, self.ways = s, layout, layout.ways
        self._detected, self._real = Moves(), Moves()
        self._by_trains = TrainFollower(s, layout, self._real)
        self._by_track = TrackFollower(s, layout, self._detected)
        self._by_sections: SectionFollower | None = None
        self._tracks = {way.track: way for way in self.ways}
        self._train_devices = frozenset(name for way in self.ways for name in way.trains)
        self.devices = frozenset(x for w in self.ways for x in (w.track, w.treadle, w.signal, *w.trains))
        self._places = dict.fromkeys(self._tracks, _NOWHERE)
        self._known = dict(self._places)
        self._facts = {way: set[str]() for way in self.ways}
        self.has_trains = False
        self._arrived_at = NEVER
        self.trains: list[Train] = []
        self.sighted: list[Train] = []
        self.arrivals: list[Train] = []
        self.passed: list[Train] = []

    @property
    def by_sections(self) -> bool:
        return self._by_sections is not None

    @property
    def muddled(self) -> bool:
        follower = self._by_sections
        return follower is not None and follower.muddled and bool(follower.trains)

    @property
    def shows_arrivals(self) -> bool:
        island = self.layout.island
        return self.has_trains or (self.by_sections and any(island in x for x in self._known.values()))

    @property
    def shows_everything(self) -> bool:
        return self.by_sections and len(set().union(*self._known.values())) == len(self.layout.sections)

    def beyond_the_road(self, way: Way) -> bool | None:
        """Whether any section on an approach's far side is occupied, if the record shows."""
        layout = self.layout
        far = range(layout.island + 1, len(layout.sections)) if way.step > 0 else range(layout.island)
        if self._by_sections:
            return self._by_sections.occupied(far)
        return False if all(self._s.state.get(track) == "clear" for track in self._tracks) else None

    def update(self, devices: set[str]) -> None:
        """Take the lines that these devices have had at this instant."""
        s = self._s
        for moves in (self._detected, self._real):
            moves.arrived.clear()
            moves.passed.clear()
        self.has_trains = self.has_trains or not self._train_devices.isdisjoint(devices)
        if self.has_trains:
            self._by_trains.follow(devices)
            self.sighted = self._by_trains.trains
            self._doubt_sections()
        if (self._by_sections and s.evidence.sections_stale) or not devices.isdisjoint(self._tracks):
            self._follow_sections()
        follower = self._by_sections or (self._by_trains if self.has_trains else self._by_track)
        if follower is self._by_track:
            self._by_track.follow(devices)
        for way in self.ways if "treadle" in s.touched else ():
            if self._by_sections and way.treadle in s.changed and s.operated(way.treadle):
                self._by_sections.treadle(way)
        for train in list(follower.trains):
            self._review(train)
            if train.given_up_at is not None and train.given_up(s):
                follower.forget(train)
        self.trains = [train for train in follower.trains if train.zone is not LEAVING]
        for train in self.sighted if self._by_sections and self._by_sections.muddled else ():
            train.muddled = True
        self.passed = (self._real if follower is self._by_trains else self._detected).passed
        self.arrivals = self._arrivals() if self._real.arrived or self._detected.arrived else []
        for way in self.ways:
            self._sum_up(way)

    def _doubt_sections(self) -> None:
        """The first release gave a track no line while it stayed occupied, so its sections fall behind."""
        s = self._s
        if not s.evidence.sections_current and self._by_sections and not s.faults:
            for train in self.sighted:
                moved_on = train.zone is ROAD or (not train.wrong_way and train.zone is INSIDE)
                if moved_on and train.way.track not in s.tracks and s.settled(train.appeared) and s.exact:
                    s.evidence.sections_stale = True

    def _follow_sections(self) -> None:
        s = self._s
        lines, shown, listed, whole = list[Event](), [], False, False
        for track in filter(s.line.__contains__, self._tracks):
            lines += s.tracks.get(track, ())
            shown.append(latest := s.line[track])
            has_sections = isinstance(latest.get("sections"), list)
            listed, whole = (
                listed or has_sections,
                whole or (latest["state"] == "occupied" and not has_sections),
            )
        if s.evidence.sections_stale or whole or not (listed or self._by_sections):
            self._by_sections = None
            return
        by_relay = bool(lines) and "known" in lines[-1]
        # Relays that a log gives one by one at its start have not changed, though their track seems to.
        afresh = (by_relay and s.now <= s.snapshot_ends) or not s.recovered.isdisjoint(self._tracks)
        if self._by_sections is None:
            self._by_sections = SectionFollower(s, self.layout, self._detected)
            afresh = afresh or s.changed.keys().isdisjoint(self._tracks)
            lines = shown if afresh else [x for x in shown if x["device"] not in s.tracks] + lines
        pictures = self._pictures(lines, by_relay=by_relay, afresh=afresh)
        self._by_sections.follow(pictures, _NOWHERE.union(*self._known.values()), afresh=afresh)

    def _pictures(self, lines: list[Event], *, by_relay: bool, afresh: bool) -> list[frozenset[int]]:
        """The occupied places, step by step through this instant."""
        if by_relay:  # their order means nothing, so all that become occupied do so before any clears
            before = [] if afresh else list(self._places.values())
            pictures = list(map(self._picture, lines))
            return [_NOWHERE.union(*before, *pictures), pictures[-1]]
        if not self.ways[1:]:
            return list(map(self._picture, lines))
        # Each track shows only its own side of the road, so their lines are taken together.
        steps = zip_longest(*([x for x in lines if x["device"] == track] for track in self._tracks))
        return [[self._picture(event) for event in step if event][-1] for step in steps]

    def _picture(self, event: Event) -> frozenset[int]:
        track = event["device"]
        places = self._tracks[track].places
        known = _among(places, event["known"]) if "known" in event else frozenset(places.values())
        self._known[track] = known = _NOWHERE if doubted(event) else known
        self._places[track] = _among(places, event.get("sections")) & known
        return _NOWHERE.union(*self._places.values())

    def _review(self, train: Train) -> None:
        s, way = self._s, train.way
        if train.zone is LEAVING:
            if NEVER < train.passed_at < s.now - s.site.settings.departure_s + s.slack_s:
                s.end(DISORDER)
            return
        if s.any_fault and any(s.last(f"fault {track} silent") >= train.appeared for track in self._tracks):
            train.unsure = True
        unseen_at = train.lost_at if train.sought_at is None or train.lost_at is not None else train.appeared
        # Each `reset` may be the one that counted, so the first since the loss has the benefit of the doubt.
        if unseen_at is not None and train.given_up_at is None and s.last("reset") >= unseen_at:
            train.given_up_at = s.last("reset") + s.site.settings.release_s
        # Without its speed, a train may be one that was sent too fast and has since waited its turn.
        sent = train.appeared == s.now and s.lately(f"train-{way.name} sent too fast", LONGEST_TURN_S)
        if sent and not any(number(s.line.get(name, {}), "speed_m_s") for name in way.trains):
            s.end(f"train-{way.name} above line speed")

    def _arrivals(self) -> list[Train]:
        """A train that both its own line and the island show is one train."""
        s, arrivals = self._s, list(self._real.arrived)
        if self._detected.arrived and not any(train.zone is ROAD for train in self.sighted):
            stuck = any(s.stuck(way.track, "island") for way in self.ways)
            arrivals = [] if stuck else list(self._detected.arrived)
        if not arrivals or s.now - self._arrived_at <= s.slack_s:
            return []
        self._arrived_at = s.now
        return arrivals

    def _sum_up(self, way: Way) -> None:
        s = self._s
        ours = [train for train in self.trains if train.way is way]
        if way.signal in s.changed and s.before(way.signal) == way.permissive != s.state[way.signal]:
            self._lock(ours)
        facts = set()
        for train in ours + self.sighted:
            if train.way is way:
                facts.add("coming" if train.zone is not ROAD else "")
                facts.add("overrun" if train.overran_at is not None else "")
                facts.add("lost" if train.lost_at is not None and train in ours and train.lost(s) else "")
                facts.add("the wrong way" if train.wrong_way else "")
        for fact in (facts ^ self._facts[way]) - {""}:
            s.keep(f"train-{way.name} {fact}", fact in facts)
        self._facts[way] = facts

    def _lock(self, trains: list[Train]) -> None:
        """The signal has gone back. That locks the barriers for the train that it was shown to."""
        s = self._s
        for train in trains if trains and s.stands(trains[0].way.locking) else ():
            seen = train.by_sections or s.state.get(train.way.track) != "clear"
            if seen and train.sought_at is None and s.settled(train.appeared) and not train.wrong_way:
                train.locked_at = s.now
                return


def _among(places: dict[str, int], names: object) -> frozenset[int]:
    if not isinstance(names, list):
        return _NOWHERE
    return frozenset([place for name, place in places.items() if name in names])
