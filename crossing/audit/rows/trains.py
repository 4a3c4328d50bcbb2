"""The words that are said of one approach's trains."""

from collections.abc import Callable

from crossing.audit import causes as c
from crossing.audit.railway.layout import Way
from crossing.audit.railway.train import APPROACH, INSIDE, OUTER, ROAD, SOMEWHERE, Train
from crossing.audit.rows.truth import Reading, Truth, some, truth
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.vocabulary import Condition, Event, Word

WATCHES = "track train treadle signal alarm command"


def _in_doubt(s: Scene, way: Way) -> bool:
    """Whether the crossing may believe in a train that the record does not show."""
    line = s.line_of[way]
    if s.stands("alarm-train-lost") or line.muddled:
        return True
    if any(x.unsure or not x.step for x in line.trains if x.by_sections):
        return True
    if not s.troubled:
        return False
    failed = line.layout.silences if line.by_sections else s.causes.track
    return any(map(s.lately, failed)) or any(x.sought_at is not None for x in line.trains)


def _doubtful(s: Scene, train: Train) -> bool:
    """Whether the crossing may not know this train as the record does."""
    return train.unsure or (not train.by_sections and s.latest(train.way.hidden_by) >= train.appeared > NEVER)


def _of_trains(test: Callable[[Scene, Train], Truth], needs: str = "train|sections") -> Reading:
    def read(s: Scene, way: Way) -> Truth:
        found: Truth = None if _in_doubt(s, way) else False
        for train in s.line_of[way].trains:
            value = test(s, train) if train.way is way else None if train.wrong_way else False
            if value and not _doubtful(s, train):
                return True
            if value is not False:
                found = None
        return found

    return Reading(read, needs, WATCHES)


def _detected(s: Scene, train: Train) -> Truth:
    return truth(train.lost_at is None and train.zone is not SOMEWHERE, True)


def _approaching(s: Scene, train: Train) -> Truth:
    if train.strikes_in is None or train.strikes_in > s.now:
        return truth(False, train.zone is not OUTER)
    if train.zone is SOMEWHERE:
        # It cannot have gone far before the lights have come on for it.
        return truth(s.road.last_lit() < train.strikes_in, True)
    # Past its signal, or coming against it, a train is no longer one that the signal is waiting for.
    waited_for = not s.signalled or (train.zone is APPROACH and not train.wrong_way and not train.sought_at)
    return truth(waited_for and train.zone is not ROAD and not train.given_up(s), True)


def _at_crossing(s: Scene, train: Train) -> Truth:
    seen = train.sought_at is None and train.zone is not SOMEWHERE
    placed = train.by_sections and seen and not train.wrong_way
    return truth(seen and train.zone in (INSIDE, ROAD), not placed)


def _on_road(s: Scene, train: Train) -> Truth:
    seen = train.sought_at is None
    return truth(seen and train.zone is ROAD, train.zone in (ROAD, SOMEWHERE))


def _lost(s: Scene, train: Train) -> Truth:
    return truth(train.lost_at is not None and train.given_up_at is None, train.lost_at is not None)


def _overrun(s: Scene, train: Train) -> Truth:
    # An interlocking that restarts finds the train inside, and cannot tell how it came there.
    told = s.latest((f"fault {train.way.signal} silent", *c.WORKER)) < (train.overran_at or 0) - s.slack_s
    return truth(
        train.overran_at is not None and train.lost_at is None and told, train.overran_at is not None
    )


def _any_overrun(s: Scene, way: Way) -> Truth:
    found = _OVERRUN.read(s, way)
    return found or truth(False, found is None or s.stands("alarm-overrun"))


def _far_side(s: Scene, way: Way) -> Truth:
    return s.line_of[way].beyond_the_road(way) if not _in_doubt(s, way) else None


def _route_set(s: Scene, way: Way) -> Truth:
    routed = s.last(f"route set {way.name}")
    if not s.shows_commands:
        return None
    if (
        routed < max(s.last(f"route cancel {way.name}"), s.last(way.past_signal) - s.slack_s)
        or routed == NEVER
    ):
        # A record may begin with a route already set.
        return None if routed == NEVER and s.evidence.live and s.passed_at[way] == NEVER else False
    spent = (f"route cancel {way.name}", f"{way.signal} proceed", "mode local", *c.RESTART, *c.POWER)
    passed_at = max(s.passed_at[x] for x in s.line_of[way].ways)
    last = s.latest((*spent, *s.causes.track, *s.causes.overrun, c.DISORDER))
    return truth(routed > max(last, passed_at) + s.slack_s, True)


def _plunger_pressed(s: Scene, way: Way) -> Truth:
    pressed = s.last(f"press plunger-{way.name}")
    if not s.shows_commands:
        return truth(False, any(train.way is way for train in s.trains))
    if pressed == NEVER or (s.road.is_open and s.road.rise_at > pressed):
        return False
    ends = ("reset", *c.RAISE, *c.MODE_CHANGE, *c.RESTART, *s.causes.track, c.DISORDER)
    passed_at = max(s.passed_at[x] for x in s.line_of[way].ways)
    return truth(pressed > max(passed_at, s.latest(ends)) + s.slack_s, pressed >= s.passed_at[way])


def _second_train(s: Scene, _: Way) -> Truth:
    found = [None if _in_doubt(s, way) else False for way in s.ways]
    found += [None for x in s.trains if x.companions and x.zone is ROAD]
    for first in s.trains:
        for second in s.trains if first.zone in (ROAD, SOMEWHERE) else ():
            if second is not first:
                coming = second.zone in (APPROACH, INSIDE) and second.strikes_in not in (None, NEVER)
                coming = coming and second.way is not first.way and (second.strikes_in or 0) <= s.now
                known = not any(_doubtful(s, x) or x.lost_at is not None for x in (first, second))
                if first.zone is ROAD and coming and known:
                    return True
                found.append(None)
    return some(found)


def _strikes_in(s: Scene, way: Way) -> Truth:
    line = s.line_of[way]
    if s.moved.isdisjoint(line.devices) and "fault" not in s.touched:
        return False
    struck = [x for x in line.trains if x.strikes_in == s.now and x.way is way]
    alone = [x for x in struck if x.zone in (APPROACH, SOMEWHERE) and not x.wrong_way and not x.sought_at]
    doubt = _in_doubt(s, way) or s.lately(c.DISORDER) or (way.approach.outer_m and not line.by_sections)
    closed_up = any(x.joined_at == s.now for x in line.trains)
    return truth(any(not _doubtful(s, x) for x in alone), struck or doubt or closed_up)


def _passed(s: Scene, way: Way) -> Truth:
    line = s.line_of[way]
    if s.moved.isdisjoint(line.devices):
        return False
    plain = any(x.way is way and not x.wrong_way and not _doubtful(s, x) for x in line.passed)
    unplaced = any(x.zone is SOMEWHERE for x in line.trains)
    return truth(plain, line.passed or unplaced or _in_doubt(s, way) or s.lately(c.DISORDER))


_OVERRUN = _of_trains(_overrun, "train|sections signal")
READINGS: dict[Word, Reading] = {
    Condition.TRAIN_DETECTED: _of_trains(_detected),
    Condition.TRAIN_APPROACHING: _of_trains(_approaching, "train|track")._replace(watches=f"{WATCHES} light"),
    Condition.TRAIN_AT_CROSSING: _of_trains(_at_crossing),
    Condition.TRAIN_ON_ROAD: _of_trains(_on_road),
    Condition.TRAIN_LOST: _of_trains(_lost),
    Condition.WRONG_WAY: _of_trains(lambda _, x: truth(x.wrong_way and x.lost_at is None, x.wrong_way)),
    Condition.OVERRUN: _OVERRUN._replace(read=_any_overrun),
    Condition.FAR_SIDE_OCCUPIED: Reading(_far_side, "sections", WATCHES),
    Condition.ROUTE_SET: Reading(_route_set, "command", WATCHES),
    Condition.PLUNGER_PRESSED: Reading(_plunger_pressed, "command", f"{WATCHES} stage"),
    Condition.SECOND_TRAIN: Reading(_second_train, "train|sections", WATCHES),
    Event.TRAIN_STRIKES_IN: Reading(_strikes_in, "train|track", WATCHES),
    Event.TRAIN_PASSED: Reading(_passed, "", WATCHES),
}
