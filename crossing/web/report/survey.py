"""Gathers all that the report shows, in one pass over a record and in bounded memory."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from crossing.audit import Auditor
from crossing.audit.auditor import judged
from crossing.record.closures import CLOCK_STEP_S, starts_afresh
from crossing.record.event import Event
from crossing.site import Site
from crossing.site.devices import devices
from crossing.web.report.episodes import MARGIN_S, NEARBY_S, Episode, Episodes, Excerpt, Found
from crossing.web.report.series import Series
from crossing.web.report.timing import sections

HOUR_S = 3600
_RAILWAY_TIME = ZoneInfo("Europe/London")


class Survey:
    """Its series run on elapsed time, which leaves out any gap at a restart.

    Raises InputError if the record says nothing of the site's equipment.
    """

    def __init__(self, site: Site, events: Iterable[Event], slack_s: float = 0.0) -> None:
        self.closed_s = Series(HOUR_S)
        self.closed_s_by_hour = [0.0] * 24
        self.travel_s: dict[tuple[str, str], Series] = defaultdict(lambda: Series(1))
        self.first_time = self.last_time = ""
        self.episodes = Episodes()
        self._kinds = devices(site).kinds
        self._auditor = Auditor(site, slack_s, on_danger=lambda danger: self._flag([danger]))
        self._sections = sections(site)
        self._states: dict[str, str] = {}
        self._episode = self._earlier = Episode(0.0, {}, 0.0)
        self._t: float | None = None
        self._elapsed_s = self._counted_to_s = self._clock_s = 0.0
        for event in events:
            self._feed(event)
        self._flag(self._auditor.settle())
        self.verdict = judged(self._auditor.finish())
        self._count_closed_time(self._auditor.closures.closed)
        self.episodes.ended(self._episode)

    def excerpts(self) -> list[Excerpt]:
        return self.episodes.excerpts(self.verdict.closure_s.quantile(0.5))

    def _feed(self, event: Event) -> None:
        t, closures = event["t"], self._auditor.closures
        was_closed = closures.closed
        self._flag(self._auditor.feed(event))
        afresh = self._t is None or t < self._t - CLOCK_STEP_S or starts_afresh(event)
        if not afresh:
            self._elapsed_s += max(0.0, t - (self._t or 0))
        self._t = t
        if isinstance(time := event.get("time"), str):
            self.first_time, self.last_time = self.first_time or time[:40], time[:40]
        if afresh or closures.closed != was_closed:
            self._count_closed_time(was_closed)
            self._clock_s = _seconds_into_day(event)
        self._follow_episode(event, afresh=afresh)
        for measured in self._auditor.measured:
            if measured.kind == "travel":
                self.travel_s[measured.device, measured.direction].add(self._elapsed_s, measured.seconds)
            elif measured.kind == "closure":
                self._episode.closure_s = measured.seconds

    def _follow_episode(self, event: Event, *, afresh: bool) -> None:
        t, episode, closures = event["t"], self._episode, self._auditor.closures
        if episode.closure_s is not None and not afresh:
            over_at = (episode.closed_at or 0) + episode.closure_s + MARGIN_S
            if closures.closed and closures.closed_at == episode.closed_at:
                episode.closure_s = None
            elif t > over_at or closures.closed:
                episode.ended = min(t, over_at)
                episode = self._next_episode(episode.ended)
        elif episode.findings and episode.closed_at is None and t > episode.findings[-1].t + NEARBY_S:
            episode.ended = episode.findings[-1].t + NEARBY_S  # it has nothing to do with the next closure
            episode = self._next_episode(episode.ended)
        if afresh:
            self._states = {}
            episode = self._next_episode(t)
        episode.ended = t
        if closures.closed and episode.closed_at is None:
            episode.closed_at, episode.time = t, str(event.get("time", ""))[:40]
        device = event["device"]
        if device in ("command", "fault") or (
            device in self._kinds and self._states.get(device) != event["state"]
        ):
            self._states[device] = event["state"]
            episode.add(_trimmed(event))
        if isinstance(occupied := event.get("sections"), list) and not self._auditor.sections_stale:
            known = event.get("known")
            for section, name in self._sections.get(device, {}).items():
                state = "occupied" if section in occupied else "clear"
                if (not isinstance(known, list) or section in known) and self._states.get(name) != state:
                    self._states[name] = state
                    episode.add({"t": t, "device": name, "state": state})

    def _next_episode(self, t: float) -> Episode:
        self.episodes.ended(self._episode)
        self._earlier, self._episode = self._episode, Episode(t, dict(self._states), t)
        return self._episode

    def _flag(self, findings: Iterable[Found]) -> None:
        for found in findings:
            late = self._earlier.began <= found.t < self._episode.began
            self.episodes.flag(self._earlier if late else self._episode, found)

    def _count_closed_time(self, closed: bool) -> None:
        start, self._counted_to_s = self._counted_to_s, self._elapsed_s
        if not closed:
            return
        self.closed_s.add_span(start, self._elapsed_s)
        days, left_s = divmod(self._elapsed_s - start, 24 * HOUR_S)
        hour, into_s = divmod(self._clock_s, HOUR_S)
        for step in range(25):
            spent_s = min(left_s, HOUR_S - into_s)
            self.closed_s_by_hour[int(hour + step) % 24] += spent_s + days * HOUR_S * (step < 24)
            left_s, into_s = left_s - spent_s, 0


def _trimmed(event: Event) -> Event:
    kept = {key: event[key] for key in ("t", "device", "state")}
    if event["device"] == "command":
        kept["text"] = str(event.get("text", ""))[:60] + " (refused)" * (event["state"] == "refused")
    elif event["device"] == "fault":
        kept["text"] = f"{event.get('target', '')} {event.get('kind', '')} {event['state']}"[:60]
    return kept


def _seconds_into_day(event: Event) -> float:
    """By the clock in Britain, or else as if the record began at midnight."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        moment = datetime.fromisoformat(event["time"]).astimezone(_RAILWAY_TIME)
        return moment.hour * HOUR_S + moment.minute * 60 + moment.second
    return float(event["t"] % (24 * HOUR_S))
