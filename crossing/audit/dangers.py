"""The moments at which somebody could have been hurt. A cause is named, and takes none off the list."""

from collections.abc import Callable

from crossing.audit import causes as c
from crossing.audit import readiness
from crossing.audit.railway.line import Line
from crossing.audit.railway.train import APPROACH, INSIDE, ROAD, Train
from crossing.audit.rule import PROMPTLY_S, positions
from crossing.audit.scene import Scene
from crossing.audit.states import NEVER
from crossing.site.vocabulary import Action

# Called with the time, the kind, what happened, and its cause or ''.
Report = Callable[[float, str, str, str], None]


class Lookout:
    def __init__(self, scene: Scene, report: Report) -> None:
        self._s, self._report = scene, report
        # A live or coarse clock may show two things in the wrong order, so these have yet to last.
        self.pending: dict[tuple[Train, str], tuple[float, Line, str, str]] = {}

    def look(self) -> None:
        s, earlier = self._s, self.pending
        if not (earlier or s.road.opening or "arrival" in s.touched or s.road_occupied):
            return
        self.pending = {}
        for line in s.lines:
            for train in line.arrivals:
                self._warning(line, train)
            for train in _on_the_road(s, line) if line.trains or line.sighted else ():
                self._road(line, train)
            if s.road.opening:
                self._opening(line)
        for key in earlier.keys() & self.pending.keys() if earlier else ():
            self.pending[key] = earlier[key]
        if self.pending and s.exact:
            self.run_until(float("inf"))

    def run_until(self, t: float) -> None:
        s = self._s
        for (train, kind), (began, line, text, cause) in list(self.pending.items()):
            if t > began + s.slack_s + s.site.settings.contact_grace_s * (kind == "open-road" and s.polled):
                del self.pending[train, kind]
                self._found(line, train, kind, text, cause, began)

    def _found(self, line: Line, train: Train, kind: str, text: str, cause: str, t: float) -> None:
        if kind not in train.dangers:
            # The same train may be there twice: by its own line, and by its sections.
            for twin in (train, *line.trains, *line.sighted):
                if twin is train or (twin.by_sections != train.by_sections and twin.coming == train.coming):
                    twin.dangers.add(kind)
            self._report(t, kind, text, cause)

    def _warning(self, line: Line, train: Train) -> None:
        s = self._s
        warned_s, limit = s.warned_s(), s.site.limits.warning_s
        if warned_s is None or (warned_s and (not limit or warned_s >= (limit.min or 0) - s.slack_s)):
            return
        text = f"{train.name} reached the road " + (
            f"{warned_s:.1f} s after the first light, where the Order requires {limit} s"
            if warned_s
            else "with no light showing"
        )
        cause = self._cause(readiness.why_unwarned(s, line, train), train.appeared) or _muddle(train)
        self._found(line, train, "short-warning", text, cause, s.now)

    def _road(self, line: Line, train: Train) -> None:
        s = self._s
        if "open-road" not in train.dangers and (unclosed := s.road.unclosed()):
            causes = (*readiness.why_open(s, line, train, unclosed), "reset")
            text = f"{train.name} was on the road while {positions(s, unclosed)}"
            cause = self._cause(causes, train.appeared) or _muddle(train)
            self.pending[train, "open-road"] = (s.now, line, text, cause)
        if "obstructed" not in train.dangers and s.state.get("road") == "obstructed":
            by = s.line["road"].get("by")
            what = f"a {by}" if by in ("vehicle", "pedestrian") else "something else"
            text = f"{train.name} was on the road while {what} was"
            self.pending[train, "obstructed"] = (s.now, line, text, "road obstructed")

    def _opening(self, line: Line) -> None:
        s = self._s
        # Where there are `train-` lines, they tell a train from a section that has stuck.
        real = [train for train in line.sighted if train.detected and train.coming]
        known = [x for x in line.trains if (x.coming or x.lost(s)) and (real or not x.phantom)]
        for train in [x for x in known if _unstoppable(s, x)] or [x for x in real if _unstoppable(s, x)]:
            causes = (*s.causes.hands, "mode local", *s.causes.unlit, "reset", *c.RESTART)
            causes += (
                s.causes.lights + s.causes.overrun + s.causes.reds_forced
                if s.road.opening[0] in s.road.lamps
                else ()
            )
            causes += tuple(x for barrier in s.road.opening for x in c.hindered(barrier))
            untold = s.of["indicator"] and not (train.locked(s) or train.lost(s))
            causes += c.RAISE + s.causes.rows(Action.LET_OUT) if untold else ()
            causes += train.way.unnoticed if train.by_sections else train.way.hidden_by
            causes += line.layout.silences * train.unsure
            causes += (f"train-{train.way.name} the wrong way",) * (not train.by_sections)
            text = f"the road began to open with {train.name} still to come: {positions(s, s.road.opening)}"
            since = min(train.appeared, s.now - PROMPTLY_S)
            self._found(
                line, train, "opened-early", text, self._cause(causes, since) or _muddle(train), s.now
            )

    def _cause(self, causes: c.Causes, since: float) -> str:
        s = self._s
        held = [cause for cause in causes if NEVER < s.last(cause) >= since - s.slack_s]
        return max(held, key=s.last, default="")


def _muddle(train: Train) -> str:
    return c.MUDDLE * train.muddled


def _on_the_road(s: Scene, line: Line) -> list[Train]:
    if real := [train for train in line.sighted if train.zone is ROAD]:
        return real
    shown = [train for train in line.trains if train.zone is ROAD and train.sought_at is None]
    return [] if shown and any(s.stuck(way.track, "island") for way in line.ways) else shown


def _unstoppable(s: Scene, train: Train) -> bool:
    """Whether it was relying on the road being closed. One that a signal or a stop board holds is not."""
    if train.lost(s) and s.settled(train.lost_at or 0):
        return True
    if train.way.waits and not train.wrong_way:
        return (train.zone is INSIDE and s.signalled) or train.locked(s) or s.cleared(train.way)
    struck_in = train.strikes_in is not None and s.settled(train.strikes_in)
    return train.zone in (APPROACH, INSIDE) and struck_in
