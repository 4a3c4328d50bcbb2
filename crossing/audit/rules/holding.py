"""What must keep the barriers down."""

from crossing.audit import causes as c
from crossing.audit.railway.train import APPROACH, INSIDE, OUTER, ROAD, SOMEWHERE, Train
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rule, Rules, kinds_in, overdue, wrong
from crossing.audit.rules.protection import signalled
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER, STANDING
from crossing.site.model import M_S_PER_MPH
from crossing.site.vocabulary import Action

rule = Rules()
_SHUTTERS = "barrier|gate|light|miniature"


def _late_start(s: Scene, barrier: str) -> bool:
    """A barrier just freed may be obeying a command that was right when it was given."""
    return any(s.lately(cause) for cause in c.hindered(barrier))


@rule(
    "raise-needs-danger",
    "paragraphs.raise_needs_danger",
    "signal barrier|gate|light",
    applies=signalled,
    vital=True,
    only="rise",
)
def raise_needs_danger(s: Scene) -> Findings:
    if (barrier := s.road.lifted) and "signal" in s.seen:
        cleared = [way.signal for way in s.ways if s.cleared(way)]
        asks = "the road must not open unless the signals are at danger"
        yield wrong(f"{asks}; {_opened(s, barrier)} with {cleared[0]} at proceed") if cleared else KEPT


def _approach_locking(s: Scene) -> Findings:
    release_s, rose = s.site.settings.release_s, s.road.rise_at
    asks = f"a cleared signal must lock the road closed until its train has passed, or for {release_s:g} s"
    locking = [train for train in s.trains if train.locked_at is not None]
    if rose == s.now and not locking and s.last_passed and s.last_passed.zone is not SOMEWHERE:
        yield from [KEPT] * (s.latest(f"{x.signal} {x.permissive}" for x in s.ways) > s.road.closed_at)
    for train in locking:
        locked_at, way = train.locked_at or 0, train.way
        if train.zone is SOMEWHERE:
            if locked_at <= rose < locked_at + release_s - s.slack_s and not train.by_sections:
                yield from _rose_with_track_occupied(s, train, asks)
        elif barrier := s.road.lifted:
            text = f"{asks}; {_opened(s, barrier)} {s.now - locked_at:.1f} s after {way.signal} went back"
            yield wrong(text, _hidden(s, train), train.appeared) if train.locked(s) else KEPT


# A site has this for each row that says 'approach-lock'. The lock itself is set as the signal goes back.
APPROACH_LOCKING = Rule(
    "approach-locking",
    _approach_locking,
    (),
    ("signal|indicator", _SHUTTERS, "train|track"),
    kinds_in(f"signal indicator train track {_SHUTTERS}"),
    frozenset(("rise", "trouble")),
    vital=True,
)


def _opened(s: Scene, device: str) -> str:
    """Such as 'barrier-yn rose'."""
    verb = (
        "rose"
        if device in s.of["barrier"]
        else "opened"
        if device in s.of["gate"]
        else f"went {s.state[device]}"
    )
    return f"{device} {verb}"


def _hidden(s: Scene, train: Train) -> c.Causes:
    """A failed track explains nothing of a train that the crossing had detected: it must hold a lost one."""
    if train.by_sections or (train.detected and train.strikes_in is not None and _seen_in(s, train)):
        return train.way.unnoticed + train.muddle
    return train.way.hidden_by + train.muddle + (f"train-{train.way.name} the wrong way",) * train.wrong_way


def _seen_in(s: Scene, train: Train) -> bool:
    """Whether its track was working as it struck in, by the record of a whole track."""
    line = next(line for line in s.lines if train.way in line.ways)
    return not line.by_sections and train.lost(s)


def _rose_with_track_occupied(s: Scene, train: Train, asks: str) -> Findings:
    """A track is still occupied as the barriers rightly rise, by the train on its way out.

    So the rise was early only if the track then stays occupied for longer than that would take.
    """
    way, exit_m, rose = train.way, s.site.railway.exit_m, s.road.rise_at
    both_ways = any(way in line.ways and line.ways[1:] for line in s.lines)
    too_soon = rose - train.appeared < way.approach.strike_in_m / way.approach.fastest_m_s
    if both_ways:
        leaving_s = PROMPTLY_S
    elif too_soon:
        leaving_s = 1.25 * exit_m / way.approach.fastest_m_s  # only a still faster train could be there
    elif s.last(f"route cancel {way.name}") > train.appeared:
        leaving_s = 1.25 * exit_m / (s.site.railway.caution_mph * M_S_PER_MPH)
    else:
        return
    text = f"{asks}; the barriers rose before the train on {way.track} can have passed"
    found = overdue(text, rose, leaving_s, s.causes.track + s.causes.lost, train.appeared)
    found.at, found.final = rose, too_soon and not both_ways
    yield found


@rule(
    "train-holds-barriers",
    "paragraphs.rise_after_train paragraphs.green_light",
    f"{_SHUTTERS} train|sections",
    watches="track",
    vital=True,
    only="rise trouble",
)
def train_holds_barriers(s: Scene) -> Findings:
    asks = "the road must stay closed until the train has passed clear"
    barrier = s.road.lifted
    for train in s.trains:
        if train.zone is SOMEWHERE and not train.by_sections:
            struck_in = STANDING if train.strikes_in is None else train.strikes_in
            if (
                s.automatic
                and not train.way.waits
                and struck_in + s.slack_s < s.road.rise_at > s.last("local raise") + 1
            ):
                yield from _rose_with_track_occupied(s, train, asks)
    if not barrier:
        return
    holding = [x for x in s.trains if _holds(s, x, barrier) and not x.given_up(s)]
    holding = holding or [x for x in s.sighted if _holds(s, x, barrier)]
    for train in sorted(holding, key=lambda x: bool(x.muddle)):
        text = f"{asks}; {_opened(s, barrier)} while {train.name} was {train.zone.value}"
        yield wrong(text, _hidden(s, train), train.appeared)
        return
    if s.last_passed and s.last_passed.zone is not SOMEWHERE and s.last_passed.passed_at > s.road.closed_at:
        yield KEPT


def _holds(s: Scene, train: Train, barrier: str) -> bool:
    if train.by_sections and (train.lost_at is not None or not s.settled(train.appeared)):
        return False
    if train.zone is ROAD or (train.zone is INSIDE and s.signalled):
        return True
    due = train.zone in (APPROACH, INSIDE) and train.strikes_in is not None and s.settled(train.strikes_in)
    worked = (not train.way.waits or train.wrong_way) and s.automatic
    # With no row closing the road, a driver who has had no white light is left to stop.
    worked &= not (s.of["indicator"] and any(map(s.lately, c.RAISE)) and not s.sure(Action.CLOSE))
    worked &= not (s.of["indicator"] and s.may(Action.LET_OUT) and s.lately("detector obstructed"))
    return due and worked and not _late_start(s, barrier) and not s.lately("local raise")


@rule(
    "lost-train",
    "paragraphs.rise_after_train paragraphs.green_light",
    f"{_SHUTTERS} train|sections track",
    vital=True,
    only="rise trouble",
)
def lost_train(s: Scene) -> Findings:
    for train in s.trains:
        if train.lost_at is None:
            continue
        if s.settled(train.lost_at) and (barrier := s.road.lifted) and train.lost(s):
            text = f"a train that vanishes has not passed; {_opened(s, barrier)} with {train.name} still lost"
            silent = c.faults(train.way.track, "silent") if train.unsure else ()
            yield wrong(text, silent + train.muddle, train.appeared) if not _late_start(s, barrier) else KEPT
        elif train.lost_at == s.now and not s.road.is_open:
            yield KEPT


@rule(
    "road-open-time",
    "limits.road_open_s",
    "barrier light train|sections",
    watches="track",
    applies=lambda site: site.limits.road_open_s,
)
def road_open_time(s: Scene) -> Findings:
    limit, road = s.site.limits.road_open_s, s.road
    assert limit
    asks = f"the barriers must stay down unless the road will be open for {limit} s"
    if not s.automatic or s.last("local raise") > road.rise_at - PROMPTLY_S:
        return
    for train in s.trains if road.rise_at != NEVER else ():
        if train.zone not in (OUTER, APPROACH) or train.wrong_way or train.lost_at is not None:
            continue
        if road.rise_at == s.now and train.strikes_in is not None and s.settled(train.appeared):
            open_s = max(0.0, train.strikes_in - s.now)
        elif (
            road.amber_at == s.now
            and train.zone is APPROACH
            and (train.strikes_in or s.now) <= s.now + s.slack_s
        ):
            open_s = s.now - road.rise_at
        else:
            continue
        if limit.allows(open_s, s.slack_s):
            yield KEPT
            continue
        text, since = f"{asks}; {train.name} left {open_s:.1f} s", min(road.closed_at, road.rise_at)
        excuses = (
            *train.way.hidden_by,
            *train.muddle,
            *c.faults(train.way.track, "stuck-occupied"),
            *train.way.too_fast,
            *("shunt",) * (train.appeared > road.rise_at),
            *s.causes.stuck,
            *s.causes.silent_barrier,
            *s.causes.hands,
        )
        found = wrong(text, (*excuses, *c.POWER, *c.RESTART), since)
        if train.appeared + s.slack_s >= max(road.rise_at, (train.strikes_in or s.now) - PROMPTLY_S):
            found.departure = f"{train.name} first detected at strike-in"
        yield found
