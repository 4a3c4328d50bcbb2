"""What must keep the barriers down."""

from crossing.audit import causes as c
from crossing.audit.rule import KEPT, PROMPTLY_S, Findings, Rules, overdue, wrong
from crossing.audit.rules.protection import signalled
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER, STANDING
from crossing.audit.trains import Line
from crossing.site.model import M_S_PER_MPH

rule = Rules()


def lifted(s: Scene) -> str:
    """A barrier that its machine has just raised from lowered, or ''."""
    return next((barrier for barrier in s.road.starting_up if s.before(barrier) == "lowered"), "")


def _late_start(s: Scene, barrier: str) -> bool:
    """A barrier just freed may be obeying a command that was right when it was given."""
    return any(s.lately(cause) for cause in c.hindered(barrier))


@rule("raise-needs-danger", "paragraphs.raise_needs_danger", "signal barrier", applies=signalled, vital=True)
def raise_needs_danger(s: Scene) -> Findings:
    if (barrier := lifted(s)) and "signal" in s.seen:
        cleared = [line.signal for line in s.lines if line.cleared]
        asks = "no barrier may rise unless the signals are at danger"
        yield wrong(f"{asks}; {barrier} rose with {cleared[0]} at proceed") if cleared else KEPT


@rule(
    "approach-locking",
    "rules.approach_locking",
    "signal|indicator barrier train|track",
    applies=lambda site: site.rules.approach_locking and site.equipment.protection != "none",
    vital=True,
)
def approach_locking(s: Scene) -> Findings:
    release_s, rose = s.site.settings.release_s, s.road.rise_at
    asks = f"a cleared signal must lock the barriers until its train has passed, or for {release_s:g} s"
    for line in s.lines:
        if line.locked_at is None:
            yield from [KEPT] * (
                rose == s.now and s.last(f"{line.signal} {line.permissive}") > s.road.closed_at
            )
        elif line.zone == "somewhere":
            if line.locked_at <= rose < line.locked_at + release_s - s.slack_s:
                yield from _rose_with_track_occupied(s, line, asks)
        elif barrier := lifted(s):
            text = f"{asks}; {barrier} rose {s.now - line.locked_at:.1f} s after {line.signal} went back"
            yield wrong(text, c.faults(line.track, "lost", "silent"), line.appeared) if line.locked else KEPT


def _rose_with_track_occupied(s: Scene, line: Line, asks: str) -> Findings:
    """A track is still occupied as the barriers rightly rise, by the train on its way out.

    So the rise was early only if the track then stays occupied for longer than that would take.
    """
    railway, approach, rose = s.site.railway, line.approach, s.road.rise_at
    too_soon = rose - line.appeared < approach.strike_in_m / approach.fastest_m_s
    if railway.single_line:
        leaving_s = PROMPTLY_S
    elif too_soon:
        leaving_s = 1.25 * railway.exit_m / approach.fastest_m_s  # only a still faster train could be there
    elif s.last(f"route cancel {line.name}") > line.appeared:
        leaving_s = 1.25 * railway.exit_m / (railway.caution_mph * M_S_PER_MPH)
    else:
        return
    text = f"{asks}; the barriers rose before the train on {line.track} can have passed"
    found = overdue(text, rose, leaving_s, c.TRACK + c.LOST, line.appeared)
    found.at, found.final = rose, too_soon and not railway.single_line
    yield found


@rule("train-holds-barriers", "paragraphs.rise_after_train", "barrier train|track", vital=True)
def train_holds_barriers(s: Scene) -> Findings:
    asks = "the barriers must stay down until the train has passed clear"
    barrier = lifted(s)
    for line in s.lines:
        worked_by_trains = not signalled(s.site) and s.automatic
        if line.zone == "somewhere":
            struck_in = STANDING if line.strikes_in is None else line.strikes_in
            if worked_by_trains and struck_in + s.slack_s < s.road.rise_at > s.last("local raise") + 1:
                yield from _rose_with_track_occupied(s, line, asks)
        elif not barrier:
            continue
        elif line.zone in ("inside", "road") or (worked_by_trains and _struck_in(s, line, barrier)):
            text = f"{asks}; {barrier} rose while {line.train} was {s.state[line.train]}"
            unseen = c.TRACK if s.site.railway.single_line else c.faults(line.track, "lost", "silent")
            yield wrong(text, unseen + s.causes.hands * (line.zone == "approach"), line.appeared)
        elif line.passed_at > s.road.closed_at:
            yield KEPT


def _struck_in(s: Scene, line: Line, barrier: str) -> bool:
    due = line.zone == "approach" and line.strikes_in is not None and s.settled(line.strikes_in)
    return due and not _late_start(s, barrier) and not s.lately("local raise")


@rule("lost-train", "paragraphs.rise_after_train", "barrier train track", vital=True)
def lost_train(s: Scene) -> Findings:
    for line in s.lines:
        if line.lost_at is not None and s.settled(line.lost_at) and (barrier := lifted(s)):
            text = (
                f"a train that vanishes has not passed; {barrier} rose with the {line.name} train still lost"
            )
            yield wrong(text) if line.lost and not _late_start(s, barrier) else KEPT


@rule(
    "road-open-time",
    "limits.road_open_s",
    "barrier light train",
    applies=lambda site: site.limits.road_open_s,
)
def road_open_time(s: Scene) -> Findings:
    limit, road = s.site.limits.road_open_s, s.road
    assert limit
    asks = f"the barriers must stay down unless the road will be open for {limit} s"
    if not s.automatic or s.last("local raise") > road.rise_at - PROMPTLY_S:
        return
    for line in s.lines:
        if line.zone != "approach" or road.rise_at == NEVER:
            continue
        if road.rise_at == s.now and line.strikes_in is not None and s.settled(line.appeared):
            open_s = max(0.0, line.strikes_in - s.now)
        elif road.amber_at == s.now and (line.strikes_in or s.now) <= s.now + s.slack_s:
            open_s = s.now - road.rise_at
        else:
            continue
        if limit.allows(open_s, s.slack_s):
            yield KEPT
            continue
        text, since = f"{asks}; {line.train} left {open_s:.1f} s", min(road.closed_at, road.rise_at)
        found = wrong(text, (*c.TRACK, *c.FAST, *s.causes.barriers, *c.POWER, *c.RESTART), since)
        if line.appeared + s.slack_s >= max(road.rise_at, (line.strikes_in or s.now) - PROMPTLY_S):
            found.departure = f"{line.train} first detected at strike-in"
        yield found


@rule(
    "complete-descent", "rules.complete_descent", "barrier", applies=lambda site: site.rules.complete_descent
)
def complete_descent(s: Scene) -> Findings:
    began = s.road.descent_at["nearside"]
    if s.road.starting_up and began > s.road.rose_before and all(b in s.state for b in s.of["barrier"]):
        short = [barrier for barrier in s.of["barrier"] if s.last(f"{barrier} lowered") < began]
        asks = "no barrier may rise until all have been fully lowered"
        text = f"{asks}; {s.road.starting_up[0]} rose before {''.join(short[:1])} was"
        yield wrong(text, (*s.causes.hands, *c.POWER, *c.RESTART), began) if short else KEPT
