"""What can really leave a crossing unready for a train. The rules and the dangers both ask."""

from crossing.audit import causes as c
from crossing.audit.railway.line import Line
from crossing.audit.railway.train import INSIDE, ROAD, Train
from crossing.audit.rule import AT_ONCE_S
from crossing.audit.scene import Scene
from crossing.site.vocabulary import Action


def why_unwarned(s: Scene, line: Line, train: Train) -> c.Causes:
    limit = s.site.limits.warning_s
    causes = (*_unable(s, train), *_unaware(s, line, train, (limit.min or 0) if limit else 0))
    return causes + _shunted(s, line) + (() if s.sound_lights(train.appeared) else s.causes.lights)


def why_open(s: Scene, line: Line, train: Train, unclosed: list[str]) -> c.Causes:
    """`unclosed` are the barriers, gates or lights that do not close the road."""
    causes = tuple(f"{device} lifted by hand" for device in unclosed) + _shunted(s, line)
    # These act with no warning, so a train that has been told to cross cannot be stopped for them.
    causes += tuple(x for name in unclosed for x in c.faults(name, "unlocked"))
    causes += tuple(x for name in unclosed if name in s.road.lamps for x in s.causes.unlit_light(name))
    if s.signalled:
        held = any(x.by_sections and x.zone in (INSIDE, ROAD) and x.appeared < s.now for x in line.trains)
        unseen = train.way.unnoticed if held and s.last(c.DISORDER) < train.appeared else train.way.hidden_by
        return (*causes, f"train-{train.way.name} overrun", f"train-{train.way.name} the wrong way", *unseen)
    causes += (*_unable(s, train), *_unaware(s, line, train, s.road.closes_in_s), *s.causes.kept_up)
    causes += s.causes.rows(Action.LET_OUT)
    return causes + tuple(cause for device in unclosed for cause in s.causes.keeping_open(device))


def _shunted(s: Scene, line: Line) -> c.Causes:
    """A shunt that is put straight on the island looks like the arrival of whatever train is about."""
    lines = (x for way in line.ways for x in s.tracks.get(way.track) or [s.line.get(way.track, {})])
    shunts = [name for x in lines if isinstance(names := x.get("shunted"), list) for name in names]
    return ("shunt",) * ("island" in shunts and "inner" not in shunts)


def _unable(s: Scene, train: Train) -> c.Causes:
    untold = (*train.way.untold, f"train-{train.way.name} the wrong way") * train.way.waits
    return (
        *s.causes.cannot_start,
        *c.RESTART,
        *c.WORKER,
        *c.NOT_AUTO,
        *untold,
        f"authorise {train.way.name}",
    )


def _unaware(s: Scene, line: Line, train: Train, needs_s: float) -> c.Causes:
    """Nothing about a train or its detection is an excuse if the crossing knew of it in time."""
    arrived_at = train.arrived_at or s.now
    for known in line.trains:
        in_time = known.strikes_in is not None and known.strikes_in <= arrived_at - max(needs_s, AT_ONCE_S)
        if (
            known.by_sections
            and in_time
            and not known.unsure
            and (known.zone is ROAD or known.sought_at is not None)
        ):
            return ()
    way = train.way
    causes = (*way.too_fast, f"train-{way.name} the wrong way", *_blind_at_strike_in(s, train))
    dropped_in = train.by_sections and (s.last(c.DISORDER) >= train.appeared or train.appeared == s.now)
    return causes + ("shunt",) * dropped_in


def _blind_at_strike_in(s: Scene, train: Train) -> c.Causes:
    """A dead section further on cannot have delayed the warning."""
    way = train.way
    dead_in_time = s.last(f"{way.track} dead at strike-in") >= train.appeared - s.slack_s
    harmless = () if dead_in_time or train.wrong_way else c.faults(way.track, "lost")
    return tuple(cause for cause in way.hidden_by if cause not in harmless)
